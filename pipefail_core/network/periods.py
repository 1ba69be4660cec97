"""Periods left out of the recording window, and the calendar on which they take no time."""

from collections.abc import Iterable
from datetime import date, timedelta

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, day_numbers

Period = tuple[date, date]
"""A first and a last day, both included."""


def merged(periods: Iterable[Period], start: date, end: date) -> tuple[Period, ...]:
    """Their parts from `start` to `end`, in order, with those that overlap or touch made one."""
    found: list[Period] = []
    for first, last in sorted((pd.Timestamp(first).date(), pd.Timestamp(last).date()) for first, last in periods):
        first, last = max(first, start), min(last, end)
        if first > last:
            continue
        if found and first <= found[-1][1] + timedelta(days=1):
            found[-1] = (found[-1][0], max(last, found[-1][1]))
        else:
            found.append((first, last))
    return tuple(found)


def closed_up(days: Floats, left_out: tuple[Period, ...]) -> Floats:
    """Each day number, moved forward by the time that is left out after it. The periods must be `merged`."""
    moved = np.asarray(days, float)
    for first, last in left_out:
        opens, closes = day_numbers(first), day_numbers(last) + 1
        moved = moved + closes - np.clip(days, opens, closes)
    return moved


def reopened(days: Floats, left_out: tuple[Period, ...]) -> Floats:
    """The real day numbers of closed-up ones. None of them lies in a period left out."""
    real = np.asarray(days, float)
    for first, last in reversed(left_out):
        opens, closes = day_numbers(first), day_numbers(last) + 1
        real = np.where(real < closes, real - (closes - opens), real)
    return real
