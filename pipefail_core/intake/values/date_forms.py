"""The ways in which a date is written in a cell."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from pipefail_core.basics.spelling import fold
from pipefail_core.intake.values.vocabulary import MONTHS, WEEKDAYS

FIRST_YEAR, LAST_YEAR = 1750, 2100
NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")
ROUGH, FINANCIAL, MISTAKEN_YEAR = "rough", "financial", "mistaken year"

_SHEET_EPOCH = date(1899, 12, 30)
_WIDEST_RANGE = 30
_CLOCK = r"\d{1,2}[:h]\d\d(?::\d\d(?:[.,:]\d+)?)?"
_HALF_DAY = r"(?:\s*[ap]\.? ?m\b\.?)?"
_ZONE = r"(?:\s*(?:[a-z]+/[a-z_/]+|[a-z]{1,5}\b))?(?:\s*[+-]\d\d?:?\d{0,2})?(?:\s*[(\[].*[)\]]| [a-z]{3,4}$)?"
# The time and its zone are dropped, so that the day is the one written, on any machine.
_TIME = re.compile(
    rf"(?:(?:\s+(?:at|a|as|um|a las|-))?[t\s,]+|(?<=\d{{4}}):){_CLOCK}{_HALF_DAY}{_ZONE}"
    rf"|(?<=\d\d)[ -]\d{{1,2}}\.\d\d(?:\.\d\d(?:[.,]\d+)?|(?= ?[ap]m| uhr)){_HALF_DAY}{_ZONE}"
    rf"|^{_CLOCK}{_HALF_DAY},?\s+|\s\d{{1,2}} ?[ap]m$"
)
_WEEKDAY = rf"(?:{'|'.join(WEEKDAYS)})[a-z-]*\.?"
_DRESSED = re.compile(rf"(?:{_WEEKDAY},? +(?:le |den )?)?(\d+[-/.] ?\d+[-/.] ?\d+)(?:,? +\(?{_WEEKDAY}\)?)?")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_THREE = re.compile(r"(\d{1,4})[-/. 年] ?(\d{1,2})[-/. 月] ?(\d{1,4})[.日]?")
_YEAR_WITH_MARK = re.compile(r"([12])[,. ](\d{3})")
_YEAR_MONTH = re.compile(r"(?P<y>\d{4})[-/](?P<m>\d{1,2})|(?P<m2>\d{1,2})[-/.](?P<y2>\d{4})")
_TWO_YEARS = re.compile(r"(?:fy ?)?(\d{4}) ?(?:[-/–]|to|a|bis) ?(\d{4}|\d\d?)")
_DECADE = re.compile(r"(?:annees |anos )?(\d{3}0)(?:['’]?s|er)|(\d{3}0) ?- ?\d{3}9|(?:annees|anos) (\d{3}0)")
_ABOUT = (
    r"(?:c|ca|cca|circa|cerca de|about|abt|around|appro?x\w*|aprox\w*|est|estim\w*|assumed|vers|env|environ|um|etwa"
    r"|geschatzt|hacia|omstreeks|[~?*±≈]+|\+/-)\.?"
)
_ROUGH = re.compile(rf"(?:{_ABOUT} ?)?[(\[]?(\d{{4}}(?:['’]?s)?)[)\]]?(?: ?\(?{_ABOUT}\)?)?")
_MONTH_AND_NUMBER = re.compile(r"(?P<m>[a-z]+)\.?[-/ ]?'?(?P<n>\d\d?)|(?P<n2>\d\d?)[-/ ](?P<m2>[a-z]+)\.?")


class Day(NamedTuple):
    """`form` names a way of writing whose reading the user should be told of."""

    first: date
    precision: str = "day"
    form: str = ""


class Unordered(NamedTuple):
    """Three numbers whose order the cell alone does not settle."""

    one: int
    two: int
    three: int

    def read(self, order: str, latest: int | None = None) -> Day | None:
        parts = dict(zip(order, self, strict=True))
        return _day(_full_year(parts["y"], latest), parts["m"], parts["d"])


Cell = Day | Unordered | None


class _Habits(NamedTuple):
    """What a column as a whole shows of the forms that one cell leaves open."""

    serials: bool
    financial: bool
    yearless: bool
    latest: int | None


def parse_all(texts: Iterable[str], latest: int | None = None) -> list[Cell]:
    """A two-digit year is the last one up to `latest`, or up to this year."""
    bare = [text if _ISO.fullmatch(text) else _TIME.sub("", fold(text)).strip(" '") for text in texts]
    # The commonest form by far is read at once, and says nothing of the column's habits.
    parsed = {text: _from_iso(text) for text in bare if _ISO.fullmatch(text)}
    others = [text for text in bare if text not in parsed]
    habits = _habits(others, latest)
    parsed |= {text: _parse(text, habits) for text in set(others)}
    parsed |= _mistaken_years(parsed)
    return [parsed[text] for text in bare]


def _habits(texts: list[str], latest: int | None) -> _Habits:
    distinct = set(texts)
    numbers = [float(text.replace(",", ".")) for text in texts if NUMBER.fullmatch(text)]
    # Among years, 9124 is a slip of the hand; among spreadsheet day numbers it is a day of 1924.
    serials = sum(10_000 <= n < 73_000 for n in numbers) > sum(FIRST_YEAR <= n <= LAST_YEAR for n in numbers)
    pairs = [match for text in distinct if (match := _TWO_YEARS.fullmatch(text))]
    following = sum(str(int(pair[1]) + 1).endswith(pair[2]) for pair in pairs)
    # In 'Jan-15' the number is a year, unless the column's numbers run as the days of a month do.
    beside = [match["n"] or match["n2"] for text in distinct if (match := _MONTH_AND_NUMBER.fullmatch(text))]
    yearless = all(int(n) <= 31 for n in beside) and any(
        len(n) == 1 or int(n) > date.today().year % 100 for n in beside
    )
    return _Habits(serials, following >= max(2, 0.9 * len(pairs)), yearless, latest)


def _mistaken_years(parsed: dict[str, Cell]) -> dict[str, Day]:
    """A spreadsheet takes the year 1935 for its day 1935, in 1905. That shows as a crowd with few dates around it."""
    serials = {
        text: (cell.first - _SHEET_EPOCH).days
        for text, cell in parsed.items()
        if isinstance(cell, Day) and cell.precision == "day" and 1900 < cell.first.year < 1915
    }
    crowd = {text: serial for text, serial in serials.items() if 1850 <= serial <= date.today().year}
    around = len(serials) - len(crowd)
    typed = all(NUMBER.fullmatch(text) for text in crowd)
    if len(crowd) <= (around / 3 if typed else 2 + 2 * around):
        return {}
    return {text: Day(date(year, 1, 1), "year", MISTAKEN_YEAR) for text, year in crowd.items()}


def _parse(text: str, habits: _Habits) -> Cell:
    if match := _THREE.fullmatch(dressed[1] if (dressed := _DRESSED.fullmatch(text)) else text):
        return _from_three(match[1], match[2], match[3])
    if match := _YEAR_WITH_MARK.fullmatch(text):
        return _from_number(int(match[1] + match[2]), habits.serials)
    if NUMBER.fullmatch(text):
        day = _from_number(float(text.replace(",", ".")), habits.serials)
        compact = re.fullmatch(r"(\d\d?)(\d\d)((?:19|20)\d\d)", text)
        return _from_three(compact[1], compact[2], compact[3]) if compact and not day else day
    if match := _DECADE.fullmatch(text):
        return _day(int(match[1] or match[2] or match[3]), 1, 1, "decade")
    if (pair := _TWO_YEARS.fullmatch(text)) and habits.financial:
        return _day(int(pair[1]), 1, 1, "year", FINANCIAL)
    if (match := _YEAR_MONTH.fullmatch(text)) and (month := int(match["m"] or match["m2"])) <= 12:
        return _day(int(match["y"] or match["y2"]), month or 1, 1, "month" if month else "year")
    if pair:
        first, last = int(pair[1]), int(pair[1][: 4 - len(pair[2])] + pair[2])
        return _day((first + last) // 2, 1, 1, "year", ROUGH) if 0 <= last - first <= _WIDEST_RANGE else None
    if match := _ROUGH.fullmatch(text):
        return _day(int(match[1][:4]), 1, 1, "decade" if match[1].endswith("s") else "year", ROUGH)
    if match := re.fullmatch(r"fy ?'?(\d{4}|\d\d)(?:[-/]\d\d)?", text):
        return _day(_full_year(int(match[1]), habits.latest), 1, 1, "year", FINANCIAL)
    if match := re.fullmatch(r"(\d{8})[t ]?\d{4,6}z?|/date\((-?\d+)(?:[+-]\d{4})?\)/", text):
        return _from_number(float(match[1] or match[2]), habits.serials)
    if (match := _MONTH_AND_NUMBER.fullmatch(text)) and (named := MONTHS.get(match["m"] or match["m2"])):
        year = _full_year(int(match["n"] or match["n2"]), habits.latest)
        return None if habits.yearless else _day(year, named, 1, "month")
    return _from_words(text, habits.latest)


def _from_iso(text: str) -> Cell:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return _from_three(*text.split("-"))
    return Day(day) if FIRST_YEAR <= day.year <= LAST_YEAR else None


def _from_three(one: str, two: str, three: str) -> Cell:
    """Some databases write 00 for an unknown day or month."""
    if len(one) == 4:
        precision = "day" if int(three) else "month" if int(two) else "year"
        return _day(int(one), int(two) or int(precision == "year"), int(three) or 1, precision)
    if len(three) == 4 and not (int(one) and int(two)):
        month = int(one) or int(two)
        return _day(int(three), month or 1, 1, "month" if month else "year")
    cell = Unordered(int(one), int(two), int(three))
    return cell if any(cell.read(order) for order in ("dmy", "mdy", "ymd")) else None


def _from_number(number: float, serials: bool) -> Day | None:
    whole = int(number)
    if whole in (9999, 99999):
        return None
    if (serials and 61 <= whole < 73_000) or 10_000 <= whole < 73_000:
        return Day(_SHEET_EPOCH + timedelta(days=whole))
    if FIRST_YEAR <= whole <= LAST_YEAR:
        return _day(whole, 1, 1, "year")
    if FIRST_YEAR <= whole // 100 <= LAST_YEAR:
        return _day(whole // 100, whole % 100, 1, "month")
    for time_digits in (1, 10**6):
        digits = whole // time_digits
        if FIRST_YEAR <= digits // 10_000 <= LAST_YEAR:
            if digits % 10_000 == 0:
                return _day(digits // 10_000, 1, 1, "year")
            return _day(digits // 10_000, digits // 100 % 100, digits % 100)
    if 1e8 <= abs(number) < 7e12:
        seconds = number if 0 < number < 2.2e9 and whole % 3_600_000 else number / 1000
        when = date(1970, 1, 1) + timedelta(days=seconds // 86_400)
        return _day(when.year, when.month, when.day)
    return None


def _from_words(text: str, latest: int | None) -> Day | None:
    """'Fri, 01 Dec 2017', 'March 5, 2015', '5-mars-15' or 'May 1987'."""
    months = [MONTHS[word] for word in re.findall(r"[a-z]+", text) if word in MONTHS]
    numbers = re.findall(r"\d+", text)
    if not months or len(text) > 45:
        return None
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return _day(int(numbers[0]), months[-1], 1, "month")
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _day(_full_year(int(year), latest), months[-1], int(day))


def _full_year(year: int, latest: int | None) -> int:
    """Records tell of the past, so a two-digit year is the latest one that is not in the future."""
    if year >= 100:
        return year
    latest = latest or date.today().year
    return latest - (latest - year) % 100


def _day(year: int, month: int, day: int, precision: str = "day", form: str = "") -> Day | None:
    try:
        return Day(date(year, month, day), precision, form) if FIRST_YEAR <= year <= LAST_YEAR else None
    except (ValueError, OverflowError):
        return None
