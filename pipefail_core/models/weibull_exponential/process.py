"""The process of Scheidegger et al.: a Weibull time to the first break, then exponential gaps.

A pipe is kept after each break with probability π. The paper's (15) to (18) are wrong as printed; these are
the exact forms, with Q(t) = ∫ π f(u) exp(-r (1 - π)(t - u)) du the chance that a pipe has broken and is
still there at age t.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import interpolate

from pipefail_core.basics.arrays import Floats
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.network.histories import Histories

_LOWEST, _HIGHEST, _CELL = -32.0, 12.0, 0.05


class _Quadrature(NamedTuple):
    nodes: Floats
    weights: Floats


def _gauss(points: int) -> _Quadrature:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return _Quadrature((nodes + 1) / 2, weights / 2)


_CELL_RULE, _PERIOD_RULE = _gauss(5), _gauss(16)


@dataclass(frozen=True, eq=False)
class Process:
    """`log_scale` has a row for each pipe. A pipe's mean gap is its scale times exp(`log_ratio`)."""

    shape: float
    log_scale: Floats
    log_ratio: float
    kept: float

    @property
    def rate(self) -> Floats:
        return np.exp(-self.log_scale - self.log_ratio)

    def log_likelihood(self, pipes: Histories) -> Floats:
        """Of each pipe's record, given that the pipe is still there."""
        a, b, rate = pipes.entry, pipes.exit, self.rate
        log_qa, log_qb = self.log_q(np.column_stack([a, b])).T
        log_sb = -self.hazard(b[:, None])[:, 0]
        seen = np.logaddexp(log_sb, log_qa - rate * (b - a))
        first = pipes.earlier_breaks == 0
        broken, t = pipes.break_pipe[first], pipes.break_age[first]
        m, r, log_h = pipes.count[broken], rate[broken], self.shape * (np.log(t) - self.log_scale[broken])
        opening = np.logaddexp(
            np.log(self.shape / t) + log_h - np.exp(log_h), np.log(r) + log_qa[broken] - r * (t - a[broken])
        )
        seen[broken] = m * np.log(self.kept) + (m - 1) * np.log(r) - r * (b[broken] - t) + opening
        return seen if self.kept == 1 else seen - np.logaddexp(log_sb, log_qb)

    def never_broken(self, pipes: Histories) -> Floats:
        """The chance that a pipe has had no break at all, the years before the record included."""
        log_s = -self.hazard(pipes.exit[:, None])[:, 0]
        hidden = self.log_q(pipes.entry[:, None])[:, 0] - self.rate * pipes.years
        return np.where(pipes.count > 0, 0, np.exp(log_s - np.logaddexp(log_s, hidden)))

    def predict(self, whole: Floats, ages: Floats) -> Prediction:
        """`whole` is the chance that a pipe has never broken by the first of its `ages`."""
        rate, spans, hazard = self.rate[:, None], np.diff(ages), self.hazard(ages)

        def broken(at: Floats) -> Floats:
            return 1 - whole[:, None] + whole[:, None] * -np.expm1(hazard[:, :1] - self.hazard(at))

        exposed, lever = np.zeros(spans.shape), np.zeros(spans.shape)
        for node, weight in zip(*_PERIOD_RULE, strict=True):
            at = ages[:, :-1] + node * spans
            part = weight * spans * broken(at)
            exposed, lever = exposed + part, lever + part * (ages[:, -1:] - at)
        state = broken(ages)
        first = whole[:, None] * np.exp(hazard[:, :1] - hazard[:, :-1]) * -np.expm1(-np.diff(hazard))
        expected = first + rate * exposed
        total, span = expected.sum(axis=1), spans.sum(axis=1)
        probability = first.sum(axis=1) + state[:, 0] * -np.expm1(-self.rate * span)
        later = total - first.sum(axis=1) - state[:, 0] * self.rate * span
        square = total + 2 * later + 2 * self.rate**2 * lever.sum(axis=1)
        return Prediction(expected, first + state[:, :-1] * -np.expm1(-rate * spans), probability, square - total**2)

    def cumulative(self, pipes: Histories, ages: Floats) -> Floats:
        """The integrated intensity of the recorded breaks of a pipe that is known to last to its exit."""
        first = pipes.exit.copy()
        first[pipes.break_pipe[::-1]] = pipes.break_age[::-1]
        t = np.column_stack([pipes.entry, np.minimum(ages, first[:, None]), pipes.exit])
        rate, log_q, log_s = self.rate[:, None], self.log_q(t), -self.hazard(t)
        fade = -rate * (1 - self.kept) * (t[:, -1:] - t)
        there = np.logaddexp(log_s[:, -1:], log_q[:, -1:])
        # The chance of a recorded break by t: all that broke and last, but for those that broke only before a.
        noticed = np.exp(log_q + fade - there) - np.exp(log_q[:, :1] - rate * (t - t[:, :1]) + fade - there)
        waiting = -np.log1p(-np.clip(noticed[:, 1:-1], 0, 1 - 1e-15))
        return waiting + self.kept * rate * np.maximum(ages - first[:, None], 0)

    def hazard(self, ages: Floats) -> Floats:
        return (ages * np.exp(-self.log_scale)[:, None]) ** self.shape

    def log_q(self, ages: Floats) -> Floats:
        """Covariates only stretch time, so Q is one function of the Weibull hazard, tabulated once for all pipes."""
        with np.errstate(divide="ignore"):
            if self.kept == 1:
                return np.log(-np.expm1(-self.hazard(ages)))
            y = np.minimum(self.shape * (np.log(ages) - self.log_scale[:, None]), _HIGHEST)
        grid = np.arange(_LOWEST, max(y.max(), _LOWEST) + 1, _CELL)
        loss = (1 - self.kept) * np.exp(-self.log_ratio)
        nodes = grid[:-1, None] + _CELL * _CELL_RULE.nodes
        inner = nodes - np.exp(nodes) + loss * np.exp(nodes / self.shape)
        top = inner.max(axis=1)
        cells = top + np.log(_CELL * np.exp(inner - top[:, None]) @ _CELL_RULE.weights)
        table = np.logaddexp.accumulate(np.append(_LOWEST, cells)) - loss * np.exp(grid / self.shape)
        if not np.isfinite(table).all():
            return np.full(y.shape, np.nan)
        return np.log(self.kept) + np.where(
            y > _LOWEST, interpolate.CubicSpline(grid, table)(np.maximum(y, _LOWEST)), y
        )
