"""The fitted breaks of a process whose rate is a gamma variable that the pipe's own breaks reveal."""

from collections.abc import Callable

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.models.fitting.maximiser import Limits
from pipefail_core.network.histories import Histories

# At the least α the model is a Poisson process in all but name. The upper limits catch a runaway.
LOG_ALPHA = Limits(np.log(1e-5), np.log(1e4))
DELTA = Limits(0.02, 15.0)
# Both LEYP's parameter vector and the frailty model's begin with log α, δ and the intercept.
AT_ALPHA, AT_DELTA, AT_INTERCEPT = range(3)


def integrated_intensity(
    pipes: Histories, alpha: float, log_growth: Callable[[Ints, Floats], Floats], ages: Floats
) -> Floats:
    """∫ (1/α + n(t-)) dG(t) from entry to `ages`, where `log_growth` gives G for some pipes at some ages."""
    at_ages = log_growth(np.arange(len(pipes)), ages)
    total = at_ages / alpha
    if len(pipes.break_pipe):
        at_breaks = log_growth(pipes.break_pipe, pipes.break_age[:, None])
        np.add.at(total, pipes.break_pipe, np.maximum(at_ages[pipes.break_pipe] - at_breaks, 0))
    return total
