"""Logs with a row for each pipe: its dates across columns or in one cell, or its counts in a column for each year."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import count
from pipefail_core.intake.assumptions import Assumption, samples
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.detect.columns import detect_roles
from pipefail_core.intake.files.table import Table, distinct
from pipefail_core.intake.shapes.counts import read_counts, without_totals
from pipefail_core.intake.shapes.shaped import RULE, ShapedLog, as_written
from pipefail_core.intake.values.dates import date_share, typical_day
from pipefail_core.intake.values.vocabulary import RULED_OUT, STRONG, header_strength, known

_SUBJECT = "Shape of the log"
_NUMBERING = re.compile(
    r"\d+(?:st|nd|rd|th|ere?|eme|e|o|a)?(?![a-z\d])|\d+|\b(?:first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|"
    r"tenth|premiere?|\w+ieme|prime(?:i?r[oa]?)|segund[oa]|tercei?r[oa]?|[cq]uart[oa]|quint[oa]|"
    r"(?:ers|zwei|drit|vier|funf)te[rs]?|i{1,3}|iv|v|[a-h]$)\b"
)
_UNNAMED_COLUMN = re.compile(r"(Column|Unnamed:) \d+")
_PERIOD = re.compile(r"(?<!\d)(?:19|20)\d\d(?:[-/]\d\d(?:\d\d)?)?(?!\d)")
_LIKE_A_DATE = re.compile(
    r"\b(?:(?:19|20)\d\d(?:[-/.]\d\d?){0,2}|\d\d?[-/.]\w{1,9}[-/.]\d{2,4}|[A-Za-z]{3}-\d\d)(?!\d)"
)
_LIST_MARK = r"[;|\n&+]|\s/\s|\s(?:and|et|und|y|e)\s"
# Dates may themselves hold commas and spaces, so those only part pieces that are written alike.
_WEAKER_MARKS = (",", r"(?<=\d{4})[,/]", r"\s", "/")
_LEAST_DAYS_APART = 30


def spread_out(log: ShapedLog, choices: Choices) -> ShapedLog:
    """A break date that the user chose is obeyed, though its cells may still hold lists."""
    if not choices.mends(RULE) or log.table.cells.empty:
        return log
    chosen = log.table.find(choices.columns.get("break_date", ""))
    reshaped = _year_columns(log) or _date_columns(log)
    if reshaped and not chosen:
        log = reshaped
    elif reshaped:
        log = log.noting(
            f"{log.table.name} seems to have breaks in several columns, but only '{chosen}' was read, as it was "
            "chosen for the break date. Clear that choice to have them all read."
        )
    return _date_lists(log, chosen or log.date_header) or log


def _year_columns(log: ShapedLog) -> ShapedLog | None:
    families: dict[str, dict[str, str]] = defaultdict(dict)
    for header in log.table.headers:
        if period := _PERIOD.search(header):
            families[words(re.sub(r"\d", "", header))][header] = period[0]
    for stem in sorted(families, key=lambda stem: -header_strength(stem, "break_date")):
        periods = families[stem]
        if len(periods) < 2 or len(set(periods.values())) < len(periods):
            continue
        if stem and header_strength(stem, "break_date") < STRONG and _break_date(log.table, set(periods)):
            continue
        log_of_pipes = without_totals(log)
        columns = [read_counts(log_of_pipes.table.cells[header]) for header in periods]
        counts = np.column_stack([column for column in columns if column is not None] or [np.zeros(1)])
        if counts.shape[1] < len(periods) or not counts.any():
            continue
        long = log_of_pipes.repeated(counts.sum(axis=1))
        cells = long.table.cells.drop(columns=list(periods))
        name = distinct([*cells.columns, "Break year"])[-1]
        cells[name] = np.repeat(np.tile(np.array(list(periods.values()), object), len(counts)), counts.ravel())
        first, *_, last = periods
        sentence = (
            f"{log.table.name} has a column for each period, '{first}' to '{last}'. Its cells were read as numbers "
            f"of breaks: {count(len(cells), 'break')} in {count(len(counts), 'row')}, with no exact dates."
        )
        rivals = as_written("These are not counts")
        return long.with_cells(cells, name).noting(
            Assumption(_SUBJECT, sentence, samples(log.table.cells[first]), rivals)
        )
    return None


def _date_columns(log: ShapedLog) -> ShapedLog | None:
    table, families = log.table, _numbered_families(log.table)
    dated = {
        stem: headers
        for stem, headers in families.items()
        if header_strength(headers[0], "break_date") > RULED_OUT and _are_successive_dates(table, headers)
    }
    if not dated:
        return None
    headers = max(dated.values(), key=lambda headers: header_strength(headers[0], "break_date"))
    other = _break_date(table, {header for family in dated.values() for header in family})
    if other and header_strength(other, "break_date") > header_strength(headers[0], "break_date"):
        return None
    filled = np.column_stack([table.cells.index.isin(known(table.cells[header]).index) for header in headers])
    filled &= table.cells[headers].to_numpy() != "0"
    rows, places = np.nonzero(filled)
    long = log.repeated(filled.sum(axis=1))
    cells = long.table.cells.copy()
    # Columns numbered like the dates, such as each break's type, go with their break.
    for family in families.values():
        if len(family) == len(headers):
            cells[family[0]] = table.cells[family].to_numpy()[rows, places]
            cells = cells.drop(columns=family[1:])
    sentence = (
        f"{table.name} has a pipe's dates across {len(headers)} columns, '{headers[0]}' to '{headers[-1]}'. Each "
        f"date was read as a break: {count(len(cells), 'break')} in {count(len(table.cells), 'row')}."
    )
    shown = samples(known(table.cells[headers[1]]))
    return long.with_cells(cells, headers[0]).noting(
        Assumption(_SUBJECT, sentence, shown, as_written("Read one date in each row"))
    )


def _numbered_families(table: Table) -> dict[str, list[str]]:
    """Headers that differ only in their numbering. A column with no header continues the one before."""
    families, stem = defaultdict(list), ""
    for header in table.headers:
        if not _UNNAMED_COLUMN.fullmatch(header):
            stem = " ".join(_NUMBERING.sub(" ", words(header)).split())
        families[stem].append(header)
    return {stem: headers for stem, headers in families.items() if len(headers) > 1}


def _are_successive_dates(table: Table, headers: list[str]) -> bool:
    """The dates of one break, such as its report and its repair, lie days apart, and every row has them."""
    columns = [cells for header in headers if len(cells := known(table.sample[header]).loc[lambda c: c != "0"])]
    named = header_strength(headers[0], "break_date") > 0
    if len(columns) < 2 or not all(_are_dates(cells, named) for cells in columns):
        return False
    both = columns[0].index.intersection(columns[1].index)[:40]
    gaps = [abs(typical_day(columns[1].loc[[row]]) - typical_day(columns[0].loc[[row]])) for row in both]
    thinning = any(len(later) < len(earlier) for earlier, later in pairwise(columns))
    return not gaps or (bool(np.median(gaps) > _LEAST_DAYS_APART) and (thinning or len(columns) > 2))


def _date_lists(log: ShapedLog, settled: str | None) -> ShapedLog | None:
    table = log.table
    for header in [settled] if settled else table.headers:
        if header_strength(header, "break_date") == RULED_OUT and not settled:
            continue
        some = known(table.sample[header].loc[lambda cells: cells != ""].head(40))
        if not some.str.contains(_LIKE_A_DATE).mean() > 0.5:
            continue
        lists = {text: pieces for text in table.cells[header].unique() if len(pieces := _pieces(text)) > 1}
        if not lists or not _are_dates(some.map(_pieces).explode()):
            continue
        pieces = table.cells[header].map(lambda text, lists=lists: lists.get(text, [text]))
        long = log.repeated(pieces.map(len).to_numpy())
        cells = long.table.cells.assign(**{header: pieces.explode().to_numpy()})
        if not settled and _break_date(replace(table, cells=cells), set()) != header:
            continue
        sentence = (
            f"{table.name} has several dates in {count((pieces.map(len) > 1).sum(), 'cell')} of '{header}'. Each "
            f"date was read as a break: {count(len(cells), 'break')} in {count(len(table.cells), 'row')}."
        )
        return long.with_cells(cells, header).noting(
            Assumption(_SUBJECT, sentence, samples(pd.Series(list(lists))), as_written("Do not split these cells"))
        )
    return None


def _pieces(text: str) -> list[str]:
    """The dates that a cell lists, or else the cell."""
    if len(_LIKE_A_DATE.findall(text)) < 2:
        return [text]
    for mark in (_LIST_MARK, *_WEAKER_MARKS):
        pieces = [piece.strip() for piece in re.split(mark, text) if piece.strip()]
        if len(pieces) < 2:
            continue
        if mark == _LIST_MARK:
            pieces = [inner for piece in pieces for inner in _pieces(piece)]
        elif len({re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", piece)) for piece in pieces}) > 1:
            continue
        if sum(bool(_LIKE_A_DATE.search(piece)) for piece in pieces) > 0.6 * len(pieces):
            return pieces
    return [text]


def _are_dates(cells: pd.Series, numbers_too: bool = False) -> bool:
    return date_share(cells.head(60), numbers_too) >= 0.6


def _break_date(table: Table, taken: set[str]) -> str | None:
    return detect_roles(table, ["break_date"], taken).get("break_date")
