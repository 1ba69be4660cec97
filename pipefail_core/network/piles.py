"""Lines drawn on top of each other by the hundred. They show nothing of how pipes join, and have too many pairs."""

import numpy as np
import pyproj
import shapely

from pipefail_core.basics.arrays import Mask
from pipefail_core.basics.errors import InputError

_PILE, _MOST_BEARABLE = 250, 1000
_NEAR_M, _METRES_A_DEGREE = 2.0, 111_000
_ONE_PROBE_IN, _PROBES_AT_ONCE, _WITNESSES = 64, 32, 5


def piled(shapes: np.ndarray, crs: str | None, tree: shapely.STRtree | None = None) -> Mask:
    """Which shapes lie in a pile. A sample finds any pile that is large enough to matter.

    A long main also passes hundreds of pipes, but they do not each pass hundreds. `tree` is that of the `shapes`,
    if the caller has one.
    """
    found, drawn = np.zeros(len(shapes), bool), np.flatnonzero(shapely.is_geometry(shapes))
    if len(drawn) <= _PILE:
        return found
    reach = 0 if crs is None else _NEAR_M / _METRES_A_DEGREE if pyproj.CRS(crs).is_geographic else _NEAR_M
    index, rng = shapely.STRtree(shapes) if tree is None else tree, np.random.default_rng(0)

    def near(rows: np.ndarray) -> np.ndarray:
        return index.query(shapely.box(*(shapely.bounds(shapes[rows]) + np.array([-1, -1, 1, 1]) * reach).T))

    probes = rng.choice(drawn, _PROBES_AT_ONCE + len(drawn) // _ONE_PROBE_IN, replace=False)
    for some in np.array_split(probes, len(probes) // _PROBES_AT_ONCE):
        probe, other = near(some[~found[some]])
        for crowded in np.flatnonzero(np.bincount(probe) > _PILE):
            around = other[probe == crowded]
            if not found[around].all() and np.median(np.bincount(near(rng.choice(around, _WITNESSES))[0])) > _PILE:
                found[around] = True
    return found


def refuse_piles(shapes: np.ndarray, crs: str | None, what: str) -> None:
    """`what` completes 'so their lines cannot show'."""
    found = piled(shapes, crs)
    if found.sum() > _MOST_BEARABLE:
        x, y = shapely.get_coordinates(shapes[found][0])[0]
        raise InputError(
            f"{found.sum():,} pipes are drawn on top of each other, as at {x:.10g}, {y:.10g}, so their lines cannot "
            f"show {what}. Export the inventory with each pipe's own line, or leave those pipes out."
        )
