"""The likelihood and the prior of `process`, in (log shape, log(gap / scale), log scale, β, π)."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import Floats, Mask
from pipefail_core.basics.errors import InputError
from pipefail_core.models.fitting.maximiser import Limits, Slope, maximise
from pipefail_core.models.fitting.regression import Sample
from pipefail_core.models.fitting.replaced import AT_KEPT
from pipefail_core.models.weibull_exponential.process import Process

_STEP = 1e-4
# These are places in the parameter vector. `TIMES` covers the first three.
AT_SHAPE, AT_RATIO, AT_SCALE, AT_BETA = range(4)
TIMES = slice(AT_BETA)


class WaitParameters(NamedTuple):
    """The parameter vector by name. `log_ratio` is that of the gap to the scale, and `beta` has no intercept."""

    log_shape: float
    log_ratio: float
    log_scale: float
    beta: Floats
    kept: float

    @classmethod
    def of(cls, theta: Floats) -> "WaitParameters":
        return cls(theta[AT_SHAPE], theta[AT_RATIO], theta[AT_SCALE], theta[AT_BETA:AT_KEPT], theta[AT_KEPT])


class PriorRanges(NamedTuple):
    """What the user thinks possible. The scale and the gap are in years."""

    shape: Limits
    scale: Limits
    gap: Limits
    kept: Limits


class Likelihood:
    """A pipe's log-likelihood depends on four numbers, whatever the covariates: it is differenced in those."""

    def __init__(self, sample: Sample, free_kept: bool = False) -> None:
        self.pipes, self.x, self.free_kept = sample.histories, centred(sample), free_kept

    def value(self, theta: Floats) -> float:
        return float(process_of(theta, self.x).log_likelihood(self.pipes).sum())

    def __call__(self, theta: Floats) -> Slope:
        ones = np.ones((len(self.x), 1))
        ways = [(AT_SHAPE, ones), (AT_RATIO, ones), (AT_SCALE, np.column_stack([ones, self.x]))]
        inside = theta.copy()
        if self.free_kept:
            ways.append((len(theta) + AT_KEPT, ones))
            # π cannot be differenced across 1, so its derivatives are taken just inside.
            inside[AT_KEPT] = min(theta[AT_KEPT], 1 - _STEP)

        def moved(*steps: tuple[int, int]) -> Floats:
            at = inside.copy()
            for position, sign in steps:
                at[position] += sign * _STEP
            return process_of(at, self.x).log_likelihood(self.pipes)

        here = moved()
        up, down = ({at: moved((at, sign)) for at, _ in ways} for sign in (1, -1))
        bend = {at: up[at] + down[at] - 2 * here for at, _ in ways}
        gradient, hessian = np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
        for at, z in ways:
            span = slice(at, at + z.shape[1])
            gradient[span], hessian[span, span] = (up[at] - down[at]) @ z / (2 * _STEP), (z.T * bend[at]) @ z
        for (one, z1), (two, z2) in combinations(ways, 2):
            cross = (moved((one, 1), (two, 1)) + moved((one, -1), (two, -1)) - 2 * here - bend[one] - bend[two]) / 2
            rows, columns = slice(one, one + z1.shape[1]), slice(two, two + z2.shape[1])
            hessian[rows, columns] = (z1.T * cross) @ z2
            hessian[columns, rows] = hessian[rows, columns].T
        hessian /= _STEP**2
        shift = theta - inside
        return Slope(self.value(theta) if shift.any() else float(here.sum()), gradient + hessian @ shift, hessian)


class Prior:
    """Flat within the user's ranges; normal for β, such that a covariate's spread may well mean a factor of 5."""

    def __init__(self, ranges: PriorRanges, uniform: bool, sample: Sample) -> None:
        self.low, self.high = np.log([ranges.shape, ranges.scale, ranges.gap]).T
        self.kept = Limits(*np.clip(ranges.kept, 1e-3, 1))
        if self.kept.low == self.kept.high:
            raise InputError("The range of the share kept must lie between 0 and 1.", "--option prior_kept=LOW/HIGH")
        self.uniform = uniform
        self.spread = 1.6 / sample.x.std(axis=0)

    def __call__(self, theta: Floats) -> float:
        logs, parameters = log_times(theta), WaitParameters.of(theta)
        if (
            (logs < self.low).any()
            or (logs > self.high).any()
            or not self.kept.low <= parameters.kept <= self.kept.high
        ):
            return -np.inf
        jacobian = logs.sum() if self.uniform else 0.0
        return float(jacobian - ((parameters.beta / self.spread) ** 2).sum() / 2)

    def launch(self, likelihood: Likelihood, start: Floats, moving: Mask) -> tuple[Floats, Floats]:
        """A point near the posterior's mode, and a covariance to take the first steps with."""
        if moving[AT_KEPT]:
            start = np.append(start[:AT_KEPT], self.kept.low + 0.75 * np.ptp(self.kept))
        # Normal stand-ins for the ranges keep the search finite when the data alone would not.
        turn = np.eye(len(start))
        turn[TIMES, TIMES] = log_times(np.eye(3)).T
        centre = np.concatenate([(self.low + self.high) / 2, 0 * self.spread, start[AT_KEPT:]])
        weight = np.concatenate([(self.high - self.low) / 3, self.spread, [np.ptp(self.kept) / 6]]) ** -2.0

        def softened(theta: Floats) -> Slope:
            value, gradient, hessian = likelihood(theta)
            away = turn @ theta - centre
            return Slope(
                value - weight @ away**2 / 2, gradient - (weight * away) @ turn, hessian - (turn.T * weight) @ turn
            )

        reach = np.append(np.full(len(start) - 1, np.inf), 0)
        mode = maximise(softened, start, start - reach, start + reach)
        point, covariance = turn @ mode.values, mode.covariance.copy()
        margin = 0.02 * (self.high - self.low)
        point[TIMES] = np.clip(point[TIMES], self.low + margin, self.high - margin)
        covariance[AT_KEPT, AT_KEPT] = 0.1 / weight[AT_KEPT]
        return np.linalg.solve(turn, point), covariance[np.ix_(moving, moving)]


def log_times(theta: Floats) -> Floats:
    """The logarithms of the shape, the scale and the gap."""
    log_scale = theta[..., AT_SCALE]
    return np.stack([theta[..., AT_SHAPE], log_scale, theta[..., AT_RATIO] + log_scale], axis=-1)


def centred(sample: Sample) -> Floats:
    return sample.x - np.array([0 if term.levels else term.typical for term in sample.design.terms])


def process_of(theta: Floats, x: Floats) -> Process:
    log_shape, log_ratio, log_scale, beta, kept = WaitParameters.of(theta)
    return Process(np.exp(log_shape), log_scale + x @ beta, log_ratio, min(kept, 1))
