"""One browser tab, and the study that it shows.

A tab works on its own `Visit`, so a page never sees the data change under it. What it changes is handed in to the
study and saved before and after every page, and what other tabs changed is taken over only before a page.
"""

import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

import streamlit as st

from pages.shell.controls import forget_controls
from pages.shell.open_study import OpenStudy
from pages.shell.shelf import SHELF
from pages.shell.studies import Studies
from pages.shell.uploads import discard_upload, waiting_uploads
from pages.shell.visit import ABSENT, Part, Visit, same
from pages.shell.visitors import current_owner
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import capital
from pipefail_core.cli.app_settings import studies_folder
from pipefail_core.intake.sources import Sources
from pipefail_core.study.library import Library, MissingStudyError

ADDRESS_KEY, DEMO_KEY = "study", "load_demo"
NEW = "new"
DEMO_NAME = "Demo town"
_NOT_TAKEN = (
    "This study was changed in another tab, and your last action here would have overwritten that, so it was not "
    "taken. This tab now shows the study as it is. Make your change again if you still want it."
)
_NOT_KEPT = (
    "The study that this tab showed is not here. This server keeps nothing on disk, so a restart ends every study. "
    "Open the project file if you saved one, or upload the files again."
)


class Tab:
    """`study` is None until there is a file to keep. `notices` stay on the page until they are dismissed.

    A tab that is `resting` has let go of a study that was put away, and opens it again when asked.
    `news` is that of the study's jobs, as of the last time that the tab took over the study.
    """

    study: OpenStudy | None
    visit: Visit
    resting: bool
    _follows: bool
    """Whether it is empty and will take up the owner's last study."""
    _base: dict[Part, Any]
    """The visit as it was last handed in or taken over. What differs from this, the tab has changed."""
    _seen: int | None
    """The study's turn that the tab knows, or None before it has shown the study."""
    _in_demo: bool

    def __init__(self, owner: str | None) -> None:
        self._token = secrets.token_hex(16)
        self.owner = owner
        folder = studies_folder()
        self.studies = Studies(owner or self._token, Library(folder, owner) if folder and owner else None)
        self.notices: list[str] = []
        self.failure_shown, self.greeted, self.news = "", False, 0
        self._lock = threading.RLock()
        self._show(None, Visit(), follows=True)

    @property
    def address(self) -> str:
        """What the page's address says of the study, so that a reload or a restart finds it again."""
        return self.study.id if self.study else "" if self._follows else NEW

    def arrive(self, address: str) -> None:
        self._follows = not address
        if address and address != NEW:
            try:
                self.study = self.studies.get(address)
            except InputError as error:
                kept = self.studies.library or not isinstance(error, MissingStudyError)
                self.notices += SHELF.take_drops(self.studies.owner) or [error.message if kept else _NOT_KEPT]

    def open(self, study: OpenStudy | None) -> None:
        """Leave the present study as it is, for this one or for an empty one."""
        self.hand_in()
        with self._lock:
            self.notices = []
            self._show(study, Visit(units=self.visit.units))
        _clear_page(self.visit)

    def open_demo(self) -> None:
        """The owner's demo town as it was left, or else a fresh one."""
        kept = [entry.id for entry in self.studies.entries() if entry.simulated and entry.name.startswith(DEMO_NAME)]
        if kept:
            self.open(self.studies.get(kept[0]))
        else:
            demo = Visit(units=self.visit.units)
            demo.load_demo()
            self.open(self.studies.create(DEMO_NAME, demo))

    def rest(self) -> None:
        with self._lock:
            self._show(self.study, Visit(units=self.visit.units))
            self.resting = True
        _clear_page(self.visit)

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Around a page. However that ends, what it changed is saved, which must not call on Streamlit."""
        self.hand_in()
        self.resting = self.resting and not (self.study and self.study.gone)
        if not self.resting:
            self._catch_up()
        st.session_state["visit"] = self.visit
        self.visit.claim()
        study = None if self.resting else self.study
        if study:
            with study.lock:
                study.pages_running += 1
                study.used = study.watched = time.time()
        try:
            yield
        finally:
            self.hand_in()
            if study:
                with study.lock:
                    study.pages_running -= 1
                study.measure()
            SHELF.trim()

    def hand_in(self) -> None:
        """Give the study what this tab has changed, and save it."""
        with self._lock:
            visit, study, parts = self.visit, self.study, self.visit.parts()
            if study is None or (self._in_demo and not visit.simulated):
                if tables := [*visit.sources.of("pipes"), *visit.sources.of("breaks")]:
                    name = capital(PurePath(tables[0].name).stem.replace("_", " "))
                    self._show(self.studies.create(name, visit), visit)
                    self._seen = 0
                return
            if self._seen is None:
                return
            changes = {
                part: parts.get(part, ABSENT)
                for part in self._base | parts
                if not same(parts.get(part, ABSENT), self._base.get(part, ABSENT))
            }
            with study.lock:
                if changes:
                    up_to_date = self._seen == study.turn
                    try:
                        taken = study.receive(changes, self._token, self._seen)
                    except InputError:
                        return  # The study is gone or unreadable, which catching up tells.
                    self._base, self._seen = parts, study.turn if up_to_date else self._seen
                    self.notices = [notice for notice in self.notices if notice != _NOT_TAKEN]
                    self.notices += [] if taken else [_NOT_TAKEN]
                study.save()
            if changes:
                SHELF.add(study)

    def _catch_up(self) -> None:
        uploads, before = waiting_uploads(), self.visit.sources
        try:
            if self._follows and not st.session_state.get(DEMO_KEY):
                self._join_latest(uploads)
            changed_elsewhere = self._take_over()
        except InputError as error:
            with self._lock:
                self._show(None, Visit(units=self.visit.units))
            self.notices = [error.message]
            _clear_page(self.visit)
            changed_elsewhere = False
        self._tell(SHELF.take_drops(self.studies.owner))
        if changed_elsewhere:
            for kind in uploads:
                if getattr(before, kind, None) != getattr(self.visit.sources, kind, None):
                    discard_upload(kind)
                    self._tell([_NOT_TAKEN])
            if _NOT_TAKEN not in self.notices:
                st.toast("This study has changed since this page was drawn. It is now up to date.", duration="long")

    def _join_latest(self, uploads: list[str]) -> None:
        """An empty tab takes up the owner's last study. Its files join that only if they replace nothing there."""
        if latest := self.studies.latest():
            study = self.studies.get(latest)
            if not uploads or _lacks(study.visit.sources, uploads):
                with self._lock:
                    self._show(study, self.visit)

    def _take_over(self) -> bool:
        """Become the study as it now is, and say whether it had changed since this tab last showed it."""
        with self._lock:
            if (study := self.study) is None:
                return False
            with study.lock:
                study.refresh()
                self.news = study.jobs.news
                kept, seen = study.visit, self._seen
                # A study that was read from disk again is the same, but must not be in memory twice.
                if seen != study.turn or self.visit.workings is not kept.workings:
                    self.visit.become(kept)
                    self._base, self._seen, self._in_demo = self.visit.parts(), study.turn, kept.simulated
                changed = seen is not None and study.changed_by_another(self._token, seen)
            SHELF.add(study)
            return changed

    def _show(self, study: OpenStudy | None, visit: Visit, follows: bool = False) -> None:
        self.study, self.visit, self.resting, self._follows = study, visit, False, follows
        self._base, self._in_demo = visit.parts(), False
        self._seen = None
        visit.after_long_work = self.hand_in

    def _tell(self, notices: list[str]) -> None:
        self.notices = list(dict.fromkeys([*self.notices, *notices]))


def current_tab() -> Tab:
    """A reload or a restart begins a new session, which finds its study by the page's address."""
    owner = current_owner()
    # Streamlit takes a session up again after a break, whoever is signed in by then.
    if "tab" in st.session_state and st.session_state["tab"].owner != owner:
        st.session_state["tab"].hand_in()
        _clear_page(Visit())
        del st.session_state["tab"]
    if "tab" not in st.session_state:
        tab = Tab(owner)
        tab.greeted = ADDRESS_KEY in st.session_state
        tab.arrive(st.query_params.get(ADDRESS_KEY, ""))
        st.session_state["tab"] = tab
    kept: Tab = st.session_state["tab"]
    return kept


def _lacks(sources: Sources, kinds: list[str]) -> bool:
    return not sources.complete and all(kind in ("pipes", "breaks") and not sources.of(kind) for kind in kinds)


def _clear_page(visit: Visit) -> None:
    """The controls' memories belong to the study that was open, but the uploaders' turns must go on."""
    for kind in waiting_uploads():
        discard_upload(kind)
    forget_controls(lambda key: key in ("tab", ADDRESS_KEY) or key.startswith("turn_"))
    st.session_state["visit"] = visit
