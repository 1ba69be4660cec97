"""Read Parquet, and turn any typed table into text, so that all files are understood alike."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files import limits
from pipefail_core.intake.files.code_pages import code_page_or_utf8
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
        if column and pa.types.is_nested(table[column].type):
            shapes = _native_shapes(table[column].combine_chunks(), geo["columns"][column]["encoding"])
            wkb = pa.array(shapely.to_wkb(shapes), pa.binary())
            table = table.set_column(table.column_names.index(column), column, wkb)
        table = table.select(
            [at for at, header in enumerate(table.column_names) if not header.startswith("__index_level_")]
        )
        return from_arrow(name, table, column, json.dumps(crs) if isinstance(crs, dict) else crs)
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"{name} is a damaged Parquet file. Export it again.") from error


def _native_shapes(column: pa.Array, encoding: str) -> np.ndarray:
    """GeoParquet's own encoding nests lists of points, to a depth that depends on the kind of shape."""
    column = getattr(column, "storage", column)
    missing, offsets = np.asarray(column.is_null()), []
    while pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
        offsets.append(np.asarray(column.offsets))
        column = column.values
    if pa.types.is_struct(column.type):
        points = np.column_stack([column.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"])
    else:
        points = column.values.to_numpy(zero_copy_only=False).reshape(len(column), -1)[:, :2]
    try:
        shapes = shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], points, offsets[::-1] or None)
    except shapely.errors.ShapelyError as error:
        raise ValueError(encoding) from error
    shapes[missing] = None
    return np.asarray(shapes)


def from_records(
    name: str,
    records: list[dict[str, Any]],
    shapes: np.ndarray | None,
    crs: str | None,
    notes: tuple[str, ...] = (),
    part: str = "",
) -> Table:
    headers = list(dict.fromkeys(key for record in records for key in record))
    limits.check_shape(name, len(records), len(headers))
    columns: list[Any] = [[_json_text(record.get(header)) for record in records] for header in headers]
    if shapes is not None:
        headers, columns = [*headers, _GEOMETRY], [*columns, _wkt(shapes)]
    if not headers:
        raise InputError(f"{name} is empty. Export the table again.")
    return _table(name, headers, columns, crs, part, notes)


def from_arrow(name: str, table: pa.Table, shape_column: str, crs: str | None, part: str = "") -> Table:
    limits.check_shape(name, table.num_rows, table.num_columns)
    headers: list[str] = []
    columns: list[Any] = []
    try:
        for header, column in zip(table.column_names, table.columns, strict=True):
            binary = pa.types.is_binary(column.type) or pa.types.is_large_binary(column.type)
            if binary and (header == shape_column or header.lower() in ("geom", _GEOMETRY, "shape")):
                with np.errstate(invalid="ignore"):
                    shapes = shapely.from_wkb(column.to_numpy(zero_copy_only=False), on_invalid="ignore")
                headers, columns = [*headers, _GEOMETRY], [*columns, _wkt(shapes)]
            elif not binary and not pa.types.is_nested(column.type):
                headers, columns = [*headers, header], [*columns, _text(column)]
    except MemoryError:
        raise
    except (pa.ArrowException, ValueError, NotImplementedError) as error:
        raise InputError(
            f"{name} holds values that cannot be decoded. Export it again, in UTF-8 and without curves."
        ) from error
    return _table(name, headers, columns, crs, part)


def _text(column: pa.ChunkedArray) -> np.ndarray:
    try:
        column.validate(full=True)
    except pa.ArrowInvalid:
        # MapInfo tables, and older databases, hold text in a code page that they do not name.
        cells = column.cast(pa.binary()).fill_null(b"").to_pylist()
        page = code_page_or_utf8(b" ".join(dict.fromkeys(cells)))
        return np.array([cell.decode(page, "replace") for cell in cells], object)
    return np.asarray(column.cast(pa.string()).fill_null("").to_numpy())


def _table(
    name: str, headers: list[str], columns: list[Any], crs: str | None, part: str, notes: tuple[str, ...] = ()
) -> Table:
    names = distinct([" ".join(header.split()) or f"Column {at + 1}" for at, header in enumerate(headers)])
    cells = pd.DataFrame(
        {header: pd.Series(column, dtype=object).str.strip() for header, column in zip(names, columns, strict=True)}
    )
    try:
        crs = crs and geometry.system(str(crs))
    except InputError:
        crs, notes = (
            None,
            (
                *notes,
                f"{name} names a coordinate system that is not known.",
            ),
        )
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
