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
from pipefail_core.exhibits.maps import path_through
from pipefail_core.network import geometry

_MOST_LINES, _MOST_POINTS = 30_000, 5000
_NEARBY_LINKS, _CLICKS_A_LINK = 300, 7
_NARROWEST_VIEW = 0.002  # degrees: about 200 m
_SKETCH_WIDTH = 0.1  # degrees


class Shown(NamedTuple):
    """`points` has rows of (longitude, latitude), and for lines a row of NaN between them.

    `role` is 'mains', 'segment', 'beyond', 'pipe' or 'apart' for lines, and 'close', 'valve', 'closed', 'source' or
    'fault' for points.
    """

    role: str
    name: str
    points: Floats


@dataclass(frozen=True, eq=False)
class NetworkMap:
    """`layers` go from the background up. `clicks` has the `lon`, `lat`, `link` and `label` of the places at which a
    main can be picked. A map that is not `on_earth` is a sketch, on which no base map fits."""

    layers: list[Shown]
    clicks: pd.DataFrame
    bounds: Floats
    on_earth: bool
    note: str


def has_positions(topology: Topology) -> bool:
    return topology.link_shapes is not None and bool(pd.notna(topology.link_shapes).any())


def shutdown_map(outages: Outages, pipe_id: str) -> NetworkMap:
    """Zoomed to the mains that lose water when this pipe of the inventory is shut off."""
    topology, drawn_as = outages.isolation.topology, outages.drawn_as[pipe_id]
    sheet, shutdown = _Sheet(topology), outages.isolation.shutdown(drawn_as)
    own = np.flatnonzero(topology.link_pipe == np.flatnonzero(topology.pipe_ids == drawn_as)[0])
    nearest = sheet.nearest_to(own)
    around = np.setdiff1d(topology.link_nodes[nearest[: 4 * _NEARBY_LINKS]], shutdown.valve_nodes)
    valves = around[topology.node_valve[around]]
    dry = [
        Shown("beyond", "Cut off beyond it", sheet.lines(sheet.longest(shutdown.links_beyond))),
        Shown("segment", "Segment shut off", sheet.lines(sheet.longest(shutdown.links))),
    ]
    layers = [
        Shown("mains", "Other mains", sheet.lines(nearest)),
        Shown("pipe", "Selected pipe", sheet.lines(own)),
        *dry,
        Shown("valve", "Other valves nearby", sheet.nodes(valves[~topology.node_closed[valves]])),
        Shown("closed", "Normally closed", sheet.nodes(valves[topology.node_closed[valves]])),
        Shown("close", "Valves to close", sheet.nodes(shutdown.valve_nodes)),
        sheet.sources(),
    ]
    note = f"The {len(nearest):,} nearest pieces of main are drawn." if len(nearest) < len(sheet.drawable) else ""
    clicks = pd.concat([sheet.clicks(nearest[:_NEARBY_LINKS], _CLICKS_A_LINK), sheet.clicks(nearest[_NEARBY_LINKS:])])
    return sheet.map(layers, clicks, dry, note)


def sources_map(outages: Outages) -> NetworkMap:
    sheet = _Sheet(outages.isolation.topology)
    links = sheet.longest(sheet.drawable)
    unfed = outages.isolation.link_unfed & outages.isolation.has_sources
    lines = [
        Shown("mains", "Mains", sheet.lines(links)),
        Shown("apart", "No path to a source", sheet.lines(sheet.longest(np.flatnonzero(unfed)))),
    ]
    return sheet.map([*lines, sheet.sources()], sheet.clicks(links), lines, sheet.thinning_note)


def faults_map(outages: Outages) -> NetworkMap:
    topology, part = outages.isolation.topology, outages.isolation.link_component
    sheet = _Sheet(topology)
    apart = part != pd.Series(topology.link_length_m).groupby(part).sum().idxmax()
    lines = [
        Shown("mains", "Mains", sheet.lines(sheet.longest(sheet.drawable))),
        Shown("apart", "Apart from the largest network", sheet.lines(sheet.longest(np.flatnonzero(apart)))),
    ]
    kinds = outages.faults.dropna(subset=["x", "y"]).groupby("kind", sort=False)
    faults = [
        Shown("fault", capital(str(kind)), sheet.points(rows[["x", "y"]].to_numpy(float)[:_MOST_POINTS]))
        for kind, rows in kinds
    ]
    note = sheet.thinning_note
    if (kinds.size() > _MOST_POINTS).any():
        note += f" The first {_MOST_POINTS:,} places of each kind are drawn; the download has them all."
    return sheet.map([*lines, *faults], sheet.clicks(sheet.drawable[:0]), lines, note.strip())


def middle_of(topology: Topology, link: int) -> tuple[float, float]:
    """A point on a link, in the network's own coordinates."""
    assert topology.link_shapes is not None
    point = shapely.line_interpolate_point(topology.link_shapes[link], 0.5, normalized=True)
    return float(point.x), float(point.y)


class _Sheet:
    """Turns the parts of a network into longitude and latitude. Only what is drawn is converted."""

    def __init__(self, topology: Topology) -> None:
        assert topology.link_shapes is not None
        self.topology, self.shapes = topology, topology.link_shapes
        self.middles = geometry.middles(self.shapes)
        self.drawable = np.flatnonzero(np.isfinite(self.middles[:, 0]))

    @property
    def thinning_note(self) -> str:
        return f"The longest {_MOST_LINES:,} pieces of main are drawn." if len(self.drawable) > _MOST_LINES else ""

    def longest(self, links: Ints) -> Ints:
        return links[np.argsort(-self.topology.link_length_m[links], kind="stable")[:_MOST_LINES]]

    def nearest_to(self, links: Ints) -> Ints:
        away = np.hypot(*(self.middles[self.drawable] - self.middles[links[0]]).T)
        return self.drawable[np.argsort(away, kind="stable")[:_MOST_LINES]]

    def lines(self, links: Ints) -> Floats:
        return path_through(self._lon_lat(self.shapes[links]))

    def points(self, xy: Floats) -> Floats:
        return shapely.get_coordinates(self._lon_lat(shapely.points(xy[np.isfinite(xy).all(axis=1)])))

    def nodes(self, nodes: Ints) -> Floats:
        xy = self.topology.node_xy
        return np.empty((0, 2)) if xy is None else self.points(xy[nodes])

    def sources(self) -> Shown:
        fed = self.shapes[np.flatnonzero(self.topology.link_source)[:_MOST_POINTS]]
        middles = self._lon_lat(shapely.line_interpolate_point(fed, 0.5, normalized=True))
        return Shown("source", "Fed by a source", shapely.get_coordinates(middles))

    def clicks(self, links: Ints, each: int = 1) -> pd.DataFrame:
        links = links[self.topology.link_pipe[links] >= 0]
        along = np.tile((np.arange(each) + 0.5) / each, len(links))
        links = np.repeat(links, each)
        places = shapely.line_interpolate_point(self.shapes[links], along, normalized=True)
        lon, lat = geometry.middles(self._lon_lat(places)).T
        labels = self.topology.pipe_ids[self.topology.link_pipe[links]]
        return pd.DataFrame({"lon": lon, "lat": lat, "link": links, "label": labels}).dropna(subset="lon")

    def map(self, layers: list[Shown], clicks: pd.DataFrame, in_view: list[Shown], note: str) -> NetworkMap:
        points = np.concatenate([layer.points for layer in in_view])
        if not len(points):
            points = layers[0].points
        # A few stray lines must not shrink a whole network to a dot.
        strays = 0.002 if len(points) > 2000 else 0
        low, high = np.nanquantile(points, [strays, 1 - strays], axis=0)
        middle, half = (low + high) / 2, np.maximum(1.15 * (high - low), _NARROWEST_VIEW) / 2
        shown = [layer for layer in layers if len(layer.points)]
        return NetworkMap(shown, clicks, np.append(middle - half, middle + half), bool(self.topology.crs), note)

    def _lon_lat(self, shapes: np.ndarray) -> np.ndarray:
        if self.topology.crs:
            return geometry.convert(shapes, self.topology.crs, geometry.LON_LAT)
        # With no coordinate system, the network is laid on the equator, where it keeps its proportions.
        low, high = np.quantile(self.middles[self.drawable], [0.01, 0.99], axis=0)
        scale = _SKETCH_WIDTH / ((high - low).max() or 1)
        return shapely.transform(shapes, lambda xy: np.clip((xy - low) * scale, -80, 80))
