"""From a file on disk or an upload to its tables."""

from pathlib import Path

from pipefail_core.errors import InputError
from pipefail_core.intake.table import Table
from pipefail_core.intake.text_files import read_text
from pipefail_core.intake.workbooks import read_workbook

EXTENSIONS = ("csv", "txt", "tsv", "xlsx", "xlsm", "xls", "ods")
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_bytes(name: str, data: bytes) -> list[Table]:
    """The content decides how a file is read: exports often carry the wrong extension."""
    if data.startswith(_WORKBOOK_SIGNATURES):
        return read_workbook(name, data)
    return [read_text(name, data)]


def read_path(path: str | Path) -> list[Table]:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the file's name and folder.") from error
    return read_bytes(Path(path).name, data)
