"""Write a table as CSV or Excel. Text from the user's files stays text in both."""

import io
from collections.abc import Mapping
from functools import cache
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefail_core.basics.arrays import blocks
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.frames import is_text
from pipefail_core.basics.parallel import each
from pipefail_core.basics.writing import EPOCH

_FORMULA_MARK = r"[=+\-@\t\r]"
_FORMULA = f"^{_FORMULA_MARK}"
_NUMBER = r"^[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?$"
_QUOTED = '[",\r\n]'
_EXCEL_ROWS = 1_048_575
_WIDEST, _FEW_COLUMNS = 90, 4


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with ISO dates. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    header = ",".join(_csv_cells(pd.Series(table.columns, dtype=object)).to_pylist())
    parts = [table.iloc[rows] for rows in blocks(len(table), 25_000)] if table.size else []
    return b"\n".join([header.encode(), *each(_csv_lines, parts), b""])


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table, with number formats, filters and a frozen header."""
    import xlsxwriter

    buffer = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True, "in_memory": True}
    with xlsxwriter.Workbook(buffer, options) as book:
        book.set_properties({"created": EPOCH})
        for title, table in sheets.items():
            _add_sheet(book, title, table)
    return buffer.getvalue()


def _csv_lines(table: pd.DataFrame) -> pa.Buffer:
    return _joined(pc.binary_join_element_wise(*(_csv_cells(cells) for _, cells in table.items()), ","), "\n")


def _joined(texts: pa.Array, between: str) -> pa.Buffer:
    return pc.binary_join(pa.ListArray.from_arrays([0, len(texts)], texts), between)[0].as_buffer()


def _csv_cells(cells: pd.Series) -> pa.Array:
    """Arrow makes the text, as pandas takes ten times as long."""
    if cells.dtype.kind in "Mfiu" and isinstance(cells.dtype, np.dtype):
        plain = cells.to_numpy("datetime64[D]") if cells.dtype.kind == "M" else _rounded(cells.to_numpy())
        return pa.array(plain, from_pandas=True).cast(pa.string()).fill_null("")
    known = cells if pd.api.types.infer_dtype(cells) == "string" else cells.astype(str).where(cells.notna(), "")
    texts = pa.array(known.to_numpy(object), pa.string(), from_pandas=True).fill_null("")
    # One search through the whole column is far quicker than one for each cell.
    whole = pa.scalar(_joined(texts, "\x00").to_pybytes())
    if not pc.match_substring_regex(whole, f"(?:^|\\x00){_FORMULA_MARK}|{_QUOTED}").as_py():
        return texts
    formula = pc.and_not(pc.match_substring_regex(texts, _FORMULA), pc.match_substring_regex(texts, _NUMBER))
    texts = pc.if_else(formula, pc.binary_join_element_wise("'", texts, ""), texts)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(texts, _QUOTED), quoted, texts)


def _rounded(values: np.ndarray) -> np.ndarray:
    """Floats to ten significant digits."""
    if values.dtype.kind != "f":
        return values
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(9 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.where(np.abs(values) > 1e-13, np.round(values * scale) / scale, values)


def _add_sheet(book: Any, title: str, table: pd.DataFrame) -> None:
    if len(table) > _EXCEL_ROWS:
        raise InputError(f"An Excel sheet holds {_EXCEL_ROWS:,} rows, and this table has {len(table):,}. Use CSV.")
    sheet = book.add_worksheet(title)
    style = cache(lambda **form: book.add_format({"valign": "top"} | form))
    for at, (name, cells) in enumerate(table.items()):
        numeric_style = not is_text(cells) and style(num_format=_number_format(cells))
        # The indent leaves room for the filter's button.
        heading = style(
            bold=True,
            bg_color="#e3edf4",
            bottom=1,
            align="right" if numeric_style else "left",
            indent=2 if numeric_style else 1,
        )
        if pd.api.types.is_datetime64_any_dtype(cells):
            # Excel has no dates before 1900.
            cells = cells.astype(object).where(cells >= "1900-03-01", cells.dt.strftime("%Y-%m-%d"))
        widest = max((len(cell) for cell in cells.head(200) if isinstance(cell, str)), default=0)
        wrapped = widest > _WIDEST and table.shape[1] <= _FEW_COLUMNS
        words = style(num_format="@", align="left", indent=1, text_wrap=wrapped)
        sheet.set_column(at, at, min(_WIDEST, max(len(str(name)) + 5, widest + 4, 12)))
        sheet.write_string(0, at, str(name), heading)
        for row, cell in enumerate(cells, 1):
            if not isinstance(cell, str):
                if pd.notna(cell):
                    sheet.write(row, at, cell, numeric_style or style(num_format=_number_format(pd.Series([cell]))))
            elif cell:
                sheet.write_string(row, at, cell, words)
                if wrapped:
                    sheet.set_row(row, 15 * len(wrap(cell, _WIDEST - 4) or " "))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), max(table.shape[1] - 1, 0))
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _number_format(cells: pd.Series) -> str:
    """Whole numbers that are not floats are years, ranks or counts, and get no thousands mark."""
    if pd.api.types.is_datetime64_any_dtype(cells):
        return "yyyy-mm-dd"
    if not pd.api.types.is_float_dtype(cells) or cells.isna().all():
        return "General"
    typical = cells.abs().mean()
    return "#,##0" if typical >= 1000 or (cells.dropna() % 1 == 0).all() else "#,##0.0" if typical >= 10 else "0.0000"
