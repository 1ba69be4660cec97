"""Write a table as CSV or Excel. Text from the user's files stays text in both."""

import io
import os
import re
import tempfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import pandas as pd
import xlsxwriter

from pipefail_core.errors import InputError
from pipefail_core.wording import listing

_FORMULA = re.compile(r"[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?")
_EXCEL_ROWS = 1_048_575


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with ISO dates. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe = table.rename(columns=_defused)
    for name in safe.select_dtypes(object):
        risky = {text: _defused(text) for text in safe[name].unique() if _defused(text) is not text}
        safe[name] = safe[name].replace(risky) if risky else safe[name]
    return safe.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d", float_format="%.10g").encode()


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table, with number formats, filters and a frozen header."""
    buffer = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(buffer, options) as book:
        # A fixed date, so that the same input gives the same file.
        book.set_properties({"created": datetime(2000, 1, 1)})
        for title, table in sheets.items():
            _add_sheet(book, title, table)
    return buffer.getvalue()


def check_format(path: Path, formats: Mapping[str, object]) -> str:
    if path.suffix.lower() not in formats:
        raise InputError(f"{path.name} cannot be written. End its name with {listing(formats, 'or')}.", "--out FILE")
    return path.suffix.lower()


def write_file(path: Path, content: bytes) -> None:
    """All or nothing: a failure leaves any earlier file of that name as it was."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".pipefail-") as folder:
            draft = Path(folder) / "draft"
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Close it if it is open, or choose another place."
        ) from error


def _defused(text: object) -> object:
    return f"'{text}" if isinstance(text, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _add_sheet(book: xlsxwriter.Workbook, title: str, table: pd.DataFrame) -> None:
    if len(table) > _EXCEL_ROWS:
        raise InputError(f"An Excel sheet holds {_EXCEL_ROWS:,} rows, and this table has {len(table):,}. Use CSV.")
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "bg_color": "#e3edf4", "bottom": 1})
    for at, (name, cells) in enumerate(table.items()):
        if pd.api.types.is_datetime64_any_dtype(cells):
            # Excel has no dates before 1900.
            cells = cells.astype(object).where(cells >= "1900-03-01", cells.dt.strftime("%Y-%m-%d"))
        style = book.add_format({"num_format": _number_format(table[name])})
        widest = cells.head(200).astype(str).str.len().max() if table[name].dtype == object and len(cells) else 0
        sheet.set_column(at, at, min(70, max(len(str(name)) + 4, widest + 2, 12)))
        sheet.write_string(0, at, str(name), heading)
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, str):
                sheet.write_string(row, at, cell)
            elif pd.notna(cell):
                sheet.write(row, at, cell, style)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), max(table.shape[1] - 1, 0))


def _number_format(cells: pd.Series) -> str:
    if pd.api.types.is_datetime64_any_dtype(cells):
        return "yyyy-mm-dd"
    if not pd.api.types.is_float_dtype(cells) or cells.isna().all():
        return "General"
    typical = cells.abs().mean()
    return "#,##0" if typical >= 1000 or (cells.dropna() % 1 == 0).all() else "#,##0.0" if typical >= 10 else "0.0000"
