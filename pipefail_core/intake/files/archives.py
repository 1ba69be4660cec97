"""Open zip archives in memory. No name in an archive is ever used as a path."""

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files import limits

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError, OverflowError)


@contextmanager
def opened(name: str, data: bytes) -> Iterator[zipfile.ZipFile]:
    """Reading a member stops at the size that it declares, so the declared sizes can be trusted."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if len(archive.infolist()) > limits.ARCHIVE_MEMBERS:
                raise InputError(
                    f"{name} holds over {limits.ARCHIVE_MEMBERS:,} files. Pack only the layer that you need."
                )
            limits.check_size(name, sum(member.file_size for member in archive.infolist()), unpacked=True)
            yield archive
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is damaged or has a password. Export or pack it again.") from error


def members(archive: zipfile.ZipFile) -> list[tuple[str, bytes]]:
    return [
        (member.filename.replace("\\", "/"), archive.read(member))
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"(^|/)(__MACOSX/|\._)", member.filename)
    ]


def check_sheets(name: str, archive: zipfile.ZipFile) -> None:
    """One stray cell far to the right makes a small .xlsx file a huge table."""
    for member in (path for path in archive.namelist() if path.startswith("xl/worksheets/") and path.endswith(".xml")):
        letters, rows = {b"A"}, 0
        with archive.open(member) as sheet:
            while chunk := sheet.read(2**24):
                letters |= set(re.findall(rb'<c r="([A-Z]{2,})\d+"[^>/]*>', chunk))
                rows = max([rows, *map(int, re.findall(rb'<c r="[A-Z]+(\d+)"[^>/]*>', chunk[-100_000:]))])
        columns = max(sum((letter - 64) * 26**power for power, letter in enumerate(column[::-1])) for column in letters)
        limits.check_shape(name, rows, columns)
