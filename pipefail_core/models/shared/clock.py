"""Ageing under covariates that change by the month (Claudio, section 3.2).

Λ(t) = ∫ δ s^(δ-1) w(s) ds is written t^δ W(t), where W is the mean of the monthly weights w = exp(γ'X)
over the pipe's life, weighted by ageing. W is cumulated once for each laying month and zone, not for each
pipe. Where γ = 0 it is exactly 1.
"""

import numpy as np

from pipefail_core.arrays import DAYS_PER_YEAR, Floats, Ints
from pipefail_core.models.shared.time_series import Monthly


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
        cohorts, cohort = np.unique(zone * len(self.months) + born - born.min(), return_inverse=True)
        points, self.point = np.unique(cohort + 1j * (now - born.min()), return_inverse=True)
        self.zone, self.born = np.divmod(cohorts, len(self.months))
        self.cohort, self.now = points.real.astype(int), points.imag
        self.month = self.now.astype(int)
        self.age = self.now - self.born[self.cohort]
        # Months before `opening` hold no point, so their sum is one convolution, not a table.
        self.opening = int(self.month.min())
        self.lived = np.arange(self.opening, len(self.months)) - self.born[:, None]

    def log_weight(self, delta: float, gamma: Floats, scenario: str | None = None) -> Floats:
        weights = self.monthly.weights(self.months, gamma, scenario)
        return np.log(self._cumulate(weights, delta) / self.age**delta)[self.point]

    def slopes(self, delta: float, gamma: Floats) -> tuple[Floats, Floats]:
        """log W, and its gradient in (δ, γ), at the distinct points. `point` maps the given ages to those."""
        weights = self.monthly.weights(self.months, gamma)
        total = self._cumulate(weights, delta)
        in_delta = self._cumulate(weights, delta, logged=True) / total - np.log(self.age)
        in_gamma = [self._cumulate(weights * values, delta) / total for values in self.monthly.over(self.months)]
        return np.log(total / self.age**delta), np.column_stack([in_delta, *in_gamma])

    def _cumulate(self, weights: Floats, delta: float, logged: bool = False) -> Floats:
        """Σ weights × the growth of age^δ, or of its derivative in δ, from laying up to each point."""

        def power(age: Floats) -> Floats:
            return age**delta * np.log(np.maximum(age, 1e-300)) if logged else age**delta

        growth = np.diff(power(np.arange(len(self.months) + 1.0)))
        before = np.zeros((len(weights), len(self.months)))
        for zone, own in enumerate(weights[:, : self.opening] if self.opening else ()):
            before[zone, : self.opening] = np.convolve(growth[: self.opening], own[::-1])[: self.opening][::-1]
        steps = np.append(growth, 0)[np.maximum(self.lived, -1)] * weights[self.zone, self.opening :]
        whole = np.cumsum(steps, axis=1) - steps
        part = (power(self.age) - power(np.floor(self.age))) * weights[self.zone[self.cohort], self.month]
        return before[self.zone, self.born][self.cohort] + whole[self.cohort, self.month - self.opening] + part
