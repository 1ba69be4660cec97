"""Ageing under covariates that change by the month (Claudio, section 3.2).

Λ(t) = ∫ δ s^(δ-1) w(s) ds is written t^δ W(t), where W is the mean of the monthly weights w = exp(γ'X)
over the pipe's life, weighted by ageing. W is cumulated once for each laying month and zone, not for each
pipe. Where γ = 0 it is exactly 1.
"""

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints
from pipefail_core.models.leyp.monthly import Monthly


def calendar_months(days: Floats) -> Floats:
    """Months since January 1970, with the fraction of the month that has passed."""
    days = days.round(6)
    first = np.floor(days.min(initial=0)).astype(int).astype("datetime64[D]").astype("datetime64[M]").astype(int)
    months = np.arange(first, first + (days.max(initial=0) - days.min(initial=0)) // 28 + 3).astype(int)
    return np.interp(days, months.astype("datetime64[M]").astype("datetime64[D]").astype(float), months)


class Clock:
    """log W at given ages of given pipes, each known by its laying day and its zone."""

    def __init__(self, monthly: Monthly, laid: Floats, zone: Ints, ages: Floats) -> None:
        self.monthly = monthly
        born = np.floor(calendar_months(laid)).astype(int)
        now = np.maximum(calendar_months(laid + ages * DAYS_PER_YEAR), born + 1e-6)
        self.months = np.arange(born.min(), int(now.max()) + 1)
        cohort, cohorts = pd.factorize(zone * len(self.months) + born - born.min())
        moment, moments = pd.factorize(now - born.min())
        self.point, points = pd.factorize(cohort * len(moments) + moment)
        self.zone, self.born = np.divmod(cohorts, len(self.months))
        self.cohort, self.now = points // len(moments), moments[points % len(moments)]
        self.month = self.now.astype(int)
        self.age = self.now - self.born[self.cohort]
        # Months before `opening` hold no point, so their sum is one convolution, not a table.
        self.opening = int(self.month.min())
        self.lived = np.maximum(np.arange(self.opening, len(self.months)) - self.born[:, None], -1)
        self.values = monthly.over(monthly.reopened(self.months))

    def log_weight(self, delta: float, gamma: Floats, scenario: str | None = None) -> Floats:
        weights = self.monthly.weights(self.monthly.reopened(self.months), gamma, scenario)
        return np.log(self._cumulate(weights[None], delta)[0] / self.age**delta)[self.point]

    def slopes(self, delta: float, gamma: Floats) -> tuple[Floats, Floats, Floats]:
        """log W, and its gradient and Hessian in (δ, γ). The last axis is that of the distinct points, to which
        `point` maps the given ages."""
        weights, terms = np.exp(np.tensordot(gamma, self.values, 1)), len(gamma)
        once = np.concatenate([weights[None], weights * self.values])
        twice = (once[1:, None] * self.values).reshape(-1, *weights.shape)
        plain, logged = self._cumulate(np.concatenate([once, twice]), delta), self._cumulate(once, delta, 1)
        total, first = plain[0], np.vstack([logged[:1], plain[1 : 1 + terms]]) / plain[0]
        second = np.empty((1 + terms, 1 + terms, len(total)))
        second[0, 0], second[1:, 1:] = (
            self._cumulate(once[:1], delta, 2)[0],
            plain[1 + terms :].reshape(terms, terms, -1),
        )
        second[0, 1:] = second[1:, 0] = logged[1:]
        second = second / total - first[:, None] * first
        first[0] -= np.log(self.age)
        return np.log(total / self.age**delta), first, second

    def _cumulate(self, layers: Floats, delta: float, derivative: int = 0) -> Floats:
        """For each layer of weights, Σ weights × the growth of age^δ, or of a derivative in δ, up to each point."""

        def power(age: Floats) -> Floats:
            return age**delta * np.log(np.maximum(age, 1e-300)) ** derivative

        growth = np.diff(power(np.arange(len(self.months) + 1.0)))
        lived, part = np.append(growth, 0)[self.lived], power(self.age) - power(np.floor(self.age))
        cell, sums = self.cohort * lived.shape[1] + self.month - self.opening, []
        for weights in layers:
            before = np.zeros((len(weights), len(self.months)))
            for zone, early in enumerate(weights[:, : self.opening] if self.opening else ()):
                before[zone, : self.opening] = np.convolve(growth[: self.opening], early[::-1])[: self.opening][::-1]
            steps = lived * (weights[self.zone, self.opening :] if len(weights) > 1 else weights[:, self.opening :])
            whole = np.take(np.cumsum(steps, axis=1), cell) - np.take(steps, cell)
            sums.append(
                before[self.zone, self.born][self.cohort] + whole + part * weights[self.zone[self.cohort], self.month]
            )
        return np.array(sums)
