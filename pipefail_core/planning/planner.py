"""Turn a scenario into a plan."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from pipefail_core.basics.arrays import Floats, Ints, Mask, day_numbers
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, listing, number
from pipefail_core.models.base import Fitted
from pipefail_core.network import Network
from pipefail_core.planning import selection
from pipefail_core.planning.costs import Costs, rows_where
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.projects import bundle
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.scenario import BEST_VALUE, DO_NOTHING, OLDEST_FIRST, Scenario
from pipefail_core.planning.selection import NEVER

_HALVINGS = 16
_MULTIPLES = (0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)


def plan(fitted: Fitted, network: Network, scenario: Scenario | None = None, costs: Costs | None = None) -> Plan:
    """Make the renewal programme that answers a scenario.

    Args:
        fitted: Any fitted model that gives numbers of breaks, which is all but 'age'.
        network: The pipes to plan for.
        scenario: The years, the limit and the rules. The default renews 1% of the length a year for ten years.
        costs: The utility's costs. The defaults are placeholders.

    Returns:
        The plan. `programme` has a row for each renewed pipe, with its `year`, `project`, `length_m`, `cost` and
        `breaks_avoided`. `yearly` has a row for each year, with `spend`, `length_m` and `expected_breaks`.
        `breaks_avoided` counts those within the plan's years, and `npv` is the net present value.

    Raises:
        InputError: The model only ranks, the scenario names an unknown pipe, or no budget reaches the target.
    """
    scenario = scenario or Scenario()
    return Planner(RenewalForecast.of(fitted, network, scenario), scenario, costs or Costs()).plan()


@dataclass(frozen=True, eq=False)
class Planner:
    """The projects of a scenario, and what each is worth. Its limit can then be moved at little cost."""

    renewal: RenewalForecast
    scenario: Scenario
    costs: Costs

    def plan(self, limit: str | None = None, amount: float | None = None) -> Plan:
        scenario = replace(
            self.scenario, limit=limit or self.scenario.limit, amount=self.scenario.amount if amount is None else amount
        )
        budget = scenario.amount if scenario.limit == "budget" else None
        if scenario.limit == "target":
            budget = self._least_budget(scenario.amount)
        if budget is None:
            year = self._schedule(self._lengths, scenario.amount * self.renewal.pipes["length_m"].sum())
        else:
            year = self._schedule(self._prices, budget)
            if scenario.limit == "budget" and scenario.strategy == BEST_VALUE:
                year = selection.exactly(self._values, self._prices, budget, year, self._forced)
        return self._made(scenario, year, budget)

    def bound(self, plan: Plan) -> float:
        """The most risk that any choice of these projects could avoid with the same money."""
        budgets = plan.yearly["spend"].to_numpy() if plan.budget is None else np.full(self.scenario.years, plan.budget)
        return selection.upper_bound(self._values, self._prices, budgets)

    def benefit_curve(self, plan: Plan) -> pd.DataFrame:
        """`breaks_avoided` by yearly `budget`, indexed by multiples of the plan's. More money never avoids less."""
        middle = plan.yearly_budget or 0.01 * self._prices.sum()
        budgets = middle * np.array(_MULTIPLES)
        avoided = [selection.total_value(self._avoided, self._schedule(self._prices, budget)) for budget in budgets]
        if plan.yearly_budget:
            avoided[_MULTIPLES.index(1)] = plan.breaks_avoided
        return pd.DataFrame({"budget": budgets, "breaks_avoided": np.maximum.accumulate(avoided)}, _MULTIPLES)

    @cached_property
    def bundling(self) -> str:
        """'street', 'adjacent' or 'none': what the scenario asks for, as far as the data allow."""
        wanted, pipes = self.scenario.bundle, self.renewal.pipes
        streets = "street" in pipes and pipes["street"].notna().any()
        if wanted == "none":
            return "none"
        if streets and (wanted != "adjacent" or self.renewal.graph is None):
            return "street"
        return "none" if self.renewal.graph is None else "adjacent"

    @cached_property
    def _open(self) -> Ints:
        """The pipes that may be renewed."""
        pipes, zone = self.renewal.pipes, self.scenario.zone
        inside = rows_where(pipes, *zone) if zone else np.ones(len(pipes), bool)
        laid = (pipes["installed"] < pd.Timestamp(self.renewal.forecast.start)).to_numpy()
        return np.flatnonzero((inside | self._named(self.scenario.force)) & laid & ~self._named(self.scenario.keep_out))

    @cached_property
    def _project(self) -> Ints:
        """The project of each open pipe."""
        rows, pipes = self._open, self.renewal.pipes
        if self.bundling == "none" or not len(rows):
            return np.arange(len(rows))
        graph, group = self.renewal.graph, np.zeros(len(rows), int)
        if self.bundling == "street":
            group = pd.factorize(pipes["street"].iloc[rows])[0]
            if graph is None:
                group = np.where(group < 0, -1 - np.arange(len(rows)), group)
        length = pipes["length_m"].to_numpy()[rows]
        priority = {
            BEST_VALUE: self._pipe_values[rows, 0] / self._pipe_prices[rows],
            OLDEST_FIRST: -day_numbers(pipes["installed"])[rows],
        }
        wanted = priority.get(self.scenario.strategy, self.renewal.forecast.expected[rows] / length)
        return bundle(wanted, length, group, None if graph is None else graph[rows][:, rows], self.scenario.min_length)

    @cached_property
    def _merge(self) -> sparse.csr_array:
        shape = (self._project.max(initial=-1) + 1, len(self.renewal.pipes))
        return sparse.csr_array((np.ones(len(self._open)), (self._project, self._open)), shape=shape)

    @cached_property
    def _pipe_prices(self) -> Floats:
        return self.costs.renewing(self.renewal.pipes)

    @cached_property
    def _pipe_values(self) -> Floats:
        """The discounted cost of the breaks avoided, by the year of renewal."""
        each = self.costs.repair + self.costs.consequences(self.renewal.pipes)
        if not each.any() and self.scenario.strategy == BEST_VALUE:
            raise InputError(
                "A break costs nothing here, so no pipe has any value. Give a repair cost or a consequence."
            )
        return self.renewal.avoided(self.costs.discount_rate) * each[:, None]

    @cached_property
    def _prices(self) -> Floats:
        return self._merge @ self._pipe_prices + self.costs.set_up

    @cached_property
    def _lengths(self) -> Floats:
        return self._merge @ self.renewal.pipes["length_m"].to_numpy()

    @cached_property
    def _values(self) -> Floats:
        return self._merge @ self._pipe_values

    @cached_property
    def _avoided(self) -> Floats:
        return self._merge @ self.renewal.avoided()

    @cached_property
    def _forced(self) -> Mask:
        return self._merge @ self._named(self.scenario.force) > 0

    @cached_property
    def _merit(self) -> Floats:
        strategy, lengths = self.scenario.strategy, self._lengths[:, None]
        if strategy == BEST_VALUE:
            return np.where(self._values > 0, self._values / self._prices[:, None], -np.inf)
        if strategy == OLDEST_FIRST:
            laid = self._merge @ (
                day_numbers(self.renewal.pipes["installed"]) * self.renewal.pipes["length_m"].to_numpy()
            )
            return np.broadcast_to(-laid[:, None] / lengths, self._values.shape)
        ahead = np.cumsum((self._merge @ self.renewal.forecast.by_year)[:, ::-1], axis=1)[:, ::-1]
        return ahead / lengths if strategy == "highest-rate" else ahead

    def _named(self, names: tuple[str, ...]) -> Mask:
        pipes, found = self.renewal.pipes, np.zeros(len(self.renewal.pipes), bool)
        if not names:
            return found
        streets = pipes["street"].fillna("").str.casefold() if "street" in pipes else pd.Series("", pipes.index)
        folded = {name.casefold() for name in names if name}
        found = (pipes["pipe_id"].isin(names) | streets.isin(folded)).to_numpy()
        known = {*pipes["pipe_id"][found], *streets[found]}
        if unknown := [name for name in names if name not in known and name.casefold() not in known]:
            raise InputError(f"No pipe in service has the id or street {listing(unknown, 'or')}. Check the spelling.")
        return found

    def _schedule(self, size: Floats, room: float) -> Ints:
        if self.scenario.strategy == DO_NOTHING:
            return np.full(len(size), NEVER)
        return selection.in_order(self._merit, size, room, self._forced)

    def _least_budget(self, target: float) -> float:
        """The rate must stay at the target in every year or, if it starts above it, get there by the last."""
        km = self.renewal.pipes["length_m"].sum() / 1000
        starts_above = self.renewal.forecast.by_year[:, 0].sum() / km * 100 > target

        def rate(budget: float) -> float:
            breaks = self._made(self.scenario, self._schedule(self._prices, budget), budget).breaks
            return float(breaks[-1] if starts_above else breaks.max()) / km * 100

        if rate(0) <= target:
            return 0.0
        low, high = 0.0, self._prices.sum() / 1024
        while rate(high) > target:
            if high >= self._prices.sum():
                raise InputError(
                    f"No budget brings the rate to {number(target)} breaks per 100 km a year; "
                    "this scenario gets no lower than "
                    f"{number(rate(high))}. Raise the target, or open more pipes to renewal.",
                    "--target RATE",
                )
            low, high = high, 2.001 * high
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if rate(middle) <= target else (middle, high)
        return high

    def _made(self, scenario: Scenario, year: Ints, budget: float | None) -> Plan:
        done = np.flatnonzero(year != NEVER)
        number_of = np.zeros(len(year), int)
        if len(done):
            number_of[done[np.lexsort((-self._merit[done, year[done]], year[done]))]] = np.arange(1, len(done) + 1)
        taken = year[self._project] != NEVER
        rows, project = self._open[taken], self._project[taken]
        share = self.renewal.pipes["length_m"].to_numpy()[rows] / self._lengths[project]
        cost = self._pipe_prices[rows] + self.costs.set_up * share
        return Plan(
            self.renewal,
            scenario,
            self.costs,
            budget,
            self.bundling,
            rows,
            year[project],
            number_of[project],
            cost,
            self._notes(year),
        )

    def _notes(self, year: Ints) -> tuple[str, ...]:
        notes, window = [], self.renewal.network.window_years
        if self.bundling == "none" and self.scenario.bundle != "none":
            notes.append(
                "The inventory has no streets or geometry, so the plan is by single pipe. "
                "Short ones need bundling by hand."
            )
        if missed := int((self._forced & (year == NEVER)).sum()):
            notes.append(
                f"{count(missed, 'project')} that you forced in did not fit within the limit, and had to be left out."
            )
        if self.bundling != "none" and (short := int((self._lengths[year != NEVER] < self.scenario.min_length).sum())):
            notes.append(f"{count(short, 'project')} under the shortest length had no neighbour to join.")
        if self.scenario.years > max(window / 2, 5):
            notes.append(
                f"The plan looks {self.scenario.years} years ahead on {count(window, 'year')} of records. Beyond about "
                f"{max(window / 2, 5):.0f} years it is an assumption more than a forecast: "
                "plan again as breaks come in."
            )
        return tuple(notes)
