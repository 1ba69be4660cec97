"""Pack and write files, so that the same input gives the same bytes and a failure loses nothing."""

import io
import os
import secrets
import stat
import sys
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing

EPOCH = datetime(2000, 1, 1)
"""Stands wherever a format wants the time of writing."""
_ACCESS_LIST = "system.posix_acl_access"


def check_format(path: Path, formats: Mapping[str, object]) -> str:
    if path.suffix.lower() not in formats:
        raise InputError(f"{path.name} cannot be written. End its name with {listing(formats, 'or')}.", "--out FILE")
    return path.suffix.lower()


def write_file(path: Path, content: bytes, mode: int = 0o666) -> None:
    """All or nothing: a failure leaves any earlier file of that name as it was. See `replacing`."""
    with replacing(path, mode) as draft:
        draft.write_bytes(content)


@contextmanager
def replacing(path: Path, mode: int = 0o666, suffix: str = ".tmp") -> Iterator[Path]:
    """Give an empty draft to fill, which takes the place of `path` in one step unless an error is raised.

    A symbolic link stays, and the file that it names is replaced. That file keeps its permissions; a new one gets
    `mode`, less the umask. The draft lies beside it and ends with `suffix`: on Windows, a file made in a temporary
    folder would bring that folder's permissions along. A device or a named pipe is written to directly.
    """
    try:
        if path.exists() and not path.is_file():
            yield path
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        earlier = target.stat() if os.path.lexists(target) else None
        draft = target.with_name(f".pipefail-{secrets.token_hex(8)}{suffix}")
        draft.touch(0o600 if earlier else mode, exist_ok=False)
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if earlier:
                _copy_permissions(target, earlier, draft)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
        _flush_folder(target.parent)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Close it if it is open, or choose another place."
        ) from error


def _copy_permissions(target: Path, earlier: os.stat_result, draft: Path) -> None:
    """As far as the account and the file system allow. Failing that, the draft stays private."""
    if sys.platform == "win32":
        return
    for owner in (earlier.st_uid, -1):
        with suppress(OSError):
            os.chown(draft, owner, earlier.st_gid)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(earlier.st_mode))
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(draft, _ACCESS_LIST, os.getxattr(target, _ACCESS_LIST))


def _flush_folder(folder: Path) -> None:
    """So that the new name outlasts a power cut. Windows and some network drives cannot do this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def zip_bytes(members: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            packing = zipfile.ZIP_STORED if name.endswith(".parquet") else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name, EPOCH.timetuple()[:6]), content, packing)
    return buffer.getvalue()
