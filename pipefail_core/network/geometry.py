"""Coordinate systems, and distances in metres on the ground."""

from functools import lru_cache

import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy import sparse

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.network.curves import straightened

LON_LAT = "EPSG:4326"
_MOST_PAIRS, _MOST_NEIGHBOURS = 4_000_000, 60
_EARTH = pyproj.Geod(ellps="WGS84")

# A datum shift must never fetch a grid from the internet.
pyproj.network.set_network_enabled(False)


@lru_cache(maxsize=32)
def system(name: str) -> str:
    """A coordinate system's code, or its full definition if it has none."""
    try:
        crs = pyproj.CRS.from_user_input(f"EPSG:{name}" if name.isdigit() else name)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"'{name[:60]}' is not a known coordinate system. Give its code, as in EPSG:26917.", "--crs CODE"
        ) from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"'{name[:60]}' does not place points on the earth. Give a code such as EPSG:26917.", "--crs CODE"
        )
    code = ":".join(crs.to_authority() or ())
    return LON_LAT if code == "OGC:CRS84" else code or crs.to_wkt()


def parse(wkt: pd.Series) -> np.ndarray:
    """Flat shapes from WKT; None where there is none that can be used."""
    text = wkt.to_numpy(object, copy=True)
    text[pd.isna(text)] = None
    with np.errstate(invalid="ignore"):
        try:
            shapes = shapely.from_wkt(text, on_invalid="ignore")
        except NotImplementedError:
            curved = wkt.str.contains("(?i)curve|circular", na=False).to_numpy(bool)
            text[curved] = [straightened(shape) for shape in text[curved]]
            shapes = shapely.from_wkt(text, on_invalid="ignore")
        usable = np.isfinite(shapely.bounds(shapes)).all(axis=1) & np.isfinite(shapely.length(shapes))
    flat: np.ndarray = shapely.force_2d(shapes) if shapely.has_z(shapes).any() else shapes
    flat[~usable] = None
    return flat


def convert(shapes: np.ndarray, source: str, target: str) -> np.ndarray:
    """A shape with a point that the source system cannot hold becomes None."""
    if source == target:
        return shapes
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    moved = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
    lost = ~np.isfinite(moved).all(axis=1)
    converted = shapely.set_coordinates(shapes.copy(), np.where(lost[:, None], 0, moved))
    converted[owner[lost]] = None
    return converted


def local_system(shapes: np.ndarray, crs: str) -> str:
    """A projection centred on these shapes, in which a metre is a metre on the ground."""
    points = shapely.get_coordinates(convert(shapes[:: 1 + len(shapes) // 2000], crs, LON_LAT))
    if not len(points) or np.abs(np.median(points[:, 1])) > 90:
        raise InputError("The coordinates do not fit their coordinate system. Choose the right one.", "--crs CODE")
    lon, lat = np.median(points, axis=0)
    return f"+proj=tmerc +lon_0={lon:.0f} +lat_0={lat:.0f} +ellps=WGS84 +units=m"


def in_metres(shapes: np.ndarray, crs: str) -> np.ndarray:
    return convert(shapes, crs, local_system(shapes[pd.notna(shapes)], crs))


def touching(shapes: np.ndarray, crs: str | None, metres: float) -> sparse.csr_array:
    """Which shapes lie this near each other. Where the coordinate system is unknown, they must meet exactly."""
    # Taken from west to east, neighbours are near in memory too, which a large network needs to stay quick.
    order, reach = np.argsort(middles(shapes)[:, 0]), metres if crs else 1e-9
    ordered = shapes[order]
    ordered = convert(ordered, crs, local_system(shapes[pd.notna(shapes)], crs)) if crs else ordered
    boxes = shapely.box(*(shapely.bounds(ordered) + np.array([-1, -1, 1, 1]) * reach).T)
    tree, step = shapely.STRtree(ordered), 1 + len(boxes) // 300
    if tree.query(boxes[::step]).shape[1] * step > max(_MOST_PAIRS, _MOST_NEIGHBOURS * len(boxes)):
        raise InputError(
            "Thousands of pipes are drawn on top of each other, so their neighbours cannot be found. "
            "Mend the geometry, or read the inventory without it.",
            "--column geometry=none",
        )
    pairs = tree.query(boxes)
    pairs = pairs[:, pairs[0] <= pairs[1]]
    one, other = order[pairs[:, shapely.distance(ordered[pairs[0]], ordered[pairs[1]]) <= reach]]
    graph = sparse.csr_array((np.ones(len(one), bool), (one, other)), shape=(len(shapes), len(shapes)))
    return graph + graph.T


def on_the_ground(crs: str | None, *groups: Floats) -> list[Floats]:
    """Rows of (x, y) in metres, in the local system of the first group; NaN where they cannot be placed."""
    known = groups[0][np.isfinite(groups[0][:, 0])]
    if crs is None or not len(known):
        return [points * np.nan for points in groups]
    local = local_system(shapely.points(known[:: 1 + len(known) // 2000]), crs)
    transformer = pyproj.Transformer.from_crs(crs, local, always_xy=True)
    moved = [np.column_stack(transformer.transform(points[:, 0], points[:, 1])) for points in groups]
    return [np.where(np.isfinite(points), points, np.nan) for points in moved]


def ground_lengths(shapes: np.ndarray, crs: str) -> Floats:
    """In metres, and missing where there is no line."""
    parts, owner = shapely.get_parts(convert(shapes, crs, LON_LAT), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    steps = _EARTH.inv(*points[:-1].T, *points[1:].T)[2] if len(points) > 1 else np.empty(0)
    inside = part[1:] == part[:-1]
    lengths = np.bincount(owner[part[1:]][inside], np.asarray(steps)[inside], len(shapes))
    return np.where(lengths > 0, lengths, np.nan)


def middles(shapes: np.ndarray) -> Floats:
    """A row of (x, y) for each shape, and NaN where there is none."""
    bounds = shapely.bounds(shapes)
    return (bounds[:, :2] + bounds[:, 2:]) / 2


def looks_like_degrees(shapes: np.ndarray) -> bool:
    """Within the range of longitude and latitude, and no wider than a region."""
    points = middles(shapes)
    points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
    if not len(points):
        return False
    low, high = np.quantile(points, [0.05, 0.95], axis=0)
    return bool((np.maximum(-low, high) <= (180, 90)).all() and (high - low < 8).all())
