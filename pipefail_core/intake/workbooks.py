"""Read the sheets of Excel and OpenDocument workbooks."""

import io
from datetime import date

from python_calamine import CalamineError, CalamineWorkbook

from pipefail_core.errors import InputError
from pipefail_core.intake.table import Table, from_rows


def read_workbook(name: str, data: bytes) -> list[Table]:
    """One table for each sheet that holds one."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {title: book.get_sheet_by_name(title).to_python(False) for title in book.sheet_names}
    except CalamineError as error:
        raise InputError(
            f"{name} cannot be opened as a workbook: it is damaged or has a password. Save it again as .xlsx."
        ) from error
    tables, problems = [], []
    for title, rows in sheets.items():
        label = name if len(sheets) == 1 else f"{name} [{title}]"
        try:
            tables.append(from_rows(label, [[_text(cell) for cell in row] for row in rows], decimal="."))
        except InputError as error:
            problems.append(error)
    if not tables:
        raise problems[0] if problems else InputError(f"{name} has no sheets. Export it again.")
    return tables


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date) else str(cell)
