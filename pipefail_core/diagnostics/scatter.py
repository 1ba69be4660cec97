"""Reduce many residuals to a sample that keeps the outliers, and to a smooth curve."""

import numpy as np
import pandas as pd
from statsmodels.nonparametric.smoothers_lowess import lowess

from pipefail_core.basics.arrays import Floats, Ints

_OUTLIERS, _OTHERS, _BINS = 200, 1300, 100


def thin(values: Floats) -> Ints:
    """The positions of the most extreme values, and of an even sample of the others."""
    order = np.argsort(-np.abs(values), kind="stable")
    return np.append(order[:_OUTLIERS], order[_OUTLIERS :: 1 + len(values) // _OTHERS])


def smooth(x: Floats, y: Floats, log_x: bool = False) -> pd.DataFrame:
    """The points `x` and `y` of a lowess curve. With `log_x`, it is fitted against the logarithm of `x`."""
    points = pd.DataFrame({"x": np.log(x) if log_x else x, "y": y})
    # Bins of equal size stand in for the points, so the smoother is quick at any size.
    means = points.groupby((points["x"].rank(method="min") - 1) * _BINS // max(len(x), 1)).mean()
    if len(means) >= 20:
        means = pd.DataFrame(lowess(means["y"], means["x"], frac=0.4, it=0), columns=["x", "y"])
    return means.assign(x=np.exp(means["x"])) if log_x else means
