"""One owner's studies, whether they are on disk, in memory or both. No other owner's can be reached from here."""

from dataclasses import dataclass
from datetime import datetime
from itertools import count

from pages.shell.open_study import OpenStudy
from pages.shell.shelf import SHELF
from pages.shell.visit import Visit
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import printable
from pipefail_core.study.library import Entry, Library, MissingStudyError
from pipefail_core.study.library.library import LONGEST_NAME
from pipefail_core.study.project_file import project_bytes


@dataclass(frozen=True)
class Studies:
    """Without a `library` they are in memory alone."""

    owner: str
    library: Library | None

    def entries(self) -> list[Entry]:
        """The latest changed first."""
        entries = self.library.entries() if self.library else []
        entries += [_entry(study) for study in SHELF.of(self.owner) if not study.on_disk]
        return sorted(entries, key=lambda entry: entry.changed, reverse=True)

    def latest(self) -> str | None:
        """The id of the study that was last used or changed."""
        times = [(entry.changed.timestamp(), entry.id) for entry in self.entries()]
        times += [(study.used, study.id) for study in SHELF.of(self.owner) if study.in_memory]
        return max(times)[1] if times else None

    def get(self, study_id: str) -> OpenStudy:
        """It is not read from disk until its work is asked for. Raises `MissingStudyError` unless it is the owner's."""
        with SHELF.lock:
            for study in SHELF.of(self.owner):
                if study.id == study_id:
                    return study
            if self.library is None:
                raise MissingStudyError
            study = OpenStudy(self.owner, self.library, self.library.entry(study_id).name, None, study_id)
            SHELF.add(study)
            return study

    def create(self, name: str, visit: Visit) -> OpenStudy:
        """From a copy of the visit. A name that is taken gets a number."""
        name = _tidy(name)[: LONGEST_NAME - 5] or "Study"
        names = (f"{name} {number}" if number > 1 else name for number in count(1))
        # The library numbers its own, and may be unreadable just now.
        taken = {study.name for study in SHELF.of(self.owner)}
        study = OpenStudy(self.owner, self.library, next(name for name in names if name not in taken), visit.twin())
        with study.lock:
            SHELF.add(study)
            study.save()
        study.measure()
        return study

    def copy(self, study_id: str) -> OpenStudy:
        study = self.get(study_id)
        with study.lock:
            visit = Visit.of(study.visit.snapshot(), study.visit.pending)
        SHELF.add(study)
        return self.create(f"{study.name[: LONGEST_NAME - 12]} (copy)", visit)

    def rename(self, study_id: str, name: str) -> None:
        if not 0 < len(name := _tidy(name)) <= LONGEST_NAME:
            raise InputError(f"Give the study a name of 1 to {LONGEST_NAME} characters.")
        if any(entry.name == name and entry.id != study_id for entry in self.entries()):
            raise InputError("Another of your studies has that name. Choose a different one.")
        self.get(study_id).rename(name)

    def download(self, study_id: str) -> bytes:
        """As a project file, with any work that the disk has refused."""
        study = self.get(study_id)
        with study.lock:
            if self.library and not study.in_memory:
                return self.library.download(study.id)
            snapshot = study.visit.snapshot()
        return project_bytes(snapshot)


def _tidy(name: str) -> str:
    return " ".join(printable(name).split())


def _entry(study: OpenStudy) -> Entry:
    visit = study.visit
    pipes, breaks = (len(visit.network.pipes), len(visit.network.breaks)) if visit.intake else (None, None)
    changed = datetime.fromtimestamp(study.changed).astimezone()
    return Entry(study.id, study.name, 0, changed, 0, pipes, breaks, visit.simulated)
