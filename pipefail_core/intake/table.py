"""A file's rows as text, before any meaning is given to them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pipefail_core.errors import InputError
from pipefail_core.intake import limits
from pipefail_core.wording import listing

_HEADER_SEARCH_ROWS = 100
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
    """Find the header below any title, and leave out blank rows and unused columns."""
    limits.check_shape(name, len(rows), max(map(len, rows), default=0))
    at = _header_row(name, rows)
    header, body = rows[at], rows[at + 1 :]
    cells = pd.DataFrame(
        {
            column: np.array([row[column].strip() if column < len(row) else "" for row in body], dtype=object)
            for column in range(max(map(len, rows)))
        },
        index=np.arange(len(body)) + at + 2,
    )
    filled = cells != ""
    overlong = cells.index[filled.iloc[:, len(header) :].any(axis=1)]
    used = [column for column, text in enumerate(header) if text.strip() or filled[column].any()]
    cells = cells.loc[filled.any(axis=1), used]
    cells.columns = distinct([" ".join(header[column].split()) or f"Column {column + 1}" for column in used])
    if above := sum(_width(row) > 0 for row in rows[:at]):
        notes += (f"{name}: the header is on row {at + 1}; the {above} filled above it were read as a title.",)
    return Table(name, cells, decimal, list(overlong), notes, part=part)


def _width(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _header_row(name: str, rows: list[list[str]]) -> int:
    """The first row that is about as wide as the table, and is made of words."""
    top = rows[:_HEADER_SEARCH_ROWS]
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
