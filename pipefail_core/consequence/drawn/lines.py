"""Many lines as plain arrays, and the places on them that are near given points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import spatial

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.sorting import stable_order

TIE_M = 1e-6
_SHORTEST_STRETCH_M = 10.0
_PAIRS_AT_ONCE = 200_000


class Places(NamedTuple):
    """Each entry is a point, a line near it, how far along that line its nearest place is, and how far away."""

    point: Ints
    line: Ints
    along: Floats
    distance: Floats

    def where(self, chosen: np.ndarray) -> "Places":
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Places(self.point[rows], self.line[rows], self.along[rows], self.distance[rows])


class _Index(NamedTuple):
    """The middles of short stretches of the lines, the vertex that begins each one's span, and half the longest."""

    middles: spatial.KDTree
    vertex: Ints
    half: float


@dataclass(frozen=True, eq=False)
class Lines:
    """`xy` has the vertices of all the lines end to end, in metres, and `line` the number of each vertex's line.

    A span is the straight part from one vertex to the next.
    """

    xy: Floats
    line: Ints

    @cached_property
    def first(self) -> Ints:
        return np.flatnonzero(np.diff(self.line, prepend=-1))

    @cached_property
    def last(self) -> Ints:
        return np.append(self.first[1:], len(self.line)) - 1

    @cached_property
    def span_m(self) -> Floats:
        """The length of the span that begins at each vertex; 0 at a line's last."""
        lengths = np.append(np.hypot(*np.diff(self.xy, axis=0).T), 0.0)
        lengths[self.last] = 0
        return lengths

    @cached_property
    def run_m(self) -> Floats:
        """The length of all the spans before each vertex."""
        return np.append(0.0, np.cumsum(self.span_m[:-1]))

    @cached_property
    def along(self) -> Floats:
        return self.run_m - self.run_m[self.first][self.line]

    @property
    def length_m(self) -> Floats:
        return self.along[self.last]

    def within(self, points: Floats, reach: float) -> Places:
        """Every place within reach. A line may come more than once for a point."""
        return self._search(points, reach, slack=np.inf)

    def nearest(self, points: Floats, reach: float) -> Places:
        """One place for each point that has any within reach. A tie goes to the first line, nearest its start."""
        found = self._search(points, reach, slack=TIE_M)
        found = found.where(stable_order(found.point))
        starts = np.diff(found.point, prepend=-1) > 0
        if not len(starts):
            return found
        group, firsts = np.cumsum(starts) - 1, np.flatnonzero(starts)
        lowest = found.line == np.minimum.reduceat(found.line, firsts)[group]
        along = np.where(lowest, found.along, np.inf)
        found = found.where(along == np.minimum.reduceat(along, firsts)[group])
        return found.where(np.diff(found.point, prepend=-1) > 0)

    @cached_property
    def _index(self) -> _Index:
        spans = np.flatnonzero(self.span_m > 0)
        lengths = self.span_m[spans]
        longest = max(_SHORTEST_STRETCH_M, float(np.median(lengths)) / 2, lengths.mean() / 20)
        stretches = np.ceil(lengths / longest).astype(int)
        vertex = np.repeat(spans, stretches)
        number = np.arange(len(vertex)) - np.repeat(np.cumsum(stretches) - stretches, stretches)
        share = ((number + 0.5) / np.repeat(stretches, stretches))[:, None]
        middles = self.xy[vertex] * (1 - share) + self.xy[vertex + 1] * share
        return _Index(spatial.KDTree(middles, 32, compact_nodes=False, balanced_tree=False), vertex, longest / 2)

    def _search(self, points: Floats, reach: float, slack: float) -> Places:
        """The places within reach, and no more than `slack` farther than the nearest.

        A point is asked about again, with more stretches, until none that was left out could be near enough.
        """
        asked = np.flatnonzero(np.isfinite(points).all(axis=1))
        # Taken strip by strip, one point's search finds the memory of the last one's still at hand.
        asked = asked[np.argsort(points[asked, 0] // 500 * 1e8 + points[asked, 1])]
        found, stretches = [Places(asked[:0], asked[:0], np.empty(0), np.empty(0))], 6
        while len(asked):
            unsettled = []
            for some in np.array_split(asked, 1 + len(asked) * stretches // _PAIRS_AT_ONCE):
                places, settled = self._among_nearest(points[some], stretches, reach, slack)
                found.append(places._replace(point=some[places.point]))
                unsettled.append(some[~settled])
            asked, stretches = np.concatenate(unsettled), stretches * 4
        return Places(*map(np.concatenate, zip(*found, strict=True)))

    def _among_nearest(self, points: Floats, stretches: int, reach: float, slack: float) -> tuple[Places, np.ndarray]:
        index = self._index
        to_middle, stretch = index.middles.query(points, stretches, distance_upper_bound=reach + index.half + TIE_M)
        could_be = np.isfinite(to_middle) & (to_middle - index.half <= to_middle[:, :1] + slack)
        point = np.nonzero(could_be)[0]
        vertex = index.vertex[stretch[could_be]]
        start, length = self.xy.take(vertex, axis=0), self.span_m[vertex]
        (dx, dy), (px, py) = (self.xy.take(vertex + 1, axis=0) - start).T, (points.take(point, axis=0) - start).T
        share = np.clip((px * dx + py * dy) / length**2, 0, 1)
        distance = np.hypot(px - share * dx, py - share * dy)
        least = np.full(len(points), np.inf)
        np.minimum.at(least, point, distance)
        limit = np.minimum(reach, least + slack)
        settled = to_middle[:, -1] - index.half > limit
        places = Places(point, self.line[vertex], self.along[vertex] + share * length, distance)
        return places.where(settled[point] & (distance <= limit[point])), settled
