"""Read a layer's points, from its geometry or its columns of coordinates, into the coordinates of the mains."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyproj
import shapely

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.consequence.drawn.mains import Mains
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.layers.picking import NOUNS, position_headers
from pipefail_core.intake.values import positions
from pipefail_core.intake.values.numbers import read_numbers
from pipefail_core.network import geometry

_PLAIN_POINT = r"^POINT ?\((?P<x>-?[0-9]+\.?[0-9]*) (?P<y>-?[0-9]+\.?[0-9]*)\)$"
_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_CRS_FLAG = "--layers-crs CODE"


def read_points(table: Table, kind: str, mains: Mains, layers_crs: str | None, notes: list[str]) -> Floats:
    """A row of (x, y) in the mains' coordinates for each of the table's, and NaN where it has no position.

    A parcel or a reservoir may be drawn as an area, and stands at its centre. `layers_crs` is for a table that names no
    coordinate system.
    """
    noun, headers = NOUNS[kind], position_headers(table)
    if table.cells.empty:
        raise InputError(f"{table.name} has a header but no rows. Export it again, with its {noun}.")
    if "break_geometry" in headers:
        xy = _from_shapes(table, table.cells[headers["break_geometry"]], kind)
    elif headers:
        xy = np.column_stack([read_numbers(table, headers[role], None)["value"] for role in positions.POINT])
    else:
        xy = np.full((len(table.cells), 2), np.nan)
    # Databases write 0, 0 for a position that was never set.
    xy[~np.isfinite(xy).all(axis=1) | ~xy.any(axis=1) | table.cells.index.isin(table.overlong)] = np.nan
    if np.isnan(xy).all():
        raise InputError(
            f"{table.name} gives no positions for the {noun}. Export it as a GIS layer of points, or as a table with "
            "columns named X and Y, or Longitude and Latitude."
        )
    if lacking := np.isnan(xy[:, 0]).sum():
        notes.append(f"{table.name} has {count(lacking, 'row')} with no usable point, which cannot be counted.")
    own, crs = _system(table, headers, xy, mains, layers_crs), mains.crs
    if own is None or crs is None or own == crs:
        return xy
    notes.append(f"The {noun} were converted from {pyproj.CRS(own).name} to the coordinates of the mains.")
    moved = np.column_stack(pyproj.Transformer.from_crs(own, crs, always_xy=True).transform(xy[:, 0], xy[:, 1]))
    return np.where(np.isfinite(moved), moved, np.nan)


def not_near_the_mains(table: Table, kind: str, reach: float) -> InputError:
    return InputError(
        f"None of the {NOUNS[kind]} in {table.name} lies within {reach:g} m of a main. They are probably in another "
        "coordinate system, or from another network. Export them in the system of the mains, or name the system of "
        "each.",
        f"{_CRS_FLAG}, --crs CODE",
    )


def _from_shapes(table: Table, wkt: pd.Series, kind: str) -> Floats:
    """Arrow reads the plain points, several times as fast as shapely, which reads the rest."""
    plain = pc.extract_regex(pa.array(wkt.to_numpy(), pa.large_string()), _PLAIN_POINT)
    xy = np.column_stack([pc.struct_field(plain, axis).cast(pa.float64()).to_numpy(False) for axis in "xy"])
    others = np.flatnonzero(np.isnan(xy[:, 0]))
    shapes = geometry.parse(wkt.iloc[others].str.replace(r"(?i)^srid=\d+;", "", regex=True).str.replace("\xa0", " "))
    drawn = len(xy) - pd.isna(shapes).sum()
    lines = np.isin(shapely.get_type_id(shapes), _LINES)
    areas = (shapely.get_dimensions(shapes) == 2) & (kind in ("valves", "hydrants"))
    for wrong, what in ((lines, "lines"), (areas, "areas")):
        if wrong.sum() > drawn / 2:
            raise InputError(
                f"{table.name} holds {what}, but {NOUNS[kind]} must be points. Check that it is the right layer, or "
                "turn it into points in your GIS."
            )
    xy[others] = np.where((lines | areas)[:, None], np.nan, geometry.middles(shapes))
    return xy


def _system(table: Table, headers: dict[str, str], xy: Floats, mains: Mains, given: str | None) -> str | None:
    """The file's own word, then the user's, then degrees if the points look so. None stands for that of the mains."""
    guesses: list[str] = []
    known = xy[np.isfinite(xy[:, 0])]
    some = pd.Series(shapely.to_wkt(shapely.points(known[:: 1 + len(known) // 400])))
    own = positions.find_system(table, headers.get("break_geometry"), some, None, guesses)
    if own and not guesses:
        return own
    if given:
        try:
            return geometry.system(given)
        except InputError as error:
            raise InputError(error.message, _CRS_FLAG) from error
    if own is None or mains.crs is None or pyproj.CRS(mains.crs).is_geographic:
        return None
    # A local grid has small numbers too.
    return None if shapely.intersects_xy(shapely.box(*shapely.total_bounds(mains.shapes)), xy).any() else own
