"""Draw many residuals as a few, keeping the outliers, under a smoother of them all."""

import numpy as np
import pandas as pd
from statsmodels.nonparametric.smoothers_lowess import lowess

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.exhibits import Series

_OUTLIERS, _OTHERS, _BINS = 200, 1300, 100


def thin(values: Floats) -> Ints:
    """The positions of the most extreme values, and of an even sample of the others."""
    order = np.argsort(-np.abs(values), kind="stable")
    return np.append(order[:_OUTLIERS], order[_OUTLIERS :: 1 + len(values) // _OTHERS])


def cloud(x: Floats, y: Floats, labels: np.ndarray | None = None, log_x: bool = False) -> list[Series]:
    known = np.isfinite(x) & np.isfinite(y) & ((x > 0) | (not log_x))
    x, y = x[known], y[known]
    shown = thin(y)
    series = [
        Series(
            "Residuals",
            x[shown],
            y[shown],
            "cloud",
            tone="observed",
            labels=None if labels is None else labels[known][shown],
        )
    ]
    points = pd.DataFrame({"x": np.log(x) if log_x else x, "y": y})
    # Bins of equal size stand in for the points, so the smoother is quick at any size.
    means = points.groupby(points["x"].rank(method="min") * _BINS // max(len(x), 1)).mean()
    if len(means) >= 20:
        means = pd.DataFrame(lowess(means["y"], means["x"], frac=0.4, it=0), columns=["x", "y"])
    return [*series, Series("Smoother", np.exp(means["x"]) if log_x else means["x"], means["y"], tone="accent")]
