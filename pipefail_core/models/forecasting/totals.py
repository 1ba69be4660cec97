"""Intervals around a network's total: chance, the parameters, today's level, good and bad years, drift and ageing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipefail_core.basics.arrays import Floats
from pipefail_core.models.forecasting.level import Level


class Total(NamedTuple):
    """Expected breaks of the whole network, and the 90% interval for the number that will occur."""

    expected: float
    low: float
    high: float


@dataclass(frozen=True)
class Uncertainty:
    """`scatter` is the variance of chance for each expected break, and `parameters` is a relative variance.

    `growth` is the variance of a year's growth. `bias` is the logarithm of how far the model is from the level of the
    log's last years, beyond chance.
    """

    scatter: float
    parameters: float
    level: Level
    growth: float
    bias: float

    def relative_variance(self, yearly: Floats, first: int = 0) -> float:
        """Of the rate behind the sum of these consecutive years' expected breaks, which begin `first` years ahead."""
        share, ahead = yearly / yearly.sum(), first + np.arange(len(yearly)) + 0.5
        wander = self.level.drift * (share @ np.minimum.outer(ahead, ahead) @ share)
        ageing = self.growth * (share @ ahead) ** 2
        return float(self.parameters + self.level.variance + wander + ageing + self.level.years * (share @ share))

    def total(self, yearly: Floats, first: int = 0) -> Total:
        """For the same sum, with chance added."""
        expected = float(yearly.sum())
        if expected <= 0:
            return Total(0.0, 0.0, 0.0)
        size = 1 / (self.relative_variance(yearly, first) + max(self.scatter - 1, 0) / expected)
        # The interval reaches from the forecast to where it would be at the level of the log's last years.
        centres = expected * np.exp([min(self.bias, 0), max(self.bias, 0)])
        low, high = stats.nbinom.ppf([0.05, 0.95], size, size / (size + centres))
        return Total(expected, min(float(low), expected), max(float(high), expected))


def yearly_totals(uncertainty: Uncertainty | None, yearly: Floats, first: int = 0) -> pd.DataFrame:
    rows = [
        uncertainty.total(yearly[at : at + 1], first + at) if uncertainty else [np.nan] * 3 for at in range(len(yearly))
    ]
    return pd.DataFrame(rows, columns=Total._fields)


def lasting_bias(level: float, predicted: float, variance: float) -> float:
    """The logarithm of `level` over `predicted`, less the part that the `variance` of the level explains."""
    gap = np.log((level + 0.1) / (predicted + 0.1))
    return float(gap * max(0, 1 - variance / gap**2)) if gap else 0.0
