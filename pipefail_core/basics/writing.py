"""Pack and write files, so that the same input gives the same bytes and a failure loses nothing."""

import io
import os
import tempfile
import zipfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing

EPOCH = datetime(2000, 1, 1)
"""Stands wherever a format wants the time of writing."""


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


def zip_bytes(members: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            packing = zipfile.ZIP_STORED if name.endswith(".parquet") else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name, EPOCH.timetuple()[:6]), content, packing)
    return buffer.getvalue()
