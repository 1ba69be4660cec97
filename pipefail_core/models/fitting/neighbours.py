"""Sums over each pipe's neighbours: those in its street or zone, or those that lie near it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.network import Network

_CELL_M, _REACH_CELLS, _MOST_CELLS = 75.0, 2.0, 1500
_MARGIN = 6
_KERNEL = np.exp(-0.5 * (np.arange(-_MARGIN, _MARGIN + 1) / _REACH_CELLS) ** 2)
# Summing around one cell takes as long as blurring this many cells of the whole grid.
_CELLS_A_LOOK = 20


def places_of(network: Network) -> tuple[str, ...]:
    return (*network.places, *(["geometry"] if network.crs and "geometry" in network.pipes else []))


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Pipes and orphaned breaks by their group, which is `size` for those in none.

    With a `grid`, groups are its cells, and nearby cells count. The grid has an empty margin.
    """

    pipes: Ints
    orphans: Ints
    size: int
    grid: tuple[int, int] | None = None

    @classmethod
    def of(cls, network: Network, place: str) -> "Neighbourhood":
        if place in places_of(network):
            if place != "geometry":
                return cls._by_name(network, place)
            if not np.isnan(network.locations.pipes).all():
                return cls._by_cell(network)
        return cls(np.zeros(len(network.pipes), int), np.zeros(len(network.orphans), int), 0)

    @classmethod
    def _by_name(cls, network: Network, place: str) -> "Neighbourhood":
        pipes, names = pd.factorize(network.pipes[place])
        orphans = np.full(len(network.orphans), -1)
        if place in network.orphans:
            orphans = pd.Index(names).get_indexer(network.orphans[place])
        size = len(names)
        return cls(np.where(pipes < 0, size, pipes), np.where(orphans < 0, size, orphans), size)

    @classmethod
    def _by_cell(cls, network: Network) -> "Neighbourhood":
        present, gone = (np.floor(points / _CELL_M) for points in network.locations)
        low = np.maximum(np.nanmin(present, axis=0), np.floor(np.nanmedian(present, axis=0)) - _MOST_CELLS // 2)
        shape = np.minimum(np.nanmax(present, axis=0) - low + 1, _MOST_CELLS).astype(int)
        width, height = (shape + 2 * _MARGIN).tolist()
        size = width * height
        pipes, orphans = (
            np.where(((cell >= 0) & (cell < shape)).all(axis=1), (cell + _MARGIN) @ [height, 1], size).astype(int)
            for cell in (present - low, gone - low)
        )
        return cls(pipes, orphans, size, (width, height))

    def around(self, rows: Ints | slice, groups: Ints, amounts: Floats | None = None) -> Floats:
        """For each of these pipes, the sum of the `amounts` that lie in or near its group, or else their number.

        `groups` says where each amount lies.
        """
        if amounts is None:
            amounts = np.ones(len(groups))
        sums, own = np.bincount(groups, amounts, self.size + 1).astype(float, copy=False), self.pipes[rows]
        sums[self.size] = 0
        if not self.grid:
            return sums[own]
        cells = sums[: self.size].reshape(self.grid)
        if len(own) * _CELLS_A_LOOK < self.size:
            placed = own < self.size
            x, y = np.divmod(own[placed], self.grid[1])
            found = np.zeros(len(own))
            found[placed] = (
                sliding_window_view(cells, (len(_KERNEL),) * 2)[x - _MARGIN, y - _MARGIN] @ _KERNEL @ _KERNEL
            )
            return found
        cells[:] = ndimage.correlate1d(
            ndimage.correlate1d(cells, _KERNEL, 0, mode="constant"), _KERNEL, mode="constant"
        )
        return sums[own]
