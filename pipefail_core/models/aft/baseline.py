"""Smooth baselines, from ages that have been brought to one pipe's pace."""

import numpy as np

from pipefail_core.basics.arrays import Floats, Mask, ratio
from pipefail_core.network.histories import at_risk

_GRID = 600
_FEWEST_BREAKS_A_WINDOW = 10


def local_linear_survival(entry: Floats, exit_: Floats, failed: Mask, smoothing: float = 1) -> tuple[Floats, Floats]:
    """The paper's (8): exp(-Nelson-Aalen), smoothed with the Epanechnikov kernel and weighted by the pipes at
    risk. Returns ages and survival, kept monotone and within [0, 1]."""
    breaks = np.sort(exit_[failed])
    ages = np.unique(np.append(np.linspace(0, breaks[-1], _GRID), np.quantile(breaks, np.linspace(0, 1, _GRID))))
    width = np.maximum(smoothing * _bandwidth(breaks, breaks.mean()), 3 * np.gradient(ages))[:, None]
    rough = np.exp(-np.append(0, np.cumsum(1 / at_risk(entry, exit_, breaks)))[np.searchsorted(breaks, ages, "right")])
    away = ages[:, None] - ages
    kernel = np.maximum(1 - (away / width) ** 2, 0) * at_risk(entry, exit_, ages) * np.gradient(ages)
    a0, a1, a2 = ((kernel * away**power).sum(axis=1) for power in range(3))
    g0, g1 = kernel @ rough, (kernel * away) @ rough
    solid = a0 * a2 - a1**2 > 1e-9 * a0 * a2
    smooth = np.where(solid, ratio(a2 * g0 - a1 * g1, a0 * a2 - a1**2, 0), rough)
    return ages, np.minimum.accumulate(np.clip(smooth, 0, 1))


def kernel_hazard(entry: Floats, exit_: Floats, failed: Mask, smoothing: float = 1) -> tuple[Floats, Floats]:
    """Ages, and the cumulative hazard at them: the breaks over the years at risk, in a window that slides in log age.

    Where few pipes have broken, their paces differ a hundredfold, which no one window in years suits. A window widens
    until it holds several breaks, so a lone break does not set a rate.
    """
    breaks = np.sort(exit_[failed])
    log_ages = np.linspace(np.log(breaks[0] / 2), np.log(exit_.max()), _GRID)
    ages = np.append(0, np.exp(log_ages))
    years = np.diff(_years_before(exit_, ages) - _years_before(entry, ages))
    counts = np.bincount(np.minimum(np.searchsorted(ages[1:], breaks), _GRID - 1), minlength=_GRID)
    away = np.abs(log_ages[:, None] - log_ages)
    nearest = np.argsort(away, axis=1, kind="stable")
    enough = (np.cumsum(counts[nearest], axis=1) >= min(_FEWEST_BREAKS_A_WINDOW, len(breaks))).argmax(axis=1)
    reach = np.sort(away, axis=1)[np.arange(_GRID), enough] + log_ages[1] - log_ages[0]
    width = np.maximum(smoothing * _bandwidth(np.log(breaks), 1.0), 1.5 * reach)
    kernel = np.maximum(1 - (away / width[:, None]) ** 2, 0)
    rate = ratio(kernel @ counts, kernel @ years, 0)
    # A second pass, on what the first one missed, undoes its flattening of a steep curve.
    rate *= ratio(kernel @ counts, kernel @ (rate * years), 0)
    rate *= len(breaks) / (rate @ years)
    return ages, np.append(0, np.cumsum(rate * np.diff(ages)))


def _bandwidth(values: Floats, spread_if_alike: float) -> float:
    """The rule of thumb for the Epanechnikov kernel."""
    spread = min(values.std(), np.ptp(np.quantile(values, [0.25, 0.75])) / 1.349) or spread_if_alike
    return float(2.34 * spread * len(values) ** -0.2)


def _years_before(ends: Floats, ages: Floats) -> Floats:
    """The sum of min(end, age) over the ends, at each age."""
    ends = np.sort(ends)
    passed = np.searchsorted(ends, ages)
    return np.append(0, np.cumsum(ends))[passed] + ages * (len(ends) - passed)
