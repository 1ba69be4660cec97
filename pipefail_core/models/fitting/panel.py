"""The record as pipe-years, with what was known of each pipe and its neighbours as each year began."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, Mask, day_numbers
from pipefail_core.network import Network

_HALF_LIFE = 4.0
_CELL_M, _REACH_CELLS, _MOST_CELLS = 75.0, 2.0, 1500


class Tally(NamedTuple):
    """Each pipe's `breaks`, and the weighted `exposure` in which they came."""

    breaks: Floats
    exposure: Floats

    def take(self, rows: Ints | slice) -> "Tally":
        return Tally(self.breaks[rows], self.exposure[rows])

    def then(self, later: "Tally", fade: float = 1.0) -> "Tally":
        """This tally, multiplied by `fade`, with a later one added."""
        return Tally(self.breaks * fade + later.breaks, self.exposure * fade + later.exposure)


class Known(NamedTuple):
    """Each pipe's tally over its whole record, the same with old years faded, and its neighbours' in each place."""

    ever: Tally
    lately: Tally
    nearby: list[Tally]


class Year(NamedTuple):
    """`age` is at the middle of the `exposure`, in years. `known` gives some pipes' past, and nothing later."""

    known: Callable[[Ints | slice], Known]
    age: Floats
    exposure: Floats
    breaks: Ints


class PipeYears(NamedTuple):
    """Sampled pipe-years to fit on. `weight` undoes the sampling, and `x` has a row of features for each."""

    breaks: Ints
    exposure: Floats
    weight: Floats
    x: Floats

    @classmethod
    def joined(cls, years: "list[PipeYears]") -> "PipeYears":
        return cls(*(np.concatenate(column) for column in zip(*years, strict=True)))


@dataclass(frozen=True, eq=False)
class Panel:
    """Years are counted back from the window's end. `weight` is what each pipe's years count for, such as its km.

    `places` are columns of the inventory, and 'geometry'. Breaks of pipes now gone count for their neighbours.
    """

    network: Network
    weight: Floats
    places: tuple[str, ...]

    @property
    def edges(self) -> Floats:
        years = math.ceil(self.network.window_years - 0.01)
        edges = (
            day_numbers(self.network.end)
            + 1
            - DAYS_PER_YEAR * np.arange(max(years, len(self.network.breaks) > 0), -1, -1)
        )
        return np.append(self.network.first_day, edges[1:])

    def spans(self) -> Iterator[tuple[Floats, Floats]]:
        """For each year, the ages between which each pipe was observed in it."""
        pipes = self.network.histories
        return pairwise(np.clip(pipes.age_on(day), pipes.entry, pipes.exit) for day in self.edges)

    def years(self) -> Iterator[Year]:
        pipes, edges, near = self.network.histories, self.edges, self._neighbourhoods()
        period = np.searchsorted(edges[1:-1], pipes.break_day, "right")
        gone = self.network.orphan_days
        ever = lately = Tally(np.zeros(len(pipes)), np.zeros(len(pipes)))
        for at, (day, (first, last)) in enumerate(zip(edges[:-1], self.spans(), strict=True)):
            breaks = np.bincount(pipes.break_pipe[period == at], minlength=len(pipes))
            known = partial(_known, ever, lately, near, gone < day)
            yield Year(known, (first + last) / 2, np.maximum(last - first, np.where(breaks > 0, 1e-3, 0)), breaks)
            added = Tally(breaks.astype(float), self.weight * (last - first))
            ever, lately = ever.then(added), lately.then(added, fade=0.5 ** (1 / _HALF_LIFE))

    def at_end(self, nearby: bool = True) -> Known:
        pipes, edges = self.network.histories, self.edges
        fade = 0.5 ** (np.arange(len(edges) - 1)[::-1] / _HALF_LIFE)
        faded = np.append(0, np.cumsum(fade * np.diff(edges) / DAYS_PER_YEAR))
        ends = (np.interp(pipes.laid + age * DAYS_PER_YEAR, edges, faded) for age in (pipes.exit, pipes.entry))
        recent = np.bincount(pipes.break_pipe, fade[np.searchsorted(edges[1:-1], pipes.break_day, "right")], len(pipes))
        ever = Tally(pipes.count.astype(float), self.weight * pipes.years)
        everyone = np.ones(len(self.network.orphans), bool)
        lately = Tally(recent.astype(float), self.weight * np.subtract(*ends))
        return _known(ever, lately, self._neighbourhoods() if nearby else [], everyone, slice(None))

    def _neighbourhoods(self) -> "list[_Neighbourhood]":
        return [
            self.network.derived(("near", place), partial(_Neighbourhood.of, self.network, place))
            for place in self.places
        ]


def _known(ever: Tally, lately: Tally, near: "list[_Neighbourhood]", counted: Mask, rows: Ints | slice) -> Known:
    return Known(ever.take(rows), lately.take(rows), [place.around(ever, counted, rows) for place in near])


def places_of(network: Network) -> tuple[str, ...]:
    return (*network.places, *(["geometry"] if network.crs and "geometry" in network.pipes else []))


def sample_years(rng: np.random.Generator, year: Year, rate: Floats, share: float) -> tuple[Ints, Floats]:
    """Every pipe-year with a break, and others by their expected `rate`; with the weights that undo the sampling."""
    chance = np.where(year.breaks > 0, 1, np.minimum(1, share * (12 * rate * year.exposure + 0.01))) * (
        year.exposure > 0
    )
    rows = np.flatnonzero(rng.random(len(chance)) < chance)
    return rows, 1 / chance[rows]


@dataclass(frozen=True, eq=False)
class _Neighbourhood:
    """Pipes and orphaned breaks by their group, or -1. With a `grid`, groups are its cells, and nearby cells count."""

    pipes: Ints
    orphans: Ints
    size: int
    grid: tuple[int, int] | None = None

    @classmethod
    def of(cls, network: Network, place: str) -> "_Neighbourhood":
        nowhere = np.full(len(network.orphans), -1)
        if place not in places_of(network):
            return cls(np.full(len(network.pipes), -1), nowhere, 0)
        if place != "geometry":
            codes, names = pd.factorize(network.pipes[place])
            return cls(
                codes,
                pd.Index(names).get_indexer(network.orphans[place]) if place in network.orphans else nowhere,
                len(names),
            )
        present, gone = (np.floor(points / _CELL_M) for points in network.locations)
        if np.isnan(present).all():
            return cls(np.full(len(present), -1), nowhere, 0)
        low = np.maximum(np.nanmin(present, axis=0), np.floor(np.nanmedian(present, axis=0)) - _MOST_CELLS // 2)
        shape = np.minimum(np.nanmax(present, axis=0) - low + 1, _MOST_CELLS).astype(int)
        width, height = shape
        pipes, orphans = (
            np.where(((cell >= 0) & (cell < shape)).all(axis=1), cell @ [height, 1], -1).astype(int)
            for cell in (present - low, gone - low)
        )
        return cls(pipes, orphans, int(shape.prod()), (width, height))

    def around(self, tally: Tally, counted: Mask, rows: Ints | slice) -> Tally:
        """The summed tallies of these pipes' neighbours, without their own."""
        group = self.pipes + 1
        breaks, exposure = (np.bincount(group, values, self.size + 1) for values in tally)
        sums = np.array([breaks + np.bincount(self.orphans[counted] + 1, minlength=self.size + 1), exposure])
        if self.grid:
            kernel = np.exp(-0.5 * (np.arange(-6, 7) / _REACH_CELLS) ** 2)
            cells = sums[:, 1:].reshape(2, *self.grid)
            for axis in (1, 2):
                cells = ndimage.correlate1d(cells, kernel, axis, mode="constant")
            sums[:, 1:] = cells.reshape(2, -1)
        others = np.maximum(sums.take(group[rows], axis=1) - tally.take(rows), 0)
        return Tally(*np.where(group[rows] > 0, others, 0))
