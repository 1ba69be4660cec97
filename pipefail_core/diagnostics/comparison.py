"""The test that most checks share: observed breaks against fitted ones, group by group."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

LEVEL = 0.01
"""A fit faces a dozen checks, so each is held to 1%."""
MATERIAL_GAP = 0.15
_FEWEST_FITTED = 5


@dataclass(frozen=True, eq=False)
class Comparison:
    """`table` has the `observed` and `fitted` breaks of each group, and `worst` is the row that fails, if any."""

    table: pd.DataFrame
    worst: pd.Series | None

    @property
    def passed(self) -> bool:
        return self.worst is None

    @property
    def range_of_chance(self) -> pd.DataFrame:
        """The 95% Poisson limits, `low` and `high`, around each fitted count."""
        fitted = self.table["fitted"]
        low, high = stats.poisson.ppf([[0.025], [0.975]], fitted.clip(lower=0))
        return pd.DataFrame({"low": np.minimum(low, fitted), "high": np.maximum(high, fitted)})


def compare(table: pd.DataFrame) -> Comparison:
    return Comparison(table, _misfit(table))


def _misfit(table: pd.DataFrame) -> pd.Series | None:
    """The row of `observed` and `fitted` breaks that is furthest off, if the gaps are more than chance and
    large enough to matter.

    The gap in a row is a sum of martingale residuals, whose variance is the fitted count; a column
    `squares` (their summed squares) widens it where breaks cluster.
    """
    table = table[table[["observed", "fitted"]].max(axis=1) >= _FEWEST_FITTED]
    gap = table["observed"] - table["fitted"]
    variance = np.maximum(
        np.maximum(table["fitted"], table.get("squares", 0)), (table["observed"] + table["fitted"]) / 2
    )
    z = gap / np.sqrt(variance)
    matters = (gap.abs() > MATERIAL_GAP * table["fitted"]) & (z.abs() > 2)
    if not matters.any() or stats.chi2.sf((z**2).sum(), max(len(z) - 1, 1)) >= LEVEL:
        return None
    return table.loc[z[matters].abs().idxmax()]
