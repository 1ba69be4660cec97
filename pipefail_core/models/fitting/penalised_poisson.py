"""Poisson regression whose coefficients are pulled toward zero."""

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
) -> Estimate:
    """The first column of `x` is the intercept."""

    def objective(beta: Floats) -> Slope:
        linear = x @ beta
        mean = exposure * np.exp(linear)
        information = x.T @ (x * (weight * mean)[:, None])
        dense = information if isinstance(information, np.ndarray) else information.toarray()
        value = weight @ (breaks * linear - mean) - beta @ penalty @ beta / 2
        return Slope(float(value), x.T @ (weight * (breaks - mean)) - penalty @ beta, -dense - penalty)

    level = np.log(weight @ breaks / (weight @ exposure))
    return maximise(objective, np.append(level, np.zeros(len(penalty) - 1)) if start is None else start)
