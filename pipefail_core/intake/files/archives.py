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
