"""Intervals around a network's total: chance, the parameters, good and bad years, and drift."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, day_numbers
from pipefail_core.network import Network

# Two judgements, for what a short log cannot show. Winters alone commonly move a year's count by a fifth, which
# counts as two years of evidence; and a network's level wanders by about 3% a year, as a random walk.
_USUAL_SPREAD, _USUAL_WEIGHT = 0.2, 2
_DRIFT = 0.03


class Total(NamedTuple):
    """Expected breaks of the whole network, and the 90% interval for the number that will occur."""

    expected: float
    low: float
    high: float


@dataclass(frozen=True)
class Uncertainty:
    """`scatter` is the variance of chance for each expected break; `parameters` and `years` are relative variances.

    `bias` is the logarithm of how far the model has lately been off, beyond chance. `window` is the log's length.
    """

    scatter: float
    parameters: float
    years: float
    bias: float
    window: float

    def total(self, yearly: Floats, first: int = 0) -> Total:
        """For the sum of these consecutive years' expected breaks, which begin `first` years ahead.

        Good and bad years count twice: in the years ahead, and in those from which the level was learnt.
        """
        expected = float(yearly.sum())
        if expected <= 0:
            return Total(0.0, 0.0, 0.0)
        share, ahead = yearly / expected, first + np.arange(len(yearly)) + 0.5
        wander = _DRIFT**2 * (self.window / 3 + share @ np.minimum.outer(ahead, ahead) @ share)
        relative = self.parameters + wander + self.years * (share @ share + 1 / max(self.window, 1))
        size = 1 / (relative + max(self.scatter - 1, 0) / expected)
        # The interval reaches from the forecast to where it would be, were the model off as it has been.
        centres = expected * np.exp([min(self.bias, 0), max(self.bias, 0)])
        low, high = stats.nbinom.ppf([0.05, 0.95], size, size / (size + centres))
        return Total(expected, min(float(low), expected), max(float(high), expected))


def yearly_totals(uncertainty: Uncertainty | None, yearly: Floats) -> pd.DataFrame:
    rows = [uncertainty.total(yearly[at : at + 1], at) if uncertainty else [np.nan] * 3 for at in range(len(yearly))]
    return pd.DataFrame(rows, columns=Total._fields)


def lasting_bias(observed: int, predicted: float, years: float, year_spread: float) -> float:
    """The logarithm of observed over predicted breaks, less the part that chance and the years explain."""
    gap = np.log((observed + 1) / (predicted + 1))
    noise = 1 / (observed + 1) + year_spread / max(years, 1)
    return float(gap * max(0, 1 - noise / gap**2)) if gap else 0.0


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
