"""The likelihood of the linear extension of the Yule process, and its derivatives.

With Λ(t) = t^δ exp(x'β), the formulas use u(t) = α Λ(t), the logarithm of the papers' μ(t). A pipe is kept
after a break with probability π. The parameters are (log α, δ, β, γ, π), where γ belongs to the monthly covariates.
"""

import numpy as np

from pipefail_core.arrays import DAYS_PER_YEAR, Floats
from pipefail_core.histories import Histories
from pipefail_core.models.shared.clock import Clock, calendar_months
from pipefail_core.models.shared.likelihood import Slope
from pipefail_core.models.shared.time_series import Monthly


def log_d(ua: Floats, ub: Floats, kept: float) -> Floats:
    """log(π + μ(b) - π μ(a)), in a form that neither overflows nor cancels (Martins 5.13, where π = 1)."""
    with np.errstate(divide="ignore"):
        return np.logaddexp(np.log(kept), ub + np.log(-np.expm1(np.minimum(np.log(kept) + ua - ub, 0))))


def log_nu(u: Floats, kept: float) -> Floats:
    """log(1 + (1 - π)(μ - 1))."""
    return np.zeros_like(u) if kept == 1 else u + np.log1p(kept * np.expm1(-u))


class Likelihood:
    """Claudio (9), for pipes that are still there to be seen.

    log u(t) = z(t)·θ + log W(t), with z(t) = (1, log t, x, 0, 0), and W = 1 without monthly covariates.
    The rows of `z` are the pipes' entries, their exits and the breaks. The Hessian is exact while π is
    fixed; with `free_kept` it is left to the maximiser.
    """

    def __init__(self, pipes: Histories, x1: Floats, monthly: Monthly | None = None, free_kept: bool = False) -> None:
        self.count, self.earlier, self.free_kept = pipes.count, pipes.earlier_breaks, free_kept
        self.entered = pipes.entry > 0
        owner = np.concatenate([np.arange(len(pipes)), np.arange(len(pipes)), pipes.break_pipe])
        ages = np.concatenate([np.where(self.entered, pipes.entry, pipes.exit), pipes.exit, pipes.break_age])
        terms = len(monthly.values) if monthly else 0
        self.z = np.zeros((len(ages), 3 + x1.shape[1] + terms), order="F")
        self.z[:, 0], self.z[:, 1], self.z[:, 2 : 2 + x1.shape[1]] = 1, np.log(ages), x1[owner]
        self.z_break = self.z[2 * len(pipes) :]
        self.timed = np.r_[1, -1 - terms : -1]
        # Σ log λ(t) over the breaks is `linear`·θ + Σ log δ - Σ log t.
        self.linear = self.z_break.sum(axis=0)
        self.linear[0] = 0
        self.clock = None
        if monthly:
            self.clock = Clock(monthly, pipes.laid[owner], monthly.zone[owner], ages)
            month = np.floor(calendar_months(pipes.laid[pipes.break_pipe] + pipes.break_age * DAYS_PER_YEAR)).astype(
                int
            )
            values = monthly.over(self.clock.months)[:, monthly.zone[pipes.break_pipe], month - self.clock.months[0]]
            self.linear[self.timed[1:]] = values.sum(axis=1)

    def __call__(self, theta: Floats) -> Slope:
        alpha, delta, kept = np.exp(theta[0]), theta[1], theta[-1]
        z, log_u = self.z, self.z @ theta
        if self.clock:
            log_w, timed = self.clock.slopes(delta, theta[self.timed[1:]])
            z, log_u = z.copy(order="F"), log_u + log_w[self.clock.point]
            z[:, self.timed] += timed[self.clock.point]
        pipes, breaks = len(self.count), len(self.earlier)
        ua, ub, ut = np.split(np.exp(log_u), [pipes, 2 * pipes])
        ua *= self.entered
        za, zb = z[:pipes], z[pipes : 2 * pipes]

        # A pipe gives (1/α) log ν(b) - (1/α + m) log D. `da`, `db` and `nb` are the derivatives of log D and
        # log ν in log u(a) and log u(b); `first` and `second` are those of the whole in each row's log u.
        size, ld, ln = 1 / alpha + self.count, log_d(ua, ub, kept), log_nu(ub, kept)
        da, db = -kept * ua * np.exp(ua - ld), ub * np.exp(ub - ld)
        nb = (1 - kept) * ub * np.exp(ub - ln) if kept < 1 else np.zeros(pipes)
        first = np.concatenate([-size * da, nb / alpha - size * db, ut])
        boost = alpha * self.earlier / (1 + alpha * self.earlier)
        spread = (ld.sum() - ln.sum()) / alpha

        value = np.log1p(alpha * self.earlier).sum() + self.linear @ theta - self.linear[1] + ut.sum()
        value += breaks * np.log(delta * kept) - spread - self.count @ ld
        gradient = self.linear + first @ z
        gradient[:2] += boost.sum() + spread, breaks / delta
        if self.free_kept:
            lost = np.exp(np.minimum(ub - ln, 200)) * np.expm1(-ub) / alpha - size * np.exp(ua - ld) * np.expm1(-ua)
            gradient[-1] = breaks / kept + lost.sum()
            return Slope(float(value), gradient)

        second = first * np.concatenate([1 + ua, 1 + ub, np.ones(breaks)])
        second[pipes : 2 * pipes] -= nb**2 / alpha
        slope = za * da[:, None] + zb * db[:, None]
        hessian = (z.T * second) @ z + (slope.T * size) @ slope
        through_alpha = (slope.sum(axis=0) - nb @ zb) / alpha
        hessian[0] += through_alpha
        hessian[:, 0] += through_alpha
        hessian[0, 0] += (boost * (1 - boost)).sum() - spread
        hessian[1, 1] -= breaks / delta**2
        if self.clock:
            # The curvature of log W, which is cheap to difference: it has a row a cohort, not a pipe.
            pull = np.bincount(self.clock.point, first)
            nudged = [theta[self.timed] + step for step in 1e-7 * np.eye(len(self.timed))]
            bend = np.array([pull @ (self.clock.slopes(own[0], own[1:])[1] - timed) / 1e-7 for own in nudged])
            hessian[np.ix_(self.timed, self.timed)] += (bend + bend.T) / 2
        return Slope(float(value), gradient, hessian)
