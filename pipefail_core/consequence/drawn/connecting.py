"""Cut the mains' lines at valves and Ts, and join the pieces into links between nodes.

Ends that are near each other join, and an end that is near another line's middle joins it there. Crossings do not join.
"""

from dataclasses import dataclass

import numpy as np
from scipy import spatial

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.graphs import parts
from pipefail_core.basics.sorting import distinct_points
from pipefail_core.consequence.drawn.lines import Lines, Places


@dataclass(frozen=True, eq=False)
class Links:
    """Each link is the part of a `line` from `start` to `end` metres along it, between two `nodes`.

    `valve_node` is the node of each valve that was given, or -1 where it stands on no line.
    """

    lines: Lines
    line: Ints
    start: Floats
    end: Floats
    nodes: Ints
    node_count: int
    valve_node: Ints

    @property
    def length_m(self) -> Floats:
        return self.end - self.start

    @cached_property
    def pieces(self) -> Lines:
        """The links as lines of their own."""
        return Lines(self.traced(self.lines.xy), self._vertices[0])

    def traced(self, xy: Floats) -> Floats:
        """The vertices of `pieces`, in whatever coordinates `xy` gives those of the lines."""
        _, vertex, share = self._vertices
        return xy.take(vertex, axis=0) * (1 - share[:, None]) + xy.take(vertex + 1, axis=0) * share[:, None]

    @cached_property
    def _vertices(self) -> tuple[Ints, Ints, Floats]:
        """For each vertex of each link: the link, the line's vertex before it, and its share of the way to the next."""
        lines = self.lines
        first, last = lines.first[self.line], lines.last[self.line] - 1
        before = lines.run_m[first]
        opening = np.clip(np.searchsorted(lines.run_m, before + self.start, "right") - 1, first, last)
        closing = np.clip(np.searchsorted(lines.run_m, before + self.end) - 1, opening, last)
        sizes = closing - opening + 2
        ends = np.cumsum(sizes)
        link = np.repeat(np.arange(len(sizes)), sizes)
        vertex, share = opening[link] + np.arange(len(link)) - (ends - sizes)[link], np.zeros(len(link))
        for at, span, along in ((ends - sizes, opening, self.start), (ends - 1, closing, self.end)):
            vertex[at] = span
            share[at] = np.clip((along - lines.along[span]) / np.maximum(lines.span_m[span], 1e-12), 0, 1)
        return link, vertex, share


def connect(lines: Lines, valves: Floats, join_m: float, valve_m: float) -> Links:
    """Cuts and ends within `join_m` along a line are one point. A line that is all one point gives no link."""
    count = len(lines.first)
    ends = lines.xy[np.concatenate([lines.first, lines.last])]
    spot_xy, end_spot = distinct_points(ends)
    tees, placed = _tees(lines, spot_xy, join_m), lines.nearest(valves, valve_m)

    line = np.concatenate([np.arange(count), tees.line, placed.line, np.arange(count)])
    along = np.concatenate([np.zeros(count), tees.along, placed.along, lines.length_m])
    order = np.lexsort((along, line))
    new_line = np.diff(line[order], prepend=-1) > 0
    new_point = new_line | (np.diff(along[order], prepend=0) > join_m)
    point = np.empty(len(order), int)
    point[order] = np.cumsum(new_point) - 1
    starts, at_tees, at_valves, finishes = np.split(point, np.cumsum([count, len(tees.line), len(placed.line)]))
    point_line, point_along = line[order][new_point], along[order][new_point]
    point_along[finishes] = lines.length_m

    # The points along the lines and the spots where lines end are joined into nodes.
    points = len(point_line)
    gaps = spatial.KDTree(spot_xy, balanced_tree=False).query_pairs(join_m, output_type="ndarray") + points
    one = np.concatenate([starts, finishes, at_tees, gaps[:, 0]])
    other = np.concatenate([end_spot + points, tees.point + points, gaps[:, 1]])
    node = parts(points + len(spot_xy), one, other)
    node_count = int(node.max(initial=-1)) + 1

    opening = np.flatnonzero(point_line[:-1] == point_line[1:])
    valve_node = np.full(len(valves), -1)
    valve_node[placed.point] = node[at_valves]
    nodes = np.column_stack([node[opening], node[opening + 1]])
    return Links(
        lines, point_line[opening], point_along[opening], point_along[opening + 1], nodes, node_count, valve_node
    )


def _tees(lines: Lines, spots: Floats, join_m: float) -> Places:
    """The nearest place to each spot on each line that passes it, and does not end by it."""
    found = lines.within(spots, join_m)
    for ends in (lines.first, lines.last):
        found = found.where(np.hypot(*(spots[found.point] - lines.xy[ends[found.line]]).T) > join_m)
    found = found.where(np.lexsort((found.distance, found.line, found.point)))
    return found.where((np.diff(found.point, prepend=-1) != 0) | (np.diff(found.line, prepend=-1) != 0))
