"""Plans as sentences, charts and tables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, count, number, percent, period
from pipefail_core.exhibits import Axis, Grid, Mark, Plot, Series
from pipefail_core.exhibits.forecasts import likely_range
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import BEST_VALUE, OLDEST_FIRST, STRATEGIES
from pipefail_core.validation.splits import Split

_LIKELIHOOD_STEPS, _CONSEQUENCE_STEPS = (0.25, 0.75, 2, 4), (0.75, 1.1, 1.6, 2.5)


def years_of(plan: Plan) -> str:
    return period(plan.renewal.forecast.start, plan.renewal.forecast.end)


def headline(plan: Plan, units: Units = METRIC) -> str:
    expected = plan.renewal.forecast.expected.sum()
    if not len(plan.rows):
        return f"With nothing renewed, {number(expected, 2)} breaks are expected in {years_of(plan)}."
    return (
        f"{plan.costs.money(plan.yearly_budget)} a year renews {units.distance(plan.length_m)} in "
        f"{years_of(plan)}, and avoids about "
        f"{number(plan.breaks_avoided, 2)} of the {number(expected, 2)} breaks expected "
        f"({percent(plan.breaks_avoided / max(expected, 1e-12))})."
    )


def breaks_plot(plan: Plan) -> Plot:
    table = plan.yearly
    last = table.iloc[-1]
    mark: Mark = "line" if len(table) > 1 else "points"
    series = [
        Series(
            "With this plan (90% range)",
            table["year"],
            table["expected_breaks"],
            mark,
            table["low"],
            table["high"],
            "main",
        ),
        Series(
            "If nothing is done",
            table["year"],
            table["expected_breaks_if_nothing"],
            "dashed" if len(table) > 1 else "points",
            tone="accent",
        ),
    ]
    reading = (
        f"In {last['year']:.0f}, expect {number(last['expected_breaks'], 2)} breaks instead of "
        f"{number(last['expected_breaks_if_nothing'], 2)}."
    )
    return Plot("Breaks a year", reading, Axis("Year", "year"), Axis("Breaks a year", "from zero"), series)


def worth_plot(plan: Plan) -> Plot:
    worth, money = plan.worth, plan.costs.money
    parts = {
        "Repairs avoided": worth["repairs"],
        "Consequences avoided": worth["consequences"],
        "Value left in new pipes": worth["remaining"],
        "Spend": -worth["spend"],
    }
    repaid = (
        f"Repairs avoided repay only {percent(worth['repairs'] / worth['spend'])} of the spend; "
        "counting everything, the"
        if worth["repairs"] < worth["spend"]
        else "The"
    )
    size, word = (1e6, " million") if worth["spend"] >= 1e6 else (1, "")
    bars = Series("Present value", list(parts), np.array(list(parts.values())) / size, "bars", tone="main")
    return Plot(
        "What the benefit is made of",
        f"{repaid} net present value is {money(plan.npv)}.",
        Axis("", "category"),
        Axis(f"Present value ({plan.costs.currency}{word})"),
        [bars],
    )


def yearly_grid(plan: Plan, units: Units = METRIC) -> Grid:
    yearly, last = plan.yearly, plan.yearly.iloc[-1]
    rate = f"Per 100 {units.long}"
    table = {
        "Year": yearly["year"].astype(str),
        "Spend": yearly["spend"].map(plan.costs.money),
        f"Renewed ({units.long})": (yearly["length_m"] / units.metres_per_long).round(1),
        "Breaks": yearly["expected_breaks"].round(),
        "90% range": [f"{low:,.0f} to {high:,.0f}" for low, high in zip(yearly["low"], yearly["high"], strict=True)],
        "Breaks if nothing": yearly["expected_breaks_if_nothing"].round(),
        rate: (yearly["breaks_per_100km_year"] * units.rate_factor).round(1),
        f"{rate} if nothing": (yearly["breaks_per_100km_year_if_nothing"] * units.rate_factor).round(1),
        "Mean age": yearly["mean_age"].round(1),
        "Age if nothing": yearly["mean_age_if_nothing"].round(1),
    }
    reading = (
        f"The network's mean age ends at {last['mean_age']:.0f} years, "
        f"against {last['mean_age_if_nothing']:.0f} if nothing is done."
    )
    return Grid("Year by year", reading, pd.DataFrame(table))


def projects_grid(plan: Plan, units: Units = METRIC, most: int = 2000) -> Grid:
    projects = plan.projects.head(most)
    table = {
        "Project": projects["project"],
        "Year": projects["year"].astype(str),
        **({"Street": projects["street"].fillna("")} if "street" in projects else {}),
        "Main pipe": projects["pipe_id"],
        "Material": projects["material"],
        "Laid": projects["installed"].dt.year.astype(str),
        f"Length ({units.short})": (projects["length_m"] / units.metres_per_short).round(),
        "Past breaks": projects["past_breaks"],
        "Cost": projects["cost"].map(plan.costs.money),
        "Breaks avoided": projects["breaks_avoided"].round(1),
    }
    how = {"street": "bundled by street", "adjacent": "of pipes that touch", "none": "each a single pipe"}[
        plan.bundling
    ]
    return Grid(
        "Projects",
        f"The programme has {count(len(plan.projects), 'project')}, {how}, renewed in {plan.renewal.new_material}.",
        pd.DataFrame(table),
    )


def budget_plot(planner: Planner, plan: Plan) -> Plot:
    curve, money = planner.benefit_curve(plan), plan.costs.money
    size, word = (1e6, " million") if curve["budget"].max() >= 1e6 else (1, "")
    series = [
        Series("Other budgets", curve["budget"] / size, curve["breaks_avoided"], tone="main"),
        Series("This plan", [plan.yearly_budget / size], [plan.breaks_avoided], "points", tone="accent"),
    ]
    half, double = curve.loc[0.5], curve.loc[2]
    reading = (
        f"{money(half['budget'])} a year would avoid {number(half['breaks_avoided'], 2)} breaks, "
        f"and {money(double['budget'])} would avoid {number(double['breaks_avoided'], 2)}."
    )
    return Plot(
        "What other budgets buy",
        reading,
        Axis(f"Yearly budget ({plan.costs.currency}{word})"),
        Axis("Breaks avoided"),
        series,
    )


def efficiency(planner: Planner, plan: Plan) -> list[str]:
    """How near the plan is to the best possible, and what bundling costs."""
    found = []
    if plan.risk_avoided > 0 and plan.scenario.strategy == BEST_VALUE:
        gap = max(0.0, 1 - plan.risk_avoided / planner.bound(plan))
        found.append(
            "No choice of these projects for the same money could avoid much more: "
            f"this one is within {gap:.1%} of the linear-programming bound."
            if gap < 0.05
            else f"This plan is {gap:.1%} below the linear-programming bound, "
            "which may split projects and ignores those forced in."
        )
    if plan.risk_avoided > 0 and plan.bundling != "none":
        single = Planner(planner.renewal, replace(plan.scenario, bundle="none"), replace(plan.costs, set_up=0)).plan(
            "budget", plan.yearly_budget
        )
        found.append(
            "Bundling into projects, with their set-up, gives up "
            f"{percent(max(0.0, 1 - plan.risk_avoided / max(single.risk_avoided, 1e-12)))} of the benefit "
            "that single pipes would bring for the same money."
        )
    return found


def side_by_side(plans: Mapping[str, Plan], units: Units = METRIC) -> Grid:
    rows = [
        (
            name,
            STRATEGIES[plan.scenario.strategy],
            years_of(plan),
            plan.costs.money(plan.yearly_budget),
            units.distance(plan.length_m),
            number(plan.breaks_avoided, 2),
            likely_range(plan.total),
            plan.costs.money(plan.cost_per_break),
            plan.costs.money(plan.npv),
        )
        for name, plan in plans.items()
    ]
    headers = [
        "Scenario",
        "Strategy",
        "Years",
        "A year",
        "Renewed",
        "Breaks avoided",
        "Breaks left (90%)",
        "For each break avoided",
        "Net present value",
    ]
    best = max(plans, key=lambda name: plans[name].breaks_avoided)
    return Grid(
        "Scenarios side by side",
        f"{best} avoids the most breaks, {number(plans[best].breaks_avoided, 2)}.",
        pd.DataFrame(rows, columns=headers),
    )


def scenarios_plot(plans: Mapping[str, Plan]) -> Plot:
    longest = max(plans.values(), key=lambda plan: plan.scenario.years).yearly
    series = [
        Series(name, plan.yearly["year"], plan.breaks, "line" if len(plan.breaks) > 1 else "points")
        for name, plan in plans.items()
    ]
    series.append(
        Series("If nothing is done", longest["year"], longest["expected_breaks_if_nothing"], "dashed", tone="observed")
    )
    lowest = min(plans, key=lambda name: plans[name].breaks[-1])
    return Plot(
        "Breaks a year, by scenario",
        f"{lowest} ends lowest, at {number(plans[lowest].breaks[-1], 2)} a year.",
        Axis("Year", "year"),
        Axis("Breaks a year", "from zero"),
        series,
    )


def risk_matrix(plan: Plan, units: Units = METRIC) -> Grid:
    """Length by likelihood (steps of the network's mean rate) and consequence (steps of its median cost)."""
    forecast = plan.renewal.forecast
    length = forecast.pipes["length_m"].to_numpy()
    rate = forecast.expected / forecast.years / length * 1e5 * units.rate_factor
    cost = plan.costs.repair + plan.costs.consequences(forecast.pipes)
    rates, sums = (
        np.average(rate, weights=length) * np.array(_LIKELIHOOD_STEPS),
        np.median(cost) * np.array(_CONSEQUENCE_STEPS),
    )
    cells = np.bincount(
        5 * np.searchsorted(rates, rate) + np.searchsorted(sums, cost), length / units.metres_per_long, 25
    ).reshape(5, 5)

    def classes(edges: list[str]) -> list[str]:
        return [
            f"{at + 1}: {text}" for at, text in enumerate([*(f"up to {edge}" for edge in edges), f"over {edges[-1]}"])
        ]

    table = pd.DataFrame(
        cells.round(1), classes([number(edge, 2) for edge in rates]), classes([plan.costs.money(edge) for edge in sums])
    )
    table = table.rename_axis(index=f"Likelihood ({units.rate_label})", columns="Cost of one break").iloc[::-1]
    reading = (
        f"{number(cells[3:, 3:].sum())} {units.long} are both among the likeliest to break and the "
        "costliest when they do."
    )
    return Grid(f"Likelihood by consequence, in {units.long}", reading, table, "matrix")


def hindsight_plot(table: pd.DataFrame, split: Split) -> Plot:
    """`table` is that of a `Hindsight` on this split."""
    followed, came = table.iloc[0], int(split.observed.sum())
    reading = (
        f"Followed from {split.start.year}, this strategy's pipes had {followed['breaks']:,.0f} of the "
        f"{came:,} breaks that came, "
        f"{followed['avoided']:,.0f} of them after their year of renewal began"
    )
    reading += (
        f"; oldest first, {table.at[OLDEST_FIRST, 'breaks']:,} and {table.at[OLDEST_FIRST, 'avoided']:,}."
        if len(table) > 1
        else "."
    )
    names = [STRATEGIES[name] for name in table.index]
    series = [
        Series("On its pipes", names, table["breaks"], "bars", tone="accent"),
        Series("Avoided", names, table["avoided"], "bars", tone="main"),
    ]
    return Plot("In hindsight", reading, Axis("", "category"), Axis("Breaks that really came"), series)
