"""Numbers, dates and lists as an engineer would say them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

MISSING = "n/a"


def number(value: float | None, digits: int = 3) -> str:
    """Round to `digits` significant figures, but never round away whole units."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    if decimals > 8:
        return f"{value:.1e}"
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def decimals(value: float | None, places: int = 3) -> str:
    return MISSING if value is None or not math.isfinite(value) else f"{value:,.{places}f}"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else "" if math.isnan(value) else f"{value:.3f}"


def percent(share: float | None) -> str:
    if share is None or not math.isfinite(share):
        return MISSING
    return f"{number(100 * share, 2)}%"


def count(n: float, noun: str, plural: str = "") -> str:
    return f"{n:,.0f} {noun if round(n) == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], joiner: str = "and", most: int = 8) -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def capital(text: str) -> str:
    """Only the first letter changes, so a name such as PVC keeps its own."""
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Control characters, which XML cannot hold, become spaces."""
    return re.sub(r"[\x00-\x1f\x7f\ufffe\uffff]", " ", text)


def day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def period(first: date, last: date) -> str:
    """Whole calendar years by their numbers, any other period by its two days."""
    if (first.month, first.day, last.month, last.day) != (1, 1, 12, 31):
        return f"{day(first)} to {day(last)}"
    return str(first.year) if first.year == last.year else f"{first.year}-{last.year}"


def during(first: date, last: date) -> str:
    """A `period` with the word that leads it: 'in 2016-2020', or 'from 1 June 2016 to 31 May 2021'."""
    when = period(first, last)
    return f"{'from' if ' to ' in when else 'in'} {when}"


@dataclass(frozen=True)
class Units:
    """The units in which results are shown. Everything inside is in metres and millimetres."""

    short: str
    long: str
    bore: str
    metres_per_short: float
    metres_per_long: float
    mm_per_bore: float

    def distance(self, metres: float) -> str:
        return f"{number(metres / self.metres_per_long)} {self.long}"

    @property
    def rate_label(self) -> str:
        return f"breaks per 100 {self.long} a year"

    @property
    def rate_factor(self) -> float:
        """Turns breaks per 100 km and year into these units."""
        return self.metres_per_long / 1000


METRIC = Units("m", "km", "mm", 1.0, 1000.0, 1.0)
US = Units("ft", "mi", "in", 0.3048, 1609.344, 25.4)
