"""Read Parquet and GeoJSON, and turn any typed table into text, so that all files are understood alike."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files import limits
from pipefail_core.intake.files.table import Table, distinct
from pipefail_core.network import geometry

_GEOMETRY = "geometry"


def read_parquet(name: str, data: bytes) -> Table:
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        limits.check_shape(name, about.num_rows, about.num_columns)
        limits.check_size(
            name, sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)), unpacked=True
        )
        table = file.read()
        table.validate(full=True)
        geo = json.loads((table.schema.metadata or {}).get(b"geo", "{}"))
        column = geo.get("primary_column", "")
        crs = geo["columns"][column].get("crs", geometry.LON_LAT) if column else None
        table = table.select(
            [at for at, header in enumerate(table.column_names) if not header.startswith("__index_level_")]
        )
        return from_arrow(name, table, column, json.dumps(crs) if isinstance(crs, dict) else crs)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"{name} is a damaged Parquet file. Export it again.") from error


def read_geojson(name: str, text: str) -> Table:
    """A coordinate system is taken only by its name; the old form that links to one is never followed."""
    try:
        whole = json.loads(text)
        features = whole["features"]
        properties = [feature.get("properties") or {} for feature in features]
        headers = list(dict.fromkeys(key for record in properties for key in record))
        limits.check_shape(name, len(features), len(headers))
        shapes = shapely.from_geojson(
            [json.dumps(feature["geometry"]) if feature.get("geometry") else None for feature in features],
            on_invalid="ignore",
        )
        columns = [[_json_text(record.get(header)) for record in properties] for header in headers]
        if any("id" in feature for feature in features) and "id" not in headers:
            headers, columns = ["id", *headers], [[_json_text(feature.get("id")) for feature in features], *columns]
        named = (whole.get("crs") or {}).get("properties", {}).get("name")
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{name} is not a complete GeoJSON feature collection. Export it again.") from error
    crs = named or (geometry.LON_LAT if len(shapes) and geometry.looks_like_degrees(shapes) else None)
    return _table(name, [*headers, _GEOMETRY], [*columns, _wkt(shapes)], crs, "")


def from_arrow(name: str, table: pa.Table, shape_column: str, crs: str | None, part: str = "") -> Table:
    limits.check_shape(name, table.num_rows, table.num_columns)
    headers: list[str] = []
    columns: list[Any] = []
    try:
        for header, column in zip(table.column_names, table.columns, strict=True):
            binary = pa.types.is_binary(column.type) or pa.types.is_large_binary(column.type)
            if header == shape_column or (binary and header.lower() in ("geom", _GEOMETRY, "shape")):
                with np.errstate(invalid="ignore"):
                    shapes = shapely.from_wkb(column.to_numpy(zero_copy_only=False), on_invalid="ignore")
                headers, columns = [*headers, _GEOMETRY], [*columns, _wkt(shapes)]
            elif not binary and not pa.types.is_nested(column.type):
                column.validate(full=True)
                headers, columns = [*headers, header], [*columns, column.cast(pa.string()).fill_null("").to_numpy()]
    except (pa.ArrowException, ValueError, NotImplementedError) as error:
        raise InputError(
            f"{name} holds values that cannot be decoded. Export it again, in UTF-8 and without curves."
        ) from error
    return _table(name, headers, columns, crs, part)


def _table(name: str, headers: list[str], columns: list[Any], crs: str | None, part: str) -> Table:
    names = distinct([" ".join(header.split()) or f"Column {at + 1}" for at, header in enumerate(headers)])
    cells = pd.DataFrame(
        {header: pd.Series(column, dtype=object).str.strip() for header, column in zip(names, columns, strict=True)}
    )
    notes: tuple[str, ...] = ()
    try:
        crs = crs and geometry.system(str(crs))
    except InputError:
        crs, notes = None, (f"{name} names a coordinate system that is not known.",)
    return Table(name, cells.set_axis(cells.index + 1), ".", notes=notes, crs=crs, part=part)


def _wkt(shapes: np.ndarray) -> pd.Series:
    with np.errstate(invalid="ignore"):
        return pd.Series(
            shapely.to_wkt(shapes, rounding_precision=-1, output_dimension=2) if len(shapes) else [], dtype=object
        ).fillna("")


def _json_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).encode(errors="replace").decode()
