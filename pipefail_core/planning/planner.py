"""Turn a scenario into a plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, number
from pipefail_core.models.base import Fitted
from pipefail_core.network import Network
from pipefail_core.planning import selection
from pipefail_core.planning.bound import upper_bound
from pipefail_core.planning.candidates import Candidates
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.decisions import PIN
from pipefail_core.planning.grouping import Grouping
from pipefail_core.planning.plans import Plan, Work
from pipefail_core.planning.pressure import PressureScheme
from pipefail_core.planning.rates import mid_year_discounts
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.scenario import BEST_VALUE, DO_NOTHING, Scenario
from pipefail_core.planning.timing import worth_by_year
from pipefail_core.planning.value import NEVER

_HALVINGS, _HORIZONS_KEPT = 14, 2
# A rate that is level in theory must count as level in practice.
_ROUNDING = 1 + 1e-9


def plan(fitted: Fitted, network: Network, scenario: Scenario | None = None, costs: Costs | None = None) -> Plan:
    """Make the renewal programme that answers a scenario.

    Args:
        fitted: Any fitted model that gives numbers of breaks, which is all but 'age'.
        network: The pipes to plan for.
        scenario: The years, the limit and the rules. The default renews 1% of the length a year for ten years.
        costs: The utility's costs. The default is those kept with the scenario, or else placeholders.

    Returns:
        The plan. `programme` has a row for each pipe worked on, with its `year`, `project`, `action`, `length_m`,
        `cost` and `breaks_avoided`. `projects` has a row for each project, with its `npv` and `economic_year`.
        `yearly` has a row for each year, with `spend`, `length_m` and `expected_breaks`. `breaks_avoided` counts
        those within the plan's years. `npv` is the whole-life value of the work, as the plan begins.

    Raises:
        InputError: The model only ranks, the scenario names an unknown pipe, or no budget reaches the target.
    """
    scenario = scenario or Scenario()
    return Planner(RenewalForecast.of(fitted, network, scenario), scenario, costs or scenario.costs or Costs()).plan()


@dataclass(frozen=True, eq=False)
class Planner:
    """The projects of a scenario, and what each is worth. Its limit and its years can then be moved at little cost."""

    renewal: RenewalForecast
    scenario: Scenario
    costs: Costs

    def plan(self, asked: Scenario | None = None) -> Plan:
        """`asked` may differ from the planner's own scenario in its limit and its number of years alone."""
        asked = asked or self.scenario
        if asked.limit == "share":
            return self._within(asked, None, np.full(asked.years, asked.amount * self.renewal.length_m.sum()))
        if asked.limit == "due":
            return self._within(asked, None, np.full(asked.years, np.inf))
        if asked.limit in ("target", "hold"):
            return self.for_budget(self._least_budget(asked), asked)
        given = asked.budgets if asked.limit == "budgets" else (asked.amount,)
        budgets = np.array(given, float)[np.minimum(np.arange(asked.years), len(given) - 1)]
        return self._within(asked, budgets, budgets)

    def for_budget(self, budget: float, asked: Scenario | None = None) -> Plan:
        asked = asked or replace(self.scenario, limit="budget", amount=budget)
        budgets = np.full(asked.years, budget)
        return self._within(asked, budgets, budgets)

    def bound(self, plan: Plan) -> float:
        """The most risk that any choice of these projects could avoid, within the plan's years, for the same money."""
        candidates, grouping, years = plan.candidates, plan.grouping, plan.candidates.years
        budgets = plan.yearly["spend"].to_numpy() if plan.budgets is None else plan.budgets
        usable = grouping.usable(candidates.timing.price.min(axis=1) <= budgets.max())
        discounts = mid_year_discounts(self.costs.discount_rate, years - years[0])
        # Renewal removes the most, so no action passes its breaks at the lowest price of all.
        removed = grouping.appraisals[0].removed.by_year(years) * discounts
        from_then_on = np.cumsum(removed[:, ::-1], axis=1)[:, ::-1]
        prices = [np.where(each.suits, each.price, np.inf) for each in grouping.appraisals]
        lowest = np.min([candidates.timing.price.min(axis=1), *prices], axis=0)
        by_pressure = plan.scheme.appraisal.removed.total(years) @ discounts if plan.scheme else 0
        return float(by_pressure + upper_bound(from_then_on[usable], lowest[usable], budgets))

    @cached_property
    def scheme(self) -> PressureScheme | None:
        return PressureScheme.of(self.renewal, self.scenario, self.costs)

    @cached_property
    def _plain(self) -> Grouping:
        return Grouping(self.renewal, self.scenario, self.costs)

    @cached_property
    def _at_lower_pressure(self) -> Grouping:
        assert self.scheme is not None
        return Grouping(self.scheme.applied_to(self.renewal), self.scenario, self.costs)

    @cached_property
    def _candidates(self) -> Callable[[Grouping, int], Candidates]:
        """Those of the last numbers of years that were asked for are kept."""
        return lru_cache(_HORIZONS_KEPT)(
            lambda grouping, years: Candidates(grouping, grouping.first + np.arange(years))
        )

    def _within(self, asked: Scenario, budgets: Floats | None, room: Floats) -> Plan:
        """`room` is the money of each year; or without `budgets`, its length."""
        scheme, grouping = self.scheme, self._plain
        affordable = scheme and (room[0] > 0 if budgets is None else scheme.price <= room[0])
        if scheme and affordable and scheme.is_due(grouping.first) and asked.strategy != DO_NOTHING:
            grouping = self._at_lower_pressure
            room = room if budgets is None else np.append(room[0] - scheme.price, room[1:])
        else:
            scheme = None
        candidates = self._candidates(grouping, asked.years)
        timing = candidates.timing
        size = np.broadcast_to(grouping.length_m[:, None], timing.price.shape) if budgets is None else timing.price
        usable = grouping.usable(size.min(axis=1) <= room.max())
        wanted = usable[:, None] & (timing.helps & (timing.delay_cost >= 0) if asked.limit == "due" else True)
        merit = np.where(wanted & ~candidates.ruled_out, candidates.merit, -np.inf)
        forced, shared = grouping.forced & usable, timing.saving > 0
        offer = selection.Offer(merit, size, forced, grouping.street, asked.street_rest, shared)
        year = np.full(len(size), NEVER)
        if asked.strategy != DO_NOTHING:
            exact = asked.limit in ("budget", "budgets") and asked.strategy == BEST_VALUE
            pins = selection.pinned(offer, np.where(usable, candidates.pinned_year, NEVER), grouping.decision, room)
            best = self._exactly(candidates, *selection.around(offer, room, pins)) if exact else None
            year = selection.in_order(offer, room, pins if best is None else np.where(pins == NEVER, best, pins))
        notes = self._notes(candidates, offer, year, room, scheme)
        return Plan(self.renewal, asked, self.costs, candidates, budgets, Work.of(candidates, year), scheme, notes)

    def _exactly(self, candidates: Candidates, offer: selection.Offer, budgets: Floats) -> Ints | None:
        """In a small case, the work that gains by being done within the plan is scheduled as well as it can be."""
        if not 0 < offer.merit.size <= selection.MOST_EXACT or offer.forced.any():
            return None
        years, grouping = candidates.years, candidates.grouping
        found = worth_by_year(grouping.appraisals, years, grouping.works, self.costs.roadworks_saving, offer.rest)
        gain = found.worth[:, : len(years)] - found.of_waiting[:, [len(years) - 1]]
        return selection.exactly(np.where(offer.merit > -np.inf, gain, 0), offer, budgets)

    def _least_budget(self, asked: Scenario) -> float:
        """Breaks must stay at the target in every year or, if they start above it, get there by the last."""
        today, km = self.renewal.old.total(np.array([self._plain.first]))[0], self.renewal.length_m.sum() / 1000
        target = _ROUNDING * (today if asked.limit == "hold" else asked.amount * km / 100)

        def breaks(budget: float) -> float:
            yearly = self.for_budget(budget, asked).breaks
            return float(yearly[-1] if today > target else yearly.max())

        if asked.strategy == DO_NOTHING or breaks(0) <= target:
            return 0.0
        everything = self._plain.appraisals[0].price.sum() + (self.scheme.price if self.scheme else 0)
        low, high = 0.0, everything / 4096
        while breaks(high) > target:
            if high >= everything:
                remedy = "Set a higher rate to reach" if asked.limit == "hold" else "Raise the target"
                raise InputError(
                    f"No budget brings the rate to {number(100 * target / km)} breaks per 100 km a year; this scenario "
                    f"gets no lower than {number(100 * breaks(high) / km)}. {remedy}, or open more pipes to renewal.",
                    "--target RATE",
                )
            low, high = high, 2.001 * high
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if breaks(middle) <= target else (middle, high)
        return high

    def _decision_notes(self, grouping: Grouping, year: Ints) -> list[str]:
        decisions = self.scenario.decisions
        if not decisions or self.scenario.strategy == DO_NOTHING:
            return []
        notes = [f"The plan follows {count(len(decisions), 'decision')} to pin, defer or drop a project."]
        left = set(grouping.pipe_decision[grouping.members.T @ (year != NEVER) == 0].tolist())
        if unmet := sum(each.kind == PIN and place in left for place, each in enumerate(decisions)):
            notes.append(
                f"{count(unmet, 'project')} that you pinned could not be done in full, as the year is outside the plan "
                "or its limit is too low. Raise the limit, or choose another year."
            )
        if gone := {pipe for each in decisions for pipe in each.pipe_ids} - set(self.renewal.pipes["pipe_id"]):
            notes.append(f"Your decisions name {count(len(gone), 'pipe')} no longer in service, to no effect.")
        return notes

    def _notes(
        self, candidates: Candidates, offer: selection.Offer, year: Ints, room: Floats, scheme: PressureScheme | None
    ) -> tuple[str, ...]:
        grouping = candidates.grouping
        notes, scenario = list(grouping.under_works.notes), self.scenario
        if grouping.bundling == "none" and scenario.bundle != "none":
            notes.append(
                "The inventory has no streets or geometry, so the plan is by single pipe. "
                "Short ones need bundling by hand."
            )
        if missed := int((offer.forced & (year == NEVER)).sum()):
            notes.append(
                f"{count(missed, 'project')} that you forced in did not fit within the limit, and had to be left out."
            )
        notes += self._decision_notes(grouping, year)
        due = candidates.timing.delay_cost[:, -1] >= 0
        if short := int((due & grouping.too_short & grouping.is_whole & (year == NEVER)).sum()):
            notes.append(
                f"{count(short, 'stretch', 'stretches')} of under {grouping.shortest_m:g} m would be due, "
                "but too short to be dug alone. Force in any that should be."
            )
        due &= offer.merit[:, -1] > -np.inf
        if room.max() and (large := int((due & (offer.size.min(axis=1) > room.max())).sum())):
            notes.append(f"{count(large, 'block')} would be due, but too large for any one year's limit.")
        if self.scheme and not scheme and scenario.strategy != DO_NOTHING:
            why = (
                "it does not fit in the first year's limit"
                if self.scheme.is_due(candidates.years[0])
                else "it would cost more than it saves"
            )
            notes.append(f"Lower pressure is left out, because {why}.")
        for action in grouping.actions:
            if not action.suits.any():
                notes.append(f"No pipe suits {action.name}: check the materials and sizes that it is allowed on.")
        ahead, trusted = candidates.years[-1] + 1, max(self.renewal.network.window_years / 2, 5)
        if ahead > trusted:
            notes.append(
                f"The plan ends {ahead} years after a log of {count(self.renewal.network.window_years, 'year')}. "
                f"Beyond about {trusted:.0f} years it is more assumption than forecast, so plan again as breaks come."
            )
        return tuple(notes)
