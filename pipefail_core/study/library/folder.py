"""One study's folder: its name, its numbered versions, and the members that they share."""

import gzip
import hashlib
import json
import os
import re
import zlib
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from pipefail_core.basics.errors import InputError
from pipefail_core.study.library import disk
from pipefail_core.study.library.errors import DamageError

LAYOUT = 1
UNNAMED = "Unnamed study"
_PATIENCE_S = 60
_VERSION_FILE = re.compile(r"(\d+)\.json\.gz")
_MEMBER_FILE = re.compile(r"[0-9a-f]{64}\.(parquet|json\.gz)")
_UNPACKING = (gzip.BadGzipFile, zlib.error, EOFError, ValueError)


@dataclass(frozen=True)
class Manifest:
    """What one version is made of.

    `parts` names the member that holds each part of the study, or a list of members for a part that is a list.
    `members` names all that the version needs. `outline` is what a description of changes goes by, and `facts`
    what a list of studies shows. `saved` is in seconds since 1970, and `note` stands in for a description.
    """

    parts: dict[str, Any]
    members: list[str]
    outline: dict[str, Any]
    facts: dict[str, Any]
    saved: float = 0.0
    note: str = ""


class NewerLayoutError(InputError):
    """Nothing in such a folder may be replaced or tidied away."""

    def __init__(self) -> None:
        super().__init__("This study was saved by a newer Pipefail. Update Pipefail to open it.")


class StudyFolder:
    """Whoever writes holds the lock. Readers need none, since a file never changes once it has its name."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # Beside the folder, because Windows cannot move a folder that holds an open file.
        self.lock_path = path.with_suffix(".lock")
        self._versions, self._members = path / "versions", path / "members"

    def make(self, name: str) -> None:
        disk.make_folder(self._versions)
        disk.make_folder(self._members)
        self.rename(name)

    def locked(self) -> AbstractContextManager[Any]:
        """The system frees the lock when its process ends, however that happens."""
        return FileLock(self.lock_path, timeout=_PATIENCE_S, mode=disk.FILE_MODE)

    @property
    def name(self) -> str:
        try:
            return (self.path / "name.txt").read_text("utf-8", "replace").strip() or UNNAMED
        except FileNotFoundError:
            return UNNAMED

    def rename(self, name: str) -> None:
        disk.write(self.path / "name.txt", name.encode())
        disk.sync_folder(self.path)

    @property
    def size(self) -> int:
        """In bytes, with all its versions."""
        total = 0
        for path in (*self._versions.iterdir(), *self._members.iterdir()):
            try:
                total += path.stat().st_size
            except FileNotFoundError:  # A save has just tidied it away.
                continue
        return total

    def revisions(self) -> list[int]:
        """Oldest first. There are none if the study is gone."""
        try:
            names = [path.name for path in self._versions.iterdir()]
        except (FileNotFoundError, NotADirectoryError):
            return []
        return sorted(int(match[1]) for name in names if (match := _VERSION_FILE.fullmatch(name)))

    def manifest(self, revision: int) -> Manifest:
        try:
            stored = json.loads(gzip.decompress(self._version(revision).read_bytes()))
            if stored["layout"] > LAYOUT:
                raise NewerLayoutError
            return Manifest(**{key: stored[key] for key in Manifest.__annotations__})
        except NewerLayoutError:
            raise
        except (FileNotFoundError, LookupError, TypeError, *_UNPACKING) as error:
            raise DamageError(f"version {revision}") from error

    def manifests(self) -> dict[int, Manifest]:
        """Those that can be read, oldest first."""
        found = {}
        for revision in self.revisions():
            try:
                found[revision] = self.manifest(revision)
            except DamageError:
                continue
        return found

    def commit(self, revision: int, manifest: Manifest) -> None:
        """This one step makes a version exist, and it comes after all its members are safe."""
        disk.sync_folder(self._members)
        disk.write(self._version(revision), _packed(json.dumps({"layout": LAYOUT, **asdict(manifest)}).encode()))
        try:
            disk.sync_folder(self._versions)
        except OSError:
            # The save is reported as failed, so the next try must find the revision that it builds on.
            self._version(revision).unlink()
            raise

    def member_names(self) -> set[str]:
        return {path.name for path in self._members.iterdir()}

    def member(self, name: str) -> bytes:
        """Checked against its name. A damaged one is set aside, so that the same content can be stored again."""
        if not _MEMBER_FILE.fullmatch(name):
            raise DamageError(name)
        path = self._members / name
        try:
            content = gzip.decompress(path.read_bytes()) if name.endswith(".gz") else path.read_bytes()
        except FileNotFoundError as error:
            raise DamageError(name) from error
        except _UNPACKING:
            content = b""
        if not name.startswith(hashlib.sha256(content).hexdigest()):
            if os.access(self._members, os.W_OK):
                path.replace(path.with_name(f"{name}.damaged"))
            raise DamageError(name)
        return content

    def add_member(self, name: str, content: bytes) -> None:
        disk.write(self._members / name, _packed(content) if name.endswith(".gz") else content)

    def begin(self, revision: int) -> None:
        """Leave word that this revision is on its way. The file is empty, so that a full disk still takes it."""
        (self.path / f"saving-{revision}").touch(disk.FILE_MODE)

    def finish(self) -> None:
        for mark in self.path.glob("saving-*"):
            mark.unlink(missing_ok=True)

    def was_begun(self, revision: int) -> bool:
        return (self.path / f"saving-{revision}").exists()

    def keep_only(self, kept: dict[int, Manifest]) -> None:
        """Remove every other version, then the members that none of these needs. Drafts go too."""
        wanted = {self._version(revision).name for revision in kept}
        if spare := [path for path in self._versions.iterdir() if path.name not in wanted and _is_ours(path.name)]:
            for path in spare:
                path.unlink()
            disk.sync_folder(self._versions)
        self.drop_members_outside(kept)

    def drop_members_outside(self, kept: dict[int, Manifest]) -> None:
        needed = {name for manifest in kept.values() for name in manifest.members}
        for name in self.member_names() - needed:
            if _is_ours(name):
                (self._members / name).unlink()

    def _version(self, revision: int) -> Path:
        return self._versions / f"{revision:06d}.json.gz"


def member_name(content: bytes, suffix: str) -> str:
    return hashlib.sha256(content).hexdigest() + suffix


def _is_ours(name: str) -> bool:
    name = name.removesuffix(disk.DRAFT)
    return bool(_VERSION_FILE.fullmatch(name) or _MEMBER_FILE.fullmatch(name))


def _packed(content: bytes) -> bytes:
    return gzip.compress(content, compresslevel=3, mtime=0)
