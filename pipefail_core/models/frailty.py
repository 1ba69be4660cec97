"""A Poisson process whose rate each pipe multiplies by its own gamma variable, of mean 1 and variance α.

It is LEYP with μ(t) replaced by 1 + α Λ(t): it learns from a pipe's breaks as LEYP does, but breaks only
reveal a weak pipe and do not weaken it, so it stays tame over decades. The parameters are (log α, δ, β).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.models.base import Progress
from pipefail_core.models.fitting.maximiser import NotConverged, Slope, maximise, ratio_p, with_fixed
from pipefail_core.models.fitting.mixed_poisson import (
    AT_ALPHA,
    AT_DELTA,
    AT_INTERCEPT,
    DELTA,
    LOG_ALPHA,
    integrated_intensity,
)
from pipefail_core.models.fitting.regression import Part, Regression, Sample
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.parameters import Parameter
from pipefail_core.network.histories import Histories


class FrailtyParameters(NamedTuple):
    """The parameter vector by name. `beta` begins with the intercept."""

    log_alpha: float
    delta: float
    beta: Floats

    @classmethod
    def of(cls, theta: Floats) -> "FrailtyParameters":
        return cls(theta[AT_ALPHA], theta[AT_DELTA], theta[AT_INTERCEPT:])


@dataclass(frozen=True, kw_only=True)
class Frailty(Regression):
    name = "frailty"
    label = "Frailty"
    summary = "Each pipe has a hidden weakness that its breaks reveal. Use it for plans that span decades."

    def _fit_part(self, sample: Sample, progress: Progress) -> Part:
        pipes, free = sample.histories, sample.x1.shape[1]
        likelihood = Likelihood(pipes, sample.x1)
        lower = np.array([LOG_ALPHA.low, DELTA.low, *[-np.inf] * free])
        upper = np.array([LOG_ALPHA.high, DELTA.high, *[np.inf] * free])
        start = np.array([0, 1, np.log(len(pipes.break_age) / pipes.years.sum()), *[0] * (free - 1)])
        poisson = with_fixed(likelihood, start, lower, upper, AT_ALPHA, LOG_ALPHA.low)
        start = poisson.values.copy()
        start[AT_ALPHA] = 0
        best = maximise(likelihood, start, lower, upper)
        if best.log_likelihood < poisson.log_likelihood + 1e-6:
            best = poisson
        if (best.values >= upper).any():
            raise NotConverged("the effect of age or of past breaks grows without limit")
        return FrailtyPart(
            design=sample.design, estimate=best, p_alpha=ratio_p(best.log_likelihood, poisson.log_likelihood) / 2
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class FrailtyPart(Part):
    p_alpha: float

    def parameters(self) -> Iterable[Parameter]:
        delta = self.estimate.wald(AT_DELTA, "delta", "ageing (1 means none)", null=1)
        yield self.estimate.positive(AT_ALPHA, "alpha", "hidden differences between pipes")._replace(
            p_value=self.p_alpha
        )
        yield delta._replace(low=max(delta.low, 0))
        yield self.estimate.wald(AT_INTERCEPT, "intercept", "base level")
        yield from self.design.coefficients(self.estimate, AT_INTERCEPT + 1)

    def predict(self, sample: Sample, ages: Floats) -> Prediction:
        pipes = sample.histories
        risen = self._risen(sample, slice(None), np.column_stack([pipes.exit, ages]))
        at_exit, ahead = risen[:, :1], risen[:, 1:]
        size = np.exp(-FrailtyParameters.of(self.estimate.values).log_alpha) + pipes.count
        return Prediction.negative_binomial(size, np.diff(ahead) / (1 + at_exit))

    def cumulative(self, sample: Sample, ages: Floats) -> Floats:
        alpha = np.exp(FrailtyParameters.of(self.estimate.values).log_alpha)
        return integrated_intensity(
            sample.histories, alpha, lambda rows, at: np.log1p(self._risen(sample, rows, at)), ages
        )

    def _risen(self, sample: Sample, rows: Ints | slice, ages: Floats) -> Floats:
        """α (Λ(t) - Λ(a))."""
        log_alpha, delta, beta = FrailtyParameters.of(self.estimate.values)
        return np.exp(log_alpha + sample.x1[rows] @ beta)[:, None] * (
            ages**delta - sample.histories.entry[rows, None] ** delta
        )


class Likelihood:
    """Σ log(1 + α k) + Σ log λ(t) - (1/α + m) log(1 + K), with K = α (Λ(b) - Λ(a))."""

    def __init__(self, pipes: Histories, x1: Floats) -> None:
        self.pipes, self.entered = pipes, pipes.entry > 0
        self.log_entry, self.log_exit = np.log(np.where(self.entered, pipes.entry, 1)), np.log(pipes.exit)
        self.z = np.asfortranarray(np.column_stack([np.ones((len(x1), 2)), x1]))
        self.linear = np.concatenate([[0, np.log(pipes.break_age).sum()], pipes.count @ x1])

    def __call__(self, theta: Floats) -> Slope:
        log_alpha, delta, beta = FrailtyParameters.of(theta)
        alpha, breaks = np.exp(log_alpha), len(self.pipes.break_age)
        at_entry, at_exit = np.exp(delta * self.log_entry) * self.entered, np.exp(delta * self.log_exit)
        aged = at_exit - at_entry
        k = np.exp(log_alpha + self.z[:, AT_INTERCEPT:] @ beta) * aged
        # The gradient of log K is z, whose second column depends on δ.
        self.z[:, AT_DELTA] = (at_exit * self.log_exit - at_entry * self.log_entry) / aged
        bend = (at_exit * self.log_exit**2 - at_entry * self.log_entry**2) / aged - self.z[:, AT_DELTA] ** 2
        share, log_d, size = k / (1 + k), np.log1p(k), 1 / alpha + self.pipes.count
        boost = alpha * self.pipes.earlier_breaks / (1 + alpha * self.pipes.earlier_breaks)

        value = (
            self.linear @ theta - self.linear[AT_DELTA] + breaks * np.log(delta) - np.log1p(-boost).sum() - size @ log_d
        )
        gradient = self.linear - (size * share) @ self.z
        gradient[AT_ALPHA] += boost.sum() + log_d.sum() / alpha
        gradient[AT_DELTA] += breaks / delta
        hessian = -(self.z.T * (size * share * (1 - share))) @ self.z
        through_alpha = share @ self.z / alpha
        hessian[AT_ALPHA] += through_alpha
        hessian[:, AT_ALPHA] += through_alpha
        hessian[AT_ALPHA, AT_ALPHA] += (boost * (1 - boost)).sum() - log_d.sum() / alpha
        hessian[AT_DELTA, AT_DELTA] -= breaks / delta**2 + (size * share) @ bend
        return Slope(float(value), gradient, hessian)
