"""Propose the period in which the log is complete."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR
from pipefail_core.network import span_end

_THIN = 0.25
_PLAUSIBLE_GAP = 5.0
_LARGE_LOG = 100


class Window(NamedTuple):
    """Both days are included."""

    start: date
    end: date


def propose_window(breaks: pd.DataFrame) -> Window:
    """From the columns `date` and `precision`.

    Years at either end with under a quarter of the usual count are stray records, not a quiet network.
    The window then widens to whole years, or whole months, where the silence at its ends could be chance.
    """
    years = breaks["date"].dt.year
    counts = years.value_counts().sort_index()
    usual = float(np.median(counts[years].to_numpy()))
    # With few breaks a year, a thin year is chance.
    full = counts.index[counts >= _THIN * usual] if usual >= 12 else counts.index
    first_year, last_year = _longest_run(list(full), counts, gap=2 if usual >= 12 else 25)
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


def _longest_run(years: list[int], counts: pd.Series, gap: int) -> tuple[int, int]:
    """The stretch of `years`, with no gap wider than `gap`, extended over any other that is not a stray."""
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > gap) + 1)
    sizes = [counts[run].sum() for run in runs]
    real = [run for run, size in zip(runs, sizes, strict=True) if size >= 0.2 * max(sizes)]
    return int(real[0][0]), int(real[-1][-1])


def _is_part_year(dates: pd.Series, usual: float, edge: str) -> bool:
    if len(dates) < 3:
        return False
    days = (dates - pd.Timestamp(edge)).abs().max().days
    return bool(len(dates) >= 2 * _THIN * usual * days / DAYS_PER_YEAR)
