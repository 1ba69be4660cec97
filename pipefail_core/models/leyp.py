"""The linear extension of the Yule process (Martins, chapter 5; Claudio et al.).

The intensity at age t is (1 + α N(t-)) δ t^(δ-1) exp(x'β). With Λ(t) = t^δ exp(x'β), the formulas use
u(t) = α Λ(t), the logarithm of the papers' μ(t). The parameters are fitted as (log α, δ, β).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pipefail_core.arrays import Floats
from pipefail_core.histories import Histories
from pipefail_core.models.base import Parameter, Prediction, Progress
from pipefail_core.models.options import option
from pipefail_core.models.shared.likelihood import Estimate, NotConverged, Slope, maximise, ratio_p
from pipefail_core.models.shared.regression import Part, Regression, Sample

# At the least α the model is a Poisson process in all but name. The upper limits catch a runaway.
_LOG_ALPHA = (np.log(1e-5), np.log(1e4))
_DELTA = (0.02, 15.0)


@dataclass(frozen=True, kw_only=True)
class Leyp(Regression):
    name = "leyp"
    label = "LEYP"
    summary = "Learns from each pipe's age, size and own breaks. Use it to rank pipes for the next five to ten years."

    ageing: str = option(
        "free",
        "Ageing",
        "Whether the break rate may fall with age, may only stay level or rise, or does not depend on age.",
        {"free": "Rising or falling", "rising": "Never falling", "none": "No ageing"},
    )

    def _fit_part(self, sample: Sample, progress: Progress) -> Part:
        likelihood = Likelihood(sample.histories, sample.x1)
        size = sample.x1.shape[1]
        least, most = {"free": _DELTA, "rising": (1, _DELTA[1]), "none": (1, 1)}[self.ageing]
        lower = np.array([_LOG_ALPHA[0], least, *[-np.inf] * size])
        upper = np.array([_LOG_ALPHA[1], most, *[np.inf] * size])
        crude = np.log(len(sample.histories.break_age) / sample.histories.years.sum())
        # The Poisson fit is concave and starts the full fit near its goal; it is also the test's null.
        poisson = _with_fixed(likelihood, np.array([0, 1, crude, *[0] * (size - 1)]), lower, upper, 0, _LOG_ALPHA[0])
        best = maximise(likelihood, likelihood.start_from(poisson.values), lower, upper)
        if best.log_likelihood < poisson.log_likelihood + 1e-6:
            best = poisson
        if best.values[0] >= _LOG_ALPHA[1] or best.values[1] >= _DELTA[1]:
            raise NotConverged("the effect of age or of past breaks grows without limit")
        p_alpha = ratio_p(best.log_likelihood, poisson.log_likelihood) / 2
        p_delta = np.nan
        if self.ageing != "none":
            ageless = _with_fixed(likelihood, likelihood.at_delta_one(best), lower, upper, 1, 1.0)
            p_delta = ratio_p(best.log_likelihood, ageless.log_likelihood) / (2 if self.ageing == "rising" else 1)
        notes = [] if best.free[0] else ["A past break does not raise the rate of further breaks in these data."]
        if best.values[1] <= _DELTA[0]:
            notes.append("Older pipes break much less than younger ones here; ageing is at the least the model allows.")
        return LeypPart(design=sample.design, estimate=best, p_alpha=p_alpha, p_delta=p_delta, notes=tuple(notes))


@dataclass(frozen=True, kw_only=True, eq=False)
class LeypPart(Part):
    p_alpha: float = np.nan
    p_delta: float = np.nan

    def parameters(self) -> Iterable[Parameter]:
        delta = self.wald(1, "delta", "ageing (1 means none)")
        return [
            self.positive(0, "alpha", "effect of each past break")._replace(p_value=self.p_alpha),
            delta._replace(p_value=self.p_delta, low=max(delta.low, 0)),
            self.wald(2, "intercept", "base level"),
            *self.coefficients(3),
        ]

    def predict(self, sample: Sample, ages: Floats) -> Prediction:
        """The negative binomial of Claudio (7)."""
        log_alpha, delta, *beta = self.estimate.values
        pipes = sample.histories
        level = np.exp(log_alpha + sample.x1 @ beta)
        log_d = _log_d(level * pipes.entry**delta, level * pipes.exit**delta)
        u = level[:, None] * ages**delta
        # The cap keeps a runaway finite, so that the forecast can be refused with its reason.
        odds = np.exp(np.minimum(u[:, 1:] - log_d[:, None], 100)) * -np.expm1(-np.diff(u))
        return Prediction.negative_binomial(np.exp(-log_alpha) + pipes.count, odds)


class Likelihood:
    """Claudio (9), with its gradient and Hessian.

    log u(t) is linear in the parameters, with the row z(t) = (1, log t, x) as its gradient.
    """

    def __init__(self, pipes: Histories, x1: Floats) -> None:
        self.count = pipes.count
        self.earlier = pipes.earlier_breaks
        self.entered = pipes.entry > 0
        self.z_entry = _rows(np.where(self.entered, pipes.entry, 1), x1)
        self.z_exit = _rows(pipes.exit, x1)
        self.z_break = _rows(pipes.break_age, x1[pipes.break_pipe])

    def __call__(self, theta: Floats) -> Slope:
        alpha, delta = np.exp(theta[0]), theta[1]
        za, zb, zt = self.z_entry, self.z_exit, self.z_break
        ua, ub, log_ut = np.exp(za @ theta) * self.entered, np.exp(zb @ theta), zt @ theta
        ut, breaks = np.exp(log_ut), len(zt)

        # The breaks: Σ log(1 + α k) + log λ(t) + u(t), where log λ(t) = log u(t) - log α + log δ - log t.
        boost = alpha * self.earlier / (1 + alpha * self.earlier)
        value = (np.log1p(alpha * self.earlier) + log_ut - zt[:, 1] + ut).sum() + breaks * np.log(delta / alpha)
        gradient = zt.T @ (1 + ut)
        gradient[:2] += boost.sum() - breaks, breaks / delta
        hessian = (zt.T * ut) @ zt
        hessian[0, 0] += (boost * (1 - boost)).sum()
        hessian[1, 1] -= breaks / delta**2

        # The pipes: -(1/α + m) log D. `da` and `db` are the derivatives of log D in log u(a) and log u(b).
        log_d, size = _log_d(ua, ub), 1 / alpha + self.count
        da, db = -ua * np.exp(ua - log_d), ub * np.exp(ub - log_d)
        slope = za * da[:, None] + zb * db[:, None]
        value -= size @ log_d
        gradient -= size @ slope
        hessian -= (
            (za.T * (size * da * (1 + ua))) @ za + (zb.T * (size * db * (1 + ub))) @ zb - (slope.T * size) @ slope
        )
        gradient[0] += log_d.sum() / alpha
        through_size = slope.sum(axis=0) / alpha
        hessian[0] += through_size
        hessian[:, 0] += through_size
        hessian[0, 0] -= log_d.sum() / alpha
        return Slope(float(value), gradient, hessian)

    def start_from(self, poisson: Floats) -> Floats:
        """α = 1, with the level lowered: past breaks now account for part of the rate."""
        start = np.array([0.0, *poisson[1:]])
        typical = np.exp(self.z_break @ start).mean()
        start[2] += np.log(np.log1p(typical) / typical)
        return start

    def at_delta_one(self, best: Estimate) -> Floats:
        """δ = 1, with the level moved so that a typical broken pipe keeps its Λ."""
        start = best.values.copy()
        start[1:3] = 1, start[2] + (start[1] - 1) * self.z_break[:, 1].mean()
        return start


def _rows(ages: Floats, x1: Floats) -> Floats:
    return np.asfortranarray(np.column_stack([np.ones(len(ages)), np.log(ages), x1]))


def _log_d(ua: Floats, ub: Floats) -> Floats:
    """log(μ(b) - μ(a) + 1), in a form that neither overflows nor cancels (Martins 5.13)."""
    with np.errstate(divide="ignore"):
        return np.logaddexp(0, ub + np.log(-np.expm1(ua - ub)))


def _with_fixed(likelihood: Likelihood, start: Floats, lower: Floats, upper: Floats, at: int, value: float) -> Estimate:
    lower, upper = lower.copy(), upper.copy()
    lower[at] = upper[at] = value
    return maximise(likelihood, start, lower, upper)
