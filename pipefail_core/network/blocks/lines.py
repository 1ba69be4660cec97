"""What the pipes' lines show of how they are joined."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from pipefail_core.basics.arrays import Ints
from pipefail_core.basics.graphs import parts
from pipefail_core.basics.sorting import distinct_points
from pipefail_core.network import geometry

TOUCH_M = 2.0
_SAME_NODE_M = 0.25


def end_nodes(shapes: np.ndarray, crs: str | None) -> Ints:
    """A number for the place of each line's two ends, or -1. With no coordinate system, ends must meet exactly."""
    nodes, lines = np.full((len(shapes), 2), -1), shapes.copy()
    several = shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING
    lines[several] = shapely.line_merge(lines[several])
    drawn = np.flatnonzero(shapely.length(lines) > 0)
    if not len(drawn):
        return nodes
    counts = shapely.get_num_coordinates(lines[drawn])
    last = np.cumsum(counts) - 1
    ends = shapely.get_coordinates(lines[drawn])[np.column_stack([last - counts + 1, last]).ravel()]
    places, place = distinct_points(ends)
    points = geometry.on_the_ground(crs, places)[0]
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    tree = KDTree(points[placed], compact_nodes=False, balanced_tree=False)
    near = tree.query_pairs(_SAME_NODE_M, output_type="ndarray")
    nodes[drawn] = parts(len(places), *placed[near.T])[place].reshape(-1, 2)
    return nodes


def touched_by(rows: Ints, shapes: np.ndarray, tree: shapely.STRtree, crs: str | None) -> Ints:
    """Pairs of one of these rows and a line that it touches anywhere, as a lead touches the middle of a main.

    `tree` holds the `shapes` in their places, and may hold lines where `shapes` has none.
    """
    rows = rows[shapely.length(shapes[rows]) > 0]
    if not len(rows):
        return np.empty((2, 0), int)
    reach = 1e-9
    if crs:
        # The reach is put in the lines' own units, which spares converting a whole network for the sake of a few.
        some = shapes[rows[:: 1 + len(rows) // 200]]
        scales = shapely.length(some) / geometry.ground_lengths(some, crs)
        reach = TOUCH_M * np.nanmedian(scales) if np.isfinite(scales).any() else reach
    one, other = tree.query(shapes[rows], "dwithin", reach)
    return np.array([rows[one], other])[:, shapely.is_geometry(shapes[other])]
