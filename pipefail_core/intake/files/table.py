"""A file's rows as text, before any meaning is given to them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefail_core.basics.arrays import Ints
from pipefail_core.basics.deriving import Deriving, cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.frames import with_text_as_objects
from pipefail_core.basics.parallel import each
from pipefail_core.basics.wording import listing
from pipefail_core.intake.files import limits
from pipefail_core.intake.files.headers import find_header, width

HEADER_SEARCH_ROWS = 100
_SAMPLE_ROWS = 2000
_FEW_VALUES = 40
_NEARLY_ALL = 0.998


class Coded(NamedTuple):
    """A column's distinct `texts`, in order of first appearance, and the place among them of each cell."""

    codes: Ints
    texts: np.ndarray


@dataclass(frozen=True, eq=False)
class Table(Deriving):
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

    def coded(self, header: str) -> Coded:
        """Work on a column is done once for each distinct text."""
        return self.derived(("coded", header), lambda: _coded(*pd.factorize(self.cells[header].to_numpy())))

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
    columns = [
        pa.chunked_array([[row[at] if at < len(row) else "" for row in rows]], pa.large_string())
        for at in range(widest)
    ]
    return from_columns(name, columns, rows[:HEADER_SEARCH_ROWS], decimal, notes, part, numbers)


def from_columns(
    name: str,
    columns: Sequence[pa.ChunkedArray],
    top: list[list[str]],
    decimal: str,
    notes: tuple[str, ...],
    part: str = "",
    row_numbers: Sequence[int] | None = None,
) -> Table:
    """Find the header below any title, and leave out blank rows and unused columns.

    `columns` have all the rows, and `top` has the first of those rows.
    """
    header, first, at = find_header(name, top)
    body = each(_trimmed, [column[at + 1 :] for column in columns])
    shown = np.arange(len(columns[0])) + 1 if row_numbers is None else np.array(row_numbers)
    filled = np.array([np.asarray(pc.binary_length(column)) > 0 for column in body], bool)
    numbers, rows = shown[at + 1 :], filled.any(axis=0)
    used = [column for column, text in enumerate(header) if text.strip() or filled[column].any()]
    names = distinct([" ".join(header[column].split()) or f"Column {column + 1}" for column in used])
    made = each(_objects, [body[column] if rows.all() else body[column].filter(rows) for column in used])
    texts = {heading: objects for heading, (objects, _) in zip(names, made, strict=True)}
    cells = pd.DataFrame(texts, numbers[rows], dtype=object, copy=False)
    if above := sum(width(row) > 0 for row in top[:first]):
        notes += (f"{name}: the header is on row {shown[first]}; the {above} filled above it were read as a title.",)
    if at > first:
        notes += (f"{name}: rows {shown[first]} and {shown[at]} were read together as the header.",)
    table = Table(name, cells, decimal, numbers[filled[len(header) :].any(axis=0)].tolist(), notes, part=part)
    table._derived.update({("coded", heading): coded for heading, (_, coded) in zip(names, made, strict=True) if coded})
    return table


def _trimmed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A chunk with nothing to trim is kept as it is, so that the file is not held twice."""
    pairs = ((chunk, pc.utf8_trim_whitespace(chunk)) for chunk in column.chunks)
    return pa.chunked_array([chunk if chunk.equals(trimmed) else trimmed for chunk, trimmed in pairs], column.type)


def _objects(column: pa.ChunkedArray) -> tuple[np.ndarray, Coded | None]:
    """Where values repeat, each is made once, which saves memory and makes them quick to compare."""
    some = column[:_SAMPLE_ROWS]
    if len(some.unique()) >= _NEARLY_ALL * len(some):
        return column.to_numpy(), None
    encoded = column.combine_chunks().dictionary_encode()
    coded = _coded(encoded.indices.to_numpy(), encoded.dictionary.to_numpy(zero_copy_only=False))
    return coded.texts[coded.codes], coded


def _coded(codes: Ints, texts: np.ndarray) -> Coded:
    return Coded(codes.astype(np.min_scalar_type(-len(texts) - 1)), texts)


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
