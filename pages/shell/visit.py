"""One visitor's study, and what the pages remember beside it. Nothing here is shared between visitors."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from pages.shell.visitors import Shelf, token_in
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.charts.theme import material_colours
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files.reading import File, Parts, read_files
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import Sources
from pipefail_core.models.base import Fitted
from pipefail_core.network import ONE_DAY, attributes
from pipefail_core.network.geometry import LON_LAT
from pipefail_core.planning.scenario import Scenario
from pipefail_core.simulate.demo import demo_files
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study

T = TypeVar("T")
_SHELF = Shelf()


@dataclass(repr=False)
class Visit(Study):
    """Here `intake` is the last reading that worked, and `problem` says why the present files and choices do not.

    `dropped` tells of choices that a newer export has outdated, and `refused` why an upload could not be read.
    `asked` has the last scenario of each kind of question.
    """

    scenario: Scenario = field(default_factory=lambda: Scenario(limit="due", first_year=date.today().year + 1))
    problem: InputError | None = None
    dropped: tuple[str, ...] = ()
    refused: dict[str, str] = field(default_factory=dict)
    shown: str | None = None
    compared: dict[str, bool] = field(default_factory=dict)
    selected: str | None = None
    asked: dict[str, Scenario] = field(default_factory=dict)
    roadworks_notes: tuple[str, ...] = ()
    _read: Study = field(default_factory=Study)
    _results: Results | None = None
    _receiving: threading.Lock = field(default_factory=threading.Lock)

    @property
    def complete(self) -> bool:
        return self.sources.complete

    @property
    def source(self) -> str:
        if self.intake is None:
            return ""
        if self._read.simulated:
            return "Demo town: simulated data, not a real network."
        return ". ".join([f"Data: {listing(self.intake.files)}", *self.network.length_cautions(self.units)])

    @property
    def results(self) -> Results:
        if self._results is None or self._results.network.digest != self.network.digest:
            self._results = Results(self.network, self._customers_out)
        return self._results

    @property
    def checked_sources(self) -> Sources:
        return self._read.sources if self.problem or not self.complete else self.sources

    def _customers_out(self) -> pd.Series | None:
        """A bad layer stops no page. Those that price a break show `layers_cautions`."""
        try:
            return outages.customers_out if (outages := self.outages) else None
        except InputError:
            return None

    @property
    def colours(self) -> dict[str, str]:
        return self.remember("colours", lambda: material_colours(self.network))

    @property
    def kinds_of_pipe(self) -> list[tuple[str, str]]:
        return self.remember("kinds", lambda: attributes.kinds_of_pipe(self.network))

    def remember(self, key: Hashable, work: Callable[[], T]) -> T:
        return self.results.remember(key, work)

    def keep(self, name: str, fitted: Fitted, digest: str | None = None) -> None:
        self.shown = name
        super().keep(name, fitted, digest)

    def snapshot(self) -> Study:
        """The study as it stands, with the files and choices of the last reading that worked."""
        return replace(
            Study(**_study_fields(self)),
            sources=self._read.sources,
            choices=self._read.choices,
            simulated=self._read.simulated,
            fits=dict(self.fits),
            unread_fits=dict(self.unread_fits),
            scenarios=dict(self.scenarios),
        )

    def restore(self, study: Study) -> None:
        """Become this study, in place, as every tab of the browser holds the same visit."""
        fresh = Visit(**_study_fields(study), shown=study.chosen, _read=study)
        for part in fields(Visit):
            setattr(self, part.name, getattr(fresh, part.name))

    def load_demo(self) -> None:
        pipes, breaks, weather, valves, customers, supplies = read_files(list(demo_files(layers=True).items()))
        self.sources = Sources(
            pipes, (breaks,), weather=weather[0], valves=valves[0], customers=customers[0], supplies=supplies[0]
        )
        self.simulated, self.layer_choices = True, LayerChoices()
        self.choose(Choices(exclude=(("Status", "Cancelled"),), crs=LON_LAT))

    def receive(self, kind: str, files: list[File]) -> None:
        with self._receiving:
            try:
                self.set_files(kind, read_files(files))
            except InputError as error:
                self.refused[kind] = error.message

    def wait_for_files(self) -> None:
        """A click starts a page anew while the run before it may still be reading an upload."""
        if self._receiving.locked():
            with st.spinner("Reading"), self._receiving:
                pass

    def set_files(self, kind: str, files: list[Parts]) -> None:
        """`kind` is a field of `Sources`. Choices are kept for a newer export, as far as they still apply."""
        if self.simulated and kind in ("pipes", "breaks"):
            self.sources, self.choices, self.simulated = Sources(), Choices(), False
            self.layer_choices = LayerChoices()
        before, self.sources = self.sources, self.sources.with_files(kind, files)
        choices, self.dropped = self.sources.still_applying(self.choices, before)
        self.choose(choices)

    def choose(self, choices: Choices) -> None:
        self.choices, self.problem = choices, None
        if not self.complete:
            return
        try:
            self.intake = clean(self.sources, choices)
        except InputError as error:
            self.problem = error
        else:
            self.choices = self.intake.choices
            if self.scenario.first_year and self.scenario.first_year < (self.network.end + ONE_DAY).year:
                self.scenario = replace(self.scenario, first_year=None)
            self._read = Study(self.sources, self.choices, simulated=self.simulated)


def current_visit() -> Visit:
    """A reload starts a new session, which finds the browser's visit on the shelf."""
    token = token_in(st.context.cookies)
    if "visit" not in st.session_state:
        st.session_state["visit"] = (token and _SHELF.get(token)) or Visit()
    visit: Visit = st.session_state["visit"]
    # A visit with no files has nothing to lose, and must not push out one that has.
    if token and (visit.sources.pipes or visit.sources.breaks):
        _SHELF.put(token, visit)
    return visit


def _study_fields(study: Study) -> dict[str, Any]:
    return {part.name: getattr(study, part.name) for part in fields(Study)}
