"""A study in the server's memory. Its tabs each work on a copy, and hand in their changes here."""

import secrets
import threading
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from pages.shell.footprint import footprint
from pages.shell.jobs import Jobs
from pages.shell.visit import ABSENT, Part, Visit, same
from pipefail_core.basics.errors import InputError
from pipefail_core.study.library import ConflictError, Library, MissingStudyError, Opened
from pipefail_core.study.study import KeptFit


class _Change(NamedTuple):
    turn: int
    tab: str


class OpenStudy:
    """Without a `library`, nothing goes to disk.

    `turn` counts the changes. `failure` says why the last one is not on disk, and `gone` why the study is no more.
    `used` is when a page was last drawn from it, and `watched` when a tab was last known to show it.
    Hold `lock` to read `visit` and `turn` together.
    """

    def __init__(self, owner: str, library: Library | None, name: str, visit: Visit | None, study_id: str = "") -> None:
        self.owner, self.library, self.name = owner, library, name
        self.id = study_id or secrets.token_hex(8)
        self.lock = threading.RLock()
        self.turn = self.size = self.pages_running = 0
        self.used = self.watched = self.changed = time.time()
        self.failure = self.gone = ""
        self.notices: list[str] = []
        self.jobs = Jobs(self._after_a_job)
        self._visit = visit
        self._changes: dict[Part, _Change] = {}
        self._replaced_at = 0
        self._revision: int | None = None
        self._unsaved = visit is not None
        self._saved_trials: object = None

    @property
    def in_memory(self) -> bool:
        return self._visit is not None

    @property
    def visit(self) -> Visit:
        """It is read from disk if need be. Raises `InputError` if it is gone, or cannot be read."""
        with self.lock:
            if self.gone:
                raise InputError(self.gone)
            if self._visit is None:
                assert self.library is not None, "a study that is not on disk is in memory, or gone"
                return self._adopt(self.library.open(self.id))
            return self._visit

    def receive(self, changes: Mapping[Part, Any], tab: str, seen: int) -> bool:
        """Take the changes of a tab that knows the study as of turn `seen`, and say whether all were taken.

        If one would overwrite what the tab has not seen, only its fits are taken, since they know their own data.
        """
        with self.lock:
            parts = self.visit.parts()
            if seen < self._replaced_at:
                return False
            clashes = {
                part
                for part, change in self._changes.items()
                if part in changes and change.turn > seen and change.tab != tab
                if not same(changes[part], parts.get(part, ABSENT))
            }
            taken = {
                part: value
                for part, value in changes.items()
                if part not in clashes and (not clashes or part.field == "fits")
            }
            if taken:
                self.turn += 1
                self._changes |= dict.fromkeys(taken, _Change(self.turn, tab))
                self.visit.take(parts | taken)
                self._unsaved, self.changed = True, time.time()
            return not clashes

    def keep_fit(self, name: str, kept: KeptFit, choose: bool) -> None:
        """From a job. No tab made this change, so it clashes with none."""
        with self.lock:
            self.visit.keep(name, kept.fitted, kept.digest)
            if choose:
                self.visit.chosen = name
            self.turn += 1
            self._unsaved, self.changed = True, time.time()

    def changed_by_another(self, tab: str, seen: int) -> bool:
        """Whether another tab or process has changed the study since turn `seen`."""
        with self.lock:
            return seen < self._replaced_at or any(
                change.turn > seen and change.tab != tab for change in self._changes.values()
            )

    def _after_a_job(self) -> None:
        self.save()
        self.measure()

    def save(self) -> None:
        """Write whatever is not yet on disk. If that fails, `failure` says why, and the work stays in memory."""
        with self.lock:
            if self.library is None or self._visit is None:
                return
            trials = self._visit.backtests.trials
            if not self._unsaved and trials is self._saved_trials:
                return
            try:
                self._write(self.library, self._visit)
            except InputError as error:
                self._unsaved, self.failure = True, error.message
            else:
                self._unsaved, self._saved_trials, self.failure = False, trials, ""

    def _write(self, library: Library, visit: Visit) -> None:
        study, pending = visit.snapshot(), visit.pending
        try:
            if self._revision is not None:
                self._revision = library.save(self.id, study, self._revision, pending)
                return
        except (ConflictError, MissingStudyError):
            pass
        entry = library.create(self.name, study, pending)
        if self._revision is not None:
            self.notices.append(
                "This study was changed or deleted by another Pipefail that uses the same folder. So that nothing is "
                f"overwritten, your work here goes on as a study of its own, {entry.name}."
            )
        self.id, self.name, self._revision = entry.id, entry.name, entry.revision

    def refresh(self) -> None:
        """Follow what another process has done to the study on disk."""
        with self.lock:
            if self.library is None or self._revision is None or self._unsaved or self.gone:
                return
            try:
                if self.library.revision(self.id) != self._revision:
                    self._adopt(self.library.open(self.id))
            except MissingStudyError:
                self._end(f"The study {self.name} is no longer on the disk. It may have been deleted elsewhere.")

    def dismiss_notices(self) -> None:
        """A save also clears the disk's mark of a lost action, so it is not told again."""
        with self.lock:
            self.notices, self._saved_trials = [], None
            self.save()

    def restore(self, earlier: int) -> None:
        with self.lock:
            assert self.library is not None, "only a study on disk has versions"
            self.save()
            if self.failure:
                raise InputError(f"The study cannot go back while its present state is unsaved. {self.failure}")
            self._adopt(self.library.restore(self.id, earlier))

    def rename(self, name: str) -> None:
        with self.lock:
            self.name = self.library.rename(self.id, name) if self.library and self.on_disk else name

    def delete(self) -> None:
        with self.lock:
            if self.library and self.on_disk:
                self.library.delete(self.id)
            self._end(f"The study {self.name} was deleted in another tab.")

    @property
    def on_disk(self) -> bool:
        return self.library is not None and (self._revision is not None or self._visit is None)

    def measure(self) -> None:
        self.size = footprint(self._visit)

    def put_away(self, why: str) -> bool:
        """Free its memory, unless it is in use or has work that the disk has refused.

        Without a library that is the end of it, and `why` tells its tabs so.
        """
        if not self.lock.acquire(blocking=False):
            return False
        try:
            if self.pages_running or self.jobs.under_way() or (self.library and self._unsaved):
                return False
            self._visit, self.size = None, 0
            for job in self.jobs.listed():
                if not job.failure:
                    self.jobs.withdraw(job)
            if self.library is None:
                self._end(why)
            return True
        finally:
            self.lock.release()

    def _adopt(self, opened: Opened) -> Visit:
        if self._revision not in (None, opened.revision):
            self.turn += 1
            self._replaced_at = self.turn
        self._visit = Visit.of(opened.study, opened.pending)
        self.name, self._revision, self.notices = opened.name, opened.revision, list(opened.notices)
        self._unsaved, self._saved_trials = False, self._visit.backtests.trials
        self.measure()
        return self._visit

    def _end(self, why: str) -> None:
        self._visit, self.size, self.gone = None, 0, why
        for job in self.jobs.listed():
            self.jobs.withdraw(job)
