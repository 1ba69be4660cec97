"""Write a table of pipes, or of groups of pipes, in the format that a file's name asks for, GIS layers included."""

import io
import warnings

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.writing import EPOCH
from pipefail_core.export.tables import csv_bytes, workbook_bytes
from pipefail_core.network import Network
from pipefail_core.network.lengths import with_true_headers

FORMATS = {".csv": "CSV", ".xlsx": "Excel", ".geojson": "GeoJSON", ".gpkg": "GeoPackage"}
_DRIVERS = {".geojson": "GeoJSON", ".gpkg": "GPKG"}


def formats_for(network: Network) -> dict[str, str]:
    return {suffix: label for suffix, label in FORMATS.items() if suffix not in _DRIVERS or "geometry" in network.pipes}


def require_format(suffix: str, network: Network) -> None:
    if suffix not in formats_for(network):
        raise InputError(
            f"The inventory has no geometry, so no {FORMATS[suffix]} can be written. Use CSV or Excel.", "--out FILE"
        )


def pipes_file(
    suffix: str, title: str, table: pd.DataFrame, network: Network, members: pd.Series | None = None
) -> bytes:
    """A layer is in the inventory's own coordinate system. A row with no line is kept.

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
        )
    return buffer.getvalue()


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
