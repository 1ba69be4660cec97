"""Farrington's proportional hazards for interval-censored failures: likelihood, time sets and residuals.

The baseline cumulative hazard rises by θ >= 0 at each of a set of times. The parameters are (β, θ).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse, special

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged, Slope, maximise, ratio_p

_CANDIDATES_A_ROUND = 8
_MOST_ROUNDS = 30


class Intervals(NamedTuple):
    """Each pipe survived (`entry`, `left`], then failed in (`left`, `right`]; `right` is infinite if it did not."""

    entry: Floats
    left: Floats
    right: Floats

    @property
    def end_points(self) -> Floats:
        return np.unique(np.concatenate([self.left[self.left > self.entry], self.right[np.isfinite(self.right)]]))

    def minimal_times(self, failures_only: bool = False) -> Floats:
        """The fewest times such that every interval holds one."""
        failed, survived = np.isfinite(self.right), (self.left > self.entry) & (not failures_only)
        spans = np.unique(
            np.append(self.right[failed], self.left[survived]) + 1j * np.append(self.left[failed], self.entry[survived])
        )
        times = [-np.inf]
        for high, low in zip(spans.real, spans.imag, strict=True):
            if low >= times[-1]:
                times.append(high)
        return np.array(times[1:])


@dataclass(frozen=True, eq=False)
class StepFit:
    """A step that no pipe is known to have survived is infinite; `estimate` holds 0 in its place."""

    times: Floats
    infinite: np.ndarray
    estimate: Estimate

    @property
    def beta(self) -> Floats:
        return self.estimate.values[: -len(self.times)]

    @property
    def finite_steps(self) -> Floats:
        """The steps, with 0 in place of each infinite one."""
        return self.estimate.values[-len(self.times) :]

    @property
    def steps(self) -> Floats:
        return np.where(self.infinite, np.inf, self.finite_steps)

    def between(self, low: Floats, high: Floats) -> Floats:
        """The baseline hazard over (low, high]."""
        first, last = np.searchsorted(self.times, low, "right"), np.searchsorted(self.times, high, "right")
        finite = np.append(0, np.cumsum(self.finite_steps))
        leaps = np.append(0, np.cumsum(self.infinite))
        return np.where((leaps[last] > leaps[first]) | np.isinf(high), np.inf, finite[last] - finite[first])

    def residuals(self, data: Intervals, x: Floats) -> tuple[Floats, Floats]:
        """Martingale and deviance residuals: the paper's (10) to (12), with their edge rules."""
        risk = np.exp(x @ self.beta)
        low = risk * self.between(data.entry, data.left)
        width = risk * self.between(data.left, data.right)
        inner = np.isfinite(width)
        width = np.where(inner, width, 1.0)
        martingale = np.where(inner, width / np.expm1(width), 0) - low
        log_chance = np.where(inner, np.log(-np.expm1(-width)), 0) - low
        odds = np.where(inner, low / width, 0)
        saturated = special.xlogy(odds, odds) - special.xlogy(1 + odds, 1 + odds)
        return martingale, np.sign(martingale) * np.sqrt(2 * np.maximum(saturated - log_chance, 0))


class _Likelihood:
    def __init__(self, data: Intervals, x: Floats, times: Floats) -> None:
        self.x, self.size = x, len(times)
        self.enters, self.leaves, ends = (np.searchsorted(times, ages, "right") for ages in data)
        steps, failed = np.arange(len(times)), np.flatnonzero(np.isfinite(data.right))
        within = (self.leaves[failed, None] <= steps) & (steps < ends[failed, None])
        self.at_risk = self._over_survived(np.ones((len(x), 1)))[:, 0]
        self.infinite = within.any(axis=0) & (self.at_risk < 0.5)
        informative = ~within[:, self.infinite].any(axis=1)
        self.failed, self.within = failed[informative], sparse.csr_array(within[informative].astype(float))
        self.open = within[informative].sum(axis=0) > 0
        # Of two steps in the same failure intervals, the one that fewer pipes survived takes all the rise.
        same = np.unique(within[informative], axis=1, return_inverse=True)[1].ravel()
        for step in steps[self.open]:
            for other in steps[(same == same[step]) & self.open & (steps != step)]:
                if not (self._survived(other) & ~self._survived(step)).any():
                    self.open[step] = False
                    break

    def __call__(self, theta: Floats) -> Slope:
        beta, steps = theta[: -self.size], theta[-self.size :]
        risk, cumulative = np.exp(self.x @ beta), np.append(0, np.cumsum(steps))
        survived = risk * (cumulative[self.leaves] - cumulative[self.enters])
        risk_failed, xf = risk[self.failed], self.x[self.failed]
        q = risk_failed * (self.within @ steps)
        g = 1 / np.expm1(q)
        w = g * (1 + g)
        exposed = self._over_survived(risk[:, None] * np.column_stack([np.ones(len(risk)), self.x]))
        exposed_risk, exposed_x = exposed[:, 0], exposed[:, 1:]
        gradient = np.append((g * q) @ xf - survived @ self.x, self.within.T @ (g * risk_failed) - exposed_risk)
        both = self.within.T @ (xf * (risk_failed * (g - w * q))[:, None]) - exposed_x
        in_beta = (xf.T * (g * q - w * q**2)) @ xf - (self.x.T * survived) @ self.x
        in_steps = -(self.within.T @ (self.within * (w * risk_failed**2)[:, None])).toarray()
        value = np.log(-np.expm1(-q)).sum() - survived.sum()
        return Slope(float(value), gradient, np.block([[in_beta, both.T], [both, in_steps]]))

    def _survived(self, step: int) -> np.ndarray:
        return (self.enters <= step) & (step < self.leaves)

    def _over_survived(self, values: Floats) -> Floats:
        """For each step, the sum of each column over the pipes that survived it."""

        def flow(at: Ints) -> Floats:
            return np.column_stack([np.bincount(at, column, self.size + 1) for column in values.T])

        return np.cumsum(flow(self.enters) - flow(self.leaves), axis=0)[:-1]


def fit_steps(data: Intervals, x: Floats, times: Floats, near: StepFit | None = None) -> StepFit:
    """`near` is a fit on some of these times, to start from."""
    likelihood = _Likelihood(data, x, times)
    if not len(likelihood.failed):
        raise NotConverged("no pipe is known to have survived the ages at which the others broke")
    terms = x.shape[1]
    shared = likelihood.within.T @ (1 / likelihood.within.sum(axis=1))
    guess = np.where(likelihood.open, shared / np.maximum(likelihood.at_risk, 1), 0)
    start = np.append(np.zeros(terms), guess)
    if near:
        start[:terms], start[terms:] = near.beta, 1e-3 * guess
        start[terms + np.searchsorted(times, near.times)] += near.finite_steps
    lower = np.append(np.full(terms, -np.inf), np.zeros(len(times)))
    upper = np.append(np.full(terms, np.inf), np.where(likelihood.open, np.inf, 0))
    try:
        return StepFit(times, likelihood.infinite, maximise(likelihood, start, lower, upper))
    except NotConverged:
        # Many overlapping steps can stall Newton's method before it has found which of them are zero.
        scale = np.append(1 / np.maximum(x.std(axis=0), 1e-12), np.maximum(guess, 1e-12))
        start = _roughly(likelihood, start, scale, np.where(upper > 0, lower + 1e-12, 0), upper)
        start[terms:][start[terms:] < 1e-6 * guess] = 0
        return StepFit(times, likelihood.infinite, maximise(likelihood, start, lower, upper))


def grow_times(data: Intervals, x: Floats, fit: StepFit) -> StepFit:
    """Add end points one by one while -2 log L falls significantly. The most promising few are refitted."""
    everything = np.union1d(data.end_points, fit.times)
    widest = _Likelihood(data, x, everything)
    for _ in range(_MOST_ROUNDS):
        steps = np.zeros(len(everything))
        steps[np.searchsorted(everything, fit.times)] = fit.finite_steps
        with np.errstate(all="ignore"):
            slope = widest(np.append(fit.beta, steps))
            assert slope.hessian is not None
            promise = (slope.gradient / np.sqrt(-np.diag(slope.hessian)))[-len(everything) :]
        promise = np.where(widest.open & ~np.isin(everything, fit.times), np.nan_to_num(promise), 0)
        trials = [
            fit_steps(data, x, np.union1d(fit.times, everything[at]), fit)
            for at in np.argsort(-promise)[:_CANDIDATES_A_ROUND]
            if promise[at] > 0.1
        ]
        best = max(trials, key=lambda trial: trial.estimate.log_likelihood, default=fit)
        if ratio_p(best.estimate.log_likelihood, fit.estimate.log_likelihood) >= 0.05:
            break
        fit = best
    return fit


def _roughly(likelihood: _Likelihood, start: Floats, scale: Floats, lower: Floats, upper: Floats) -> Floats:
    def minus(scaled: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            slope = likelihood(scaled * scale)
        return -slope.value, -slope.gradient * scale

    bounds = optimize.Bounds(lower / scale, upper / scale)
    options = {"ftol": 1e-14, "gtol": 1e-8, "maxiter": 1000}
    return (
        optimize.minimize(minus, start / scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x * scale
    )
