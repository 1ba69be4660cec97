"""The topology of a hydraulic model."""

import numpy as np
import shapely

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, number
from pipefail_core.consequence.epanet.matching import matched_to
from pipefail_core.consequence.graph.topology import Topology
from pipefail_core.intake.layers.epanet import EpanetFile, HydraulicModel, Link, Point

__all__ = ["matched_to", "topology_of_model"]

_PATTERNS_MATTER = 1.25


def topology_of_model(file: EpanetFile) -> Topology:
    """Every throttle control valve (TCV) isolates. Tanks, reservoirs and junctions where water enters are sources.

    A model has its valves on links and its demands on nodes, and a topology has them the other way round. So a TCV
    becomes a node between two links, and a demand or a source becomes a link from its node to itself. These links have
    no length and belong to no pipe. The coordinate system is unknown.
    """
    model = file.model
    valves = [link for link in model.links.values() if link.kind == "TCV"]
    if not valves:
        raise InputError(
            f"{file.name} has no isolation valves, so it cannot tell what must be shut to mend a pipe. Add them to the "
            "model as throttle control valves (TCV), or give a layer of valves in place of the model."
        )
    others = {link_id: link for link_id, link in model.links.items() if link.kind != "TCV"}
    numbers = {node: place for place, node in enumerate(model.demands_lps)}

    def ends(links: list[Link]) -> Ints:
        return np.array([(numbers[link.first], numbers[link.second]) for link in links], dtype=int).reshape(-1, 2)

    demands = np.array(list(model.demands_lps.values()))
    feeds = np.array([node in model.stores for node in numbers]) | (demands < 0)
    served = np.flatnonzero(feeds | (demands > 0))
    sides, valve_nodes = ends(valves), len(numbers) + np.arange(len(valves))
    link_nodes = np.r_[
        ends(list(others.values())),
        np.c_[sides[:, 0], valve_nodes],
        np.c_[valve_nodes, sides[:, 1]],
        np.c_[served, served],
    ]
    positions = np.array([model.positions.get(node, (np.nan, np.nan)) for node in numbers])
    node_xy = np.r_[positions, positions[sides].mean(axis=1)]
    drawn = np.isfinite(node_xy).any()
    bends = [model.bends.get(link_id, []) for link_id in others]
    added, before_served = (0, len(link_nodes) - len(others)), (len(link_nodes) - len(served), 0)
    is_pipe = np.pad([link.kind == "PIPE" for link in others.values()], added)
    return Topology(
        pipe_ids=np.array([link_id for link_id, link in others.items() if link.kind == "PIPE"], dtype=object),
        link_nodes=link_nodes,
        link_pipe=np.where(is_pipe, np.cumsum(is_pipe) - 1, -1),
        link_length_m=np.pad([link.length_m for link in others.values()], added),
        link_one_way=np.pad([link.one_way for link in others.values()], added),
        link_closed=np.pad([link.closed for link in others.values()], added),
        link_load=np.pad(demands[served].clip(0), before_served) if (demands > 0).any() else None,
        link_critical=np.zeros(len(link_nodes)),
        link_hydrants=None,
        link_source=np.pad(feeds[served], before_served),
        node_valve=np.arange(len(node_xy)) >= len(numbers),
        node_closed=np.pad([valve.closed for valve in valves], (len(numbers), 0)),
        load_unit="lps",
        link_shapes=_lines(node_xy, link_nodes, bends) if drawn else None,
        node_xy=node_xy if drawn else None,
        notes=_notes(model, demands, len(valves)),
    )


def _lines(node_xy: Floats, link_nodes: Ints, bends: list[list[Point]]) -> np.ndarray:
    """Each link's line, or None where an end has no position. `bends` are those of the first links."""
    links = np.arange(len(link_nodes))
    between = np.array([point for points in bends for point in points]).reshape(-1, 2)
    points = np.r_[node_xy[link_nodes[:, 0]], between, node_xy[link_nodes[:, 1]]]
    owners = np.r_[links, np.repeat(links[: len(bends)], [len(points) for points in bends]), links]
    order = np.argsort(owners, kind="stable")
    lines = shapely.linestrings(np.nan_to_num(points[order]), indices=owners[order])
    lines[np.isnan(node_xy[link_nodes]).any(axis=(1, 2))] = None
    return lines


def _notes(model: HydraulicModel, demands: Floats, valves: int) -> tuple[str, ...]:
    notes = [f"The model's throttle control valves ({valves:,}) are taken as its isolation valves."]
    base, inflows = demands.clip(0).sum(), (demands < 0).sum()
    if not base:
        notes.append("The model has no demands, so it gives segments and valves but not who loses water.")
    elif not 1 / _PATTERNS_MATTER < model.patterned_lps / base < _PATTERNS_MATTER:
        notes.append(
            f"Demands are base demands, {number(base)} L/s in all. With each pattern at its average they are "
            f"{number(model.patterned_lps)} L/s, so check that the base demands are those of an average day."
        )
    if inflows:
        notes.append(f"Water enters at {count(inflows, 'junction')} with a negative demand. Each counts as a source.")
    return tuple(notes)
