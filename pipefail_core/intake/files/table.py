"""A file's rows as text, before any meaning is given to them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.files import limits

HEADER_SEARCH_ROWS = 100
_SAMPLE_ROWS = 2000
_FEW_VALUES = 40


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` holds trimmed text, indexed by the row numbers that a spreadsheet would show.

    `decimal` is the decimal mark that the file's format suggests, if any. `overlong` lists the rows
    with more cells than the header, whose values cannot be trusted to stand in the right columns.
    `crs` is the coordinate system that the file names, and `part` the name of the sheet or layer.
    """

    name: str
    cells: pd.DataFrame
    decimal: str = ""
    overlong: Sequence[int] = field(default=())
    notes: tuple[str, ...] = ()
    crs: str | None = None
    part: str = ""

    @property
    def headers(self) -> list[str]:
        return list(self.cells.columns)

    @cached_property
    def sample(self) -> pd.DataFrame:
        """Rows spread over the whole table: enough to tell what a column holds."""
        return self.cells.iloc[:: max(1, len(self.cells) // _SAMPLE_ROWS)]

    @cached_property
    def common_values(self) -> dict[tuple[str, str], int]:
        """The rows with each (header, value), for the columns that sort rows into a few kinds."""
        return {
            (header, value): int(rows)
            for header in self.headers
            if self.sample[header].nunique() <= _FEW_VALUES
            for value, rows in self.cells[header].value_counts().head(_FEW_VALUES).items()
            if value and rows < len(self.cells)
        }

    def find(self, header: str) -> str | None:
        """The header as the file spells it, whatever the case and spacing of `header`."""
        if header in self.cells:
            return header
        wanted = " ".join(header.split()).casefold()
        return next((name for name in self.headers if name.casefold() == wanted), None)

    def require(self, header: str) -> str:
        if found := self.find(header):
            return found
        choices = listing(self.headers, "or", most=40)
        raise InputError(f"{self.name} has no column '{header}'. Choose from {choices}.")


def from_rows(
    name: str, rows: list[list[str]], decimal: str = "", notes: tuple[str, ...] = (), part: str = ""
) -> Table:
    width = max(map(len, rows), default=0)
    limits.check_shape(name, len(rows), width)
    columns = [pa.array([row[at] if at < len(row) else "" for row in rows], pa.large_string()) for at in range(width)]
    return from_columns(name, columns, rows[:HEADER_SEARCH_ROWS], decimal, notes, part)


def from_columns(
    name: str, columns: Sequence[Any], top: list[list[str]], decimal: str, notes: tuple[str, ...], part: str = ""
) -> Table:
    """Find the header below any title, and leave out blank rows and unused columns.

    `columns` are Arrow arrays of all the rows, and `top` has the first of those rows.
    """
    at = _header_row(name, top)
    header, body = top[at], [_trimmed(column[at + 1 :]) for column in columns]
    filled = np.array([np.asarray(pc.not_equal(column, "")) for column in body], bool)
    numbers, rows = np.arange(filled.shape[1]) + at + 2, filled.any(axis=0)
    used = [column for column, text in enumerate(header) if text.strip() or filled[column].any()]
    names = distinct([" ".join(header[column].split()) or f"Column {column + 1}" for column in used])
    cells = pd.DataFrame(
        {heading: _objects(body[column])[rows] for heading, column in zip(names, used, strict=True)},
        numbers[rows],
        copy=False,
    )
    if above := sum(_width(row) > 0 for row in top[:at]):
        notes += (f"{name}: the header is on row {at + 1}; the {above} filled above it were read as a title.",)
    return Table(name, cells, decimal, numbers[filled[len(header) :].any(axis=0)].tolist(), notes, part=part)


def _trimmed(column: Any) -> Any:
    # The rule for ASCII is several times quicker.
    plain = pc.all(pc.string_is_ascii(column)).as_py()
    return pc.ascii_trim(column, " \t\n\v\f\r\x1c\x1d\x1e\x1f") if plain else pc.utf8_trim_whitespace(column)


def _objects(column: Any) -> np.ndarray:
    """Where values repeat, each is made once, which saves memory and makes them quick to compare."""
    some = column[:_SAMPLE_ROWS]
    return column.to_pandas(deduplicate_objects=len(some.unique()) < len(some)).to_numpy(object)


def _width(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _header_row(name: str, top: list[list[str]]) -> int:
    """The first row that is about as wide as the table, and is made of words."""
    widest = max(map(_width, top), default=0)
    if widest == 0:
        raise InputError(f"{name} is empty. Export the table again, with its header row.")
    wide = [at for at, row in enumerate(top) if _width(row) > widest / 2]
    # A narrow table's title can be as wide as half of it, but a header is not followed by a fuller row of words.
    for at in wide:
        worded = _words(top[at])
        fuller = any(_words(top[later]) == widest > _width(top[at]) for later in wide[1:4] if later > at)
        if worded > _width(top[at]) / 2 and not fuller:
            return at
    raise InputError(f"{name} has no header row. Add a first row that names each column.")


def _words(row: list[str]) -> int:
    return sum(sum(map(str.isalpha, cell)) >= max(1, sum(map(str.isdigit, cell))) for cell in row)


def distinct(headers: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for header in headers:
        name = header
        while seen[name]:
            seen[header] += 1
            name = f"{header} ({seen[header]})"
        seen[name] += 1
        names.append(name)
    return names
