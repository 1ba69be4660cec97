"""One utility's work: its data, fits, costs and scenarios. This is what a project file holds."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import METRIC, Units, listing
from pipefail_core.consequence.finding import Outages, find_outages
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources
from pipefail_core.models.base import Fitted, Model
from pipefail_core.network import Network
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.scenario import Scenario
from pipefail_core.study.kept_backtests import KeptBacktests
from pipefail_core.study.report_settings import ReportSettings


class KeptFit(NamedTuple):
    """`digest` is that of the data to which the model was fitted."""

    fitted: Fitted
    digest: str


class UnreadFit(NamedTuple):
    """A stored fit that this release cannot read. It is saved again as it was, until it is refitted.

    `model` has its settings, unless the model itself is unknown here.
    """

    model: Model | None
    digest: str
    encoded: Any
    tables: Mapping[str, bytes]


@dataclass(repr=False)
class Study:
    """`intake` is what `choices` made of `sources`. `chosen` names the fit that ranks and plans.

    `recommended` names the kept scenario that is put to management; None stands for the present one.
    `left_out` names what a newer release stored in the project file, and this one could not use.
    """

    sources: Sources = field(default_factory=Sources)
    choices: Choices = field(default_factory=Choices)
    intake: Intake | None = None
    simulated: bool = False
    fits: dict[str, KeptFit] = field(default_factory=dict)
    chosen: str | None = None
    costs: Costs = field(default_factory=Costs)
    scenario: Scenario = field(default_factory=Scenario)
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    units: Units = METRIC
    report_settings: ReportSettings = field(default_factory=ReportSettings)
    unread_fits: dict[str, UnreadFit] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    layer_choices: LayerChoices = field(default_factory=LayerChoices)
    recommended: str | None = None
    backtests: KeptBacktests = field(default_factory=KeptBacktests)

    def __post_init__(self) -> None:
        self._found: tuple[object, Outages | InputError | None] | None = None

    @property
    def checked(self) -> Intake:
        assert self.intake is not None, "the data are loaded first"
        return self.intake

    @property
    def network(self) -> Network:
        return self.checked.network

    @property
    def digest(self) -> str:
        """Of all the data that a fit depends on."""
        return self.network.digest + (self.checked.lender.digest if self.checked.lender else "")

    @property
    def checked_sources(self) -> Sources:
        """The files from which `intake` was made."""
        return self.sources

    @property
    def outages(self) -> Outages | None:
        """Who loses water with each pipe, or None without layers. Raises `InputError` for a layer that is unusable.

        It is the same object until the files or the choices change.
        """
        choices = self.intake.choices if self.intake else self.choices
        asked = (self.checked_sources, choices, self.layer_choices, self.intake)
        kept = self._found
        if kept is None or kept[0] != asked:
            try:
                kept = asked, find_outages(*asked)
            except InputError as error:
                kept = asked, error
            self._found = kept
        if isinstance(kept[1], InputError):
            raise InputError(kept[1].message, kept[1].flag)
        return kept[1]

    @property
    def current_fits(self) -> dict[str, Fitted]:
        return {name: kept.fitted for name, kept in self.fits.items() if kept.digest == self.digest}

    @property
    def stale_fits(self) -> list[str]:
        """Those that need a refit, because the data have changed or the fit cannot be read."""
        return [*(name for name in self.fits if name not in self.current_fits), *self.unread_fits]

    @property
    def models(self) -> dict[str, Model]:
        """The settings of every fit that can be made again."""
        unread = {name: fit.model for name, fit in self.unread_fits.items() if fit.model}
        return {name: kept.fitted.model for name, kept in self.fits.items()} | unread

    @property
    def notices(self) -> list[str]:
        """What the user must know of a project that a newer Pipefail saved."""
        notices = []
        if self.left_out:
            notices.append(
                f"This project was saved by a newer Pipefail. This one cannot use {listing(self.left_out)}, so results "
                "may differ from those saved. Keep the original file, as saving from here leaves that out."
            )
        for name, fit in self.unread_fits.items():
            remedy = "Fit it again" if fit.model else "Its model is unknown here, so fit another"
            notices.append(
                f"The fit {name} comes from a newer Pipefail, and needs a refit. {remedy}, or update Pipefail."
            )
        return notices

    def name_for(self, model: Model, coming: Mapping[str, Model] | None = None) -> str:
        """The model's label, numbered if a fit with other settings has that name, be it kept or still `coming`."""
        models = {**self.models, **(coming or {})}
        taken = {*models, *self.unread_fits} - {name for name, other in models.items() if other == model}
        names = (f"{model.label} {number}" if number > 1 else model.label for number in count(1))
        return next(name for name in names if name not in taken)

    def keep_scenario(self, name: str, fitted: Fitted) -> None:
        """The present scenario, with this fit's model and the present costs."""
        self.scenarios[name] = replace(self.scenario, model=fitted.model, costs=self.costs)

    def kept_as(self, fitted: Fitted) -> str | None:
        """The name under which the present scenario is already kept, with this fit's model and the present costs."""
        present = replace(self.scenario, model=fitted.model, costs=self.costs)
        return next((name for name, kept in self.scenarios.items() if kept == present), None)

    @property
    def next_scenario_name(self) -> str:
        names = (f"Scenario {number}" for number in count(len(self.scenarios) + 1))
        return next(name for name in names if name not in self.scenarios)

    def remove_scenario(self, name: str) -> None:
        del self.scenarios[name]
        if self.recommended == name:
            self.recommended = None

    @property
    def recommends_another(self) -> bool:
        """Whether the recommendation differs from the present scenario, costs or model."""
        kept = self.scenarios.get(self.recommended or "")
        return kept is not None and (
            replace(kept, model=None, costs=None) != self.scenario
            or kept.costs not in (None, self.costs)
            or kept.model not in (None, self.models.get(self.chosen or ""))
        )

    def as_recommended(self, fit: str) -> "Study":
        """A copy whose present scenario, costs and chosen fit are those of the recommendation.

        `fit` serves where that names no model. Raises `InputError` if the scenario or its fit is gone.
        """
        study = copy(self)
        study.chosen = fit
        if self.recommended is not None:
            if self.recommended not in self.scenarios:
                raise InputError("It is no longer among the kept scenarios.")
            fitted = self.fit_of(self.scenarios[self.recommended], self.current_fits[fit])
            study.go_back_to(self.recommended)
            study.chosen = next(name for name, current in self.current_fits.items() if current is fitted)
        return study

    def go_back_to(self, name: str) -> None:
        """Make a kept scenario the present one, with its costs, and its fit if that is still here."""
        kept = self.scenarios[name]
        self.scenario, self.costs = replace(kept, model=None, costs=None), kept.costs or self.costs
        if self.models.get(self.chosen or "") != kept.model:
            self.chosen = next((fit for fit, model in self.models.items() if model == kept.model), self.chosen)

    def fit_of(self, scenario: Scenario, otherwise: Fitted) -> Fitted:
        """The current fit of a kept scenario's model. A scenario that kept no model takes `otherwise`."""
        if scenario.model is None or scenario.model == otherwise.model:
            return otherwise
        for fitted in self.current_fits.values():
            if fitted.model == scenario.model:
                return fitted
        raise InputError(
            f"It was made with a fit of {scenario.model.label} that is gone or out of date. Fit that again."
        )

    def keep(self, name: str, fitted: Fitted, digest: str | None = None) -> None:
        """`digest` is the study's as the fit began. Give it wherever the data can change while a fit runs."""
        self.unread_fits.pop(name, None)
        self.fits[name] = KeptFit(fitted, self.digest if digest is None else digest)
        self.chosen = self.chosen if self.chosen in self.fits else name
