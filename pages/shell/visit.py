"""What one visitor's work consists of. Nothing here is shared between visitors."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, TypeVar, cast

import streamlit as st

from pipefail_core.charts.theme import material_colours
from pipefail_core.errors import InputError
from pipefail_core.geometry import LON_LAT
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.columns import NO_COLUMN
from pipefail_core.intake.files import Parts, read_files
from pipefail_core.intake.loading import Intake, Sources, clean
from pipefail_core.models.base import Fitted, Model
from pipefail_core.models.forecast import Forecast
from pipefail_core.network import Network
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.scenario import Scenario
from pipefail_core.simulate.demo import demo_files
from pipefail_core.wording import METRIC, Units, listing

_MOST_RESULTS = 64
T = TypeVar("T")


@dataclass(frozen=True)
class KeptFit:
    """`digest` is that of the network to which the model was fitted."""

    fitted: Fitted
    digest: str


@dataclass
class Visit:
    """`intake` is the last reading that worked; `problem` says why the present files and choices do not."""

    sources: Sources = field(default_factory=Sources)
    choices: Choices = field(default_factory=Choices)
    intake: Intake | None = None
    problem: InputError | None = None
    source: str = ""
    simulated: bool = False
    fits: dict[str, KeptFit] = field(default_factory=dict)
    chosen: str | None = None
    shown: str | None = None
    compared: dict[str, bool] = field(default_factory=dict)
    selected: str | None = None
    costs: Costs = field(default_factory=Costs)
    scenario: Scenario = field(default_factory=Scenario)
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    units: Units = METRIC
    _results: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)

    @property
    def checked(self) -> Intake:
        assert self.intake is not None, "pages call need_data first"
        return self.intake

    @property
    def network(self) -> Network:
        return self.checked.network

    @property
    def digest(self) -> str:
        """Of all the data that a fit depends on."""
        return self.network.digest + (self.checked.lender.digest if self.checked.lender else "")

    @property
    def current_fits(self) -> dict[str, Fitted]:
        return {name: kept.fitted for name, kept in self.fits.items() if kept.digest == self.digest}

    @property
    def stale_fits(self) -> list[str]:
        return [name for name in self.fits if name not in self.current_fits]

    @property
    def complete(self) -> bool:
        return self.sources.complete

    @property
    def colours(self) -> dict[str, str]:
        return self.remember("colours", lambda: material_colours(self.network))

    def load_demo(self) -> None:
        pipes, breaks, weather = read_files(list(demo_files().items()))
        self.sources, self.simulated = Sources(pipes, (breaks,), weather=weather[0]), True
        self.choose(Choices(exclude=(("Status", "Cancelled"),), crs=LON_LAT))

    def set_files(self, kind: str, files: list[Parts]) -> None:
        """`kind` is a field of `Sources`. Choices are kept for a newer export, as far as they still apply."""
        if self.simulated and kind in ("pipes", "breaks"):
            self.sources, self.choices, self.simulated = Sources(), Choices(), False
        tables = tuple(table for parts in files for table in parts)
        firsts = tuple(parts[0] for parts in files)
        value = {
            "pipes": tables,
            "lender_pipes": tables,
            "lender_breaks": tables,
            "breaks": tuple(files),
            "joins": firsts,
        }.get(kind, firsts[0] if firsts else None)
        before = self.sources.headers(kind)
        self.sources = replace(self.sources, **{kind: cast(Any, value)})
        choices = self.choices
        if kind in ("pipes", "breaks") and before and len(before & self.sources.headers(kind)) < 0.7 * len(before):
            # Another layout: what was settled for the old one would now be a guess.
            choices = Choices()
        known = {header.casefold() for own in ("pipes", "breaks", "joins") for header in self.sources.headers(own)}
        if self.complete:
            columns = {role: name for role, name in choices.columns.items() if name.casefold() in {*known, NO_COLUMN}}
            choices = replace(
                choices, columns=columns, exclude=tuple(own for own in choices.exclude if own[0].casefold() in known)
            )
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
            self.source = (
                "Demo town: simulated data, not a real network."
                if self.simulated
                else f"Data: {listing(self.intake.files)}"
            )

    def name_for(self, model: Model) -> str:
        """The model's label, numbered if a fit with other settings has that name."""
        names = (f"{model.label} {number}" if number > 1 else model.label for number in count(1))
        return next(name for name in names if name not in self.fits or self.fits[name].fitted.model == model)

    def keep(self, name: str, fitted: Fitted) -> None:
        self.shown = name
        self.fits[name] = KeptFit(fitted, self.digest)
        self.chosen = self.chosen if self.chosen in self.current_fits else name

    def forecast(self, fitted: Fitted, years: int) -> Forecast:
        return self.remember(("forecast", fitted, years), lambda: fitted.forecast(self.network, years))

    def remember(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of `work`, done once for this key and the present data."""
        key = (self.network.digest, key)
        if key not in self._results:
            self._results[key] = work()
        self._results.move_to_end(key)
        while len(self._results) > _MOST_RESULTS:
            self._results.popitem(last=False)
        return self._results[key]


def current_visit() -> Visit:
    if "visit" not in st.session_state:
        st.session_state["visit"] = Visit()
    return st.session_state["visit"]
