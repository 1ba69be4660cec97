"""The log-rank estimator of log T = x'β + ε, with delayed entry (Lai and Ying).

Ages are divided by exp(x'β). At the true β all pipes then age alike, so the pipe that breaks is a random one of those
at risk, and the log-rank score of x is zero on average. Every pipe counts, broken or not.
"""

from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.models.base import Progress, silent
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged, Slope, maximise

# Distances from a root are the score's chi-square, which is about the square of the distance in standard errors.
_AT_ROOT, _NEAR_ROOT = 1e-3, 0.25
_MOST_ROUNDS, _MOST_STEPS, _MOST_HALVINGS = 6, 20, 5
_STANDARD_ERRORS_A_DIFFERENCE = 1.5
_SHAPES = (0.5, 20.0)
_LONGEST_LOG_STRETCH = 50


class _RiskSets(NamedTuple):
    """Pipe j is at risk at the breaks `enters[j]` to `leaves[j] - 1`, in order of age; `present` counts such pipes."""

    enters: Ints
    leaves: Ints
    present: Floats

    @property
    def expected(self) -> Floats:
        """Each pipe's share of the breaks."""
        cumulative = np.append(0, np.cumsum(1 / self.present))
        return cumulative[self.leaves] - cumulative[self.enters]


class LogRank:
    """Pipes are at risk while `entry < age <= exit_`. `x` has no intercept, which ranks cannot tell."""

    def __init__(self, entry: Floats, exit_: Floats, failed: Mask, x: Floats) -> None:
        self.entry, self.exit, self.failed = entry, exit_, failed
        self.x = x - x[failed].mean(axis=0)

    def score(self, beta: Floats) -> Floats:
        """The sum, over the breaks, of the broken pipe's x less the mean x of those at risk."""
        return (self.failed - self._risk_sets(beta).expected) @ self.x

    def score_variance(self, beta: Floats) -> Floats:
        sets = self._risk_sets(beta)
        means = np.column_stack([_among(sets.enters, sets.leaves, len(sets.present), x) for x in self.x.T])
        means /= sets.present[:, None]
        return (self.x.T * sets.expected) @ self.x - means.T @ means

    def solve(self, progress: Progress = silent) -> Estimate:
        """The root nearest to the Weibull fit, with the sandwich covariance.

        The score is a step function, so its slope is taken across a few standard errors. It also fades to zero far
        from the truth, where unlike pipes are never at risk together; hence the start, and the short steps.
        """
        if not self.x.shape[1]:
            return Estimate(np.empty(0), np.empty((0, 0)), np.nan)
        beta, shape = self._weibull()
        try:
            variance = self.score_variance(beta)
            # In these units the score has variance 1, and under a Weibull law its slope is 1.
            whiten = np.linalg.inv(np.linalg.cholesky(variance))
            axes, slope = whiten.T / shape, np.eye(len(beta))
            for done in range(_MOST_ROUNDS):
                before = beta
                beta, distance = self._descend(beta, whiten, axes @ np.linalg.inv(slope))
                if done and beta is before:
                    break
                steps = _STANDARD_ERRORS_A_DIFFERENCE * axes.T
                rises = np.column_stack([self.score(beta + step) - self.score(beta - step) for step in steps])
                slope = whiten @ rises / (2 * _STANDARD_ERRORS_A_DIFFERENCE)
                progress((done + 1) / _MOST_ROUNDS)
                if distance < _AT_ROOT:
                    break
            bread = axes @ np.linalg.inv(slope) @ whiten
        except np.linalg.LinAlgError as error:
            raise NotConverged("the data cannot tell some of the parameters apart") from error
        if distance > _NEAR_ROOT * len(beta):
            raise NotConverged("no stretching of the pipes' ages makes them all break alike")
        return Estimate(beta, bread @ self.score_variance(beta) @ bread.T, np.nan)

    def _descend(self, beta: Floats, whiten: Floats, inverse_slope: Floats) -> tuple[Floats, float]:
        """Newton's steps with a fixed slope, while they bring the score nearer to zero."""
        score = whiten @ self.score(beta)
        for _ in range(_MOST_STEPS):
            if score @ score < _AT_ROOT:
                break
            step = inverse_slope @ score
            for halvings in range(_MOST_HALVINGS):
                trial = beta - step / 2**halvings
                if (there := whiten @ self.score(trial)) @ there < score @ score:
                    beta, score = trial, there
                    break
            else:
                break
        return beta, float(score @ score)

    def _risk_sets(self, beta: Floats) -> _RiskSets:
        speed = speeds(self.x, beta)
        entry, exit_ = self.entry * speed, self.exit * speed
        breaks = np.sort(exit_[self.failed])
        enters, leaves = np.searchsorted(breaks, entry, "right"), np.searchsorted(breaks, exit_, "right")
        return _RiskSets(enters, leaves, np.maximum(_among(enters, leaves, len(breaks)), 1))

    def _weibull(self) -> tuple[Floats, float]:
        """β and the shape of the fit whose cumulative hazard is (age / exp(x'β))^shape, times a constant."""
        unit = self.exit[self.failed].mean()
        entry, exit_ = self.entry / unit, self.exit / unit
        log_entry, log_exit = np.log(np.where(entry > 0, entry, 1)), np.log(exit_)
        x = np.column_stack([np.ones(len(exit_)), self.x])
        breaks, broken_x, broken_log_age = self.failed.sum(), x[self.failed].sum(axis=0), log_exit[self.failed].sum()

        def likelihood(theta: Floats) -> Slope:
            shape, on_rate = theta[0], theta[1:]
            risk = np.exp(x @ on_rate)
            late, early = risk * exit_**shape, risk * entry**shape
            hazard, rise, bend = (late * log_exit**order - early * log_entry**order for order in range(3))
            value = breaks * np.log(shape) + shape * broken_log_age + broken_x @ on_rate - hazard.sum()
            gradient = np.append(breaks / shape + broken_log_age - rise.sum(), broken_x - hazard @ x)
            both = (rise @ x)[None]
            information = np.block([[np.array([[breaks / shape**2 + bend.sum()]]), both], [both.T, (x.T * hazard) @ x]])
            return Slope(float(value), gradient, -information)

        start = np.append([1, np.log(breaks / (exit_ - entry).sum())], np.zeros(self.x.shape[1]))
        unbounded = np.full(x.shape[1], np.inf)
        best = maximise(likelihood, start, np.append(_SHAPES[0], -unbounded), np.append(_SHAPES[1], unbounded))
        shape, _, *on_rate = best.values
        return -np.array(on_rate) / shape, float(shape)


def speeds(x: Floats, beta: Floats) -> Floats:
    """How many times as fast as a pipe with x = 0 each pipe ages."""
    return np.exp(np.clip(-x @ beta, -_LONGEST_LOG_STRETCH, _LONGEST_LOG_STRETCH))


def _among(enters: Ints, leaves: Ints, breaks: int, values: Floats | None = None) -> Floats:
    """At each break, the sum of `values` over the pipes at risk, or their number."""
    return np.cumsum(np.bincount(enters, values, breaks + 1) - np.bincount(leaves, values, breaks + 1))[:-1]
