"""A renewal programme, and what follows from it."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, day_numbers
from pipefail_core.basics.deriving import cached_property
from pipefail_core.models.forecasting.totals import Total, Uncertainty, yearly_totals
from pipefail_core.network import ONE_DAY
from pipefail_core.network.blocks import blocks_of
from pipefail_core.planning.candidates import Candidates
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.grouping import Grouping
from pipefail_core.planning.pressure import PressureScheme
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.scenario import PRESSURE, Scenario
from pipefail_core.planning.value import NEVER

_DESCRIBED = ("street", "material", "diameter_mm", "installed", "past_breaks", "members")


class Work(NamedTuple):
    """A row for each pipe that is worked on, in the order of the projects. `rows` places it among those in service.

    `year` counts from the plan's start, and `action` is a place among the candidates' actions. `cost` includes the
    pipe's share, by length, of its project's set-up, and is after its `saving`. `chosen` has each project's candidate.
    """

    rows: Ints
    year: Ints
    project: Ints
    action: Ints
    cost: Floats
    saving: Floats
    chosen: Ints

    @classmethod
    def of(cls, candidates: Candidates, year: Ints) -> "Work":
        """From each candidate's year. A treatment leaves out those pipes of a project that it does not suit."""
        done, timing, grouping = np.flatnonzero(year != NEVER), candidates.timing, candidates.grouping
        done = done[np.lexsort((-candidates.merit[done, year[done]], year[done]))]
        cells = grouping.members[done].tocoo()
        action = timing.action[done, year[done]].astype(int)[cells.row]
        suited = np.array([each.suits for each in grouping.actions])[action, cells.col]
        rows, project, action = cells.col[suited], cells.row[suited], action[suited]
        length, when = grouping.renewal.length_m[rows], (done[project], year[done][project])
        set_up = grouping.costs.set_up * length / np.bincount(project, length)[project]
        full = np.array([each.price for each in grouping.actions])[action, rows] + set_up
        saving = full * timing.saving[when] / (timing.price[when] + timing.saving[when])
        return cls(rows, year[done][project], project + 1, action, full - saving, saving, done)


class Effects(NamedTuple):
    """A row for each of `Plan.rows`: the breaks removed in each of the plan's years, over the action's whole `life`,
    and over that life `discounted` to the plan's start."""

    by_year: Floats
    life: Floats
    discounted: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Work is done and paid for as a year begins. `budgets` is None where the limit is not money.

    `renewal` is what happens with nothing done. A pressure `scheme` starts in the first year, and the other work is
    valued at the lower pressure.
    """

    renewal: RenewalForecast
    scenario: Scenario
    costs: Costs
    candidates: Candidates
    budgets: Floats | None
    work: Work
    scheme: PressureScheme | None
    planning_notes: tuple[str, ...]

    @property
    def grouping(self) -> Grouping:
        return self.candidates.grouping

    @property
    def notes(self) -> tuple[str, ...]:
        customers = self.costs.customer_notes(self.renewal.pipes)
        return tuple(dict.fromkeys((*self.planning_notes, *customers, *self.renewal.notes)))

    @property
    def is_empty(self) -> bool:
        return not len(self.rows)

    @property
    def calendar(self) -> Ints:
        return self.renewal.forecast.start.year + self.candidates.years

    @property
    def start(self) -> date:
        return max(self.renewal.forecast.start, date(self.scenario.first_year or 1, 1, 1))

    @property
    def end(self) -> date:
        return (pd.Timestamp(self.start) + pd.DateOffset(years=self.scenario.years)).date() - ONE_DAY

    @property
    def rows(self) -> Ints:
        """The pipes of the work, and then those of the pressure scheme."""
        return np.append(self.work.rows, np.flatnonzero(self.scheme.zone)) if self.scheme else self.work.rows

    def effects_under(self, renewal: RenewalForecast, discount_rate: float) -> Effects:
        """What this same work would do, were the breaks and the discount rate otherwise."""
        work, years = self.work, self.candidates.years
        old = self.scheme.applied_to(renewal).old if self.scheme else renewal.old
        by_year, life, discounted = np.zeros((len(self.rows), len(years))), *np.zeros((2, len(self.rows)))
        for place, action in enumerate(self.grouping.actions):
            at = np.flatnonzero(work.action == place)
            rows, year = work.rows[at], work.year[at]
            removed = old.take(rows).scaled(action.removes[rows])
            added = renewal.new.take(rows).scaled(np.full(len(rows), float(action.as_new)))
            age = np.arange(len(years)) - year[:, None]
            new_breaks = np.take_along_axis(added.by_year(np.arange(len(years))), np.maximum(age, 0), 1)
            by_year[at] = np.where((age >= 0) & (age < action.life), removed.by_year(years) - new_breaks, 0)
            for total, rate in ((life, 0.0), (discounted, discount_rate)):
                gross = removed.over_life(years[year], action.life, rate)
                total[at] = (gross - added.over_life(0 * year, action.life, rate)) * (1.0 + rate) ** -year
        if self.scheme:
            zone, at = np.flatnonzero(self.scheme.zone), np.arange(len(work.rows), len(self.rows))
            removed = renewal.old.take(zone).scaled(np.full(len(zone), self.scheme.share))
            by_year[at] = removed.by_year(years)
            for total, rate in ((life, 0.0), (discounted, discount_rate)):
                total[at] = removed.over_life(np.full(len(zone), years[0]), self.scheme.appraisal.action.life, rate)
        return Effects(by_year, life, discounted)

    @cached_property
    def effects(self) -> Effects:
        return self.effects_under(self.renewal, self.costs.discount_rate)

    @property
    def breaks_if_nothing(self) -> Floats:
        return self.renewal.old.total(self.candidates.years)

    @property
    def breaks(self) -> Floats:
        """The network's expected breaks in each year."""
        return self.breaks_if_nothing - self.effects.by_year.sum(axis=0)

    @property
    def last_breaks_on_new_pipes(self) -> float:
        """Those of the last year's `breaks` that come on mains which this plan has made as new."""
        work, years = self.work, self.scenario.years
        new_for = np.array([action.life * action.as_new for action in self.grouping.actions])[work.action]
        age = years - 1 - work.year
        by_age = self.renewal.new.take(work.rows).by_year(np.arange(years))
        return float(by_age[np.arange(len(age)), age] @ (age < new_for))

    @property
    def breaks_avoided(self) -> float:
        """Within the plan's years."""
        return float(self.effects.by_year.sum())

    @property
    def breaks_avoided_whole_life(self) -> float:
        return float(self.effects.life.sum())

    @property
    def uncertainty(self) -> Uncertainty:
        return self.renewal.uncertainty_over(self.scenario.years)

    def total_of(self, breaks: Floats) -> Total:
        """The sum of a number of breaks in each of the plan's years, with its 90% range."""
        return self.uncertainty.total(breaks, self.candidates.years[0])

    def range_of(self, breaks: Floats) -> pd.DataFrame:
        """The same for each year alone, by calendar year."""
        return yearly_totals(self.uncertainty, breaks, self.candidates.years[0]).set_axis(self.calendar)

    @property
    def total(self) -> Total:
        return self.total_of(self.breaks)

    @property
    def spend_by_year(self) -> Floats:
        spend = np.bincount(self.work.year, self.work.cost, self.scenario.years).astype(float)
        spend[0] += self.scheme.price if self.scheme else 0
        return spend

    @property
    def spend(self) -> float:
        return float(self.spend_by_year.sum())

    def spend_at(self, discount_rate: float) -> float:
        """Discounted to the plan's start."""
        return float(self.spend_by_year @ (1.0 + discount_rate) ** -np.arange(self.scenario.years))

    @property
    def yearly_budget(self) -> float:
        return self.spend / self.scenario.years if self.budgets is None else float(self.budgets.mean())

    @property
    def as_limit(self) -> Scenario:
        """The scenario, with a goal turned into the money that meets it, so that another strategy can have the same."""
        if self.scenario.limit == "due":
            # The last budget carries on, and this plan has no money beyond its own years.
            return replace(self.scenario, limit="budgets", budgets=(*np.ceil(self.spend_by_year).tolist(), 0.0))
        if self.scenario.limit in ("target", "hold"):
            return replace(self.scenario, limit="budget", amount=self.yearly_budget)
        return self.scenario

    @property
    def length_m(self) -> float:
        return float(self.renewal.length_m[self.work.rows].sum())

    @property
    def cost_per_break(self) -> float:
        """Over the work's whole life."""
        return self.spend / self.breaks_avoided_whole_life if self.breaks_avoided_whole_life > 0 else np.nan

    @cached_property
    def break_costs(self) -> Floats:
        """What one break costs on each of `rows`."""
        return self.costs.of_a_break(self.renewal.pipes)[self.rows]

    @cached_property
    def customer_hours(self) -> dict[str, Floats]:
        """Without water because of breaks, in each year: with the work and without. Empty if customers are unknown."""
        each = self.costs.customer_hours(self.renewal.pipes)
        if each is None:
            return {}
        if_nothing = self.renewal.old.scaled(each).total(self.candidates.years)
        avoided = each[self.rows] @ self.effects.by_year
        return {"customer_hours": if_nothing - avoided, "customer_hours_if_nothing": if_nothing}

    @cached_property
    def worth(self) -> dict[str, float]:
        """Whole-life present values: the `repairs` and `consequences` avoided, and the `spend`.

        `remaining` is always zero, as a pipe is worth only the breaks that it avoids.
        """
        repairs = float(self.costs.repair * self.effects.discounted.sum())
        consequences = float(self.break_costs @ self.effects.discounted) - repairs
        spend = self.spend_at(self.costs.discount_rate)
        return {"repairs": repairs, "consequences": consequences, "remaining": 0.0, "spend": spend}

    @property
    def benefit(self) -> float:
        return self.worth["repairs"] + self.worth["consequences"]

    @property
    def npv(self) -> float:
        return self.benefit - self.worth["spend"]

    @property
    def break_even(self) -> float:
        """The cost of a break, repair and consequence together, at which the plan's value is zero."""
        avoided = self.effects.discounted.sum()
        return self.worth["spend"] / avoided if avoided > 0 else np.nan

    @cached_property
    def yearly(self) -> pd.DataFrame:
        """By calendar year, with the same figures for doing nothing. Mean age is by length, at each year's end."""
        work, years, length = self.work, self.candidates.years, self.renewal.length_m
        age = (day_numbers(self.renewal.forecast.start) - day_numbers(self.renewal.pipes["installed"])) / DAYS_PER_YEAR
        untouched = length @ age / length.sum() + years + 1
        renewed = np.where(work.action == 0, length[work.rows], 0)
        shed = np.bincount(work.year, renewed * (age[work.rows] + years[work.year]), len(years)).cumsum()
        totals = self.range_of(self.breaks)
        return pd.DataFrame(
            {
                "year": self.calendar,
                "spend": self.spend_by_year,
                "length_m": np.bincount(work.year, length[work.rows], len(years)).astype(float),
                "expected_breaks": self.breaks,
                "low": totals["low"].to_numpy(),
                "high": totals["high"].to_numpy(),
                "breaks_per_100km_year": self.breaks / length.sum() * 1e5,
                "mean_age": untouched - shed / length.sum(),
                "expected_breaks_if_nothing": self.breaks_if_nothing,
                "breaks_per_100km_year_if_nothing": self.breaks_if_nothing / length.sum() * 1e5,
                "mean_age_if_nothing": untouched,
                **self.customer_hours,
            }
        )

    @cached_property
    def programme(self) -> pd.DataFrame:
        """A row for each pipe worked on. A pressure scheme is one row with no pipe, and is project 0."""
        work, effects, pipes = self.work, self.effects, self.renewal.pipes.iloc[self.work.rows]
        blocks, dug = blocks_of(self.renewal.network), slice(len(work.rows))
        avoided, benefit = effects.by_year.sum(axis=1), self.break_costs * effects.discounted
        columns = {
            "year": self.calendar[work.year],
            "project": work.project,
            "pipe_id": pipes["pipe_id"],
            "length_m": pipes["length_m"],
            "cost": work.cost,
            "breaks_avoided": avoided[dug],
        }
        table = pd.DataFrame(columns).join(pipes[[name for name in _DESCRIBED if name in pipes]])
        table = table.assign(
            action=np.array([action.name for action in self.grouping.actions], object)[work.action],
            block=blocks.names[blocks.codes[work.rows]],
            npv=benefit[dug] - work.cost * (1.0 + self.costs.discount_rate) ** -work.year,
            saving=work.saving,
        )
        if not self.scheme:
            return table
        zone = slice(len(work.rows), None)
        scheme = {"year": self.calendar[0], "project": 0, "pipe_id": "", "length_m": 0.0, "cost": self.scheme.price}
        scheme |= {"breaks_avoided": avoided[zone].sum(), "past_breaks": 0, "action": PRESSURE, "saving": 0.0}
        first = pd.DataFrame(scheme | {"npv": benefit[zone].sum() - self.scheme.price}, [-1])
        return first.reindex(columns=table.columns) if table.empty else pd.concat([first, table])[table.columns]

    @cached_property
    def projects(self) -> pd.DataFrame:
        """A row for each project, described by its longest pipe. Its `npv` is as the plan begins.

        `economic_year` is the first year of the plan, or later, in which it is due at its full price; it is missing
        if that is over a century away.
        """
        pipes = self.programme.sort_values("length_m", ascending=False, kind="stable").groupby("project")
        table = pipes[["year", "action", "pipe_id", "material", "diameter_mm", "installed"]].first()
        table["street"] = pipes["street"].first() if "street" in self.programme else None
        table = table.join(pipes[["length_m", "past_breaks", "cost", "saving", "breaks_avoided", "npv"]].sum())
        table = table.assign(pipes=pipes.size(), yearly_charge=np.nan, economic_year=np.nan)
        first, origin = self.candidates.years[0], self.renewal.forecast.start.year
        parts = [(np.array([0]), self.scheme.appraisal)] if self.scheme else []
        for place, appraisal in enumerate(self.grouping.appraisals):
            numbers = np.unique(self.work.project[self.work.action == place])
            parts.append((numbers, appraisal.take(self.work.chosen[numbers - 1])))
        for numbers, appraisal in parts:
            due = appraisal.economic_years(first)
            table.loc[numbers, "economic_year"] = np.where(due == NEVER, np.nan, origin + due)
            table.loc[numbers, "yearly_charge"] = appraisal.charge
        leading = ["year", "project", "street", "action", "length_m", "cost", "breaks_avoided", "npv", "economic_year"]
        table = table.reset_index().astype({"economic_year": "Int64"})
        return table[[*leading, *table.columns.drop(leading)]]
