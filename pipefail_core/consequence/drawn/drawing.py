"""From the mains' lines and the points on them to a `Topology`."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.deriving import cached_property
from pipefail_core.consequence.drawn.connecting import Links, connect
from pipefail_core.consequence.drawn.lines import Lines
from pipefail_core.consequence.drawn.mains import Mains
from pipefail_core.consequence.graph.topology import Topology
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.network.piles import refuse_piles


class Valves(NamedTuple):
    """Those that count, in the coordinates of the mains."""

    xy: Floats
    closed: Mask


@dataclass(frozen=True)
class Loads:
    """What each link has, as `Topology` names it."""

    load: Floats | None = None
    critical: Floats | None = None
    hydrants: Floats | None = None
    source_links: Ints = field(default_factory=lambda: np.empty(0, int))


@dataclass(frozen=True, eq=False)
class Drawing:
    """The mains, cut into links. `xy` has the lines' vertices in the mains' own coordinates.

    `line_row` is each line's place in `mains.rows`: a main with several parts has several lines.
    """

    mains: Mains
    valves: Valves
    links: Links
    xy: Floats
    line_row: Ints

    @classmethod
    def of(cls, mains: Mains, valves: Valves, choices: LayerChoices) -> "Drawing":
        refuse_piles(mains.shapes, mains.crs, "how they connect")
        parts, line_row = mains.shapes, np.arange(len(mains.shapes))
        if (shapely.get_num_geometries(parts) > 1).any():
            parts, line_row = shapely.get_parts(parts, return_index=True)
        drawn = shapely.length(parts) > 0
        xy, line = shapely.get_coordinates(parts[drawn], return_index=True)
        metres = mains.in_metres(xy)
        # A line with a vertex that its coordinate system cannot hold is as good as not drawn.
        placed = np.bincount(line, ~np.isfinite(metres).all(axis=1)) == 0
        kept = placed[line]
        lines = Lines(metres[kept], (np.cumsum(placed) - 1)[line[kept]])
        links = connect(lines, mains.in_metres(valves.xy), choices.join_m, choices.valve_m)
        return cls(mains, valves, links, xy[kept], line_row[drawn][placed])

    @cached_property
    def link_row(self) -> Ints:
        return self.line_row[self.links.line]

    @cached_property
    def link_pipe(self) -> Ints:
        return self.mains.row_pipe[self.link_row]

    def link_near(self, xy: Floats, reach: float) -> Ints:
        """The link nearest to each point, or -1 where none is within reach."""
        found, link = self.links.pieces.nearest(self.mains.in_metres(xy), reach), np.full(len(xy), -1)
        link[found.point] = found.line
        return link

    def totals(self, link: Ints, amounts: Floats) -> Floats:
        return np.bincount(link[link >= 0], amounts[link >= 0], len(self.link_row)).astype(float)

    def shared_by_length(self, row_amounts: Floats) -> Floats:
        """An amount for each of `mains.rows`, shared among its links. A row that is there twice counts once."""
        link_row, length = self.link_row, self.links.length_m
        rows = pd.DataFrame({"pipe": self.mains.row_pipe, "amount": row_amounts})
        pipe_amounts = rows.drop_duplicates().groupby("pipe")["amount"].sum().to_numpy()
        pipe = self.mains.row_pipe[link_row]
        return pipe_amounts[pipe] * length / np.bincount(pipe, length)[pipe]

    def topology(self, loads: Loads) -> Topology:
        links, pieces = self.links, self.links.pieces
        count, xy = len(links.line), links.traced(self.xy)
        node_xy = np.full((links.node_count, 2), np.nan)
        node_xy[links.nodes[:, 0]], node_xy[links.nodes[:, 1]] = xy[pieces.first], xy[pieces.last]
        placed = links.valve_node >= 0
        return Topology(
            pipe_ids=self.mains.ids,
            link_nodes=links.nodes,
            link_pipe=self.link_pipe,
            link_length_m=links.length_m,
            link_one_way=np.zeros(count, bool),
            link_closed=np.zeros(count, bool),
            link_load=loads.load,
            link_critical=np.zeros(count) if loads.critical is None else loads.critical,
            link_hydrants=loads.hydrants,
            link_source=np.bincount(loads.source_links, minlength=count) > 0,
            node_valve=np.bincount(links.valve_node[placed], minlength=links.node_count) > 0,
            node_closed=np.bincount(links.valve_node[placed & self.valves.closed], minlength=links.node_count) > 0,
            link_shapes=shapely.linestrings(xy, indices=pieces.line),
            node_xy=node_xy,
            crs=self.mains.crs,
        )
