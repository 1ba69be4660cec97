"""The segment that must be shut to mend each pipe, its valves, and who loses water inside it and beyond it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Ints, Mask
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.graphs import parts
from pipefail_core.basics.sorting import combined, first_rows, greatest_rows, renumbered
from pipefail_core.consequence.graph.arcs import distinct_pairs, sums
from pipefail_core.consequence.graph.supply import UNFED, Supply, link_ends, supply_of
from pipefail_core.consequence.graph.topology import Topology

LOAD_COLUMNS = {
    "customers": ("customers_inside", "customers_beyond", "customers_out"),
    "lps": ("demand_inside_lps", "demand_beyond_lps", "demand_lost_lps"),
}


@dataclass(frozen=True, eq=False)
class Shutdown:
    """The numbers of the links that are shut, of the others that lose their feed, and of the valves to close."""

    links: Ints
    links_beyond: Ints
    valve_nodes: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Isolation:
    """What shutting each segment does.

    Args:
        link_segment: Each link's segment, numbered from 0.
        segments: A row for each segment, in that order: `segment`, `valves_to_close`, `segment_length_m`, and where
            they are known `hydrants`, the three `LOAD_COLUMNS` and `critical_out`. Without sources the load beyond is
            missing, and the load that is out is that inside.
        pipe_segment: The segment that holds most of each pipe's length, or -1 for a pipe with no link.
        valve_segments: With `valve_nodes`, the pairs of a segment and a valve that is closed to shut it.
        supply: The ways from the sources, or None without any.
    """

    topology: Topology
    link_segment: Ints
    segments: pd.DataFrame
    pipe_segment: Ints
    valve_segments: Ints
    valve_nodes: Ints
    supply: Supply | None

    @property
    def has_sources(self) -> bool:
        return self.supply is not None

    @property
    def has_load(self) -> bool:
        return self.topology.link_load is not None

    @cached_property
    def pipes(self) -> pd.DataFrame:
        """A row for each of the topology's pipes: `pipe_id` and its segment's columns, missing if it has no link."""
        whole_numbers = dict.fromkeys(["segment", "valves_to_close"], "Int64")
        table = self.segments.astype(whole_numbers).reindex(self.pipe_segment).reset_index(drop=True)
        table.insert(0, "pipe_id", self.topology.pipe_ids)
        return table

    @cached_property
    def link_component(self) -> Ints:
        """Each link's connected part of the network, numbered from 0, if every valve and link were open."""
        first, second = self.topology.link_nodes.T
        return renumbered(parts(len(self.topology.node_valve), first, second)[first])

    @cached_property
    def link_unfed(self) -> Mask:
        """Whether each link has no path from a source even with nothing shut. None has, where no source is known."""
        return np.zeros(len(self.link_segment), dtype=bool) if self.supply is None else self.supply.link_zone == UNFED

    def shutdown(self, pipe_id: str) -> Shutdown:
        """What is shut to mend one pipe. It is empty for a pipe with no link."""
        places = np.flatnonzero(self.topology.pipe_ids == pipe_id)
        if not len(places):
            raise InputError(f"There is no pipe '{pipe_id}' among the mains. Check its id.")
        segment = self.pipe_segment[places[0]]
        inside = self.link_segment == segment
        lost = inside if self.supply is None else self.supply.links_lost(segment)
        valves = self.valve_nodes[self.valve_segments == segment]
        return Shutdown(np.flatnonzero(inside), np.flatnonzero(lost & ~inside), valves)


def isolate(topology: Topology) -> Isolation:
    """Find every segment, its valves, and the load that is lost when it is shut.

    A valve is closed for a segment if it is normally open and has another segment on another side. A source inside the
    segment is lost with it. Load that no source reaches in the first place counts inside its own segment, but is never
    beyond another.
    """
    links, nodes, _ = link_ends(topology)
    link_count = len(topology.link_nodes)
    free = ~topology.node_valve[nodes]
    joined = parts(link_count + len(topology.node_valve), links[free], link_count + nodes[free])
    link_segment = renumbered(joined[:link_count])
    count = link_segment.max(initial=-1) + 1

    operable = ~free & ~topology.node_closed[nodes]
    valve_nodes, valve_segments = distinct_pairs(nodes[operable], link_segment[links[operable]])
    separates = np.bincount(valve_nodes)[valve_nodes] > 1
    supply = supply_of(topology, link_segment) if topology.link_source.any() else None

    columns = {
        "segment": np.arange(count),
        "valves_to_close": np.bincount(valve_segments[separates], minlength=count),
        "segment_length_m": np.bincount(link_segment, topology.link_length_m, count),
    }
    if topology.link_hydrants is not None:
        columns["hydrants"] = np.bincount(link_segment, topology.link_hydrants, count)
    if topology.link_load is not None:
        loads = np.column_stack([topology.link_load, topology.link_critical]).astype(float)
        inside = sums(link_segment, loads, count)
        beyond = np.full_like(inside, np.nan) if supply is None else supply.loads_beyond(link_segment, loads)
        out = inside if supply is None else inside + beyond
        columns |= zip(LOAD_COLUMNS[topology.load_unit], (inside[:, 0], beyond[:, 0], out[:, 0]), strict=True)
        if topology.load_unit == "customers":
            columns["critical_out"] = out[:, 1]
    return Isolation(
        topology=topology,
        link_segment=link_segment,
        segments=pd.DataFrame(columns),
        pipe_segment=_main_segments(topology, link_segment),
        valve_segments=valve_segments[separates],
        valve_nodes=valve_nodes[separates],
        supply=supply,
    )


def _main_segments(topology: Topology, link_segment: Ints) -> Ints:
    """The segment with most of each pipe's length. A tie, to a micrometre, goes to the pipe's earliest link."""
    piped = topology.link_pipe >= 0
    pipe, segment = topology.link_pipe[piped], link_segment[piped]
    share = combined(pipe, segment)
    first = first_rows(share)
    length_m = np.bincount(share, topology.link_length_m[piped]).astype(float)
    longest = first[greatest_rows(pipe[first], length_m.round(6))]
    segments = np.full(len(topology.pipe_ids), -1)
    segments[pipe[longest]] = segment[longest]
    return segments
