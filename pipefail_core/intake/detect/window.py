"""Propose the period in which the log is complete."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pipefail_core.basics.arrays import DAYS_PER_YEAR
from pipefail_core.intake.detect.irregularities import Irregularity, Kind, find_irregularities
from pipefail_core.intake.detect.usual import Months
from pipefail_core.network import ONE_DAY, span_end
from pipefail_core.network.periods import Period, merged

_THIN = 0.25
_PLAUSIBLE_GAP = 5.0
_LARGE_LOG = 100
_NEAR_YEARS = 5
_YEAR_VARIANCE = 0.08
_FEWEST_TO_TELL = 3


class Window(NamedTuple):
    """Both days are included."""

    start: date
    end: date


class Proposal(NamedTuple):
    """The `window` is without the clear thin ends among the `irregularities`, and may hold gaps."""

    window: Window
    irregularities: list[Irregularity]


def propose_window(breaks: pd.DataFrame, left_out: tuple[Period, ...] = ()) -> Proposal:
    """From the columns `date` and `precision`. Periods that are `left_out` already are not judged."""
    start, end = _extent(breaks)
    found = find_irregularities(Months.of(breaks, start, end, merged(left_out, start, end)))
    if _dropped("thin start", breaks, Window(start, end), []):
        # The still thinner years before it settle the doubt: this log filled up by degrees.
        found = [replace(known, clear=True) if known.kind == "thin start" else known for known in found]
    for thin in (irregularity for irregularity in found if irregularity.clear):
        start = thin.last + ONE_DAY if thin.kind == "thin start" else start
        end = thin.first - ONE_DAY if thin.kind == "thin end" else end
    window = Window(start, end)
    # A clear thin end is told of together with the still thinner years beyond it.
    inner = [known for known in found if known.kind == "gap" or not known.clear]
    ends = [_dropped(kind, breaks, window, found) for kind in ("thin start", "thin end")]
    return Proposal(window, sorted([*inner, *filter(None, ends)], key=lambda irregularity: irregularity.first))


def _dropped(kind: Kind, breaks: pd.DataFrame, window: Window, found: list[Irregularity]) -> Irregularity | None:
    """The unbroken run of years with rows beyond one end of the window, unless those are a few strays."""
    dates, outward = breaks["date"], -1 if kind == "thin start" else 1
    edge = pd.Timestamp(window.start if outward < 0 else window.end)
    distance = (dates - edge).dt.days * outward
    beyond = np.sort(distance[distance > 0].to_numpy())
    beyond = beyond[np.cumsum(np.diff(beyond, prepend=0) > 366) == 0]
    tested = next((known for known in found if known.kind == kind and known.clear), None)
    if tested and beyond.max(initial=0) <= (tested.last - tested.first).days + 1:
        return tested
    if not tested and (len(beyond) < _FEWEST_TO_TELL or beyond[-1] <= 31):
        return None
    near = min(_NEAR_YEARS * DAYS_PER_YEAR, (window.end - window.start).days + 1)
    expected = ((distance <= 0) & (distance > -near)).sum() / near * beyond[-1]
    first, last = sorted((edge + pd.Timedelta(days=outward * days)).date() for days in (1, beyond[-1]))
    return Irregularity(kind, first, last, len(beyond), float(expected), clear=True)


def _extent(breaks: pd.DataFrame) -> Window:
    """Years at either end with under a quarter of the usual count are stray records, not a quiet network, unless the
    count comes down to them by degrees.

    The window then widens to whole years, or whole months, where the silence at its ends could be chance.
    """
    years = breaks["date"].dt.year
    counts = years.value_counts().sort_index()
    usual = float(np.median(counts[years].to_numpy()))
    # With few breaks a year, a thin year is chance.
    full = counts.index[counts >= _THIN * usual] if usual >= 12 else counts.index
    first_year, last_year = _longest_run(list(full), breaks["date"], gap=2 if usual >= 12 else 25)
    while _carries_on(counts, first_year - 1, inward=1):
        first_year -= 1
    while _carries_on(counts, last_year + 1, inward=-1):
        last_year += 1
    # A thin year beside the full ones may just be short: recording began, or the export was made, within it.
    if _is_part_year(breaks.loc[years == first_year - 1, "date"], usual, f"{first_year}-01-01"):
        first_year -= 1
    if _is_part_year(breaks.loc[years == last_year + 1, "date"], usual, f"{last_year}-12-31"):
        last_year += 1
    inside = breaks[years.between(first_year, last_year)]
    first = inside["date"].min()
    last = pd.Timestamp(int(span_end(inside["date"], inside["precision"]).max()) - 1, unit="D")
    if len(inside) >= _LARGE_LOG and last.month == 1 and last.year - first.year >= 3:
        # An export made in January: its newest rows are seldom complete, and budgets go by the year.
        last = pd.Timestamp(last.year - 1, 12, 31)
    silence = pd.Timedelta(days=min(366, _PLAUSIBLE_GAP * ((last - first).days + 1) / len(inside)))
    # Breaks are seasonal, so a month without any is unremarkable even in a large network.
    silence = max(silence, pd.Timedelta(days=20))
    starts = (first.replace(month=1, day=1), first.replace(day=1), first)
    ends = (last.replace(month=12, day=31), last + pd.offsets.MonthEnd(0), last)
    start = next(day for day in starts if first - day <= silence)
    end = next(day for day in ends if day - last <= silence)
    return Window(start.date(), end.date())


def _longest_run(years: list[int], dates: pd.Series, gap: int) -> tuple[int, int]:
    """The stretch of `years`, with no gap wider than `gap`, extended over any other that is not a stray."""
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > gap) + 1)
    rows = [dates[dates.dt.year.isin(run)] for run in runs]
    most = max(map(len, rows))
    real = [run for run, its in zip(runs, rows, strict=True) if len(its) >= 0.2 * most or its.dt.month.nunique() >= 9]
    return int(real[0][0]), int(real[-1][-1])


def _carries_on(counts: pd.Series, year: int, inward: int) -> bool:
    """Whether a year is in keeping with those next to it, however few it has against the log's busiest."""
    near = counts.reindex(year + inward * np.arange(1, _NEAR_YEARS + 1)).median()
    if year not in counts.index:
        return False
    chance = special.betainc(1 / _YEAR_VARIANCE, counts[year] + 1, 1 / (1 + _YEAR_VARIANCE * near))
    return bool(counts[year] >= _THIN * near or chance > 0.002)


def _is_part_year(dates: pd.Series, usual: float, edge: str) -> bool:
    if len(dates) < 3:
        return False
    days = (dates - pd.Timestamp(edge)).abs().max().days
    return bool(len(dates) >= 2 * _THIN * usual * days / DAYS_PER_YEAR)
