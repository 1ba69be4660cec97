"""Maps of a shutdown, of the sources and of what did not connect, as plain data."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.wording import capital
from pipefail_core.consequence.finding import Outages
from pipefail_core.consequence.graph.topology import Topology
from pipefail_core.exhibits.mains import Mains, bounds_of
from pipefail_core.network import geometry

_MOST_POINTS, _NEARBY_LINKS = 5000, 6000
_NARROWEST_VIEW = 0.002  # degrees: about 200 m
_SKETCH_WIDTH = 0.1  # degrees


class Shown(NamedTuple):
    """`points` has rows of (longitude, latitude), and for lines a row of NaN between them.

    `role` is 'segment', 'beyond', 'pipe' or 'apart' for lines, and 'close', 'valve', 'closed', 'source' or
    'fault' for points.
    """

    role: str
    name: str
    points: Floats


@dataclass(frozen=True, eq=False)
class NetworkMap:
    """`layers` are drawn over the mains, from the lowest up. Without a `view`, the map shows the whole network."""

    layers: list[Shown]
    view: Floats | None = None
    note: str = ""


class Sheet:
    """A network in longitude and latitude. Its `mains` have a row for each link, under the id of its pipe, if any."""

    def __init__(self, outages: Outages) -> None:
        topology = outages.isolation.topology
        assert topology.link_shapes is not None
        self.outages, self.topology, self.shapes = outages, topology, topology.link_shapes
        self.middles = geometry.middles(self.shapes)
        self.drawable = np.flatnonzero(np.isfinite(self.middles[:, 0]))
        ids = np.where(topology.link_pipe >= 0, topology.pipe_ids[topology.link_pipe], "")
        self.mains = Mains.of(self._lon_lat(self.shapes), pd.Index(ids))

    @property
    def on_earth(self) -> bool:
        """If not, it is a sketch, on which no base map fits."""
        return bool(self.topology.crs)

    def nearest_to(self, links: Ints) -> Ints:
        away = np.hypot(*(self.middles[self.drawable] - self.middles[links[0]]).T)
        return self.drawable[np.argsort(away, kind="stable")[:_NEARBY_LINKS]]

    def lines(self, links: Ints) -> Floats:
        return self.mains.take(links).path

    def points(self, xy: Floats) -> Floats:
        return shapely.get_coordinates(self._lon_lat(shapely.points(xy[np.isfinite(xy).all(axis=1)])))

    def nodes(self, nodes: Ints) -> Floats:
        xy = self.topology.node_xy
        return np.empty((0, 2)) if xy is None else self.points(xy[nodes])

    def sources(self) -> Shown:
        fed = self.shapes[np.flatnonzero(self.topology.link_source)[:_MOST_POINTS]]
        middles = self._lon_lat(shapely.line_interpolate_point(fed, 0.5, normalized=True))
        return Shown("source", "Fed by a source", shapely.get_coordinates(middles))

    def _lon_lat(self, shapes: np.ndarray) -> np.ndarray:
        if self.topology.crs:
            return geometry.convert(shapes, self.topology.crs, geometry.LON_LAT)
        # With no coordinate system, the network is laid on the equator, where it keeps its proportions.
        low, high = np.quantile(self.middles[self.drawable], [0.01, 0.99], axis=0)
        scale = _SKETCH_WIDTH / ((high - low).max() or 1)
        return shapely.transform(shapes, lambda xy: np.clip((xy - low) * scale, -80, 80))


def has_positions(topology: Topology) -> bool:
    return topology.link_shapes is not None and bool(pd.notna(topology.link_shapes).any())


def shutdown_map(sheet: Sheet, pipe_id: str) -> NetworkMap:
    """Zoomed to the mains that lose water when this pipe of the inventory is shut off."""
    topology, drawn_as = sheet.topology, sheet.outages.drawn_as[pipe_id]
    shutdown = sheet.outages.isolation.shutdown(drawn_as)
    own = np.flatnonzero(topology.link_pipe == np.flatnonzero(topology.pipe_ids == drawn_as)[0])
    around = np.setdiff1d(topology.link_nodes[sheet.nearest_to(own)], shutdown.valve_nodes)
    valves = around[topology.node_valve[around]]
    dry = [
        Shown("beyond", "Cut off beyond it", sheet.lines(shutdown.links_beyond)),
        Shown("segment", "Segment shut off", sheet.lines(shutdown.links)),
    ]
    layers = [
        Shown("pipe", "Selected pipe", sheet.lines(own)),
        *dry,
        Shown("valve", "Other valves nearby", sheet.nodes(valves[~topology.node_closed[valves]])),
        Shown("closed", "Normally closed", sheet.nodes(valves[topology.node_closed[valves]])),
        Shown("close", "Valves to close", sheet.nodes(shutdown.valve_nodes)),
        sheet.sources(),
    ]
    return NetworkMap(layers, _view_around(np.concatenate([layer.points for layer in dry])))


def sources_map(sheet: Sheet) -> NetworkMap:
    unfed = sheet.outages.isolation.link_unfed & sheet.outages.isolation.has_sources
    return NetworkMap([Shown("apart", "No path to a source", sheet.lines(np.flatnonzero(unfed))), sheet.sources()])


def faults_map(sheet: Sheet) -> NetworkMap:
    part = sheet.outages.isolation.link_component
    apart = part != pd.Series(sheet.topology.link_length_m).groupby(part).sum().idxmax()
    kinds = sheet.outages.faults.dropna(subset=["x", "y"]).groupby("kind", sort=False)
    layers = [Shown("apart", "Apart from the largest network", sheet.lines(np.flatnonzero(apart)))]
    layers += [
        Shown("fault", capital(str(kind)), sheet.points(rows[["x", "y"]].to_numpy(float)[:_MOST_POINTS]))
        for kind, rows in kinds
    ]
    note = f"The first {_MOST_POINTS:,} places of each kind are drawn; the download has them all."
    return NetworkMap(layers, note=note if (kinds.size() > _MOST_POINTS).any() else "")


def _view_around(points: Floats) -> Floats | None:
    if not len(points):
        return None
    low, high = bounds_of(points).reshape(2, 2)
    middle, half = (low + high) / 2, np.maximum(1.15 * (high - low), _NARROWEST_VIEW) / 2
    return np.append(middle - half, middle + half)


def middle_of(topology: Topology, link: int) -> tuple[float, float]:
    """A point on a link, in the network's own coordinates."""
    assert topology.link_shapes is not None
    point = shapely.line_interpolate_point(topology.link_shapes[link], 0.5, normalized=True)
    return float(point.x), float(point.y)
