"""Write each pipe's shutdown, and the places that did not connect, as a table or a GIS layer."""

import numpy as np
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.consequence.finding import Outages
from pipefail_core.export.layers import FORMATS, is_layer, layer_bytes, table_bytes


def shutdowns_file(suffix: str, outages: Outages) -> bytes:
    table = outages.pipes
    if outages.customers_out is not None and "critical_out" in table and table["critical_out"].any():
        table = table.assign(customers_weighted=outages.customers_out.to_numpy())
    if not is_layer(suffix):
        return table_bytes(suffix, "Shutdowns", table)
    shapes, crs = _lines(outages)
    if not shapely.is_geometry(shapes).any():
        raise InputError(f"The pipes have no lines, so no {FORMATS[suffix]} can be written. Use CSV or Excel.", "--out")
    if suffix == ".geojson" and outages.mains is None:
        raise InputError(
            "GeoJSON is in longitude and latitude, and an EPANET model names no coordinate system. Use a GeoPackage, "
            "or give the inventory beside the model.",
            "PIPES --epanet FILE",
        )
    return layer_bytes(suffix, "Shutdowns", table, shapes, crs)


def faults_file(suffix: str, outages: Outages) -> bytes:
    faults = outages.faults
    if not is_layer(suffix):
        return table_bytes(suffix, "Faults", faults)
    points = shapely.points(faults[["x", "y"]].to_numpy(float))
    points[faults["x"].isna()] = None
    return layer_bytes(suffix, "Faults", faults, points, outages.isolation.topology.crs, "Point")


def _lines(outages: Outages) -> tuple[np.ndarray, str | None]:
    """For each row of `pipes`: the inventory's line, or with a hydraulic model alone the model's."""
    mains, topology = outages.mains, outages.isolation.topology
    shapes = np.full(len(outages.pipes), None)
    if mains is None:
        return shapes if topology.link_shapes is None else topology.link_shapes[topology.link_pipe >= 0], None
    parts, row = shapely.get_parts(mains.shapes, return_index=True)
    if len(parts):
        shapely.multilinestrings(parts, indices=mains.row_pipe[row], out=shapes)
    return shapes, mains.crs
