"""Exact limits for a Poisson rate."""

from typing import Any

import numpy as np
from scipy import stats

from pipefail_core.basics.arrays import Floats, ratio


def exact_limits(breaks: Any, exposure: Any) -> tuple[Floats, Floats]:
    """Garwood's 95% interval for `breaks / exposure`."""
    breaks = np.asarray(breaks, float)
    low = np.where(breaks > 0, stats.gamma.ppf(0.025, np.maximum(breaks, 1)), 0)
    return ratio(low, exposure), ratio(stats.gamma.ppf(0.975, breaks + 1), exposure)
