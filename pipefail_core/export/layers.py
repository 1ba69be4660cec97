"""Write a table of pipes in the format that a file's name asks for, GIS layers included."""

import io
import warnings

import pandas as pd
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.writing import EPOCH
from pipefail_core.export.tables import csv_bytes, workbook_bytes
from pipefail_core.network import Network

FORMATS = {".csv": "CSV", ".xlsx": "Excel", ".geojson": "GeoJSON", ".gpkg": "GeoPackage"}
_DRIVERS = {".geojson": "GeoJSON", ".gpkg": "GPKG"}


def formats_for(network: Network) -> dict[str, str]:
    return {suffix: label for suffix, label in FORMATS.items() if suffix not in _DRIVERS or "geometry" in network.pipes}


def require_format(suffix: str, network: Network) -> None:
    if suffix not in formats_for(network):
        raise InputError(
            f"The inventory has no geometry, so no {FORMATS[suffix]} can be written. Use CSV or Excel.", "--out FILE"
        )


def pipes_file(suffix: str, title: str, table: pd.DataFrame, network: Network) -> bytes:
    """A layer is in the inventory's own coordinate system. A pipe with no line keeps its row."""
    require_format(suffix, network)
    if suffix not in _DRIVERS:
        return csv_bytes(table) if suffix == ".csv" else workbook_bytes({title: table})
    import pyogrio
    import pyogrio.raw

    shapes = network.shapes[pd.Index(network.pipes["pipe_id"]).get_indexer(table["pipe_id"])]
    columns = [cells.to_numpy("datetime64[D]" if cells.dtype.kind == "M" else None) for _, cells in table.items()]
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
            layer=title.lower(),
            driver=_DRIVERS[suffix],
            geometry_type="MultiLineString" if multi else "LineString",
            promote_to_multi=multi,
            crs=network.crs,
        )
    return buffer.getvalue()
