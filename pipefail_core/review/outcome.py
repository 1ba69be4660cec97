"""An earlier forecast beside the breaks that came."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, day_numbers, ratio
from pipefail_core.intake.succession.records import FORMER_ID, UNSEEN, Changes
from pipefail_core.models.base import Fitted
from pipefail_core.models.forecasting.curves import lift_curve
from pipefail_core.models.forecasting.totals import Total
from pipefail_core.models.yardsticks import Age, PastBreaks
from pipefail_core.network import ONE_DAY, Network
from pipefail_core.network.tables import ELSEWHERE

FORECAST = "forecast"
"""The name of the forecast's own ranking, beside those of the yardsticks."""
_Z = 1.96
_FEWEST_FOR_SEASONS = 100
_MUCH_UNSEEN = 0.02
_YEARS_COMPARED = 5
# A silence in which more breaks than this were due is no chance.
_LONGEST_SILENCE = 15
_QUIET_SEASON_DAYS = 31


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The period runs from `start` to `end`. The arrays have a row for each pipe that was forecast and can be followed.

    Attributes:
        as_made: The forecast for the period, had every pipe stayed. None for a model that only ranks.
        total: The same for the time in which those pipes were in service and recorded; `observed` is held against it.
        length_m: Each pipe's length, as it was then.
        breaks: Its breaks in the period. Pipes that have been merged share theirs by length.
        scores: Its place in the forecast's ranking and in each yardstick's, as they stood then. Higher comes first.
        unlinked: The period's breaks that fit no pipe.
        counts_unlinked: Whether `total` allows for such breaks, so that `observed` includes them.
        on_other_pipes: The breaks on pipes that the forecast did not know, which are never counted.
        season: How many times an even share of the year's breaks has fallen in this part of the year. It is 1 for
            whole years.
        restated: The breaks of the earlier window's last years as they were counted then, and as they are now.
        last_break: The day of the log's last break, if the silence after it is too long to be chance.
    """

    start: date
    end: date
    as_made: Total | None
    total: Total | None
    length_m: Floats
    breaks: Floats
    scores: Mapping[str, Floats]
    unlinked: int
    counts_unlinked: bool
    on_other_pipes: int
    season: float
    restated: tuple[int, int]
    last_break: date | None

    @property
    def years(self) -> float:
        return ((self.end - self.start).days + 1) / DAYS_PER_YEAR

    @property
    def linked(self) -> int:
        return round(self.breaks.sum())

    @property
    def observed(self) -> int:
        return self.linked + (self.unlinked if self.counts_unlinked else 0)

    @property
    def held(self) -> bool | None:
        """Whether the breaks that came lie within the range."""
        return self.total.low <= self.observed <= self.total.high if self.total else None

    def captured(self, share: float, ranking: str = FORECAST) -> float | None:
        """The share of the breaks on this top share of the length; None without breaks."""
        curve = lift_curve(self.scores[ranking], self.length_m, self.breaks)
        return curve.at(share) if curve else None

    def limits(self, share: float, ranking: str = FORECAST) -> tuple[float, float] | None:
        """Wilson's 95% limits of `captured`. The breaks of one pipe are not independent, so they count as fewer."""
        if (captured := self.captured(share, ranking)) is None:
            return None
        breaks = min(self.breaks.sum() ** 2 / (self.breaks**2).sum(), self.breaks.sum())
        middle = (captured + _Z**2 / (2 * breaks)) / (1 + _Z**2 / breaks)
        reach = _Z * np.sqrt(captured * (1 - captured) / breaks + _Z**2 / (4 * breaks**2)) / (1 + _Z**2 / breaks)
        return max(float(middle - reach), 0.0), min(float(middle + reach), 1.0)

    def lead(self, share: float, yardstick: str) -> int:
        """1 if the forecast is ahead of the yardstick beyond chance, -1 if it is so far behind, and otherwise 0.

        Only the pipes that one of them has at the top, and the other has not, can tell them apart.
        """
        gains = self.breaks * (self._at_the_top(share, FORECAST) - self._at_the_top(share, yardstick))
        return int(np.sign(gains.sum())) if abs(gains.sum()) - 0.5 > _Z * np.sqrt((gains**2).sum()) else 0

    def _at_the_top(self, share: float, ranking: str) -> Floats:
        """How much of each pipe lies within the top share. Pipes that tie at its edge lie in it in part."""
        tie = np.unique(-self.scores[ranking], return_inverse=True)[1]
        length = np.bincount(tie, self.length_m)
        return np.clip((share * length.sum() - (length.cumsum() - length)) / length, 0, 1)[tie]


def score_forecast(fitted: Fitted, then: Network, now: Network, changes: Changes) -> Outcome:
    """`fitted` forecasts from the network as it was `then`, up to the end of the window that it has `now`."""
    start = then.end + ONE_DAY
    years = ((now.end - start).days + 1) / DAYS_PER_YEAR
    forecast = fitted.forecast(then, years)
    pipes = forecast.pipes
    fates = changes.fates.set_index("pipe_id").reindex(pipes["pipe_id"])
    followed = (fates["fate"] != UNSEEN).to_numpy()
    recent = now.breaks[now.breaks["date"] > pd.Timestamp(then.end)]
    breaks = _breaks_by_old_pipe(recent, changes.links).reindex(pipes["pipe_id"], fill_value=0).to_numpy(float)

    # Breaks that fit no pipe cannot be divided between a district and the rest.
    is_whole = pipes["length_m"][~followed].sum() <= _MUCH_UNSEEN * pipes["length_m"].sum()
    counts_unlinked = bool(is_whole and fitted.linked_share < 1)
    total = None
    if forecast.uncertainty:
        watched = _watched(pipes, fates, now, start, years, forecast.by_year.shape[1]) * followed[:, None]
        yearly = (watched * forecast.by_year).sum(axis=0) * (1 if is_whole else fitted.linked_share)
        total = forecast.uncertainty.total(yearly)
    orphans = now.orphans[(now.orphans["date"] > pd.Timestamp(then.end)) & (now.orphans["fit"] != ELSEWHERE)]
    scores = {FORECAST: forecast.score} | {
        rule.name: rule.fit(then).forecast(then, years).score for rule in (PastBreaks(), Age())
    }
    return Outcome(
        start=start,
        end=now.end,
        as_made=forecast.total,
        total=total,
        length_m=pipes["length_m"].to_numpy()[followed],
        breaks=breaks[followed],
        scores={name: score[followed] for name, score in scores.items()},
        unlinked=len(orphans),
        counts_unlinked=counts_unlinked,
        on_other_pipes=len(recent) - round(breaks.sum()),
        season=_season(then, start, now.end),
        restated=_restated(then, now) if is_whole else (0, 0),
        last_break=_last_before_silence(now),
    )


def _breaks_by_old_pipe(breaks: pd.DataFrame, links: pd.DataFrame) -> pd.Series:
    pairs = breaks.assign(number=np.arange(len(breaks))).merge(links, left_on="pipe_id", right_on="new")
    if FORMER_ID in pairs:
        # The log itself may say which of the merged pipes broke.
        named = pairs[FORMER_ID] == pairs["old"]
        pairs = pairs[named | ~named.groupby(pairs["number"]).transform("any")]
    metres = pairs["metres"].astype(float).clip(lower=1e-9)
    return (metres / metres.groupby(pairs["number"]).transform("sum")).groupby(pairs["old"]).sum()


def _watched(pipes: pd.DataFrame, fates: pd.DataFrame, now: Network, start: date, years: float, periods: int) -> Floats:
    """For each pipe and year of the forecast, the share that was recorded and before the pipe's removal."""
    edges = day_numbers(start) + DAYS_PER_YEAR * np.append(np.arange(periods), years)
    edges = np.maximum(edges, day_numbers(pipes["installed"])[:, None])
    recorded = np.maximum(edges, day_numbers(now.start))
    until_removal = np.fmin(recorded, day_numbers(fates["removed"])[:, None] + 1)
    removed = (fates["removed_m"].fillna(0).to_numpy(float) / pipes["length_m"].to_numpy())[:, None]
    days = (1 - removed) * np.diff(now.closed_up(recorded)) + removed * np.diff(now.closed_up(until_removal))
    return ratio(days, np.diff(edges), otherwise=0)


def _season(network: Network, first: date, last: date) -> float:
    dated = network.breaks[network.breaks["precision"].isin(["day", "month"]).to_numpy()]["date"]
    dated = dated[dated.dt.year.isin(network.whole_years)]
    if len(dated) < _FEWEST_FOR_SEASONS:
        return 1.0
    days = pd.date_range(first, last)
    shares = dated.dt.month.value_counts(normalize=True).reindex(days.month, fill_value=0).to_numpy()
    return float(np.mean(shares / days.days_in_month.to_numpy()) * DAYS_PER_YEAR)


def _all_dates(network: Network) -> pd.Series:
    return pd.concat([network.breaks["date"], network.orphans["date"]])


def _restated(then: Network, now: Network) -> tuple[int, int]:
    last = pd.Timestamp(then.end)
    first = max(last - pd.DateOffset(years=_YEARS_COMPARED), pd.Timestamp(then.start), pd.Timestamp(now.start))
    before, after = (int(_all_dates(network).between(first, last).sum()) for network in (then, now))
    return before, after


def _last_before_silence(network: Network) -> date | None:
    dates = _all_dates(network)
    if dates.empty or (network.breaks["precision"] == "year").mean() > 0.5:
        return None
    last = dates.max().date()
    silent_years = (network.recorded_days(last, network.end) - _QUIET_SEASON_DAYS) / DAYS_PER_YEAR
    return last if silent_years * len(dates) / network.window_years > _LONGEST_SILENCE else None
