"""One owner's studies on disk."""

import hashlib
import logging
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from itertools import count
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import day
from pipefail_core.study.library import disk
from pipefail_core.study.library.errors import ConflictError, DamageError, MissingStudyError, StorageError
from pipefail_core.study.library.folder import UNNAMED, Manifest, NewerLayoutError, StudyFolder
from pipefail_core.study.library.history import describe, worth_keeping
from pipefail_core.study.library.packing import Pending, pack, unpack
from pipefail_core.study.project_file import project_bytes
from pipefail_core.study.study import Study

LONGEST_NAME = 80
_ID = re.compile(r"[0-9a-f]{16}")
_ABANDONED_AFTER_S = 3600
_NOT_SAVED = "Your last change was not saved"
_LOST = (
    "The last action on this study was not saved, because Pipefail stopped or the disk failed during the save. "
    "Everything before it is here. Check your last change, and make it again."
)
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Entry:
    """A study in a list. `size` is its bytes on disk. `pipes` and `breaks` are None until its files have cleaned."""

    id: str
    name: str
    revision: int
    changed: datetime
    size: int
    pipes: int | None
    breaks: int | None
    simulated: bool


@dataclass(frozen=True)
class Version:
    """`change` says in plain sentences how it differs from the kept version before it."""

    revision: int
    saved: datetime
    change: str
    pipes: int | None
    breaks: int | None


@dataclass(frozen=True)
class Opened:
    """`revision` is what the next save builds on. `notices` tell the user of a lost action or a damaged version."""

    id: str
    name: str
    revision: int
    study: Study
    pending: Pending | None
    notices: tuple[str, ...]


class Library:
    """The studies of one `owner`, who may be any text, among those in `folder`.

    It holds nothing in memory, so any number of threads and processes may each make their own. Every error is an
    `InputError`: `MissingStudyError` for an id that is not this owner's, and `StorageError` if the disk fails.
    """

    def __init__(self, folder: Path, owner: str) -> None:
        self._home = Path(folder) / hashlib.sha256(owner.encode(errors="backslashreplace")).hexdigest()[:32]

    def entries(self) -> list[Entry]:
        """The owner's studies, the latest changed first. None is opened."""
        found = []
        with disk.explained("Your studies cannot be listed"):
            for path in self._home.iterdir() if self._home.is_dir() else ():
                with suppress(MissingStudyError):
                    found.append(self.entry(path.name))
        return sorted(found, key=lambda entry: entry.changed, reverse=True)

    def entry(self, study_id: str) -> Entry:
        """One study as it is listed. Even one that is damaged has an entry, so that it can be deleted."""
        with self._reading(study_id) as folder:
            revisions = folder.revisions()
            saved, facts = folder.path.stat().st_mtime, {}
            for revision in reversed(revisions):
                with suppress(DamageError, NewerLayoutError):
                    manifest = folder.manifest(revision)
                    saved, facts = manifest.saved, manifest.facts
                    break
            counts = facts.get("pipes"), facts.get("breaks"), facts.get("simulated", False)
            return Entry(study_id, folder.name, max(revisions, default=0), _moment(saved), folder.size, *counts)

    def revision(self, study_id: str) -> int:
        """The newest revision. It is quick enough to ask before every page."""
        with self._reading(study_id) as folder:
            return max(folder.revisions(), default=0)

    def create(self, name: str, study: Study, pending: Pending | None = None, note: str = "") -> Entry:
        """Keep a new study. A name that is taken gets a number. `note` describes its first version."""
        study_id, name = secrets.token_hex(8), self._free(_tidy(name)[:LONGEST_NAME] or UNNAMED)
        draft = StudyFolder(self._home / f"{study_id}.new")
        with disk.explained("The study was not saved"):
            disk.make_folder(self._home)
            self._sweep()
            try:
                draft.make(name)
                manifest = pack(study, pending, draft, lambda: None)
                draft.commit(1, replace(manifest, saved=time.time(), note=note or "Started the study."))
                draft.path.rename(self._home / study_id)
            finally:
                shutil.rmtree(draft.path, ignore_errors=True)
            disk.sync_folder(self._home)
        return self.entry(study_id)

    def open(self, study_id: str) -> Opened:
        """The newest version that is whole. The notices say if that is not all that was done."""
        with self._reading(study_id) as folder:
            revisions, notices = self._settled_revisions(folder), []
            for revision in reversed(revisions):
                try:
                    study, pending = unpack(manifest := folder.manifest(revision), folder)
                except DamageError:
                    continue
                if revision != revisions[-1]:
                    notices.append(
                        f"The newest version of this study is damaged, so the one saved on {_when(manifest)} was "
                        "opened. Changes made after that are lost. Check the disk, and make them again."
                    )
                elif folder.was_begun(revision + 1):
                    notices.append(_LOST)
                return Opened(study_id, folder.name, revisions[-1], study, pending, tuple(notices))
        self._folder(study_id)
        raise StorageError("Every version of this study is damaged. Put back a backup, or open a downloaded copy.")

    def save(self, study_id: str, study: Study, revision: int, pending: Pending | None = None, note: str = "") -> int:
        """Make this the newest version, all at once and durably, and give its revision.

        `revision` is the one that the study was opened or last saved as. If nothing has changed, nothing is written
        and it is given back. `note` stands in for the description of the change that is otherwise worked out.

        Raises:
            ConflictError: The study was saved from elsewhere since `revision`.
            StorageError: The disk is full or cannot be written. The last version is whole, and the same call may be
                made again.
        """
        with self._writing(study_id, _NOT_SAVED, revision) as folder:
            manifest = pack(study, pending, folder, partial(folder.begin, revision + 1))
            with suppress(DamageError):
                if folder.manifest(revision).parts == manifest.parts:
                    folder.finish()
                    return revision
            return self._add_version(folder, revision + 1, replace(manifest, note=note))

    def rename(self, study_id: str, name: str) -> str:
        """Gives the name as it is kept. It makes no new revision, so open tabs are not disturbed."""
        if not 0 < len(name := _tidy(name)) <= LONGEST_NAME:
            raise InputError(f"Give the study a name of 1 to {LONGEST_NAME} characters.")
        if any(entry.name == name and entry.id != study_id for entry in self.entries()):
            raise InputError("Another of your studies has that name. Choose a different one.")
        with self._writing(study_id, "The study was not renamed") as folder:
            folder.rename(name)
        return name

    def copy(self, study_id: str, name: str = "") -> Entry:
        """A new study from this one's newest version, without its history."""
        opened = self.open(study_id)
        name = name or f"{opened.name[: LONGEST_NAME - 7]} (copy)"
        return self.create(name, opened.study, opened.pending, f"Copied from '{opened.name}'.")

    def download(self, study_id: str) -> bytes:
        """The newest version as an ordinary project file."""
        return project_bytes(self.open(study_id).study)

    def delete(self, study_id: str) -> None:
        """With all its versions, for good."""
        with self._writing(study_id, "The study was not deleted") as folder:
            gone = folder.path.rename(folder.path.with_suffix(".gone"))
            disk.sync_folder(self._home)
            with suppress(FileNotFoundError):  # Another process may be sweeping it up.
                shutil.rmtree(gone)
        with suppress(OSError):
            folder.lock_path.unlink()
        self._sweep()

    def versions(self, study_id: str) -> list[Version]:
        """The versions that are kept, newest first."""
        with self._reading(study_id) as folder:
            manifests = folder.manifests()
        versions, before = [], None
        for revision, manifest in manifests.items():
            counts = manifest.facts["pipes"], manifest.facts["breaks"]
            versions.append(Version(revision, _moment(manifest.saved), describe(before, manifest), *counts))
            before = manifest
        return versions[::-1]

    def restore(self, study_id: str, earlier: int, revision: int | None = None) -> Opened:
        """Go back to an `earlier` revision. That is itself a new version, so it can be undone.

        With `revision`, raises `ConflictError` unless that is still the newest.
        """
        with self._writing(study_id, "The study was not taken back", revision) as folder:
            try:
                study, pending = unpack(manifest := folder.manifest(earlier), folder)
            except DamageError as error:
                raise InputError("That version is no longer kept, or is damaged. Choose another.") from error
            manifest = replace(manifest, note=f"Went back to the version of {_when(manifest)}.")
            newest = self._add_version(folder, folder.revisions()[-1] + 1, manifest)
            return Opened(study_id, folder.name, newest, study, pending, ())

    def _add_version(self, folder: StudyFolder, revision: int, manifest: Manifest) -> int:
        folder.begin(revision)
        folder.commit(revision, replace(manifest, saved=time.time()))
        try:
            folder.finish()
            folder.keep_only(worth_keeping(folder.manifests(), time.time()))
        except (OSError, NewerLayoutError) as error:
            # The save itself stands, and the next one tidies again.
            _log.warning("Old versions in %s could not be tidied away: %s", folder.path, error)
        return revision

    def _folder(self, study_id: str) -> StudyFolder:
        if not (_ID.fullmatch(study_id) and (folder := StudyFolder(self._home / study_id)).revisions()):
            raise MissingStudyError
        return folder

    @contextmanager
    def _reading(self, study_id: str) -> Iterator[StudyFolder]:
        with disk.explained("The study cannot be read"):
            try:
                yield self._folder(study_id)
            except FileNotFoundError:
                self._folder(study_id)  # It may have been deleted meanwhile.
                raise

    @contextmanager
    def _writing(self, study_id: str, failure: str, builds_on: int | None = None) -> Iterator[StudyFolder]:
        with disk.explained(failure), self._folder(study_id).locked():
            folder = self._folder(study_id)
            if builds_on is not None and folder.revisions()[-1] != builds_on:
                raise ConflictError
            try:
                yield folder
            except OSError:
                # Half a save must not be what keeps the disk full.
                with suppress(OSError, NewerLayoutError):
                    folder.drop_members_outside(folder.manifests())
                raise

    @staticmethod
    def _settled_revisions(folder: StudyFolder) -> list[int]:
        """Waits for a save that is under way, which must not be taken for one that was lost."""
        if folder.was_begun(max(folder.revisions(), default=0) + 1):
            with suppress(OSError), folder.locked():  # A folder that cannot be written can still be read.
                return folder.revisions()
        return folder.revisions()

    def _free(self, name: str) -> str:
        taken = {entry.name for entry in self.entries()}
        names = (f"{name[: LONGEST_NAME - 5]} {number}" if number > 1 else name for number in count(1))
        return next(name for name in names if name not in taken)

    def _sweep(self) -> None:
        """Remove what a crash left of a study that was being made or deleted."""
        for path in self._home.iterdir():
            with suppress(FileNotFoundError):
                abandoned = path.suffix == ".new" and time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S
                if _ID.fullmatch(path.stem) and (abandoned or path.suffix == ".gone"):
                    shutil.rmtree(path, ignore_errors=True)


def _tidy(name: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())


def _moment(seconds: float) -> datetime:
    """In this machine's time zone."""
    return datetime.fromtimestamp(seconds, UTC).astimezone()


def _when(manifest: Manifest) -> str:
    moment = _moment(manifest.saved)
    return f"{day(moment.date())} at {moment:%H:%M}"
