"""Read delimited text, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pipefail_core.basics.arrays import blocks
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.intake.files import limits
from pipefail_core.intake.files.code_pages import code_page
from pipefail_core.intake.files.table import HEADER_SEARCH_ROWS, Table, from_columns, from_rows

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ",;\t|"
# A database pads a text to its field's width. A longer run is a part of the file that was never written.
_PADDING = re.compile(rf'(?<!\x00)\x00{{1,255}}(?=[{_DELIMITERS}"\r\n])')

# The geometry of one pipe, as text, can exceed the module's default limit of 128 kB.
csv.field_size_limit(2**27)


def read_text(name: str, text: str, notes: tuple[str, ...]) -> Table:
    lines = text.count("\n")
    limits.check_shape(name, max(lines, text.count("\r") if "\r" in text else 0) - 1, 1)
    if "\x00" in text:
        text, padded = _PADDING.subn("", text)
        notes = (*notes, f"{name}: null characters at the end of {count(padded, 'cell')} were read as padding.")
    if "\x00" in text or re.search(r"[\x01-\x08\x0e-\x19]", text[:100_000]):
        raise InputError(
            f"{name} is not a table that Pipefail can read. It holds binary data. Save it as CSV or Excel (.xlsx)."
        )
    text = text.rstrip("\x1a")
    if declared := re.match(r"sep=(.)(?=[\r\n])", text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(text[:200_000], candidate))
    decimal = "." if delimiter == "," else ""
    if columns := _tidy_columns(name, text, delimiter, lines):
        top = [list(row) for row in zip(*(column[:HEADER_SEARCH_ROWS].to_pylist() for column in columns), strict=True)]
        return from_columns(name, columns, top, decimal, notes)
    rows: list[list[str]] = []
    try:
        rows.extend(_rows(text, delimiter, strict=True))
    except csv.Error as error:
        # Reading on would let a stray quote swallow the rows after it.
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quotation mark is opened and not properly closed. "
            "Mend that row, or save the file again from a spreadsheet."
        ) from error
    return from_rows(name, rows, decimal, notes)


def _tidy_columns(name: str, text: str, delimiter: str, lines: int) -> list[pa.ChunkedArray] | None:
    """Arrow reads several times faster than the csv module, but passes over stray quotes. So it gets only a file
    with none, and with rows of one width; the two then read alike."""
    first = next(_rows(text[:200_000], delimiter, strict=False), [])
    if delimiter not in _DELIMITERS or len(first) < 2 or text.startswith("\ufeff"):
        return None
    limits.check_shape(name, lines, len(first))
    data = (text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text).encode()
    if b'"' in data and not _quotes_are_tidy(data, delimiter):
        return None
    names = [str(at) for at in range(len(first))]
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        ).columns
    except pa.ArrowInvalid:
        return None


def _quotes_are_tidy(data: bytes, delimiter: str) -> bool:
    """Whether every cell that begins with a quotation mark is closed by one at its very end."""
    codes = np.frombuffer(data, np.uint8)
    quotes = np.concatenate([rows.start + np.flatnonzero(codes[rows] == ord('"')) for rows in blocks(len(data), 2**20)])
    # In most files every mark opens a cell, closes it or is doubled, which is seen from its neighbour alone.
    beside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
    beside = codes[beside[(beside >= 0) & (beside < len(data))]]
    if len(quotes) % 2 == 0 and np.isin(beside, list(f'"{delimiter}\n'.encode())).all():
        return True
    cell = f'(?:"(?:[^"]|"")*"| *(?:[^ "{delimiter}\\n][^{delimiter}\\n]*)?)'
    return pc.match_substring_regex(pa.scalar(data, pa.large_binary()), f"^{cell}(?:[{delimiter}\\n]{cell})*$").as_py()


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _regularity(text: str, delimiter: str) -> tuple[bool, int, int]:
    """Whether this delimiter splits rows at all, how many it splits alike, and into how many cells."""
    widths = Counter(len(row) for row in islice(_rows(text, delimiter, strict=False), 300) if len(row) > 1)
    width, rows = max(widths.items(), key=lambda item: (item[1], item[0]), default=(0, 0))
    return width > 1, rows, width


def decode(name: str, data: bytes) -> tuple[str, tuple[str, ...]]:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) / 3:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(marked or "utf-8"), ()
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{name} is damaged near byte {error.start:,}. Export it again.") from error
    encoding = code_page(data)
    note = f"{name} is not UTF-8 and was read as {encoding}. If accents look wrong, save it as 'CSV UTF-8'."
    return data.decode(encoding, errors="replace"), (note,)
