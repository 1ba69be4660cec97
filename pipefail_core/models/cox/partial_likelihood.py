"""Cox's partial likelihood with delayed entry, ties and strata, on cumulative sums.

A row is at risk while `start < age <= stop`, which is a run of consecutive break ages. Every sum over a
risk set is then a cumulative sum of what enters and leaves, and a fit is linear in the rows.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from pipefail_core.basics.arrays import Floats, Ints, Mask, blocks
from pipefail_core.models.fitting.maximiser import Slope


class Spells(NamedTuple):
    """A row for each stretch of ages in which a `pipe` was at risk, up to a break (`event`) or not."""

    start: Floats
    stop: Floats
    event: Mask
    x: Floats
    stratum: Ints
    pipe: Ints


class _Sums(NamedTuple):
    """`risk` is by row. `total` (of risk) and `mean` (of x) are those of the risk set, by event."""

    risk: Floats
    total: Floats
    mean: Floats


class PartialLikelihood:
    """Events are kept in the order of `events`: by stratum, then age. `ages` lists the distinct ones."""

    def __init__(self, spells: Spells, efron: bool) -> None:
        self.spells = spells
        self.centre = np.ones(len(spells.x)) @ spells.x / len(spells.x)
        self.x = np.ascontiguousarray(spells.x - self.centre)
        self.enters, self.leaves = np.empty((2, len(spells.stop)), int)
        ages: list[Floats] = []
        strata = []
        for stratum in np.flatnonzero(np.bincount(spells.stratum)):
            rows = spells.stratum == stratum
            break_ages = np.unique(spells.stop[rows & spells.event])
            self.enters[rows] = sum(map(len, ages)) + _passed(break_ages, spells.start[rows])
            self.leaves[rows] = sum(map(len, ages)) + _passed(break_ages, spells.stop[rows])
            ages.append(break_ages)
            strata.append(np.full(len(break_ages), stratum))
        self.ages, self.strata = np.concatenate(ages), np.concatenate(strata)
        events = np.flatnonzero(spells.event)
        self.events = events[np.argsort(self.leaves[events], kind="stable")]
        self.time = self.leaves[self.events] - 1
        self.ties = np.bincount(self.time)
        self.first = np.cumsum(self.ties) - self.ties
        # Efron: the j-th of d tied breaks finds j/d of the tied pipes already gone.
        rank = np.arange(len(events)) - self.first[self.time]
        self.gone = rank / self.ties[self.time] if efron else np.zeros(len(events))
        self._flow = np.column_stack([self.enters, self.leaves]).ravel()
        self._broken = np.column_stack([np.ones(len(events)), self.x[self.events]])
        self._total = self.x[self.events].sum(axis=0)

    def __call__(self, beta: Floats) -> Slope:
        sums = self._sums(beta)
        expected = self._expected(sums)
        hessian = sums.mean.T @ sums.mean
        for rows in blocks(len(expected)):
            hessian -= (self.x[rows].T * expected[rows]) @ self.x[rows]
        return Slope(float(self._total @ beta - np.log(sums.total).sum()), self._total - expected @ self.x, hessian)

    def jumps(self, beta: Floats) -> Floats:
        """The steps of the baseline cumulative hazard at `ages`, for a pipe whose covariates are `centre`."""
        return np.add.reduceat(1 / self._sums(beta).total, self.first)

    def expected(self, beta: Floats) -> Floats:
        """Each row's fitted breaks; its martingale residual is its event less this."""
        return self._expected(self._sums(beta))

    def schoenfeld(self, beta: Floats) -> Floats:
        return self.x[self.events] - self._tied_mean(self._sums(beta))

    def information(self, beta: Floats, weight: Floats) -> Floats:
        """Σ weight × the covariance of x in the risk set, over the events."""
        sums = self._sums(beta)
        return (self.x.T * self._expected(sums, weight)) @ self.x - (sums.mean.T * weight) @ sums.mean

    def clustered(self, beta: Floats, covariance: Floats) -> Floats:
        """The sandwich estimate of the covariance, with each pipe as a cluster."""
        sums = self._sums(beta)
        scores = np.column_stack(
            [self._expected(sums, column) for column in sums.mean.T] or [np.empty((len(self.x), 0))]
        )
        scores -= self.x * self._expected(sums)[:, None]
        scores[self.events] += self.x[self.events] - self._tied_mean(sums)
        by_pipe = np.zeros((self.spells.pipe.max() + 1, len(beta)))
        np.add.at(by_pipe, self.spells.pipe, scores)
        return covariance @ by_pipe.T @ by_pipe @ covariance

    def _sums(self, beta: Floats) -> _Sums:
        risk = np.exp(self.x @ beta)
        signed = np.column_stack([risk, -risk]).ravel()
        shape = (len(self.ages) + 1, len(risk))
        flow = sparse.csc_array((signed, self._flow, np.arange(0, len(signed) + 1, 2)), shape=shape)
        # Summed from the oldest age down, where risk sets are smallest, so that rounding stays small.
        changes = np.column_stack([flow @ np.ones(len(risk)), flow @ self.x])
        at_risk = -np.cumsum(changes[:0:-1], axis=0)[::-1]
        of_broken = risk[self.events, None] * self._broken
        left = at_risk[self.time] - self.gone[:, None] * np.add.reduceat(of_broken, self.first)[self.time]
        total, total_x = left[:, 0], left[:, 1:]
        return _Sums(risk, total, total_x / total[:, None])

    def _expected(self, sums: _Sums, weight: Floats | float = 1.0) -> Floats:
        steps = weight / sums.total
        cumulative = np.append(0, np.cumsum(np.add.reduceat(steps, self.first)))
        hazard = cumulative[self.leaves] - cumulative[self.enters]
        hazard[self.events] -= np.add.reduceat(self.gone * steps, self.first)[self.time]
        return sums.risk * hazard

    def _tied_mean(self, sums: _Sums) -> Floats:
        return (np.add.reduceat(sums.mean, self.first) / self.ties[:, None])[self.time]


def _passed(break_ages: Floats, ages: Floats) -> Ints:
    """How many break ages each age has reached. Dates are by the day, so few ages differ."""
    codes, distinct = pd.factorize(ages)
    return np.searchsorted(break_ages, distinct, "right")[codes]
