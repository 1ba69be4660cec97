"""Forecasts, backtests and plans of one network, each worked out once.

The pages, the reports and the command all ask here, so they cannot disagree.
"""

import hashlib
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable, Mapping
from copy import copy
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pipefail_core.basics.deriving import turn_at
from pipefail_core.basics.errors import InputError
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.models.forecasting.ageing import CASES
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.network import ONE_DAY, Network
from pipefail_core.planning.backlog import block_values
from pipefail_core.planning.budgets import by_budget
from pipefail_core.planning.costs import Costs, with_customers
from pipefail_core.planning.doubt import Doubt
from pipefail_core.planning.hindsight import Hindsight
from pipefail_core.planning.outlook import ECONOMIC, MOST_YEARS, Outlook
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.scenario import BEST_VALUE, Scenario
from pipefail_core.study.kept_backtests import KeptBacktests
from pipefail_core.validation.backtesting import Backtest, score_all
from pipefail_core.validation.scores import Score
from pipefail_core.validation.splits import default_cutoff, make_splits

T = TypeVar("T")
# A result grows with the pipes, so a large network keeps fewer of each kind.
_PIPES_KEPT, _FEWEST_KEPT, _MOST_KEPT = 1_600_000, 4, 24
# One page needs these for all of its models at once, however large the network.
_ALWAYS_MOST = ("score", "checks")


class Results:
    """`customers_out` gives those who lose water, by pipe id. It is asked only when a break is priced, and each time,
    so a change of layers gives new plans but keeps the forecasts and backtests.

    `backtests` are the study's: a backtest takes its fits from there if it can, and otherwise adds them.
    """

    def __init__(
        self,
        network: Network,
        customers_out: Callable[[], pd.Series | None] = lambda: None,
        backtests: KeptBacktests | None = None,
    ) -> None:
        self._backtests = backtests or KeptBacktests()
        self.network = network
        self._customers_out = customers_out
        self._last_customers: tuple[pd.Series | None, bytes] = None, b""
        self.most = min(_MOST_KEPT, max(_FEWEST_KEPT, _PIPES_KEPT // len(network.pipes)))
        self._kinds: defaultdict[Hashable, OrderedDict[Hashable, Any]] = defaultdict(OrderedDict)
        self._tested: set[Hashable] = set()
        # A study's tabs and its background work share their results.
        self._lock = threading.Lock()

    def remember(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of `work`, done once for this key. A key's first item is its kind.

        Each kind forgets its own oldest results, so many quick ones never push out a slow one. A thread that asks for
        what another is working out waits for it, and does the work itself only if the other gives up.
        """
        kind = _kind(key)
        with self._lock:
            kept = self._kinds[kind]
            if key in kept:
                kept.move_to_end(key)
                return kept[key]
        with turn_at(kept, key):
            with self._lock:
                if key in kept:
                    return kept[key]
            result = work()
            with self._lock:
                kept[key] = result
                while len(kept) > (_MOST_KEPT if kind in _ALWAYS_MOST else self.most):
                    kept.popitem(last=False)
        return result

    def known(self, key: Hashable) -> Any:
        """What is remembered under this key, or None."""
        with self._lock:
            return self._kinds[_kind(key)].get(key)

    def forget(self, key: Hashable) -> None:
        with self._lock:
            self._kinds[_kind(key)].pop(key, None)

    def serving(self, customers_out: Callable[[], pd.Series | None]) -> "Results":
        """The same results, shared with these, for one who has their own `customers_out`."""
        shared = copy(self)
        shared._customers_out = customers_out
        return shared

    def aged(self, fitted: Fitted, case: str) -> Fitted:
        return self.remember(("aged", fitted, case), partial(fitted.aged, case, self.network))

    def ageing_cases(self, fitted: Fitted, years: int) -> dict[str, pd.Series]:
        """The network's expected breaks by calendar year: in each case, and along the model's own curve."""

        def work() -> dict[str, pd.Series]:
            calendar, serving, yearly = (
                (self.network.end + ONE_DAY).year + np.arange(years),
                self.network.in_service,
                {},
            )
            for case in CASES if fitted.trend else (*CASES, ""):
                yearly[case] = pd.Series(serving @ self.aged(fitted, case).by_year(self.network, years), calendar)
            return yearly

        return self.remember(("cases", fitted, years), work)

    def forecast(self, fitted: Fitted, years: int) -> Forecast:
        return self.remember(("forecast", fitted, years), partial(fitted.forecast, self.network, years))

    def _customers(self) -> tuple[pd.Series | None, bytes]:
        """With their digest."""
        customers, last = self._customers_out(), self._last_customers
        if customers is None:
            return None, b""
        if customers is not last[0]:
            digest = hashlib.sha256(pd.util.hash_pandas_object(customers).to_numpy().tobytes()).digest()
            last = self._last_customers = customers, digest
        return last

    @property
    def pipes(self) -> pd.DataFrame:
        """Those in service, in a forecast's order, with all that `Costs` needs to price a break."""
        (customers, digest), network = self._customers(), self.network
        return self.remember(("pipes", digest), lambda: with_customers(network.pipes[network.in_service], customers))

    def renewal(self, fitted: Fitted, scenario: Scenario) -> RenewalForecast:
        """Whatever rests on the customers is remembered under this, which is a new one when they change."""
        return self._served(self._breaks(fitted, scenario))

    def _served(self, breaks: RenewalForecast) -> RenewalForecast:
        customers, digest = self._customers()
        if customers is None:
            return breaks
        return self.remember(("serving", breaks, digest), partial(breaks.serving, customers))

    def _breaks(self, fitted: Fitted, scenario: Scenario) -> RenewalForecast:
        """A fit with a trend has the same first year in every case of ageing, so that is forecast once."""

        def work() -> RenewalForecast:
            if fitted.trend and scenario.ageing:
                return self._breaks(fitted, replace(scenario, ageing="")).under(scenario.ageing)
            return RenewalForecast.of(fitted, self.network, scenario)

        return self.remember(("renewal", fitted, RenewalForecast.key(scenario)), work)

    def planner(self, fitted: Fitted, scenario: Scenario, costs: Costs) -> Planner:
        """It does not depend on the scenario's limit or its number of years, so changing those is quick."""
        return self._planner(self.renewal(fitted, scenario), scenario, costs)

    def _planner(self, renewal: RenewalForecast, scenario: Scenario, costs: Costs) -> Planner:
        unlimited = scenario.unlimited
        return self.remember(("planner", renewal, unlimited, costs), partial(Planner, renewal, unlimited, costs))

    def plan(self, fitted: Fitted, scenario: Scenario, costs: Costs) -> Plan:
        key = "plan", fitted, scenario, costs, self._customers()[1]
        return self.remember(key, lambda: self.planner(fitted, scenario, costs).plan(scenario))

    def plans_by_case(self, fitted: Fitted, scenario: Scenario, costs: Costs) -> dict[str, Plan | InputError]:
        """The same question, answered for low, central and high ageing."""
        answers: dict[str, Plan | InputError] = {}
        for case in CASES:
            same = case == self.renewal(fitted, scenario).case
            try:
                answers[case] = self.plan(fitted, scenario if same else replace(scenario, ageing=case), costs)
            except InputError as error:
                answers[case] = error
        return answers

    def doubt(self, plan: Plan) -> Doubt:
        return self.remember(("doubt", plan), partial(Doubt.of, plan))

    def by_budget(self, fitted: Fitted, plan: Plan) -> pd.DataFrame:
        planner = self.planner(fitted, plan.scenario, plan.costs)
        return self.remember(("by budget", plan), partial(by_budget, planner, plan))

    def due(self, fitted: Fitted, plan: Plan) -> Plan:
        """The plan that does all that is due and nothing else, under this one's rules."""
        return self.plan(fitted, replace(plan.scenario, limit="due", strategy=BEST_VALUE), plan.costs)

    def blocks(self, plan: Plan, with_treatments: bool = True) -> pd.DataFrame:
        """`block_values` as this plan begins."""
        question = (
            plan.renewal,
            plan.costs,
            int(plan.candidates.years[0]),
            plan.scenario.treatments if with_treatments else (),
        )
        return self.remember(("blocks", *question), partial(block_values, *question))

    def backlog(self, plan: Plan) -> pd.DataFrame:
        """The blocks that are due for renewal by then."""
        blocks = self.blocks(plan, with_treatments=False)
        return blocks[(blocks["economic_year"] <= plan.calendar[0]).fillna(False)]

    def outlook(self, fitted: Fitted, scenario: Scenario, costs: Costs, basis: str, years: int = MOST_YEARS) -> Outlook:
        """It begins when the scenario's plan does, and has its ageing and its new material."""
        renewal = self.renewal(fitted, scenario)
        question = renewal, costs, basis, years, renewal.years_until(scenario.first_year)
        return self.remember(("outlook", *question), partial(Outlook.of, *question))

    def outlooks_by_case(self, fitted: Fitted, scenario: Scenario, costs: Costs) -> dict[str, Outlook]:
        """The economic basis, for low, central and high ageing."""
        asked = {case: replace(scenario, ageing=case) for case in CASES} | {
            self.renewal(fitted, scenario).case: scenario
        }
        return {case: self.outlook(fitted, asked[case], costs, ECONOMIC) for case in CASES}

    def backtest(
        self,
        models: Mapping[str, Model],
        kind: str = "date",
        cutoff: date | None = None,
        years: int | None = None,
        progress: Progress = silent,
    ) -> Backtest:
        """Each model is scored once for each split."""
        how = self._how(kind, cutoff, years)

        def work() -> Backtest:
            splits = self.remember(("splits", how), partial(make_splits, self.network, *how))

            def score(model: Model, report: Progress) -> Score | InputError:
                scored = partial(self._backtests.score, self.network.digest, model, splits, report)
                return self.remember(("score", how, model), scored)

            return score_all(models, splits, score, progress)

        tested = {(how, model) for model in models.values()}
        try:
            result = self.remember(("backtest", how, tuple(models.items())), work)
        except InputError:
            self._tested.update(tested)
            raise
        self._tested.update(tested)
        return result

    def has_tested(
        self, model: Model, kind: str = "date", cutoff: date | None = None, years: int | None = None
    ) -> bool:
        """Whether `backtest` has given its answer or its refusal for this model, so that asking again is quick."""
        return (self._how(kind, cutoff, years), model) in self._tested

    def _how(self, kind: str, cutoff: date | None, years: int | None) -> tuple[str, date | None, int | None]:
        return kind, cutoff or (default_cutoff(self.network) if kind == "date" else None), years

    def hindsight(self, result: Backtest, name: str, plan: Plan) -> pd.DataFrame:
        """`Hindsight.table` with this plan's own money or length, year by year, so that the two can be compared."""
        past = self._past(result, name, plan)
        return self.remember(("followed", past, plan), partial(past.table, plan.as_limit, plan.costs, self._planner))

    def due_then(self, result: Backtest, name: str, plan: Plan) -> Plan:
        """What was due under this plan's rules at the backtest's cut-off."""
        past = self._past(result, name, plan)
        return self.remember(("due then", past, plan), partial(past.due, plan.scenario, plan.costs, self._planner))

    def _past(self, result: Backtest, name: str, plan: Plan) -> Hindsight:
        asked = plan.scenario.ageing, plan.renewal.new_material
        past = self.remember(
            ("hindsight", result, name, *asked), partial(Hindsight.after, result, name, self.network, *asked)
        )
        served = self._served(past.renewal)
        return self.remember(("hindsight served", served), partial(replace, past, renewal=served))


def _kind(key: Hashable) -> Hashable:
    return key[0] if isinstance(key, tuple) else key
