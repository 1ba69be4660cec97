"""The places where one more valve would spare most customers an interruption."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.sorting import first_rows, greatest_rows, places_in
from pipefail_core.consequence.graph.arcs import ROOT, sums
from pipefail_core.consequence.graph.cut_off import depth_first, lost_with_each_vertex
from pipefail_core.consequence.graph.isolation import LOAD_COLUMNS, Isolation, isolate
from pipefail_core.consequence.graph.supply import UNFED
from pipefail_core.consequence.graph.topology import Topology

# The places tried, as shares of the way along a link. The middle is first, so that it wins a tie.
_PLACES = np.array([0.5, 0.0, 1.0])
# A valve at a link's end is drawn this share of the way in, to show which of a junction's mains it is on.
_DRAWN_INSIDE = 0.03
_NEGLIGIBLE = 1e-9


def new_valves(
    isolation: Isolation, breaks_a_year: pd.Series, count: int = 20, customers_per_load: float = 1.0
) -> pd.DataFrame:
    """The best place in each of the `count` segments that would gain most, best first.

    Both ends and the middle of every piece of pipe are tried, with its breaks and customers spread evenly along it. A
    place on a ring is no use, since one valve does not divide it. With sources, places are chosen by an estimate, and
    the saving is then found by isolating the network with those valves in it, so it counts all who lie beyond. Without
    sources, nobody beyond the segment counts, and any open valve to another segment is taken to be a feed.

    Args:
        breaks_a_year: Expected breaks, by the topology's pipe ids. A pipe that is left out has none.
        customers_per_load: The customers that one unit of load stands for, where that is a demand in L/s.

    Returns:
        `pipe_id`, `x` and `y` (missing without positions), `segment`, and `customers_spared`, which is the expected
        number of customers' interruptions a year that the valve avoids. Each row assumes that it is the only new valve.
    """
    topology = isolation.topology
    breaks = _link_breaks(topology, breaks_a_year)
    nowhere: tuple[Ints, Floats, Floats] = np.empty(0, dtype=int), np.empty(0), np.empty(0)
    links, places, spared = _best_places(isolation, breaks) if isolation.has_load and breaks.any() else nowhere
    if isolation.has_sources and len(links):
        spared = _spared_by(isolation, breaks, links, places)
    best = np.argsort(-spared, kind="stable")[: min(count, (spared > _NEGLIGIBLE).sum())]
    links, xy = links[best], np.full((len(best), 2), np.nan)
    if topology.link_shapes is not None:
        inside = places[best].clip(_DRAWN_INSIDE, 1 - _DRAWN_INSIDE)
        xy = shapely.bounds(shapely.line_interpolate_point(topology.link_shapes[links], inside, normalized=True))
    return pd.DataFrame(
        {
            "pipe_id": topology.pipe_ids[topology.link_pipe[links]],
            "x": xy[:, 0],
            "y": xy[:, 1],
            "segment": isolation.link_segment[links],
            "customers_spared": spared[best] * customers_per_load,
        }
    )


def _link_breaks(topology: Topology, breaks_a_year: pd.Series) -> Floats:
    """Each pipe's breaks, shared among its links by length."""
    by_pipe = breaks_a_year.groupby(level=0, sort=False).sum().reindex(topology.pipe_ids).fillna(0).to_numpy(float)
    piped = topology.link_pipe >= 0
    pipes, lengths = topology.link_pipe[piped], np.maximum(topology.link_length_m[piped], _NEGLIGIBLE)
    breaks = np.zeros(len(piped))
    breaks[piped] = by_pipe[pipes] * lengths / np.bincount(pipes, lengths)[pipes]
    return breaks


def _best_places(isolation: Isolation, breaks: Floats) -> tuple[Ints, Floats, Floats]:
    """For each segment that can gain: a link, a place along it, and an estimate of the load spared a year.

    A break on one side of the valve spares the load on the other, if that side has a feed of its own.
    """
    topology, segment = isolation.topology, isolation.link_segment
    assert topology.link_load is not None
    feeds, hanging = _across_valves(isolation)
    own = np.column_stack([breaks, topology.link_load, topology.link_source])
    at_ends = np.stack([np.zeros_like(hanging), hanging, feeds], axis=-1)
    divides, sides = _either_side(isolation, own, at_ends)
    links = np.flatnonzero(divides & (topology.link_pipe >= 0) & ~topology.link_one_way & ~topology.link_closed)

    shares = np.stack([_PLACES, 1 - _PLACES])[:, :, None]
    side_breaks, side_loads = (sides[:, None, links, at] + shares * own[links, at] for at in (0, 1))
    fed = (sides[:, None, links, 2] + _holds_source()[:, :, None] * own[links, 2]) > 0.5
    spared = (side_breaks * (side_loads * fed)[::-1]).sum(axis=0)
    places, most = _PLACES[spared.argmax(axis=0)], spared.max(axis=0)
    gaining = np.flatnonzero(most > _NEGLIGIBLE)
    best = gaining[greatest_rows(segment[links[gaining]], most[gaining])]
    return links[best], places[best], most[best]


def _holds_source(places: Floats = _PLACES) -> Mask:
    """Whether a source, taken to be mid-link, is on the first side (one row) or the second of a valve at each place."""
    return np.stack([places >= 0.5, places < 0.5])


def _across_valves(isolation: Isolation) -> tuple[Mask, Floats]:
    """For both ends of each link: whether a valve there can feed the segment, and the load beyond that hangs on it."""
    topology, supply = isolation.topology, isolation.supply
    assert topology.link_load is not None
    nodes = topology.link_nodes.ravel()
    feeds, hanging = np.isin(nodes, isolation.valve_nodes), np.zeros(len(nodes))
    if supply is not None:
        feeds &= np.repeat(supply.link_zone != UNFED, 2) & (supply.node_zone[nodes] != UNFED)
        ends = np.flatnonzero(feeds)
        here, valve = supply.link_zone[ends // 2], supply.node_zone[nodes[ends]]
        # A valve between two links is in the zone of one of them. From that one, the other's is what lies across it.
        far_side = supply.node_zone.copy()
        far_side[nodes[ends[here != valve]]] = here[here != valve]
        across = np.where(here != valve, valve, far_side[nodes[ends]])

        order, dominators = supply.dominators
        dominator = np.empty(supply.count, dtype=int)
        dominator[order] = order[dominators]
        fed = supply.link_zone != UNFED
        zone_loads = sums(supply.link_zone[fed], topology.link_load[fed, None], supply.count)
        hangs = dominator[across] == here
        feeds[ends] = ~hangs & (across != here)

        # A ring of segments can hang on two valves together, so all that is beyond is shared among such valves.
        ends, segments = ends[hangs], isolation.link_segment[ends[hangs] // 2]
        weights = lost_with_each_vertex(supply.dominators, zone_loads)[across[hangs], 0] + _NEGLIGIBLE
        beyond = isolation.segments[LOAD_COLUMNS[topology.load_unit][1]].to_numpy()
        hanging[ends] = beyond[segments] * weights / np.bincount(segments, weights)[segments]
    return feeds.reshape(-1, 2), hanging.reshape(-1, 2)


def _either_side(isolation: Isolation, own: Floats, at_ends: Floats) -> tuple[Mask, Floats]:
    """Whether each link alone joins two parts of its segment, and the sums over the part at each of its two ends.

    `own` has a row of values for each link, and `at_ends` two. A link's own row is in neither of its sums.
    """
    topology, segment = isolation.topology, isolation.link_segment
    # Each end at a valve gets a vertex to itself, so that every segment stands apart, as one branch of the root.
    apart = topology.node_valve[topology.link_nodes]
    apart[:, 1] |= topology.link_closed
    spare = len(topology.node_valve) + np.arange(apart.size).reshape(-1, 2)
    ends = np.where(apart, spare, topology.link_nodes)
    ends = np.cumsum(np.bincount(ends.ravel()) > 0)[ends]
    count, starts = ends.max() + 1, ends[first_rows(segment), 0]
    tails, heads = np.r_[ends.ravel(), np.full(len(starts), ROOT)], np.r_[ends[:, ::-1].ravel(), starts]
    order, found_from = depth_first(count, tails, heads)
    ends = places_in(order)[ends]
    upper, lower = np.minimum(*ends.T), np.maximum(*ends.T)

    # In a depth-first tree every link joins a vertex to an ancestor. One divides if no other leaves the branch below.
    leaving = np.bincount(lower, minlength=count) - np.bincount(upper, minlength=count)
    values = sums(lower, own, count) + sums(ends.ravel(), at_ends.reshape(ends.size, -1), count)
    last, parents = list(range(count)), found_from.tolist()
    for vertex in range(count - 1, 0, -1):
        if last[vertex] > last[parents[vertex]]:
            last[parents[vertex]] = last[vertex]
    running = np.cumsum(np.column_stack([values, leaving]), axis=0)
    branches = running[np.array(last)[lower]] - running[lower - 1]
    divides = (branches[:, -1] == 1) & (upper != lower)
    below = branches[:, :-1] - own
    above = sums(segment, own + (at_ends[:, 0] + at_ends[:, 1]), len(starts))[segment] - branches[:, :-1]
    return divides, np.where((ends[:, 0] == lower)[:, None], [below, above], [above, below])


def _spared_by(isolation: Isolation, breaks: Floats, links: Ints, places: Floats) -> Floats:
    """The load spared a year by a valve at each of these places, which are in different segments.

    An open valve changes nothing for a break in another segment, so one pass serves for them all.
    """
    topology = isolation.topology
    assert topology.link_load is not None

    def divided(values: np.ndarray, first: np.ndarray | float, second: np.ndarray | float) -> np.ndarray:
        whole = np.concatenate([values, values[links] * second])
        whole[links] = values[links] * first
        return whole

    valves = len(topology.node_valve) + np.arange(len(links))
    link_nodes = np.r_[topology.link_nodes, np.c_[valves, topology.link_nodes[links, 1]]]
    link_nodes[links, 1] = valves
    added = (0, len(links))
    after = isolate(
        replace(
            topology,
            link_nodes=link_nodes,
            link_pipe=np.full(len(link_nodes), -1),
            link_length_m=divided(topology.link_length_m, places, 1 - places),
            link_one_way=np.pad(topology.link_one_way, added),
            link_closed=np.pad(topology.link_closed, added),
            link_load=divided(topology.link_load.astype(float), places, 1 - places),
            link_critical=np.zeros(len(link_nodes)),
            link_hydrants=None,
            link_source=divided(topology.link_source, *_holds_source(places)),
            node_valve=np.pad(topology.node_valve, added, constant_values=True),
            node_closed=np.pad(topology.node_closed, added),
        )
    )
    out = LOAD_COLUMNS[topology.load_unit][2]
    segment = np.r_[isolation.link_segment, isolation.link_segment[links]]
    fewer = isolation.segments[out].to_numpy()[segment] - after.segments[out].to_numpy()[after.link_segment]
    spared = np.bincount(segment, divided(breaks, places, 1 - places) * fewer).astype(float)
    return spared[isolation.link_segment[links]]
