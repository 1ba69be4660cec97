"""Read a column of dates, and say what had to be assumed."""

import re
from datetime import date

import numpy as np
import pandas as pd

from pipefail_core.basics.spelling import fold, words
from pipefail_core.basics.wording import count
from pipefail_core.intake.assumptions import Answer, Assumption, Remark, samples
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import date_forms, vocabulary
from pipefail_core.intake.values.date_forms import NUMBER, Cell, Day, Unordered, parse_all
from pipefail_core.intake.values.date_order import settle_order, swapped_by_spreadsheet
from pipefail_core.intake.values.numbers import rough_numbers
from pipefail_core.intake.values.vocabulary import MONTHS, STRONG, header_strength

FIRST_YEAR, LAST_YEAR = date_forms.FIRST_YEAR, date_forms.LAST_YEAR
_OLDEST = 200
_FORMS = {
    date_forms.ROUGH: "an estimate or a range of years, which was read as that year or as the middle one",
    date_forms.FINANCIAL: "a financial year, which was counted as the first calendar year that it names",
    date_forms.MISTAKEN_YEAR: "a plain year among a spreadsheet's dates, which was read as that year and not as a "
    "day of 1905",
}


def read_dates(
    table: Table,
    header: str,
    order: str | None = None,
    notes: list[Remark] | None = None,
    latest: int | None = None,
    *,
    unswap: bool = True,
) -> pd.DataFrame:
    """Columns `date` (the first day of the span; missing where unreadable) and `precision`.

    A two-digit year is the last one up to `latest`, or up to this year, and an age is counted back from there.
    `unswap` mends days and months that a spreadsheet exchanged. What was inferred is added to `notes`.
    """
    notes = [] if notes is None else notes
    if holds_ages(header, table.sample[header]):
        return _from_ages(table, header, latest, notes)
    codes, texts = table.coded(header)
    cells = parse_all(texts, latest)
    if any(isinstance(cell, Unordered) for cell in cells):
        order = settle_order(table, header, list(texts), cells, order, notes)
        if latest and order != "ymd" and any(isinstance(cell, Unordered) and cell.three < 100 for cell in cells):
            notes.append(f"{table.name}: two-digit years in '{header}' were read as {latest - 99} to {latest}.")
    days = _in_order(cells, order or "dmy", latest)

    def tell(places: list[int], what: str, *rivals: Answer) -> None:
        sentence = (
            f"{table.name}: in {count(np.isin(codes, places).sum(), 'row')}, '{header}' holds {what}. "
            f"One is '{texts[places[0]]}'."
        )
        notes.append(Assumption("dates", sentence, samples(pd.Series(texts[places])), rivals))

    if unswap and (swapped := swapped_by_spreadsheet(cells)):
        for at in swapped:
            if day := days[at]:
                days[at] = Day(date(day.first.year, day.first.day, day.first.month))
        tell(
            swapped,
            "a date whose day and month a spreadsheet seems to have swapped, as every date cell has a day up to 12 "
            "and every text a day above 12. They were swapped back",
            Answer("Keep these dates as written", {"as_written": ("swapped-dates",)}, "--as-written swapped-dates"),
        )
    for form, what in _FORMS.items():
        if places := [at for at, day in enumerate(days) if day and day.form == form]:
            tell(places, what)
    dates = _frame(days, codes, table.cells.index)
    if all(day.precision == "year" and not day.form for day in days if day):
        return _with_months(table, header, dates, notes)
    return dates


def rough_dates(header: str, cells: pd.Series) -> pd.DataFrame:
    """As `read_dates`, in whichever order reads most. It tells what a column holds, and never raises a question."""
    if holds_ages(header, cells):
        return _counted_back(cells, date.today().year)
    codes, texts = pd.factorize(cells)
    parsed = parse_all(texts)
    readings = (_in_order(parsed, order, None) for order in ("dmy", "mdy", "ymd"))
    return _frame(max(readings, key=lambda days: sum(map(bool, days))), codes, cells.index)


def date_share(cells: pd.Series, numbers_too: bool) -> float:
    """The share of cells that read as a date. Most whole numbers could be one; years always count."""
    counts = cells.value_counts()
    found = [
        cell is not None and (numbers_too or not NUMBER.fullmatch(text) or len(text) in (4, 13))
        for text, cell in zip(counts.index, parse_all(counts.index), strict=True)
    ]
    return float(counts[found].sum() / len(cells)) if len(cells) else 0.0


def holds_ages(header: str, cells: pd.Series) -> bool:
    return header_strength(header, "age") == STRONG and _ages(vocabulary.known(cells).head(200)).notna().mean() > 0.5


def _in_order(cells: list[Cell], order: str, latest: int | None) -> list[Day | None]:
    return [cell.read(order, latest) if isinstance(cell, Unordered) else cell for cell in cells]


def _frame(days: list[Day | None], codes: np.ndarray, index: pd.Index) -> pd.DataFrame:
    ordinals = np.array([day.first.toordinal() if day else 0 for day in days], np.int64)
    first = np.datetime64("0001-01-01") + (ordinals - 1).astype("timedelta64[D]")
    first[ordinals == 0] = np.datetime64("NaT", "D")
    precision = np.array([day.precision if day else "day" for day in days], dtype=object)
    return pd.DataFrame({"date": first.astype("datetime64[s]")[codes], "precision": precision[codes]}, index=index)


def _ages(cells: pd.Series) -> pd.Series:
    ages = rough_numbers(cells.str.replace(r"(?i)\s*(y\w*|a[nñ]\w*|jahre?|jaar)\.?$", "", regex=True))
    return ages.where(ages.between(0, _OLDEST))


def _counted_back(cells: pd.Series, year: int) -> pd.DataFrame:
    codes, texts = pd.factorize(cells)
    ages = _ages(pd.Series(texts, dtype=object))
    days = [None if pd.isna(age) else Day(date(year - int(age), 1, 1), "year") for age in ages]
    return _frame(days, codes, cells.index)


def _from_ages(table: Table, header: str, latest: int | None, notes: list[Remark]) -> pd.DataFrame:
    stated, today = re.search(r"(?:19|20)\d\d", header), date.today().year
    if stated:
        year, why = int(stated[0]), "as its header says"
    elif latest and latest < today:
        year, why = latest, "the year after the log's end"
    else:
        year, why = today, "this year"
    remedy = "" if stated else " If they are of another year, put that in the header, as in 'Age in 2020'."
    sentence = f"{table.name}: laying years were counted back from {year}, {why}, by the ages in '{header}'.{remedy}"
    notes.append(Assumption("laying date", sentence, samples(table.sample[header])))
    return _counted_back(table.cells[header], year)


def _with_months(table: Table, header: str, years: pd.DataFrame, notes: list[Remark]) -> pd.DataFrame:
    """A column of years, with the month and the day from the columns that are named like it."""
    if not (months := _part(table, header, "month", 12)):
        return years
    parts = {"year": years["date"].dt.year, "month": months[1]}
    dates = years.copy()
    days = _part(table, header, "day", 31)
    for precision, day in (("month", 1), *([("day", days[1])] if days else [])):
        finer = pd.to_datetime(pd.DataFrame(parts | {"day": day}).fillna(0), errors="coerce")
        dates["date"] = finer.fillna(dates["date"]).astype("datetime64[s]")
        dates.loc[finer.notna(), "precision"] = precision
    others = f"'{months[0]}' and '{days[0]}'" if days else f"'{months[0]}'"
    notes.append(f"{table.name}: the years in '{header}' were completed from {others}.")
    return dates


def _part(table: Table, header: str, role: str, most: int) -> tuple[str, pd.Series] | None:
    """The header and the numbers of the column that holds the month or the day of this column's years."""
    if re.search(r"fisc|financ|\bfy\b", words(header)):
        return None
    stem = vocabulary.without_role(header, "year")
    for other in table.headers:
        if header_strength(other, role) == STRONG and vocabulary.without_role(other, role) == stem:
            codes, texts = table.coded(other)
            named = pd.Series([MONTHS.get(fold(text).rstrip(".")) if role == "month" else None for text in texts])
            numbers = rough_numbers(pd.Series(texts)).fillna(named.astype(float)).to_numpy()[codes]
            valid = (numbers >= 1) & (numbers <= most)
            if valid.sum() > 0.8 * len(vocabulary.known(table.cells[other])):
                return other, pd.Series(np.where(valid, numbers, np.nan), table.cells.index)
    return None


def typical_day(cells: pd.Series) -> float:
    """The mean day number of the cells that read as a date, or 0."""
    days = rough_dates("", cells.head(300))["date"].dropna()
    return float(days.map(date.toordinal).mean()) if len(days) else 0.0
