"""What did not connect, and whether so much did not that the segments mean nothing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.wording import count, number, percent
from pipefail_core.consequence.drawn.drawing import Drawing
from pipefail_core.consequence.graph.isolation import Isolation
from pipefail_core.intake.layers.choices import LayerChoices

_NEAR_MISS_M = 2.0
# A valve farther than this from any main belongs to a main that is not in the inventory.
_BESIDE_M = 20.0
_FRAGMENT_PIPES = 10
_VAST_M, _VAST_LINKS = 10_000, 100
# The shares beyond which the segments are not a finding. Fewer cases than `_FEW` are never enough.
_MOST_IN_FRAGMENTS, _MOST_NEAR_MISSES, _MOST_DOUBLED, _MOST_ASTRAY, _MOST_VAST, _FEW = 0.25, 0.15, 0.2, 0.25, 0.5, 5
_MOST_CLOSED = 0.25


class Review(NamedTuple):
    """`grave` has the reasons, if any, why the segments mean nothing."""

    faults: list[pd.DataFrame]
    notes: list[str]
    grave: list[str]


def faults_at(kind: str, xy: Floats, pipe_ids: np.ndarray | None = None) -> pd.DataFrame:
    return pd.DataFrame({"kind": kind, "x": xy[:, 0], "y": xy[:, 1], "pipe_id": "" if pipe_ids is None else pipe_ids})


def review(drawing: Drawing, isolation: Isolation, choices: LayerChoices) -> Review:
    found = Review([], [], [])
    _stray_valves(drawing, choices, found)
    _closed_valves(drawing, found)
    _doubled_mains(drawing, isolation, found)
    _loose_ends(drawing, isolation, choices, found)
    _separate_parts(isolation, found)
    _unvalved(isolation, found)
    if len(lacking := drawing.mains.ids[isolation.pipe_segment < 0]):
        found.faults.append(faults_at("main with no usable line", np.full((len(lacking), 2), np.nan), lacking))
        found.notes.append(
            f"There is no segment for {count(len(lacking), 'main')} with no line, or with one no longer than "
            f"{choices.join_m:g} m."
        )
    return found


def valves_beside(drawing: Drawing) -> Floats:
    """How far from a main each valve is that is on none, but is near enough to be meant for one."""
    astray = drawing.mains.in_metres(drawing.valves.xy[drawing.links.valve_node < 0])
    return drawing.links.lines.nearest(astray, _BESIDE_M).distance


def wider_reach(distances: Floats) -> str:
    metres = float(np.quantile(distances, 0.9))
    return (
        f"Nine in ten of those beside a main are within {number(metres, 2)} m of it. Allow a "
        "greater distance from a valve to its main, snap the valves to the mains in your GIS, or check both layers' "
        "coordinate systems."
    )


def _stray_valves(drawing: Drawing, choices: LayerChoices, found: Review) -> None:
    placed = drawing.links.valve_node >= 0
    astray = drawing.valves.xy[~placed & np.isfinite(drawing.valves.xy[:, 0])]
    if not len(astray):
        return
    found.faults.append(faults_at("valve on no main", astray))
    beside = valves_beside(drawing)
    told = f"No main lies within {choices.valve_m:g} m of {count(len(astray), 'valve')} of {len(placed):,}"
    if len(beside) >= _FEW and len(beside) > _MOST_ASTRAY * (len(beside) + placed.sum()):
        found.grave.append(f"{told}, so the segments would be far too large. {wider_reach(beside)}")
    else:
        found.notes.append(f"{told}. Such a valve bounds no segment.")


def _closed_valves(drawing: Drawing, found: Review) -> None:
    placed = drawing.links.valve_node >= 0
    closed = drawing.valves.closed[placed]
    if closed.sum() >= _FEW and closed.mean() > _MOST_CLOSED:
        found.faults.append(faults_at("valve taken to be closed", drawing.valves.xy[placed][closed]))
        found.grave.append(
            f"Of the valves, {percent(closed.mean())} are taken to be normally closed, which is more than a working "
            "network has. Check which values mark a closed valve."
        )


def _doubled_mains(drawing: Drawing, isolation: Isolation, found: Review) -> None:
    """Two pipes drawn on one line pass water round each other's valves."""
    links, lines = drawing.links, drawing.links.lines
    ends = (lines.xy[lines.first] + lines.xy[lines.last]).round(1)
    centres = np.add.reduceat(lines.xy, lines.first) / (lines.last - lines.first + 1)[:, None]
    courses = pd.DataFrame(np.column_stack([ends, centres.round(1), lines.length_m.round(1)]))
    # Lines that cross at their middles differ in their direction.
    run = lines.xy[lines.last] - lines.xy[lines.first]
    courses = courses.assign(east=np.abs(run[:, 0]).round(1), rising=run.prod(axis=1) > 0)
    courses = courses[courses.duplicated(keep=False)]
    courses = courses.assign(pipe=drawing.mains.row_pipe[drawing.line_row[courses.index]]).drop_duplicates()
    again = courses.index[courses.drop(columns="pipe").duplicated()]
    doubled = np.flatnonzero(np.isin(links.line, again) & (links.start == 0))
    if not len(doubled):
        return
    found.faults.append(_at_links("main drawn on top of another", isolation, doubled))
    told = f"Another main is drawn on top of {count(len(doubled), 'main')}"
    if len(doubled) >= _FEW and len(doubled) > _MOST_DOUBLED * len(drawing.mains.ids):
        found.grave.append(
            f"{told}, so the lines do not show how the pipes connect. Use each main's own line, and leave out those "
            "that were replaced."
        )
    else:
        found.notes.append(f"{told}. If one of the two was replaced, leave it out, or it makes a false loop.")


def _loose_ends(drawing: Drawing, isolation: Isolation, choices: LayerChoices, found: Review) -> None:
    links, pieces, topology = drawing.links, drawing.links.pieces, isolation.topology
    link, side = np.nonzero(np.bincount(links.nodes.ravel())[links.nodes] == 1)
    reach = max(_NEAR_MISS_M, 2 * choices.join_m)
    near = pieces.within(pieces.xy[np.where(side, pieces.last[link], pieces.first[link])], reach)
    own, inner = link[near.point], links.nodes[link, 1 - side][near.point]
    # The end of a short stub is near whatever the stub leads from.
    apart = (links.nodes[near.line] != inner[:, None]).all(axis=1) & (links.length_m[own] > reach)
    other_part = isolation.link_component[near.line] != isolation.link_component[own]
    missed = np.unique(near.point[apart | other_part])
    if not len(missed) or topology.node_xy is None:
        return
    xy = topology.node_xy[links.nodes[link[missed], side[missed]]]
    pipe_ids = topology.pipe_ids[topology.link_pipe[link[missed]]]
    found.faults.append(faults_at("end that stops short of a main", xy, pipe_ids))
    told = f"In {count(len(missed), 'place')} a main ends within {reach:g} m of another without joining it"
    if len(missed) >= _FEW and len(missed) > _MOST_NEAR_MISSES * len(links.lines.first):
        found.grave.append(
            f"{told}, so the segments would be too small. Snap the mains' ends in your GIS, or let mains join across "
            f"a gap wider than {choices.join_m:g} m."
        )
    else:
        found.notes.append(f"{told}.")


def _separate_parts(isolation: Isolation, found: Review) -> None:
    topology, part = isolation.topology, isolation.link_component
    length = np.bincount(part, topology.link_length_m)
    if len(length) == 1:
        return
    minor = np.arange(len(length)) != length.argmax()
    found.faults.append(_at_links("part that is not joined to the rest", isolation, _first_links(part, minor)))
    # A pipe's links follow each other.
    pipes = np.bincount(part, (np.diff(topology.link_pipe, prepend=-1) != 0) | (np.diff(part, prepend=-1) != 0))
    fragments = minor & (pipes < _FRAGMENT_PIPES)
    told = (
        f"The mains fall into {count(len(length), 'separate part')}, with "
        f"{percent(length[minor].sum() / length.sum())} of the length outside the largest"
    )
    if fragments.sum() >= _FEW and length[fragments].sum() > _MOST_IN_FRAGMENTS * length.sum():
        found.grave.append(
            f"{told} and {percent(length[fragments].sum() / length.sum())} in scraps of a few pipes. Check that "
            "the export has all the mains, with their true lines, or let mains join across a wider gap."
        )
    else:
        found.notes.append(f"{told}.")


def _unvalved(isolation: Isolation, found: Review) -> None:
    length = isolation.segments["segment_length_m"].to_numpy()
    vast = (length > _VAST_M) & (np.bincount(isolation.link_segment) > _VAST_LINKS)
    if not vast.any():
        return
    found.faults.append(_at_links("segment with too few valves", isolation, _first_links(isolation.link_segment, vast)))
    share = length[vast].sum() / length.sum()
    told = (
        f"Of the mains' length, {percent(share)} lies in {count(vast.sum(), 'segment')} of over {_VAST_M / 1000:g} km. "
        "Check that the valve layer covers the whole network, and which valves are left out."
    )
    (found.grave if share > _MOST_VAST else found.notes).append(told)


def _first_links(group: Ints, chosen: Mask) -> Ints:
    return np.unique(group, return_index=True)[1][chosen]


def _at_links(kind: str, isolation: Isolation, links: Ints) -> pd.DataFrame:
    topology = isolation.topology
    assert topology.node_xy is not None
    return faults_at(
        kind, topology.node_xy[topology.link_nodes[links, 0]], topology.pipe_ids[topology.link_pipe[links]]
    )
