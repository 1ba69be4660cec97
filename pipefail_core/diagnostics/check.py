"""A check's verdict, and the test that most checks share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from pipefail_core.exhibits import Axis, Exhibit, Plot, Series

LEVEL = 0.01
"""A fit faces a dozen checks, so each is held to 1%."""
_MATERIAL_GAP = 0.15
_FEWEST_FITTED = 5


@dataclass(frozen=True, eq=False)
class Check:
    """`remedy` says what to try where the check has not `passed`."""

    title: str
    passed: bool
    verdict: str
    remedy: str
    exhibits: Sequence[Exhibit] = ()


def misfit(table: pd.DataFrame) -> pd.Series | None:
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
    matters = (gap.abs() > _MATERIAL_GAP * table["fitted"]) & (z.abs() > 2)
    if not matters.any() or stats.chi2.sf((z**2).sum(), max(len(z) - 1, 1)) >= LEVEL:
        return None
    return table.loc[z[matters].abs().idxmax()]


def verdict_on(table: pd.DataFrame, what: str) -> tuple[bool, str]:
    if (worst := misfit(table)) is None:
        return True, f"The model follows the breaks by {what}."
    return (
        False,
        f"By {what}, the model is furthest off at {worst.name}: {worst['fitted']:,.0f} breaks fitted, "
        f"{worst['observed']:,.0f} observed.",
    )


def observed_and_fitted(title: str, what: str, axis: Axis, table: pd.DataFrame, remedy: str) -> Check:
    passed, verdict = verdict_on(table, what)
    low, high = stats.poisson.ppf([[0.025], [0.975]], table["fitted"].clip(lower=0))
    series = [
        Series("Observed", table.index, table["observed"], "bars", tone="observed"),
        Series(
            "Fitted, with the range of chance",
            table.index,
            table["fitted"],
            "points",
            np.minimum(low, table["fitted"]),
            np.maximum(high, table["fitted"]),
            "main",
        ),
    ]
    return Check(
        title, passed, verdict, remedy, [Plot(f"Observed and fitted, by {what}", verdict, axis, Axis("Breaks"), series)]
    )
