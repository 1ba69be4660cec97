"""Periods as a user writes them: a year, a month or a day, or two of those with a slash between."""

import re
from datetime import date

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.values.dates import FIRST_YEAR, LAST_YEAR
from pipefail_core.network.periods import Period

FLAG = "--leave-out FROM/TO"
_SIDE = re.compile(r"(\d{4})(?:-(\d\d?))?(?:-(\d\d?))?")


def read_period(text: str) -> Period:
    """From the first day of the one side to the last day of the other."""
    sides = text.split("/")
    try:
        if len(sides) > 2:
            raise ValueError("more than two sides")
        first, last = _span(sides[0])[0], _span(sides[-1])[1]
    except ValueError as error:
        raise InputError(
            f"'{text}' is not a period from {FIRST_YEAR} to {LAST_YEAR}. Write it as 2005, 2005/2007 or "
            "2005-03-01/2005-08-31.",
            FLAG,
        ) from error
    if last < first:
        raise InputError(f"The period {text} ends before it starts. Swap its two dates.", FLAG)
    return first, last


def period_text(first: date, last: date) -> str:
    """What `read_period` reads as these days."""
    if (first.month, first.day, last.month, last.day) != (1, 1, 12, 31):
        return f"{first}/{last}"
    return str(first.year) if first.year == last.year else f"{first.year}/{last.year}"


def _span(side: str) -> Period:
    match = _SIDE.fullmatch(side.strip())
    if not match or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
        raise ValueError("not a date")
    span = pd.Period(date(*(int(part or 1) for part in match.groups())), "D" if match[3] else "M" if match[2] else "Y")
    return span.start_time.date(), span.end_time.date()
