"""The correction for pipes that were replaced after a break, and so are missing from the data (Scheidegger)."""

from typing import Any

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.wording import percent
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged, Objective, maximise
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Parameter

ESTIMATE = "estimate"
LIMITS = (0.05, 1.0)
LABEL = "chance that a pipe is kept after a break"
_DROP_95 = 1.920729


def kept_option() -> Any:
    return option(
        1.0,
        "Share of pipes kept after a break",
        "Pipes replaced after a break are missing from the files, which makes the rest look too good. Give the "
        "share that is repaired and kept, such as 0.9, or type 'estimate'. 1 means no correction.",
        {ESTIMATE: "Estimate it"},
        LIMITS,
    )


def profile(objective: Objective, start: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Rows of (π, best log-likelihood), from 1 down for as long as there is a fit; and the best parameters.

    π is the last parameter.
    """
    rows: list[tuple[float, float]] = []
    best, best_value = start, -np.inf
    for kept in np.linspace(1, LIMITS[0], 20):
        try:
            fit = maximise(objective, start, np.append(lower[:-1], kept), np.append(upper[:-1], kept))
        except NotConverged:
            if not rows:
                raise
            break
        start = fit.values
        rows.append((kept, fit.log_likelihood))
        if fit.log_likelihood > best_value:
            best, best_value = fit.values, fit.log_likelihood
        if fit.log_likelihood < best_value - 5 * _DROP_95:
            break
    return np.array(rows), best


def parameter(estimate: Estimate, curve: Floats | None) -> Parameter:
    """The likelihood of π is far from a parabola, so its limits come from the profile."""
    kept = float(estimate.values[-1])
    if curve is None:
        return Parameter("kept", f"{LABEL} (given)", kept)
    grid = np.linspace(curve[-1, 0], 1, 400)
    inside = np.append(grid[np.interp(grid, *curve[::-1].T) >= estimate.log_likelihood - _DROP_95], kept)
    return Parameter("kept", LABEL, kept, float(estimate.std_errors[-1]), low=inside.min(), high=inside.max())


def profile_plot(estimate: Estimate, curve: Floats) -> Plot:
    row = parameter(estimate, curve)
    vague = " The data say little of it; give it yourself if you know it." if row.high - row.low > 0.3 else ""
    return Plot(
        "How well the data fix the share of pipes kept",
        f"Shares from {percent(row.low)} to {percent(row.high)}, above the line, fit about equally well.{vague}",
        Axis("Share of pipes kept after a break", "share"),
        Axis("Log-likelihood, against the best"),
        [Series("Profile", curve[:, 0], curve[:, 1] - estimate.log_likelihood, tone="main")],
        level=-_DROP_95,
    )
