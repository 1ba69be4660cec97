"""Had a strategy been followed from a past date, how many of the breaks that came were on its pipes?"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipefail_core.models.base import NORMAL, Fitted
from pipefail_core.network import Network
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.renewal_forecast import RenewalForecast, new_materials
from pipefail_core.planning.scenario import MOST_YEARS, OLDEST_FIRST, Scenario
from pipefail_core.validation.backtesting import Backtest
from pipefail_core.validation.splits import Split

Planners = Callable[[RenewalForecast, Scenario, Costs], Planner]
"""Gives the planner for a question, which may be one that was kept."""


@dataclass(frozen=True, eq=False)
class Hindsight:
    """The network as it stood at a cut-off, with the model fitted again on that alone."""

    network: Network
    split: Split
    fitted: Fitted
    renewal: RenewalForecast

    @classmethod
    def after(cls, result: Backtest, name: str, network: Network, ageing: str = "", material: str = "") -> "Hindsight":
        """From the fit that a backtest by date has already made: without further columns, if those are suspect.

        New pipes are of the plan's `material`, unless none had been laid by the cut-off.
        """
        if name in result.failures:
            raise result.failures[name]
        split, _, fitted = result.scores[result.trusted(name)].folds[0]
        scenario = Scenario(ageing=ageing, new_material=material if material in new_materials(split.train) else "")
        return cls(network, split, fitted, RenewalForecast.of(fitted, split.train, scenario))

    def table(self, scenario: Scenario, costs: Costs, planner: Planners = Planner) -> pd.DataFrame:
        """For the scenario's strategy and for oldest first: `length_m`, `spend`, the `breaks` of the whole period
        on its pipes, those `avoided`, which came once a pipe's year of renewal had begun, and those `promised`.

        Only renewal can be checked against what happened, and today's rules for single streets say nothing of a
        strategy, so treatments and those rules are left out.
        """
        past = self._as_then(scenario)
        followed = planner(self.renewal, past, costs).plan(past)
        rows = {scenario.strategy: self._outcome(followed)}
        if scenario.strategy != OLDEST_FIRST:
            oldest = replace(followed.as_limit, strategy=OLDEST_FIRST)
            rows[OLDEST_FIRST] = self._outcome(planner(self.renewal, oldest, costs).plan(oldest))
        return pd.DataFrame.from_dict(rows, "index")

    def due(self, scenario: Scenario, costs: Costs, planner: Planners = Planner) -> Plan:
        """What was due on the records as they were then, in as many years as both the test and the scenario have."""
        past = replace(self._as_then(scenario), limit="due", years=min(self.years, scenario.years))
        return planner(self.renewal, past, costs).plan(past)

    @property
    def years(self) -> int:
        return min(MOST_YEARS, max(1, round(self.split.years)))

    def _as_then(self, scenario: Scenario) -> Scenario:
        return replace(
            scenario,
            years=self.years,
            first_year=None,
            winters=NORMAL,
            force=(),
            keep_out=(),
            decisions=(),
            treatments=(),
            pressure_zone=None,
            roadworks=(),
        )

    def _outcome(self, plan: Plan) -> dict[str, float]:
        """The promise is of the same thing as the outcome: the old pipes' breaks that the export could show."""
        work, years = plan.work, np.arange(plan.scenario.years)
        begins = pd.DatetimeIndex(
            [pd.Timestamp(self.split.start) + pd.DateOffset(years=year) for year in years.tolist()]
        )
        later = self.network.breaks[
            self.network.breaks["date"].between(*pd.to_datetime([self.split.start, self.split.end]))
        ]
        renewed = pd.Series(begins[work.year], self.renewal.pipes["pipe_id"].to_numpy()[work.rows]).reindex(
            later["pipe_id"]
        )
        watched = np.clip(self.split.years - years, 0, 1)
        watched[-1] = self.split.years - years[-1]
        expected = self.renewal.old.take(work.rows).by_year(years) * (years >= work.year[:, None]) @ watched
        return {
            "length_m": plan.length_m,
            "spend": plan.spend,
            "breaks": int(renewed.notna().sum()),
            "avoided": int((later["date"].to_numpy() >= renewed).sum()),
            "promised": self.fitted.linked_share * float(self.split.in_service[work.rows] @ expected),
        }
