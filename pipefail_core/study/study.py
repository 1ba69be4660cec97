"""One utility's work: its data, fits, costs and scenarios. This is what a project file holds."""

from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from pipefail_core.basics.wording import METRIC, Units
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources
from pipefail_core.models.base import Fitted, Model
from pipefail_core.network import Network
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.scenario import Scenario
from pipefail_core.study.report_settings import Brief


class KeptFit(NamedTuple):
    """`digest` is that of the data to which the model was fitted."""

    fitted: Fitted
    digest: str


@dataclass(repr=False)
class Study:
    """`intake` is what `choices` made of `sources`. `chosen` names the fit that ranks and plans."""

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
    brief: Brief = field(default_factory=Brief)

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
    def current_fits(self) -> dict[str, Fitted]:
        return {name: kept.fitted for name, kept in self.fits.items() if kept.digest == self.digest}

    @property
    def stale_fits(self) -> list[str]:
        return [name for name in self.fits if name not in self.current_fits]

    def name_for(self, model: Model) -> str:
        """The model's label, numbered if a fit with other settings has that name."""
        names = (f"{model.label} {number}" if number > 1 else model.label for number in count(1))
        return next(name for name in names if name not in self.fits or self.fits[name].fitted.model == model)

    def keep(self, name: str, fitted: Fitted) -> None:
        self.fits[name] = KeptFit(fitted, self.digest)
        self.chosen = self.chosen if self.chosen in self.fits else name
