"""Private files and folders, written so that a crash leaves each either whole or absent."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipefail_core.study.library.errors import StorageError

FILE_MODE, FOLDER_MODE = 0o600, 0o700
DRAFT = ".draft"
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def make_folder(folder: Path) -> None:
    """With any missing parents. One that exists keeps its permissions."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(FOLDER_MODE, exist_ok=True)
        sync_folder(folder.parent)


def write(path: Path, content: bytes) -> None:
    """The content is on the disk before it has its name. The name is, once the caller has synced the folder."""
    draft = path.with_name(path.name + DRAFT)
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, FILE_MODE)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError:
        draft.unlink(missing_ok=True)
        raise


def sync_folder(folder: Path) -> None:
    """Make the folder's names last through a power cut. Windows and some network drives have no way to."""
    if os.name == "nt":
        return
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(handle)


@contextmanager
def explained(failure: str) -> Iterator[None]:
    """Turn the system's errors into a `StorageError` that begins with `failure`. It names no path of the server."""
    try:
        yield
    except OSError as error:
        if error.errno in _FULL:
            cause = "the disk is full. Free some space on it, or delete a study that you no longer need."
        elif isinstance(error, TimeoutError):
            cause = "another Pipefail has been busy with it for too long. Close that one, and try again."
        else:
            cause = (
                f"the folder of studies cannot be used ({error.strerror or error}). "
                "Check that it is there, and that Pipefail's account may read and write it."
            )
        raise StorageError(f"{failure}, because {cause}") from error
