"""Read a column of dates. The order of day and month is decided per column, never per cell."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.spelling import fold
from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.vocabulary import MONTHS

FIRST_YEAR, LAST_YEAR = 1750, 2100
_FLAG = "--date-order dmy or --date-order mdy"

# The time and its zone are dropped, so that the day is the one written, on any machine.
_TIME = re.compile(
    r"(?:[t\s,]+|(?<=\d{4}):)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"\s*(?:[ap]\.? ?m\.?)?\s*(?:z|utc|gmt)?(?:\s*[+-]\d\d:?\d{0,2})?"
)
_THREE = re.compile(r"(\d{1,4})[-/. ] ?(\d{1,2})[-/. ] ?(\d{1,4})\.?")
_YEAR_MONTH = re.compile(r"(?P<y>\d{4})[-/](?P<m>\d{1,2})|(?P<m2>\d{1,2})[-/.](?P<y2>\d{4})")
_DECADE = re.compile(r"(?:annees |anos )?(\d{3}0)(?:['’]?s|er)|(\d{3}0) ?- ?\d{3}9|(?:annees|anos) (\d{3}0)")
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")


class _Day(NamedTuple):
    first: date
    precision: str = "day"


class _Unordered(NamedTuple):
    """Three numbers whose order the cell alone does not settle."""

    one: int
    two: int
    three: int

    def read(self, order: str, latest: int | None = None) -> _Day | None:
        parts = dict(zip(order, self, strict=True))
        return _day(_full_year(parts["y"], latest), parts["m"], parts["d"])


def read_dates(
    table: Table, header: str, order: str | None = None, notes: list[Remark] | None = None, latest: int | None = None
) -> pd.DataFrame:
    """Columns `date` (the first day of the span; missing where unreadable) and `precision`.

    A two-digit year is the last one up to `latest`, or up to this year. What was inferred is added to `notes`.
    """
    notes = [] if notes is None else notes
    codes, texts = pd.factorize(table.cells[header])
    cells = _parse_all(texts, latest)
    if any(isinstance(cell, _Unordered) for cell in cells):
        order = _settle_order(table, header, list(texts), cells, order, notes)
        if latest and order != "ymd" and any(isinstance(cell, _Unordered) and cell.three < 100 for cell in cells):
            notes.append(f"{table.name}: two-digit years in '{header}' were read as {latest - 99} to {latest}.")
    days = [cell.read(order or "dmy", latest) if isinstance(cell, _Unordered) else cell for cell in cells]
    first = np.array([day.first if day else None for day in days], dtype="datetime64[D]")
    precision = np.array([day.precision if day else "day" for day in days], dtype=object)
    columns = {"date": first.astype("datetime64[s]")[codes], "precision": precision[codes]}
    return pd.DataFrame(columns, index=table.cells.index)


def date_share(cells: pd.Series, numbers_too: bool) -> float:
    """The share of cells that read as a date. Most whole numbers could be one; years always count."""
    counts = cells.value_counts()
    found = [
        cell is not None and (numbers_too or not _NUMBER.fullmatch(text) or len(text) in (4, 13))
        for text, cell in zip(counts.index, _parse_all(counts.index), strict=True)
    ]
    return float(counts[found].sum() / len(cells)) if len(cells) else 0.0


def typical_day(cells: pd.Series) -> float:
    """The mean day number of the cells that read as a date, in whichever order reads more of them."""
    parsed = _parse_all(cells.head(300))
    readings = (
        [cell.read(order) if isinstance(cell, _Unordered) else cell for cell in parsed] for order in ("dmy", "mdy")
    )
    days = max(([day.first.toordinal() for day in reading if day] for reading in readings), key=len)
    return float(np.mean(days)) if days else 0.0


def _parse_all(texts: Iterable[str], latest: int | None = None) -> list[_Day | _Unordered | None]:
    bare = [_TIME.sub("", fold(text)).strip(" '") for text in texts]
    numbers = [float(text.replace(",", ".")) for text in bare if _NUMBER.fullmatch(text)]
    # Among years, 9124 is a slip of the hand; among spreadsheet day numbers it is a day of 1924.
    years = sum(FIRST_YEAR <= n <= LAST_YEAR for n in numbers)
    serials = sum(10_000 <= n < 73_000 for n in numbers) > years
    parsed = {text: _parse(text, serials, latest) for text in set(bare)}
    return [parsed[text] for text in bare]


def _parse(text: str, serials: bool, latest: int | None) -> _Day | _Unordered | None:
    if match := _THREE.fullmatch(text):
        one, two, three = map(int, match.groups())
        if len(match[1]) == 4:
            return _day(one, two, three)
        cell = _Unordered(one, two, three)
        return cell if any(cell.read(order) for order in ("dmy", "mdy", "ymd")) else None
    if match := _YEAR_MONTH.fullmatch(text):
        return _day(int(match["y"] or match["y2"]), int(match["m"] or match["m2"]), 1, "month")
    if _NUMBER.fullmatch(text):
        return _from_number(float(text.replace(",", ".")), serials)
    if match := _DECADE.fullmatch(text):
        return _day(int(match[1] or match[2] or match[3]), 1, 1, "decade")
    if match := re.fullmatch(r"(\d{8})t?\d{6}z?|([12])[,. ](\d{3})", text):
        return _from_number(float(match[1] or match[2] + match[3]), serials)
    return _from_words(text, latest)


def _from_number(number: float, serials: bool) -> _Day | None:
    whole = int(number)
    if whole in (9999, 99999):
        return None
    if (serials and 61 <= whole < 73_000) or 10_000 <= whole < 73_000:
        return _Day(date(1899, 12, 30) + timedelta(days=whole))
    if FIRST_YEAR <= whole <= LAST_YEAR:
        return _day(whole, 1, 1, "year")
    if FIRST_YEAR <= whole // 100 <= LAST_YEAR:
        return _day(whole // 100, whole % 100, 1, "month")
    for time_digits in (1, 10**6):
        digits = whole // time_digits
        if FIRST_YEAR <= digits // 10_000 <= LAST_YEAR:
            return _day(digits // 10_000, digits // 100 % 100, digits % 100)
    if 1e8 <= abs(number) < 7e12:
        seconds = number if 0 < number < 2.2e9 and whole % 3_600_000 else number / 1000
        when = date(1970, 1, 1) + timedelta(days=seconds // 86_400)
        return _day(when.year, when.month, when.day)
    return None


def _from_words(text: str, latest: int | None) -> _Day | None:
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


def _day(year: int, month: int, day: int, precision: str = "day") -> _Day | None:
    try:
        return _Day(date(year, month, day), precision) if FIRST_YEAR <= year <= LAST_YEAR else None
    except (ValueError, OverflowError):
        return None


def _evidence(cells: list[_Day | _Unordered | None]) -> dict[str, list[int]]:
    """For each order, the cells that cannot be read in the other."""
    return {
        order: [
            at
            for at, cell in enumerate(cells)
            if isinstance(cell, _Unordered) and cell.read(order) and not cell.read(other)
        ]
        for order, other in (("dmy", "mdy"), ("mdy", "dmy"))
    }


def _settle_order(
    table: Table,
    header: str,
    texts: list[str],
    cells: list[_Day | _Unordered | None],
    given: str | None,
    notes: list[Remark],
) -> str:
    where = f"{table.name}, column '{header}'"
    unordered = {at: cell for at, cell in enumerate(cells) if isinstance(cell, _Unordered)}
    evidence = _evidence(cells)
    shown = [order for order, proofs in evidence.items() if proofs]
    year_first = all(cell.read("ymd") for cell in unordered.values())
    if given == "ymd" and year_first:
        return given
    # The setting settles what a column leaves open; it does not overrule one that proves its own order.
    if given in ("dmy", "mdy") and (given in shown or not shown):
        return given
    if year_first and not all(cell.read("dmy") or cell.read("mdy") for cell in unordered.values()):
        return "ymd"
    if len(shown) == 2:
        rare, common = sorted(evidence, key=lambda order: len(evidence[order]))
        if len(evidence[rare]) * 50 <= len(evidence[common]):
            return common
        examples = " and ".join(f"'{texts[proofs[0]]}'" for proofs in evidence.values())
        raise InputError(
            f"{where} mixes day-first and month-first dates, such as {examples}. Mend the file, or choose "
            "the date order; rows that do not fit it are then set aside.",
            _FLAG,
        )
    if shown:
        return shown[0]
    open_cells = [at for at, cell in unordered.items() if cell.one != cell.two]
    if not open_cells:
        return "dmy"
    clues = {
        "as the first of each month": lambda: _first_of_month(cells),
        "like the file's other dates": lambda: _order_of_other_columns(table, header),
        "as times with AM and PM suggest": lambda: (
            "mdy" if re.search(r"\d/.*:\d\d [AP]M$", texts[open_cells[0]]) else None
        ),
    }
    for reason, clue in clues.items():
        if order := clue():
            notes.append(
                f"{where} was read {'day' if order == 'dmy' else 'month'} first, {reason}. Check that this is right."
            )
            return order
    raise InputError(
        f"{where}: '{texts[open_cells[0]]}' could have the day or the month first, and no row settles it. "
        "Choose the date order.",
        _FLAG,
    )


def _first_of_month(cells: list[_Day | _Unordered | None]) -> str | None:
    """Dates known to the month are written as its first day, which shows where the day stands."""
    unordered = [cell for cell in cells if isinstance(cell, _Unordered)]
    plain = [cell.first for cell in cells if isinstance(cell, _Day) and cell.precision == "day"]
    habit = any(day.month > 1 for day in plain) and all(day.day == 1 for day in plain)
    ones, twos = {cell.one for cell in unordered}, {cell.two for cell in unordered}
    for order, days, months in (("dmy", ones, twos), ("mdy", twos, ones)):
        if days == {1} and (habit or len(months) >= 6):
            return order
    return None


def _order_of_other_columns(table: Table, header: str) -> str | None:
    shown = set()
    for other in table.headers:
        if other != header and date_share(table.sample[other].head(200), numbers_too=False) > 0.5:
            evidence = _evidence(_parse_all(table.sample[other].unique()))
            shown |= {order for order, proofs in evidence.items() if proofs}
    return shown.pop() if len(shown) == 1 else None
