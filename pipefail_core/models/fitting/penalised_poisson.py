"""Poisson regression whose coefficients are pulled toward zero, or toward the means of their priors."""

import numpy as np
from scipy import linalg, optimize, sparse

from pipefail_core.basics.arrays import Floats, Ints, blocks
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged, Slope, maximise

_ROWS_AT_ONCE, _ROWS_FOR_CURVATURE = 8192, 4000
# Distances from the maximum, in standard errors: the one sought, and the most that rounding may leave.
_CLOSE, _CLOSE_ENOUGH = 1e-7, 1e-3


def penalised_poisson(
    x: Floats,
    breaks: Ints,
    exposure: Floats,
    weight: Floats,
    penalty: Floats,
    prior_mean: Floats | None = None,
) -> Estimate:
    """The first column of `x` is the intercept. `penalty` is the inverse of the prior's covariance."""
    centre = np.zeros(len(penalty)) if prior_mean is None else prior_mean

    def objective(beta: Floats) -> Slope:
        linear = x @ beta
        mean = exposure * np.exp(linear)
        spread = (weight * mean)[:, None]
        information = sum(x[rows].T @ (x[rows] * spread[rows]) for rows in blocks(len(x), _ROWS_AT_ONCE))
        pull = penalty @ (beta - centre)
        value = weight @ (breaks * linear - mean) - (beta - centre) @ pull / 2
        return Slope(float(value), x.T @ (weight * (breaks - mean)) - pull, -information - penalty)

    return maximise(objective, _level_matched(x, breaks, exposure, weight, centre))


def penalised_mode(
    x: sparse.csr_array,
    breaks: Ints,
    exposure: Floats,
    weight: Floats,
    penalty: Floats,
    prior_mean: Floats,
    start: Floats | None = None,
) -> Floats:
    """The same coefficients without their covariance, for hundreds of columns, where Newton's steps are costly.

    The curvature is found once, from some of the rows. It only sets the scale on which L-BFGS then searches.
    """
    origin = _level_matched(x, breaks, exposure, weight, prior_mean) if start is None else start
    seen, expected = weight * breaks, weight * exposure * np.exp(x @ origin)
    information = _rough_information(x, expected) + penalty
    axes = linalg.solve_triangular(linalg.cholesky(information), np.eye(len(penalty)))
    first_pull, columns = penalty @ (origin - prior_mean), x.T

    def loss(position: Floats) -> tuple[float, Floats]:
        """Counted from its value at the origin, so that rounding does not hide the last small gains."""
        step = axes @ position
        change, pull = x @ step, first_pull + penalty @ step
        rise = expected * np.expm1(np.minimum(change, 100))
        value = rise.sum() - seen @ change + step @ (first_pull + pull) / 2
        return value, axes.T @ (columns @ (expected + rise - seen) + pull)

    options = {"gtol": _CLOSE, "ftol": 0, "maxcor": 30}
    found = optimize.minimize(loss, np.zeros(len(penalty)), jac=True, method="L-BFGS-B", options=options)
    if not np.abs(found.jac).max() < _CLOSE_ENOUGH:
        raise NotConverged("the search for the best fit did not settle")
    return origin + axes @ found.x


def _rough_information(x: sparse.csr_array, expected: Floats) -> Floats:
    """From rows that are spaced evenly through the expected breaks, so that none of much weight is missed."""
    spacing = expected.sum() / _ROWS_FOR_CURVATURE
    draws = np.diff(np.round(np.cumsum(expected) / spacing), prepend=0)
    rows = np.flatnonzero(draws)
    some = x[rows]
    return (some.T @ (some * (spacing * draws[rows])[:, None])).toarray()


def _level_matched(
    x: sparse.csr_array | Floats, breaks: Ints, exposure: Floats, weight: Floats, coefficients: Floats
) -> Floats:
    """These coefficients, with the intercept that gives the observed total."""
    matched = coefficients.copy()
    matched[0] += np.log(weight @ breaks / (weight @ (exposure * np.exp(x @ coefficients))))
    return matched
