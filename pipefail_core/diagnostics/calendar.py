"""Do the breaks leave the fit over the years, by a trend or a step, further than good and bad years explain?"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, day_numbers
from pipefail_core.diagnostics.comparison import LEVEL, MATERIAL_GAP
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.models.fitting.penalised_poisson import penalised_poisson

# Winters alone commonly move a year's count by a sixth. That knowledge counts as much as a few years of the log.
_USUAL_SCATTER, _WORTH_IN_YEARS = 0.16, 3
_FEWEST_YEARS_A_SIDE = 2
_NOTHING = 1e-6
# Keeps a step finite where the years on one side of it have no breaks.
_RIDGE = np.diag([0, 0.01])


class Shift(NamedTuple):
    """A step that begins in the `year`, or else a trend.

    `path` is what it makes of each year's fitted breaks, and `ratio` is its last level over its first. `p` allows for
    the number of shapes that were tried. `scatter` is the variance of each year about the path, over its square.
    """

    year: int | None
    ratio: float
    p: float
    path: Floats
    scatter: Floats


@dataclass(frozen=True, eq=False)
class CalendarTime:
    """`table` has each year's `observed` and `fitted` breaks.

    `clearest` is the trend or step that the years support best, if they are enough to look for one.
    """

    table: pd.DataFrame
    clearest: Shift | None

    @property
    def shift(self) -> Shift | None:
        """The clearest, if it is beyond the scatter of years and large enough to matter."""
        found = self.clearest
        return found if found and found.p < LEVEL and abs(found.ratio - 1) > MATERIAL_GAP else None

    @property
    def passed(self) -> bool:
        return self.shift is None

    @property
    def range_of_years(self) -> pd.DataFrame:
        """The limits, `low` and `high`, within which 95% of good and bad years fall around each fitted count."""
        fitted = self.table["fitted"]
        scatter = self.clearest.scatter if self.clearest else 1 / fitted + _USUAL_SCATTER**2
        size = 1 / np.maximum(scatter - 1 / fitted, _NOTHING)
        low, high = (stats.nbinom.ppf(share, size, size / (size + fitted)) for share in (0.025, 0.975))
        return pd.DataFrame({"low": np.minimum(low, fitted), "high": np.maximum(high, fitted)})


def calendar_time(residuals: Residuals) -> CalendarTime:
    network = residuals.network
    years = np.arange(network.start.year, network.end.year + 2)
    edges = np.clip(day_numbers(years.astype(str)), day_numbers(network.start), day_numbers(network.end) + 1)
    closed = network.closed_up(edges)
    columns = {
        "observed": np.histogram(residuals.pipes.break_day, closed)[0],
        "fitted": residuals.fitted.fitted_between(network, edges),
        "recorded": np.diff(closed) / DAYS_PER_YEAR,
    }
    return find_shift(pd.DataFrame(columns, years[:-1]))


def find_shift(table: pd.DataFrame) -> CalendarTime:
    """`table` has each year's `observed` and `fitted` breaks, and the share of it that is `recorded`."""
    table = table[(table["fitted"] > _NOTHING) & (table["recorded"] > 0)]
    if len(table) < 2 * _FEWEST_YEARS_A_SIDE or not table["observed"].sum():
        return CalendarTime(table, None)
    years = table.index.to_numpy()
    steps = years[_FEWEST_YEARS_A_SIDE : len(years) - _FEWEST_YEARS_A_SIDE + 1]
    trend = _fit_shift(table, None, 2)
    step = min((_fit_shift(table, int(year), 2 * len(steps)) for year in steps), key=lambda shift: shift.p)
    return CalendarTime(table, min(trend, step, key=lambda shift: shift.p))


def _fit_shift(table: pd.DataFrame, year: int | None, tries: int) -> Shift:
    """A quasi-Poisson F test, whose dispersion is pulled toward the usual one. Its p-value is multiplied by `tries`."""
    years, observed = table.index.to_numpy(), table["observed"].to_numpy()
    fitted = table["fitted"].to_numpy() * observed.sum() / table["fitted"].sum()
    # Part of a year scatters more, as it may hold all of the winter or none of it.
    weight = 1 / (1 + fitted * (_USUAL_SCATTER / table["recorded"].to_numpy()) ** 2)
    shape = (years - years[0]) / np.ptp(years) if year is None else 1.0 * (years >= year)
    x = np.column_stack([np.ones(len(years)), shape])
    beta = penalised_poisson(x, observed, fitted, weight, _RIDGE).values
    path, steady = fitted * np.exp(x @ beta), fitted * (weight @ observed) / (weight @ fitted)
    gain = 2 * weight @ (special.kl_div(observed, steady) - special.kl_div(observed, path))
    freedom = len(years) - 2 + _WORTH_IN_YEARS
    dispersion = (2 * weight @ special.kl_div(observed, path) + _WORTH_IN_YEARS) / freedom
    p = tries * stats.f.sf(gain / dispersion, 1, freedom)
    return Shift(year, float(np.exp(beta[1])), float(p), path, dispersion / (weight * fitted))
