"""The ways that water can take from the sources, and who loses all of them when a segment is shut."""

from dataclasses import dataclass

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.graphs import parts
from pipefail_core.basics.sorting import first_rows, renumbered
from pipefail_core.consequence.graph.arcs import ROOT, distinct_pairs, reached, sums
from pipefail_core.consequence.graph.cut_off import (
    Dominators,
    dominator_tree,
    lost_with_each_set,
    lost_with_each_vertex,
)
from pipefail_core.consequence.graph.topology import Topology

UNFED = -1
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Supply:
    """A directed graph of zones, whose root stands for all the sources and reaches every zone.

    A zone is a part of a segment in which water passes both ways, so most segments are one zone. A one-way link is a
    zone of its own. So is a valve on a junction: closing it for one main also parts the others that meet there.

    Args:
        count: The number of zones, with the root.
        tails: The zone that each arc leaves.
        heads: The zone that it enters.
        link_zone: Each link's zone, or `UNFED`.
        node_zone: Each node's zone, or `UNFED`.
        shut_segments: With `shut_zones`, the pairs of a segment and a zone that is shut with it.
    """

    count: int
    tails: Ints
    heads: Ints
    link_zone: Ints
    node_zone: Ints
    shut_segments: Ints
    shut_zones: Ints

    @cached_property
    def dominators(self) -> Dominators:
        return dominator_tree(self.count, self.tails, self.heads)

    def links_lost(self, segment: int) -> Mask:
        """Whether each link had water, and has none while this one segment is shut."""
        shut = np.zeros(self.count, dtype=bool)
        shut[self.shut_zones[self.shut_segments == segment]] = True
        return (self.link_zone != UNFED) & ~reached(self.count, self.tails, self.heads, shut)[self.link_zone]

    def loads_beyond(self, link_segment: Ints, link_loads: Floats) -> Floats:
        """The loads (a row for each link) outside each segment that lose their last feed when it is shut."""
        segments = link_segment.max(initial=-1) + 1
        fed = self.link_zone != UNFED
        loads = sums(self.link_zone[fed], link_loads[fed], self.count)
        lost = np.zeros((segments, loads.shape[1]))
        alone = np.bincount(self.shut_segments)[self.shut_segments] == 1
        lost[self.shut_segments[alone]] = lost_with_each_vertex(self.dominators, loads)[self.shut_zones[alone]]
        if not alone.all():
            compound, sets = np.unique(self.shut_segments[~alone], return_inverse=True)
            members = self.shut_zones[~alone]
            lost[compound] = lost_with_each_set(self.tails, self.heads, loads, sets, members, len(compound))
        beyond = lost - sums(link_segment[fed], link_loads[fed], segments)
        return np.where(beyond > ROUNDING * lost, beyond, 0.0)


def link_ends(topology: Topology) -> tuple[Ints, Ints, Mask]:
    """The link and node of each end that water can pass, and whether it is the link's second end.

    A closed link is taken to be closed at its second end, so it belongs with its first node.
    """
    links = np.repeat(np.arange(len(topology.link_nodes)), 2)
    second = np.tile([False, True], len(topology.link_nodes))
    passable = ~(second & topology.link_closed[links])
    return links[passable], topology.link_nodes.ravel()[passable].astype(np.int64), second[passable]


def supply_of(topology: Topology, link_segment: Ints) -> Supply:
    """The graph of what has water while nothing is shut but the valves and links that are normally closed."""
    links, nodes, second = link_ends(topology)
    is_open = ~(topology.node_valve & topology.node_closed)[nodes]
    links, nodes, second = links[is_open], nodes[is_open], second[is_open]
    one_way, at_valve = topology.link_one_way[links], topology.node_valve[nodes]

    # The root, the links and the nodes are numbered in one run. A valve between two links joins the zone of one.
    first_node = 1 + len(link_segment)
    on_junction = at_valve & (np.bincount(nodes)[nodes] > 2)
    joins = ~one_way & ~at_valve
    between_two = np.flatnonzero(~one_way & at_valve & ~on_junction)
    joins[between_two[first_rows(renumbered(nodes[between_two]))]] = True
    zone = renumbered(parts(first_node + len(topology.node_valve), 1 + links[joins], first_node + nodes[joins]))
    of_link, of_node = zone[1 + links], zone[first_node + nodes]

    inward, outward = ~joins & ~(one_way & second), ~joins & ~(one_way & ~second)
    sources = zone[1:first_node][topology.link_source]
    tails = np.r_[of_node[inward], of_link[outward], np.full(len(sources), ROOT)]
    heads = np.r_[of_link[inward], of_node[outward], sources]
    fed = reached(zone.max() + 1, tails, heads)
    number = np.where(fed, np.cumsum(fed) - 1, UNFED)
    used = fed[tails] & (tails != heads)

    link_zone = number[zone[1:first_node]]
    segments = np.r_[link_segment, link_segment[links[on_junction]]]
    zones = np.r_[link_zone, number[of_node[on_junction]]]
    return Supply(
        int(fed.sum()),
        number[tails[used]],
        number[heads[used]],
        link_zone,
        number[zone[first_node:]],
        *distinct_pairs(segments[zones != UNFED], zones[zones != UNFED]),
    )
