"""The record as pipe-years, with what was known of each pipe and its neighbours as each year began."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, day_numbers
from pipefail_core.basics.deriving import cached_property
from pipefail_core.models.fitting.neighbours import Neighbourhood
from pipefail_core.network import Network

_HALF_LIFE = 4.0


class Tally(NamedTuple):
    """Each pipe's `breaks`, and the weighted `exposure` in which they came."""

    breaks: Floats
    exposure: Floats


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

    @cached_property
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
        pipes = self.network.histories
        for at, (first, last) in enumerate(self.spans()):
            broken = pipes.break_pipe[self._break_year == at]
            exposure = last - first
            exposure[broken] = np.maximum(exposure[broken], 1e-3)
            breaks = np.bincount(broken, minlength=len(pipes))
            yield Year(partial(self._known, at, first, self.places), (first + last) / 2, exposure, breaks)

    def at_end(self, nearby: bool = True) -> Known:
        return self._known(len(self.edges) - 1, self.network.histories.exit, self.places if nearby else (), slice(None))

    def _known(self, year: int, age: Floats, places: tuple[str, ...], rows: Ints | slice) -> Known:
        """As this year begins, when each pipe has been observed up to this `age`."""
        pipes, earlier = self.network.histories, self._break_year < year
        broken, exposure = pipes.break_pipe[earlier], self.weight * (age - pipes.entry)
        ever = Tally(np.bincount(broken, minlength=len(pipes))[rows].astype(float), exposure[rows])

        fade = 0.5 ** ((year - 1 - self._break_year[earlier]) / _HALF_LIFE)
        at_edges, at_entry, at_exit = self._faded_years
        observed = np.clip(at_edges[year], at_entry[rows], at_exit[rows]) - at_entry[rows]
        lately = Tally(
            np.bincount(broken, fade, len(pipes))[rows].astype(float),
            self.weight[rows] * observed * 2 ** ((len(at_edges) - 1 - year) / _HALF_LIFE),
        )

        gone = self.network.orphan_days < (self.edges[year] if year < len(self.edges) - 1 else np.inf)
        nearby = []
        for place in places:
            near = self.network.derived(("near", place), partial(Neighbourhood.of, self.network, place))
            breaks = near.around(rows, np.append(near.pipes[broken], near.orphans[gone]))
            with_own = Tally(breaks, near.around(rows, near.pipes, exposure))
            nearby.append(Tally(*(np.maximum(sums - own, 0) for sums, own in zip(with_own, ever, strict=True))))
        return Known(ever, lately, nearby)

    @cached_property
    def _break_year(self) -> Ints:
        return np.searchsorted(self.edges[1:-1], self.network.histories.break_day, "right")

    @cached_property
    def _faded_years(self) -> tuple[Floats, Floats, Floats]:
        """The years since the window began, faded as at its end: at each edge, and at each pipe's entry and exit."""
        pipes, edges = self.network.histories, self.edges
        fade = 0.5 ** (np.arange(len(edges) - 1)[::-1] / _HALF_LIFE)
        faded = np.append(0, np.cumsum(fade * np.diff(edges) / DAYS_PER_YEAR))
        at_entry, at_exit = (
            np.interp(pipes.laid + age * DAYS_PER_YEAR, edges, faded) for age in (pipes.entry, pipes.exit)
        )
        return faded, at_entry, at_exit


def sample_years(rng: np.random.Generator, year: Year, rate: Floats, share: float) -> tuple[Ints, Floats]:
    """Every pipe-year with a break, and others by their expected `rate`; with the weights that undo the sampling."""
    draws, scaled = rng.random(len(rate)), share * (12 * rate * year.exposure + 0.01)
    rows = np.flatnonzero(((draws < scaled) & (year.exposure > 0)) | (year.breaks > 0))
    return rows, np.where(year.breaks[rows] > 0, 1, 1 / np.minimum(1, scaled[rows]))
