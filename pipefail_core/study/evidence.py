"""The results that a report draws on. Each is worked out only if a chosen section needs it."""

from dataclasses import dataclass, replace

from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.models.base import Fitted, Progress, silent
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import BEST_VALUE, DO_NOTHING, OLDEST_FIRST, STRATEGIES, Scenario
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study
from pipefail_core.validation.backtesting import Backtest

RECOMMENDED = "This programme"


@dataclass(eq=False)
class Evidence:
    """For the study's recommendation, which is its present scenario with the fit `name` unless it names a kept one.

    `study` and `name` then become those of the kept scenario, so all that reads them has its costs and its model.
    Raises `InputError` if it cannot be planned any more: another plan never stands in for it.
    """

    study: Study
    name: str
    results: Results
    progress: Progress = silent

    def __post_init__(self) -> None:
        self._asked = self.study, self.name
        if self.study.recommended is None:
            return
        try:
            self.study = self.study.as_recommended(self.name)
            self.name = self.study.chosen or self.name
            self._plan(self.study.scenario)
        except InputError as error:
            raise InputError(
                f"The recommended scenario, {self.study.recommended}, cannot be planned any more. {error.message} "
                "Otherwise, recommend another on the Overview."
            ) from error

    @property
    def fitted(self) -> Fitted:
        return self.study.current_fits[self.name]

    @cached_property
    def plan(self) -> Plan:
        return self._plan(self.study.scenario)

    @property
    def due(self) -> Plan:
        return self.results.due(self.fitted, self.plan)

    @cached_property
    def rival(self) -> Plan:
        """Oldest first within the same limit; or best value, if oldest first is the plan's own strategy."""
        return self._plan(replace(self.plan.as_limit, strategy=BEST_VALUE if self._by_age else OLDEST_FIRST))

    @cached_property
    def options(self) -> tuple[dict[str, Plan], list[str]]:
        """The plans to compare, and why any kept scenario is not among them."""
        limited, plans = self.plan.as_limit, {RECOMMENDED: self.plan}
        plans[STRATEGIES[self.rival.scenario.strategy]] = self.rival
        if self.study.scenario.limit != "due" and not self.due.is_empty:
            plans["Only what is due"] = self.due
        if any(limited.budgets) if limited.limit == "budgets" else limited.amount:
            plans["Half as much"] = self._scaled(0.5)
            if limited.limit != "share" or limited.amount <= 0.5:
                plans["Twice as much"] = self._scaled(2)
        plans[STRATEGIES[DO_NOTHING]] = self._plan(replace(limited, limit="share", amount=0, strategy=DO_NOTHING))
        others, missing = self.kept
        return plans | {f"{name} (kept)" if name in plans else name: plan for name, plan in others.items()}, missing

    @cached_property
    def kept(self) -> tuple[dict[str, Plan], list[str]]:
        """The plans of the kept scenarios that differ from the recommendation, and why any cannot be made."""
        (study, fit), plans, missing = self._asked, {}, []
        for name, scenario in study.scenarios.items():
            try:
                fitted, costs = study.fit_of(scenario, study.current_fits[fit]), scenario.costs or study.costs
                asked = replace(scenario, model=None, costs=None)
                if (asked, costs) != (self.study.scenario, self.study.costs) or fitted is not self.fitted:
                    plans[name] = self.results.plan(fitted, asked, costs)
            except InputError as error:
                missing.append(f"The scenario {name} is left out. {error.message}")
        return plans, missing

    @cached_property
    def holding(self) -> Plan | InputError:
        """The least budget that keeps breaks at the first year's level, under the same rules; or why none does."""
        try:
            return self._plan(replace(self.study.scenario, limit="hold", strategy=BEST_VALUE))
        except InputError as error:
            return error

    @cached_property
    def cases(self) -> dict[str, Plan | InputError]:
        """The recommendation's question, answered for low, central and high ageing."""
        return self.results.plans_by_case(self.fitted, self.study.scenario, self.study.costs)

    @cached_property
    def past(self) -> Backtest | InputError:
        """The test on the log's last years, or why there is none."""
        if self.study.checked.lender:
            return InputError("The model comes from another network, so this one's past years are no test of it.")
        try:
            result = self.results.backtest({self.name: self.fitted.model}, progress=self.progress)
        except InputError as error:
            return error
        if self.name in result.failures or not result.ranked:
            return result.failures.get(self.name) or InputError(f"No break was recorded {result.during}.")
        return result

    @property
    def _by_age(self) -> bool:
        return self.study.scenario.strategy == OLDEST_FIRST

    def _scaled(self, factor: float) -> Plan:
        limited = self.plan.as_limit
        budgets = tuple(factor * budget for budget in limited.budgets)
        return self._plan(replace(limited, amount=factor * limited.amount, budgets=budgets))

    def _plan(self, scenario: Scenario) -> Plan:
        return self.results.plan(self.fitted, scenario, self.study.costs)
