"""The one likelihood maximiser: Newton's method within bounds, with standard errors.

SciPy's bounded methods use no Hessian, or (trust-constr) stop short of a bound, and whether a
parameter lies exactly on its bound decides its test and its standard error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from pipefail_core.basics.arrays import Floats, Mask
from pipefail_core.basics.errors import InputError
from pipefail_core.models.parameters import Parameter

Z95 = 1.959963984540054
_MOST_STEPS = 200
_TOLERANCE = 1e-10


class NotConverged(InputError):
    """The likelihood has no maximum that these data pin down. The message gives the reason alone."""


class Limits(NamedTuple):
    """The least and the most that a parameter may be."""

    low: float
    high: float


class Slope(NamedTuple):
    """A log-likelihood and its derivatives. Without a `hessian`, the gradient is differenced."""

    value: float
    gradient: Floats
    hessian: Floats | None = None


Objective = Callable[[Floats], Slope]


@dataclass(frozen=True, eq=False)
class Estimate:
    """A maximum. A parameter that is fixed or on a bound has zeros in `covariance`."""

    values: Floats
    covariance: Floats
    log_likelihood: float

    @property
    def free(self) -> Mask:
        return np.diag(self.covariance) > 0

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.where(self.free, np.diag(self.covariance), np.nan))

    def wald(self, at: int, name: str, label: str, tested: bool = True, null: float = 0) -> Parameter:
        value, error = float(self.values[at]), float(self.std_errors[at])
        p_value = float(2 * special.ndtr(-abs((value - null) / error))) if tested else np.nan
        return Parameter(name, label, value, error, p_value, value - Z95 * error, value + Z95 * error)

    def positive(self, at: int, name: str, label: str) -> Parameter:
        """A parameter that was fitted as its logarithm."""
        log = self.wald(at, name, label)
        value, low, high = np.exp(np.minimum([log.estimate, log.low, log.high], 700))
        return Parameter(name, label, value, value * log.std_error, np.nan, low, high)

    def variance_of(self, function: Callable[[Floats], float]) -> float:
        """The delta method, stepping a little along each principal axis of the uncertainty."""
        scale = np.sqrt(np.diag(self.covariance)[self.free])
        sizes, axes = np.linalg.eigh(self.covariance[np.ix_(self.free, self.free)] / np.outer(scale, scale))
        steps = np.zeros((len(sizes), len(self.values)))
        steps[:, self.free] = 0.01 * (axes * np.sqrt(np.maximum(sizes, 0))).T * scale
        centre = function(self.values)
        return float(sum(((function(self.values + step) - centre) / 0.01) ** 2 for step in steps))


def ratio_p(full: float, restricted: float, parameters: int = 1) -> float:
    """The likelihood-ratio test between two maximised log-likelihoods."""
    return float(special.chdtrc(parameters, max(0.0, 2 * (full - restricted))))


def maximise(objective: Objective, start: Floats, lower: Floats | None = None, upper: Floats | None = None) -> Estimate:
    """Equal bounds fix a parameter. Raises `NotConverged` unless a true maximum is reached."""
    low = np.full(len(start), -np.inf) if lower is None else lower
    high = np.full(len(start), np.inf) if upper is None else upper
    theta = np.clip(np.asarray(start, float), low, high)
    here = _evaluate(objective, theta)
    if here is None:
        raise NotConverged("the likelihood cannot be computed for these values")
    for _ in range(_MOST_STEPS):
        held = ((theta <= low) & (here.gradient <= 0)) | ((theta >= high) & (here.gradient >= 0))
        information = -(
            _differenced(objective, theta, here, ~held, low, high) if here.hessian is None else here.hessian
        )
        while True:
            step = _newton_step(information, here.gradient, ~held)
            blocked = ((theta <= low) & (step < 0)) | ((theta >= high) & (step > 0))
            if not blocked.any():
                break
            held |= blocked
        gain = float(here.gradient @ step)
        if gain < _TOLERANCE:
            return Estimate(np.clip(theta + step, low, high), _covariance(information, ~held), here.value)
        if (better := _line_search(objective, theta, step, here.value, low, high)) is None:
            # Rounding in a long sum can hide a gain this small.
            if gain < 1e-6:
                return Estimate(theta, _covariance(information, ~held), here.value)
            break
        theta, here = better
    raise NotConverged("the search for the best fit did not settle")


def _evaluate(objective: Objective, theta: Floats) -> Slope | None:
    # A trial step may overflow; it is then rejected, and a shorter one is tried.
    with np.errstate(all="ignore"):
        slope = objective(theta)
    return slope if all(np.isfinite(part).all() for part in slope if part is not None) else None


def _line_search(
    objective: Objective, theta: Floats, step: Floats, value: float, low: Floats, high: Floats
) -> tuple[Floats, Slope] | None:
    for halvings in range(40):
        trial = np.clip(theta + step / 2**halvings, low, high)
        if (there := _evaluate(objective, trial)) is not None and there.value > value:
            return trial, there
    return None


def _differenced(objective: Objective, theta: Floats, here: Slope, free: Mask, low: Floats, high: Floats) -> Floats:
    hessian = np.zeros((len(theta), len(theta)))
    for at in np.flatnonzero(free):
        nudge = np.eye(len(theta))[at] * 1e-6 * max(abs(theta[at]), 0.1)
        ends = [np.clip(theta + sign * nudge, low, high) for sign in (1, -1)]
        above, below = (_evaluate(objective, end) for end in ends)
        if above is None or below is None:
            raise NotConverged("the likelihood cannot be computed near its best fit")
        hessian[at] = (above.gradient - below.gradient) / (ends[0] - ends[1])[at]
    return (hessian + hessian.T) / 2


def _scaled(information: Floats, free: Mask) -> tuple[Floats, Floats, Floats]:
    """The eigenvalues and eigenvectors on a scale where the parameters' units do not matter."""
    block = information[np.ix_(free, free)]
    scale = np.sqrt(np.maximum(np.abs(np.diag(block)), 1e-30))
    sizes, axes = np.linalg.eigh(block / np.outer(scale, scale))
    return sizes, axes, scale


def _newton_step(information: Floats, gradient: Floats, free: Mask) -> Floats:
    """Where the surface curves the wrong way, the size of the curvature still gives a step uphill."""
    sizes, axes, scale = _scaled(information, free)
    step = np.zeros(len(gradient))
    step[free] = axes @ (axes.T @ (gradient[free] / scale) / np.maximum(np.abs(sizes), 1e-10)) / scale
    return step


def _covariance(information: Floats, free: Mask) -> Floats:
    sizes, axes, scale = _scaled(information, free)
    if len(sizes) and sizes.min() < 1e-10:
        raise NotConverged("the data cannot tell some of the parameters apart")
    covariance = np.zeros_like(information)
    covariance[np.ix_(free, free)] = (axes / sizes) @ axes.T / np.outer(scale, scale)
    return covariance


def with_fixed(objective: Objective, start: Floats, lower: Floats, upper: Floats, at: int, value: float) -> Estimate:
    lower, upper = lower.copy(), upper.copy()
    lower[at] = upper[at] = value
    return maximise(objective, start, lower, upper)
