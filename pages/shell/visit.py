"""The study as one tab has it, and what the pages remember beside it. Nothing here is shared between visitors."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, NamedTuple, TypeVar

import pandas as pd
import streamlit as st

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.charts.theme import material_colours
from pipefail_core.consequence.finding import Outages
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files.reading import File, Parts, read_files
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import Sources
from pipefail_core.models.base import Model
from pipefail_core.network import ONE_DAY, attributes
from pipefail_core.network.geometry import LON_LAT
from pipefail_core.planning.scenario import Scenario
from pipefail_core.simulate.demo import demo_files
from pipefail_core.study.editions import with_edition_kept
from pipefail_core.study.library import Pending
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study

T = TypeVar("T")
ABSENT = object()
"""The value of a part that was removed."""
# These only make sense together, so they are one part.
_DATA = ("sources", "choices", "intake", "simulated", "layer_choices", "problem", "_read")
# Each entry of these is a part.
_BY_NAME = ("fits", "unread_fits", "scenarios", "compared", "asked")
_WHOLE = (
    *(part.name for part in fields(Study) if part.name not in (*_DATA, *_BY_NAME, "backtests")),
    "roadworks_notes",
)


class Part(NamedTuple):
    """What one tab can change while another changes something else: a field, or its entry of this `name`."""

    field: str
    name: str = ""


def same(one: Any, other: Any) -> bool:
    return bool(one is other or one == other)


@dataclass(repr=False)
class Workings:
    """What has been worked out for a study, and serves all its tabs. Each item knows the data that it came from."""

    results: Results | None = None
    outages: Any = None
    finding_outages: threading.Lock = field(default_factory=threading.Lock)


@dataclass(repr=False)
class Visit(Study):
    """Here `intake` is the last reading that worked, and `problem` says why the present files and choices do not.

    `dropped` tells of choices that a newer export has outdated, and `refused` why an upload could not be read.
    `asked` has the last scenario of each kind of question. `after_long_work` saves what a closed tab would lose.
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
    workings: Workings = field(default_factory=Workings)
    after_long_work: Callable[[], None] = field(default=lambda: None)
    _read: Pending = field(default_factory=lambda: Pending(Sources(), Choices()))
    _results: Results | None = None
    _receiving: threading.Lock = field(default_factory=threading.Lock)
    _thread: int = field(default_factory=threading.get_ident)

    @classmethod
    def of(cls, study: Study, pending: Pending | None = None) -> "Visit":
        """Of a study that was saved, with any files and choices that did not clean yet."""
        visit = cls(**_study_fields(study), shown=study.chosen)
        if study.intake:
            visit._read = Pending(study.sources, study.choices)
        if pending or not study.intake:
            visit.sources, choices = pending or (study.sources, study.choices)
            visit.choose(choices)
        return visit

    def parts(self) -> dict[Part, Any]:
        """All that the tabs of a study share."""
        parts = {Part(name): getattr(self, name) for name in _WHOLE}
        parts[Part("data")] = tuple(getattr(self, name) for name in _DATA)
        return parts | {Part(name, key): item for name in _BY_NAME for key, item in getattr(self, name).copy().items()}

    def take(self, parts: Mapping[Part, Any]) -> None:
        """The reverse of `parts`."""
        values = {name: parts[Part(name)] for name in _WHOLE} | dict(zip(_DATA, parts[Part("data")], strict=True))
        for name in _BY_NAME:
            values[name] = {
                part.name: item for part, item in parts.items() if part.field == name and item is not ABSENT
            }
        vars(self).update(values)

    def become(self, other: "Visit") -> None:
        """In place, since the controls of the page that is showing will call on this object."""
        self.claim()
        self.take(other.parts())
        self.backtests, self.workings, self._results, self._found = other.backtests, other.workings, None, None
        self.shown = self.shown if self.shown in self.fits else self.chosen

    def twin(self) -> "Visit":
        twin = Visit()
        twin.become(self)
        twin._results = self._results and self._results.serving(twin._customers_out)
        return twin

    def claim(self) -> None:
        """A click starts a page in a new thread, while the one before it may work on with the data as they were."""
        self._thread = threading.get_ident()

    @property
    def pending(self) -> Pending | None:
        """The present files and choices, where `snapshot` has earlier ones."""
        return Pending(self.sources, self.choices) if self.intake and (self.problem or not self.complete) else None

    @property
    def complete(self) -> bool:
        return self.sources.complete

    @property
    def source(self) -> str:
        if self.intake is None:
            return ""
        if self.simulated:
            return "Demo town: simulated data, not a real network."
        return ". ".join([f"Data: {listing(self.intake.files)}", *self.network.length_cautions(self.units)])

    @property
    def results(self) -> Results:
        network, results = self.network, self._results
        if results is None or results.network.digest != network.digest:
            shared = self.workings.results
            if shared is None or shared.network.digest != network.digest:
                shared = self.workings.results = Results(network, backtests=self.backtests)
            results = self._results = shared.serving(self._customers_out)
        return results

    @property
    def outages(self) -> Outages | None:
        with self.workings.finding_outages:
            self._found = self.workings.outages
            try:
                return super().outages
            finally:
                self.workings.outages = self._found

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

    @property
    def refused_fits(self) -> dict[Model, str]:
        """Why each model that was tried on these data could not be fitted."""
        return self.results.remember(("refused fits", self.digest), dict)

    def remember(self, key: Hashable, work: Callable[[], T]) -> T:
        """What an overtaken page works out may rest on other data than the present, so it is not remembered."""
        results = self.results
        if self._thread != threading.get_ident():
            return work()
        result = results.remember(key, work)
        if self.intake is None or self.network.digest != results.network.digest:
            results.forget(key)
        return result

    def remove_fit(self, name: str) -> None:
        self.fits.pop(name, None)

    def snapshot(self) -> Study:
        """The study as it stands, with the files and choices of the last reading that worked, if one has."""
        sources, choices = self._read if self.intake else (self.sources, self.choices)
        return replace(
            Study(**_study_fields(self)),
            sources=sources,
            choices=choices,
            fits=dict(self.fits),
            unread_fits=dict(self.unread_fits),
            scenarios=dict(self.scenarios),
        )

    def load_demo(self) -> None:
        """Into an empty visit."""
        pipes, breaks, weather, valves, customers, supplies = read_files(list(demo_files(layers=True).items()))
        self.sources = Sources(
            pipes, (breaks,), weather=weather[0], valves=valves[0], customers=customers[0], supplies=supplies[0]
        )
        self.simulated = True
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
        """`kind` is a field of `Sources`. Choices are kept for a newer export, as far as they still apply.

        A real inventory or log takes nothing over from the demo, and its tab then begins a new study.
        """
        if self.simulated and kind in ("pipes", "breaks"):
            self.become(Visit(units=self.units))
        if kind in ("pipes", "breaks") and self.intake is not None and self.sources.pipes:
            self.sources = with_edition_kept(self, self.results)
        before, self.sources = self.sources, self.sources.with_files(kind, files)
        choices, self.dropped = self.sources.still_applying(self.choices, before)
        self.choose(choices)

    def choose(self, choices: Choices) -> None:
        self.claim()
        self._clean(choices)
        self.after_long_work()

    def keep_layers(self) -> None:
        """The layers play no part in cleaning, so the last reading holds for the sources that now have them."""
        if self.intake and self.complete and not self.problem:
            self._read = Pending(self.sources, self.choices)
        self.after_long_work()

    def _clean(self, choices: Choices) -> None:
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
            self._read = Pending(self.sources, self.choices)


def current_visit() -> Visit:
    """That of the tab whose page is being drawn."""
    visit: Visit = st.session_state["visit"]
    return visit


def _study_fields(study: Study) -> dict[str, Any]:
    return {part.name: getattr(study, part.name) for part in fields(Study)}
