"""How mains, valves, customers and sources connect, whether that comes from map layers or from a hydraulic model."""

from dataclasses import dataclass

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Topology:
    """Links between nodes that are numbered from 0. A link is a piece of a pipe, or a pump or the like.

    Water passes freely between the links at a node, unless a valve stands there. A valve is a node that separates all
    the links that meet at it.

    Args:
        pipe_ids: The id of each pipe, as text.
        link_nodes: The two nodes of each link, as one row.
        link_pipe: Each link's place in `pipe_ids`, or -1 where it is no pipe.
        link_length_m: Its length.
        link_one_way: Whether water can pass only from its first node to its second.
        link_closed: Whether no water passes it, as in a pipe that a hydraulic model marks as closed.
        link_load: The customers or the demand that are fed from it, or None where these are unknown.
        link_critical: How many of its customers are critical.
        link_hydrants: Its hydrants, or None where these are unknown.
        link_source: Whether a source feeds it directly. With none, nobody beyond a segment is counted.
        node_valve: Whether a valve that can isolate stands at each node.
        node_closed: Whether that valve is normally closed.
        load_unit: 'customers' or 'lps'.
        link_shapes: Each link's line, in the coordinates of `crs`, or None where there are no positions.
        node_xy: Each node's position in those coordinates, as one row, or None.
        notes: Sentences on how the data were taken.
    """

    pipe_ids: np.ndarray
    link_nodes: Ints
    link_pipe: Ints
    link_length_m: Floats
    link_one_way: Mask
    link_closed: Mask
    link_load: Floats | None
    link_critical: Floats
    link_hydrants: Floats | None
    link_source: Mask
    node_valve: Mask
    node_closed: Mask
    load_unit: str = "customers"
    link_shapes: np.ndarray | None = None
    node_xy: Floats | None = None
    crs: str | None = None
    notes: tuple[str, ...] = ()
