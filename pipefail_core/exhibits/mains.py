"""The lines of a network in longitude and latitude, laid out once so that any of them can be drawn quickly."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.deriving import cached_property
from pipefail_core.network import Network, geometry

# On each side of a network, this share of its lines may be strays. A small one may have a few, but not one in twenty.
_STRAYS, _FEW_STRAYS, _LINES_TO_A_STRAY = 0.002, 3, 20


@dataclass(frozen=True, eq=False)
class Mains:
    """`points` has rows of (longitude, latitude), with a row of NaN after each line.

    Those of a pipe run from its entry of `starts` to the next entry. A pipe with no geometry has none.
    """

    ids: pd.Index
    streets: np.ndarray
    points: Floats
    starts: Ints

    @classmethod
    def of(cls, shapes: np.ndarray, ids: pd.Index, streets: np.ndarray | None = None) -> "Mains":
        lines, owner = shapes, np.arange(len(shapes))
        # Taking shapes apart copies them all, and few networks have any that need it.
        if (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
            lines, owner = shapely.get_parts(shapes, return_index=True)
        sizes = shapely.get_num_coordinates(lines)
        points = np.insert(shapely.get_coordinates(lines), sizes.cumsum()[sizes > 0], np.nan, axis=0)
        rows = np.bincount(owner, sizes + (sizes > 0), len(shapes)).astype(int)
        return cls(ids, np.full(len(ids), None) if streets is None else streets, points, np.append(0, rows.cumsum()))

    @property
    def path(self) -> Floats:
        """With a row of NaN between lines, and none at the end."""
        return self.points[:-1]

    @property
    def undrawn(self) -> int:
        return int((np.diff(self.starts) == 0).sum())

    @cached_property
    def bounds(self) -> Floats:
        """West, south, east and north of all but stray lines, which must not shrink a whole network to a dot.

        A stray is further from the other lines than they are wide.
        """
        gaps = np.isnan(self.points[:, 0])
        if gaps.all():
            return np.zeros(4)
        firsts = np.append(0, np.flatnonzero(gaps)[:-1] + 1)
        if not (strays := max(int(_STRAYS * len(firsts)), min(_FEW_STRAYS, len(firsts) // _LINES_TO_A_STRAY))):
            return bounds_of(self.points)
        low = np.sort(np.fmin.reduceat(self.points, firsts), axis=0)[strays]
        high = np.sort(np.fmax.reduceat(self.points, firsts), axis=0)[-1 - strays]
        reach = (high - low).max() or np.inf
        near = ((self.points >= low - reach) & (self.points <= high + reach)).all(axis=1)
        return bounds_of(self.points[near] if near.any() else self.points)

    def rows(self, ids: pd.Series | list[str]) -> Ints:
        rows = self.ids.get_indexer(ids)
        return rows[rows >= 0]

    def take(self, rows: Ints) -> "Mains":
        sizes = self.starts[rows + 1] - self.starts[rows]
        starts = np.append(0, sizes.cumsum())
        points = self.points[np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], sizes)]
        return Mains(self.ids[rows], self.streets[rows], points, starts)


def every_main(network: Network) -> Mains:
    """A row for each of the network's pipes."""

    def lay_out() -> Mains:
        pipes = network.pipes
        streets = pipes["street"].to_numpy(object) if "street" in pipes else None
        return Mains.of(shapes_on_earth(network), pd.Index(pipes["pipe_id"]), streets)

    return network.derived("mains", lay_out)


def mains_in_service(network: Network) -> Mains:
    return network.derived("mains in service", lambda: every_main(network).take(np.flatnonzero(network.in_service)))


def shapes_on_earth(network: Network) -> np.ndarray:
    """Those of every pipe, in longitude and latitude."""
    system = network.crs or geometry.LON_LAT
    return network.derived("shapes on earth", lambda: geometry.convert(network.shapes, system, geometry.LON_LAT))


def bounds_of(points: Floats) -> Floats:
    """West, south, east and north."""
    return np.append(np.nanmin(points, axis=0), np.nanmax(points, axis=0))
