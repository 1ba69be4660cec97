"""Draw many residuals as a few, keeping the outliers, under a smoother of them all."""

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.diagnostics.scatter import smooth, thin
from pipefail_core.exhibits import Series


def cloud(x: Floats, y: Floats, labels: np.ndarray | None = None, log_x: bool = False) -> list[Series]:
    known = np.isfinite(x) & np.isfinite(y)
    if log_x:
        known &= x > 0
    x, y = x[known], y[known]
    shown, curve = thin(y), smooth(x, y, log_x)
    shown_labels = None if labels is None else labels[known][shown]
    return [
        Series("Residuals", x[shown], y[shown], "cloud", tone="observed", labels=shown_labels),
        Series("Smoother", curve["x"], curve["y"], tone="accent"),
    ]
