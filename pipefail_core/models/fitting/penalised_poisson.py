"""Poisson regression whose coefficients are pulled toward zero, or toward the means of their priors."""

import numpy as np
from scipy import sparse

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.models.fitting.maximiser import Estimate, Slope, maximise


def penalised_poisson(
    x: sparse.csr_array | Floats,
    breaks: Ints,
    exposure: Floats,
    weight: Floats,
    penalty: Floats,
    start: Floats | None = None,
    prior_mean: Floats | None = None,
) -> Estimate:
    """The first column of `x` is the intercept. `penalty` is the inverse of the prior's covariance."""
    centre = np.zeros(len(penalty)) if prior_mean is None else prior_mean

    def objective(beta: Floats) -> Slope:
        linear = x @ beta
        mean = exposure * np.exp(linear)
        information = x.T @ (x * (weight * mean)[:, None])
        dense = information if isinstance(information, np.ndarray) else information.toarray()
        pull = penalty @ (beta - centre)
        value = weight @ (breaks * linear - mean) - (beta - centre) @ pull / 2
        return Slope(float(value), x.T @ (weight * (breaks - mean)) - pull, -dense - penalty)

    if start is None:
        start = centre.copy()
        start[0] += np.log(weight @ breaks / (weight @ (exposure * np.exp(x @ centre))))
    return maximise(objective, start)
