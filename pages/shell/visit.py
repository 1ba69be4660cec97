"""What one visitor's work consists of. Nothing here is shared between visitors."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, TypeVar

import streamlit as st

from pipefail_core.charts.theme import material_colours
from pipefail_core.errors import InputError
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.columns import BREAK_ROLES, PIPE_ROLES
from pipefail_core.intake.files import read_bytes
from pipefail_core.intake.loading import Intake, clean
from pipefail_core.intake.table import Table
from pipefail_core.models.base import Fitted, Model
from pipefail_core.models.forecast import Forecast
from pipefail_core.network import Network
from pipefail_core.simulate.demo import demo_files
from pipefail_core.wording import METRIC, Units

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

    tables: dict[str, Table] = field(default_factory=dict)
    choices: Choices = field(default_factory=Choices)
    intake: Intake | None = None
    problem: InputError | None = None
    source: str = ""
    simulated: bool = False
    fits: dict[str, KeptFit] = field(default_factory=dict)
    chosen: str | None = None
    shown: str | None = None
    compared: dict[str, bool] = field(default_factory=dict)
    units: Units = METRIC
    _results: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)

    @property
    def network(self) -> Network:
        assert self.intake is not None, "pages call need_data first"
        return self.intake.network

    @property
    def current_fits(self) -> dict[str, Fitted]:
        return {name: kept.fitted for name, kept in self.fits.items() if kept.digest == self.network.digest}

    @property
    def stale_fits(self) -> list[str]:
        return [name for name in self.fits if name not in self.current_fits]

    @property
    def complete(self) -> bool:
        return {"pipes", "breaks"} <= self.tables.keys()

    @property
    def colours(self) -> dict[str, str]:
        return self.remember("colours", lambda: material_colours(self.network))

    def load_demo(self) -> None:
        files = demo_files()
        self.tables = {
            kind: read_bytes(f"{kind}.csv", files[f"{kind}.csv"])[0] for kind in ("pipes", "breaks", "weather")
        }
        self.simulated = True
        self.choose(Choices(exclude=(("Status", "Cancelled"),)))

    def set_table(self, kind: str, table: Table) -> None:
        """Choices made for the file that this one replaces are dropped, unless they still apply."""
        if kind in ("weather", "series"):
            self.tables[kind] = table
            self.choose(self.choices)
            return
        if self.simulated:
            self.tables, self.choices, self.simulated = {}, Choices(), False
        self.tables[kind] = table
        roles = PIPE_ROLES if kind == "pipes" else BREAK_ROLES
        choices = replace(
            self.choices,
            columns={
                role: name for role, name in self.choices.columns.items() if role not in roles or table.find(name)
            },
            exclude=tuple(pair for pair in self.choices.exclude if any(t.find(pair[0]) for t in self.tables.values())),
            date_order=None,
            decimal=None,
        )
        if kind == "pipes":
            self.choose(replace(choices, length_unit=None, diameter_unit=None))
        else:
            self.choose(replace(choices, start=None, end=None))

    def drop_table(self, kind: str) -> None:
        del self.tables[kind]
        self.choose(self.choices)

    def choose(self, choices: Choices) -> None:
        self.choices, self.problem = choices, None
        if not self.complete:
            return
        try:
            self.intake = clean(
                self.tables["pipes"],
                self.tables["breaks"],
                choices,
                self.tables.get("weather"),
                self.tables.get("series"),
            )
        except InputError as error:
            self.problem = error
        else:
            names = f"Data: {self.tables['pipes'].name} and {self.tables['breaks'].name}"
            self.source = "Demo town: simulated data, not a real network." if self.simulated else names

    def name_for(self, model: Model) -> str:
        """The model's label, numbered if a fit with other settings has that name."""
        names = (f"{model.label} {number}" if number > 1 else model.label for number in count(1))
        return next(name for name in names if name not in self.fits or self.fits[name].fitted.model == model)

    def keep(self, name: str, fitted: Fitted) -> None:
        self.shown = name
        self.fits[name] = KeptFit(fitted, self.network.digest)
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
