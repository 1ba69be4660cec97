"""A file's rows as text, before any meaning is given to them."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.frames import with_text_as_objects
from pipefail_core.basics.wording import listing
from pipefail_core.intake.files import limits
from pipefail_core.intake.files.headers import find_header, width

T = TypeVar("T")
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "cells", with_text_as_objects(self.cells))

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

    def derived(self, key: Hashable, work: Callable[[], T]) -> T:
        """Something small that follows from the cells, worked out once."""
        if key not in self._derived:
            self._derived[key] = work()
        return self._derived[key]

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return {}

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
    name: str,
    rows: list[list[str]],
    decimal: str = "",
    notes: tuple[str, ...] = (),
    part: str = "",
    numbers: Sequence[int] | None = None,
) -> Table:
    widest = max(map(len, rows), default=0)
    limits.check_shape(name, len(rows), widest)
    columns = [pa.array([row[at] if at < len(row) else "" for row in rows], pa.large_string()) for at in range(widest)]
    return from_columns(name, columns, rows[:HEADER_SEARCH_ROWS], decimal, notes, part, numbers)


def from_columns(
    name: str,
    columns: Sequence[Any],
    top: list[list[str]],
    decimal: str,
    notes: tuple[str, ...],
    part: str = "",
    row_numbers: Sequence[int] | None = None,
) -> Table:
    """Find the header below any title, and leave out blank rows and unused columns.

    `columns` are Arrow arrays of all the rows, and `top` has the first of those rows.
    """
    header, first, at = find_header(name, top)
    body = [_trimmed(column[at + 1 :]) for column in columns]
    shown = np.arange(len(columns[0])) + 1 if row_numbers is None else np.array(row_numbers)
    filled = np.array([np.asarray(pc.not_equal(column, "")) for column in body], bool)
    numbers, rows = shown[at + 1 :], filled.any(axis=0)
    used = [column for column, text in enumerate(header) if text.strip() or filled[column].any()]
    names = distinct([" ".join(header[column].split()) or f"Column {column + 1}" for column in used])
    cells = pd.DataFrame(
        {heading: _objects(body[column])[rows] for heading, column in zip(names, used, strict=True)},
        numbers[rows],
        dtype=object,
        copy=False,
    )
    if above := sum(width(row) > 0 for row in top[:first]):
        notes += (f"{name}: the header is on row {shown[first]}; the {above} filled above it were read as a title.",)
    if at > first:
        notes += (f"{name}: rows {shown[first]} and {shown[at]} were read together as the header.",)
    return Table(name, cells, decimal, numbers[filled[len(header) :].any(axis=0)].tolist(), notes, part=part)


def _trimmed(column: Any) -> Any:
    # The rule for ASCII is several times quicker.
    plain = pc.all(pc.string_is_ascii(column)).as_py()
    return pc.ascii_trim(column, " \t\n\v\f\r\x1c\x1d\x1e\x1f") if plain else pc.utf8_trim_whitespace(column)


def _objects(column: Any) -> np.ndarray:
    """Where values repeat, each is made once, which saves memory and makes them quick to compare."""
    some = column[:_SAMPLE_ROWS]
    return column.to_pandas(deduplicate_objects=len(some.unique()) < len(some)).to_numpy(object)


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
