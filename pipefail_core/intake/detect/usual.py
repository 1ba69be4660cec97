"""What a stretch of a log should hold, judged by the rest of it.

The logarithm of the yearly level follows a trend, drifts, and scatters from year to year. Months have a season and a
scatter of their own. How much the years drift and scatter is unknown, so each answer is averaged over a few values,
weighted by how well they fit. That keeps a short or a rough log from raising alarms.
"""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage, special

from pipefail_core.basics.arrays import Floats, Mask, day_numbers
from pipefail_core.basics.deriving import cached_property
from pipefail_core.network.periods import Period, closed_up

# Standard deviations on the log scale, for a year.
_SCATTER, _DRIFT = (grid.ravel() for grid in np.meshgrid([0.08, 0.14, 0.22, 0.35], [0.02, 0.07, 0.14]))
_PRIOR = np.outer([0.5, 0.35, 0.15], [0.3, 0.35, 0.25, 0.1]).ravel()
_TREND, _STEP = 0.04, 0.8
_LEAST_MONTH_VARIANCE = 0.06
# A cold spell or a dry summer lasts longer than a month.
_SPELL = 1.5


class Shortfall(NamedTuple):
    """A stretch's `breaks`, those `expected` of it, and the `chance` of so few."""

    breaks: float
    expected: float
    chance: float

    @property
    def share(self) -> float:
        return self.breaks / self.expected


@dataclass(frozen=True, eq=False)
class Months:
    """For each month from January of `first_year`: its `breaks`, and the share of it that is `open` to judgement."""

    first_year: int
    breaks: Floats
    open: Floats

    @classmethod
    def of(cls, rows: pd.DataFrame, start: date, end: date, left_out: tuple[Period, ...]) -> "Months":
        """Rows dated only to the year are spread over it, as are those of a year that mostly share one date."""
        edges = day_numbers(pd.date_range(f"{start.year}-01-01", f"{end.year + 1}-01-01", freq="MS"))
        inside = closed_up(np.clip(edges, day_numbers(start), day_numbers(end) + 1), left_out)
        share = np.diff(inside) / np.diff(edges)
        dates, years = rows["date"], rows["date"].dt.year
        on_the_day = dates.groupby(dates).transform("size")
        vague = rows["precision"].isin(["year", "decade"]) | (
            (on_the_day >= 5) & (on_the_day > years.groupby(years).transform("size") / 2)
        )
        days = day_numbers(dates[~vague & (dates <= pd.Timestamp(end))])
        days = days[closed_up(days + 1, left_out) > closed_up(days, left_out)]
        by_year = years[vague].value_counts().reindex(range(start.year, end.year + 1), fill_value=0).to_numpy()
        spread = np.repeat(by_year / np.maximum(_by_year(share), 1e-9), 12) * share
        return cls(start.year, (np.histogram(days, edges)[0] + spread) * (share > 0), share)

    def between(self, first: int, after: int) -> Mask:
        return (np.arange(len(self.open)) >= first) & (np.arange(len(self.open)) < after) & (self.open > 0)

    def without(self, stretch: Mask) -> "Months":
        return Months(self.first_year, self.breaks * ~stretch, self.open * ~stretch)

    def period(self, stretch: Mask) -> Period:
        first, last = (pd.Period(f"{self.first_year}-01", "M") + int(at) for at in np.flatnonzero(stretch)[[0, -1]])
        return first.start_time.date(), last.end_time.date()

    @cached_property
    def season(self) -> Floats:
        """Each month's usual share of its year's breaks."""
        breaks, share = self.breaks.reshape(-1, 12), self.open.reshape(-1, 12)
        level = breaks.sum(axis=1) / np.maximum(share.sum(axis=1), 1e-9)
        factors = (breaks.sum(axis=0) + 2) / (level @ share + 2)
        return np.tile(factors / factors.sum(), len(breaks))

    @cached_property
    def exposure(self) -> Floats:
        """The share of each year that is open, with its months weighted by the season."""
        return _by_year(self.season * self.open)

    @cached_property
    def rates(self) -> Floats:
        """Breaks in each year, as if all of it were open."""
        return _by_year(self.breaks) / np.maximum(self.exposure, 1e-9)

    def rough_expectation(self) -> Floats:
        """For each month, from the median of the nearest years that have any break."""
        years = np.flatnonzero(self.rates > 0)
        level = np.interp(np.arange(len(self.rates)), years, ndimage.median_filter(self.rates[years], 7, mode="mirror"))
        return np.repeat(level, 12) * self.season * self.open

    def shortfall(self, stretch: Mask) -> Shortfall:
        rest = self.without(stretch)
        fit, months = rest._fit, rest.season * self.open * stretch
        exposure = _by_year(months)
        towards = fit.covariance[:, fit.years]
        kriging = np.linalg.solve(fit.noisy, towards)
        by_year = exposure * np.exp(fit.mean + fit.residuals @ kriging)
        expected = by_year.sum(axis=1)
        weights = by_year / expected[:, None]
        doubt = np.einsum("gi,gij,gj->g", weights, fit.covariance - towards.transpose(0, 2, 1) @ kriging, weights)
        doubt += _SPELL * rest._month_variance * (months**2).sum() / months.sum() ** 2
        # The season is itself estimated, from the same calendar months of the other years.
        doubt += 1 / (2 + rest.breaks.reshape(-1, 12).sum(axis=0)[stretch.reshape(-1, 12).any(axis=0)].sum())
        breaks = float(self.breaks[stretch].sum())
        chances = special.betainc(1 / doubt, breaks + 1, 1 / (1 + doubt * expected))
        return Shortfall(breaks, float(fit.belief @ expected), float(fit.belief @ chances))

    def step_odds(self) -> dict[int, float]:
        """For each year's number, how much better a lasting jump as it begins explains the log than no jump."""
        fit = self._fit
        steps = np.tril(np.ones((len(fit.years), len(fit.years))))
        solved = np.linalg.solve(fit.noisy, steps[None])
        precision = (steps * solved).sum(axis=1) + 1 / _STEP**2
        odds = np.exp(np.minimum((fit.residuals @ solved) ** 2 / precision / 2, 500)) / np.sqrt(precision) / _STEP
        return dict(zip(fit.years.tolist(), (fit.belief @ odds).tolist(), strict=True))

    @cached_property
    def _month_variance(self) -> float:
        """Of a month's level about its year's and its season's, beyond chance."""
        expected = np.repeat(self.rates, 12) * self.season * self.open
        years = max(float(self.exposure.sum()), 1.5)
        squares = ((self.breaks - expected) ** 2).sum() * 12 / 11 * years / (years - 1)
        return max(float((squares - expected.sum()) / max((expected**2).sum(), 1e-9)), _LEAST_MONTH_VARIANCE)

    @cached_property
    def _fit(self) -> "_Fit":
        years, time = np.flatnonzero(self.exposure > 0), np.arange(len(self.exposure))
        breaks, exposure = _by_year(self.breaks)[years], self.exposure[years]
        levels = np.log((breaks + 0.5) / exposure)
        nearby = ndimage.uniform_filter1d(breaks, 5) / ndimage.uniform_filter1d(exposure, 5) * exposure
        noise = 2 / (breaks + nearby + 1) + self._month_variance * np.maximum(1 / exposure - 1, 0) / 6
        covariance = (
            10
            + _TREND**2 * np.outer(time, time)
            + _DRIFT[:, None, None] ** 2 * np.minimum.outer(time, time)
            + _SCATTER[:, None, None] ** 2 * np.eye(len(time))
        )
        noisy = covariance[:, years][:, :, years] + np.diag(noise)
        residuals = levels - levels.mean()
        misfit = np.linalg.slogdet(noisy)[1] + np.linalg.solve(noisy, residuals[None, :, None])[..., 0] @ residuals
        belief = _PRIOR * np.exp((misfit.min() - misfit) / 2)
        return _Fit(years, levels.mean(), residuals, covariance, noisy, belief / belief.sum())


class _Fit(NamedTuple):
    """`covariance` is of all years' log levels, and `noisy` of those seen in `years`; each for every `belief`."""

    years: np.ndarray
    mean: float
    residuals: Floats
    covariance: Floats
    noisy: Floats
    belief: Floats


def _by_year(monthly: Floats) -> Floats:
    return monthly.reshape(-1, 12).sum(axis=1)
