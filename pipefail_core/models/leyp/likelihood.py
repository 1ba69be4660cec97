"""The likelihood of the linear extension of the Yule process, and its derivatives.

With Λ(t) = t^δ exp(x'β), the formulas use u(t) = α Λ(t), the logarithm of the papers' μ(t). A pipe is kept
after a break with probability π. The parameters are (log α, δ, β, γ, π), where γ belongs to the monthly covariates.
"""

from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, blocks
from pipefail_core.models.fitting.maximiser import Slope
from pipefail_core.models.fitting.mixed_poisson import AT_ALPHA, AT_DELTA, AT_INTERCEPT
from pipefail_core.models.fitting.replaced import AT_KEPT
from pipefail_core.models.leyp.clock import Clock, calendar_months
from pipefail_core.models.leyp.monthly import Monthly
from pipefail_core.network.histories import Histories

_LARGEST_EXPONENT = 600


def log_d(ua: Floats, ub: Floats, kept: float) -> Floats:
    """log(π + μ(b) - π μ(a)), in a form that neither overflows nor cancels (Martins 5.13, where π = 1)."""
    left = -np.expm1(np.minimum(ua - ub + np.log(kept), 0))
    if ub.max(initial=0) < _LARGEST_EXPONENT:
        # Several times quicker than the general form.
        return np.log1p(np.exp(ub) * left / kept) + np.log(kept)
    with np.errstate(divide="ignore"):
        return np.logaddexp(np.log(kept), ub + np.log(left))


def log_nu(u: Floats, kept: float) -> Floats:
    """log(1 + (1 - π)(μ - 1))."""
    return np.zeros_like(u) if kept == 1 else u + np.log1p(kept * np.expm1(-u))


class LeypParameters(NamedTuple):
    """The parameter vector by name. `beta` begins with the intercept, and `gamma` is for the monthly covariates."""

    log_alpha: float
    delta: float
    beta: Floats
    gamma: Floats
    kept: float

    @classmethod
    def of(cls, theta: Floats, terms: int) -> "LeypParameters":
        """`terms` is the length of β."""
        beta, gamma = slice(AT_INTERCEPT, AT_INTERCEPT + terms), slice(AT_INTERCEPT + terms, AT_KEPT)
        return cls(theta[AT_ALPHA], theta[AT_DELTA], theta[beta], theta[gamma], theta[AT_KEPT])

    @property
    def alpha(self) -> float:
        return np.exp(self.log_alpha)


class _Ends(NamedTuple):
    """Sums over pipes: of (log D - log ν) / α, of m log D, and of the derivatives."""

    spread: float
    charged: float
    gradient: Floats
    hessian: Floats
    through_alpha: Floats
    in_kept: float


class Likelihood:
    """Claudio (9), for pipes that are still there to be seen.

    log u(t) = log α + x'β + δ log t + log W(t), with W = 1 without monthly covariates. Derivatives are gathered
    in (β, δ, γ), where log α acts as the intercept does. Ages are kept in one row: the pipes' entries, their exits,
    and the breaks. The Hessian is exact while π is fixed; with `free_kept` it is left to the maximiser.
    """

    def __init__(self, pipes: Histories, x1: Floats, monthly: Monthly | None = None, free_kept: bool = False) -> None:
        self.count, self.earlier, self.free_kept = pipes.count.astype(float), pipes.earlier_breaks, free_kept
        self.entered = 1.0 * (pipes.entry > 0)
        ages = np.concatenate([np.where(pipes.entry > 0, pipes.entry, pipes.exit), pipes.exit, pipes.break_age])
        self.x, self.log_age = np.ascontiguousarray(x1.T), np.log(ages)
        self.x_break, self.log_break = self.x[:, pipes.break_pipe], self.log_age[2 * len(pipes) :]
        self.clock, at_breaks = None, np.empty(0)
        if monthly:
            owner = np.concatenate([np.arange(len(pipes)), np.arange(len(pipes)), pipes.break_pipe])
            self.clock = Clock(monthly, pipes.laid[owner], monthly.zone[owner], ages)
            month = calendar_months(pipes.laid[pipes.break_pipe] + pipes.break_age * DAYS_PER_YEAR) // 1
            months = self.clock.months
            at_breaks = self.clock.values[:, monthly.zone[pipes.break_pipe], month.astype(int) - months[0]].sum(axis=1)
        # Σ log λ(t) over the breaks is `linear`·θ + Σ log δ - Σ log t.
        self.linear = np.concatenate([[0, self.log_break.sum()], self.x_break.sum(axis=1), at_breaks, [0]])
        terms = len(self.x)
        self.order: Ints = np.r_[0, terms, :terms, terms + 1 : terms + 1 + len(at_breaks)]

    def at_breaks(self, theta: Floats) -> Floats:
        """u at each break, without the monthly covariates."""
        parameters = LeypParameters.of(theta, len(self.x))
        return np.exp(parameters.log_alpha + parameters.beta @ self.x_break + parameters.delta * self.log_break)

    def __call__(self, theta: Floats) -> Slope:
        parameters = LeypParameters.of(theta, len(self.x))
        alpha, delta, kept = parameters.alpha, parameters.delta, parameters.kept
        pipes, breaks, terms = len(self.count), len(self.earlier), len(self.x)
        aged, timed, ut = delta * self.log_age, self.log_age[None], self.at_breaks(theta)
        if self.clock:
            log_w, slopes, bends = self.clock.slopes(delta, parameters.gamma)
            log_w, timed = log_w[self.clock.point], np.take(slopes, self.clock.point, axis=1)
            timed[0] += self.log_age
            aged, ut = aged + log_w, ut * np.exp(log_w[2 * pipes :])

        pull = np.empty(len(aged))
        parts = [self._ends(parameters, rows, aged, timed, pull) for rows in blocks(pipes)]
        ends = _Ends(*map(sum, zip(*parts, strict=True)))  # type: ignore[arg-type]
        z = np.vstack([self.x_break, timed[:, 2 * pipes :]])
        boost = alpha * self.earlier / (1 + alpha * self.earlier)

        value = np.log1p(alpha * self.earlier).sum() + self.linear @ theta - self.linear[AT_DELTA] + ut.sum()
        value += breaks * np.log(delta * kept) - ends.spread - ends.charged
        gradient = self.linear + np.append((ends.gradient + z @ ut)[self.order], 0)
        gradient[AT_ALPHA] += boost.sum() + ends.spread
        gradient[AT_DELTA] += breaks / delta
        if self.free_kept:
            gradient[AT_KEPT] = breaks / kept + ends.in_kept
            return Slope(float(value), gradient)

        inner = ends.hessian + (z * ut) @ z.T
        if self.clock:
            pull[2 * pipes :] = ut
            inner[terms:, terms:] += bends @ np.bincount(self.clock.point, pull)
        hessian = np.zeros((len(theta), len(theta)))
        hessian[:AT_KEPT, :AT_KEPT] = inner[np.ix_(self.order, self.order)]
        hessian[AT_ALPHA, :AT_KEPT] += ends.through_alpha[self.order]
        hessian[:AT_KEPT, AT_ALPHA] += ends.through_alpha[self.order]
        hessian[AT_ALPHA, AT_ALPHA] += (boost * (1 - boost)).sum() - ends.spread
        hessian[AT_DELTA, AT_DELTA] -= breaks / delta**2
        return Slope(float(value), gradient, hessian)

    def _ends(self, parameters: LeypParameters, a: slice, aged: Floats, timed: Floats, pull: Floats) -> _Ends:
        """A pipe gives (1/α) log ν(b) - (1/α + m) log D.

        `da`, `db` and `nb` are the derivatives of log D and log ν in log u(a) and log u(b). Those of the whole
        are `fa` and `fb`, which are also put in `pull`, and `aa`, `ab` and `bb`.
        """
        alpha, kept = parameters.alpha, parameters.kept
        b = slice(a.start + len(self.count), a.stop + len(self.count))
        x, ta, tb, size = self.x[:, a], timed[:, a], timed[:, b], 1 / alpha + self.count[a]
        level = parameters.beta @ x + parameters.log_alpha
        ua, ub = np.exp(level + aged[a]) * self.entered[a], np.exp(level + aged[b])
        ld = log_d(ua, ub, kept)
        da, db = -kept * ua * np.exp(ua - ld), ub * np.exp(ub - ld)
        fa, fb = -size * da, -size * db
        aa, ab, bb = fa * (1 + ua - da), -fa * db, fb * (1 + ub - db)
        spread, in_kept = ld.sum(), 0.0
        if kept < 1 or self.free_kept:
            ln = log_nu(ub, kept)
            nb = (1 - kept) * ub * np.exp(ub - ln)
            fb, bb, db, spread = fb + nb / alpha, bb + nb / alpha * (1 + ub - nb), db - nb, spread - ln.sum()
        if self.free_kept:
            in_kept = np.exp(np.minimum(ub - ln, 200)) @ np.expm1(-ub) / alpha - size * np.exp(ua - ld) @ np.expm1(-ua)
        pull[a], pull[b] = fa, fb

        along_a, along_b = ta * aa + tb * ab, ta * ab + tb * bb
        cross = (along_a + along_b) @ x.T
        hessian = np.block([[(x * (aa + 2 * ab + bb)) @ x.T, cross.T], [cross, along_a @ ta.T + along_b @ tb.T]])
        gradient, through_alpha = (
            np.append(x @ (one + other), ta @ one + tb @ other) for one, other in ((fa, fb), (da, db))
        )
        return _Ends(spread / alpha, self.count[a] @ ld, gradient, hessian, through_alpha / alpha, in_kept)
