"""Write a table of pipes, or of groups of pipes, in the format that a file's name asks for, GIS layers included."""

import io
import warnings

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.basics.writing import EPOCH
from pipefail_core.export.tables import csv_bytes, workbook_bytes
from pipefail_core.network import Network, geometry
from pipefail_core.network.lengths import with_true_headers

FORMATS = {".csv": "CSV", ".xlsx": "Excel", ".geojson": "GeoJSON", ".gpkg": "GeoPackage"}
_DRIVERS = {".geojson": "GeoJSON", ".gpkg": "GPKG"}
NEEDS_SYSTEM = (
    "GeoJSON is in longitude and latitude, and the coordinate system of these pipes is not known. "
    "Give the inventory's system, or use a GeoPackage, which keeps the coordinates as they are."
)


def formats_for(network: Network) -> dict[str, str]:
    """GIS layers need lines, and GeoJSON needs their coordinate system too."""
    impossible = _DRIVERS if "geometry" not in network.pipes else () if network.crs else (".geojson",)
    return {suffix: label for suffix, label in FORMATS.items() if suffix not in impossible}


def require_format(suffix: str, network: Network) -> None:
    if is_layer(suffix) and "geometry" not in network.pipes:
        raise InputError(
            f"The inventory has no geometry, so no {FORMATS[suffix]} can be written. Use CSV or Excel.", "--out FILE"
        )
    if suffix not in formats_for(network):
        raise InputError(NEEDS_SYSTEM, "--crs CODE")


def pipes_file(
    suffix: str, title: str, table: pd.DataFrame, network: Network, members: pd.Series | None = None
) -> bytes:
    """A GeoPackage is in the inventory's own coordinate system, and GeoJSON in degrees. A row with no line is kept.

    Each row is the pipe of its `pipe_id`, or with `members` a group of pipes. That series is indexed by pipe id and
    named after a column of the table, such as `block`, and gives the value there of each pipe's row.
    """
    require_format(suffix, network)
    table = with_true_headers(table, network.has_lengths)
    if not is_layer(suffix):
        return table_bytes(suffix, title, table)
    shapes = _lines_of(table["pipe_id"], network) if members is None else _lines_of_groups(table, members, network)
    return layer_bytes(suffix, title, table, shapes, network.crs)


def is_layer(suffix: str) -> bool:
    return suffix in _DRIVERS


def table_bytes(suffix: str, title: str, table: pd.DataFrame) -> bytes:
    return csv_bytes(table) if suffix == ".csv" else workbook_bytes({title: table})


def layer_bytes(
    suffix: str, title: str, table: pd.DataFrame, shapes: np.ndarray, crs: str | None, kind: str = "LineString"
) -> bytes:
    import pyogrio
    import pyogrio.raw

    options = {}
    if suffix == ".geojson":
        shapes, crs = _in_degrees(shapes, crs), geometry.LON_LAT
        options = {"RFC7946": "YES", "COORDINATE_PRECISION": "8"}
    columns = [_field(cells) for _, cells in table.items()]
    multi = bool((shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING).any())
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{EPOCH.isoformat()}.000Z"})
    with warnings.catch_warnings():
        # Where the inventory names no coordinate system, neither can the layer.
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.raw.write(
            buffer := io.BytesIO(),
            shapely.to_wkb(shapes),
            columns,
            list(table),
            field_mask=[cells.isna().to_numpy() if _nullable(cells) else None for _, cells in table.items()],
            layer=title.lower(),
            driver=_DRIVERS[suffix],
            geometry_type="MultiLineString" if multi else kind,
            promote_to_multi=multi,
            crs=crs,
            layer_options=options,
        )
    return buffer.getvalue()


def _in_degrees(shapes: np.ndarray, crs: str | None) -> np.ndarray:
    """RFC 7946 allows only longitude and latitude on WGS 84."""
    drawn = shapely.is_geometry(shapes)
    if not drawn.any():
        return shapes
    if crs is None:
        raise InputError(NEEDS_SYSTEM, "--crs CODE")
    converted = geometry.convert(shapes, crs, geometry.LON_LAT)
    on_earth = (np.abs(shapely.bounds(converted)) <= (180, 90, 180, 90)).all(axis=1)
    if lost := int((drawn & ~shapely.is_empty(shapes) & ~on_earth).sum()):
        raise InputError(
            f"The coordinates of {count(lost, 'row')} do not fit their coordinate system, so no GeoJSON can be "
            "written. Choose the right system, or use a GeoPackage, which keeps the coordinates as they are.",
            "--crs CODE",
        )
    return converted


def _lines_of(pipe_ids: pd.Series | pd.Index, network: Network) -> np.ndarray:
    rows = pd.Index(network.pipes["pipe_id"]).get_indexer(pipe_ids)
    return np.where(rows >= 0, network.shapes[rows], np.array(None))


def _lines_of_groups(table: pd.DataFrame, members: pd.Series, network: Network) -> np.ndarray:
    """A line that several pipes of a group share is drawn once."""
    group, names = pd.factorize(table[members.name])
    parts, pipe = shapely.get_parts(_lines_of(members.index, network), return_index=True)
    found = pd.DataFrame({"group": names.get_indexer(members)[pipe], "line": shapely.to_wkb(parts)})
    is_line = shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING
    found = found[is_line & (found["group"] >= 0)].drop_duplicates().sort_values("group", kind="stable")
    # The extra place stays empty, for rows that name no group.
    shapes = np.full(len(names) + 1, None)
    if len(found):
        shapely.multilinestrings(parts[found.index], indices=found["group"].to_numpy(), out=shapes)
    return shapes[group]


def _nullable(cells: pd.Series) -> bool:
    return not isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iufb"


def _field(cells: pd.Series) -> np.ndarray:
    if _nullable(cells):
        return cells.to_numpy(cells.dtype.numpy_dtype, na_value=0)
    if cells.dtype.kind == "O":
        return np.where(cells.notna(), cells.to_numpy(object), np.array(None))
    return cells.to_numpy("datetime64[D]" if cells.dtype.kind == "M" else None)
