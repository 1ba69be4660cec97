"""The likelihood and the prior of `process`, in (log shape, log(gap / scale), log scale, β, π)."""

from itertools import combinations

import numpy as np

from pipefail_core.basics.arrays import Floats, Mask
from pipefail_core.basics.errors import InputError
from pipefail_core.models.fitting.maximiser import Slope, maximise
from pipefail_core.models.fitting.regression import Sample
from pipefail_core.models.weibull_exponential.process import Process

_STEP = 1e-4


class Likelihood:
    """A pipe's log-likelihood depends on four numbers, whatever the covariates: it is differenced in those."""

    def __init__(self, sample: Sample, free_kept: bool = False) -> None:
        self.pipes, self.x, self.free_kept = sample.histories, centred(sample), free_kept

    def value(self, theta: Floats) -> float:
        return float(process_of(theta, self.x).log_likelihood(self.pipes).sum())

    def __call__(self, theta: Floats) -> Slope:
        ones = np.ones((len(self.x), 1))
        ways = [(0, ones), (1, ones), (2, np.column_stack([ones, self.x])), *[(len(theta) - 1, ones)] * self.free_kept]
        # π cannot be differenced across 1, so its derivatives are taken just inside.
        inside = np.append(theta[:-1], min(theta[-1], 1 - _STEP) if self.free_kept else theta[-1])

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
    """Flat within the user's ranges; normal for β, such that a covariate's spread may well mean a factor of 5.

    `ranges` are those of the shape, the scale, the gap and π.
    """

    def __init__(self, ranges: list[tuple[float, ...]], uniform: bool, sample: Sample) -> None:
        self.low, self.high = np.log(ranges[:3]).T
        self.kept = np.clip(ranges[3], 1e-3, 1)
        if self.kept[0] == self.kept[1]:
            raise InputError("The range of the share kept must lie between 0 and 1.", "--option prior_kept=LOW/HIGH")
        self.uniform = uniform
        self.spread = 1.6 / sample.x.std(axis=0)

    def __call__(self, theta: Floats) -> float:
        logs = log_times(theta)
        if (logs < self.low).any() or (logs > self.high).any() or not self.kept[0] <= theta[-1] <= self.kept[1]:
            return -np.inf
        return float(self.uniform * logs.sum() - ((theta[3:-1] / self.spread) ** 2).sum() / 2)

    def launch(self, likelihood: Likelihood, start: Floats, moving: Mask) -> tuple[Floats, Floats]:
        """A point near the posterior's mode, and a covariance to take the first steps with."""
        if moving[-1]:
            start = np.append(start[:-1], self.kept[0] + 0.75 * np.ptp(self.kept))
        # Normal stand-ins for the ranges keep the search finite when the data alone would not.
        turn = np.eye(len(start))
        turn[:3, :3] = log_times(np.eye(3)).T
        centre = np.concatenate([(self.low + self.high) / 2, 0 * self.spread, start[-1:]])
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
        point[:3] = np.clip(point[:3], self.low + margin, self.high - margin)
        covariance[-1, -1] = 0.1 / weight[-1]
        return np.linalg.solve(turn, point), covariance[np.ix_(moving, moving)]


def log_times(theta: Floats) -> Floats:
    """The logarithms of the shape, the scale and the gap."""
    return np.stack([theta[..., 0], theta[..., 2], theta[..., 1] + theta[..., 2]], axis=-1)


def centred(sample: Sample) -> Floats:
    return sample.x - np.array([0 if term.levels else term.typical for term in sample.design.terms])


def process_of(theta: Floats, x: Floats) -> Process:
    return Process(np.exp(theta[0]), theta[2] + x @ theta[3:-1], theta[1], min(theta[-1], 1))
