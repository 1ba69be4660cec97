"""The interval around a network's total."""

import numpy as np
from scipy import stats

from pipefail_core.arrays import DAYS_PER_YEAR, Floats, day_numbers
from pipefail_core.models.forecast import Total
from pipefail_core.network import Network

# A short log says little of its own good and bad years, so it is weighed against this spread (a
# judgement: winters alone commonly move a year's count by a fifth), counted as two years of evidence.
_USUAL_SPREAD = 0.2
_USUAL_WEIGHT = 2


def total_with_interval(network: Network, yearly: Floats, spans: Floats, variance: float) -> Total:
    """`variance` is that of chance and of the parameters; good and bad years are added here.

    They count twice: in the years forecast, and in the log's years from which the level was learnt.
    """
    expected = float(yearly.sum())
    if expected == 0:
        return Total(0.0, 0.0, 0.0)
    years_ahead = float((yearly**2 / np.maximum(spans, 1)).sum())
    variance += year_variance(network) * (years_ahead + expected**2 / max(network.window_years, 1))
    size = expected**2 / max(variance - expected, 1e-6 * expected)
    low, high = stats.nbinom.ppf([0.05, 0.95], size, size / (size + expected))
    return Total(expected, min(float(low), expected), max(float(high), expected))


def year_variance(network: Network) -> float:
    """The relative variance of a year's break rate about its trend, beyond that of Poisson counts."""
    years = int(network.window_years + 0.01)
    histories = network.histories
    if years < 4 or len(histories.break_age) < years:
        return _USUAL_SPREAD**2
    years_back = ((day_numbers(network.end) + 1 - histories.break_day) // DAYS_PER_YEAR).astype(int)
    counts = np.bincount(years_back, minlength=years)[:years]
    trend = np.polynomial.Polynomial.fit(np.arange(years), counts, 1)(np.arange(years))
    excess = ((counts - trend) ** 2).sum() / (years - 2) - counts.mean()
    seen = max(excess, 0) / max(counts.mean(), 1) ** 2
    return float(((years - 2) * seen + _USUAL_WEIGHT * _USUAL_SPREAD**2) / (years - 2 + _USUAL_WEIGHT))
