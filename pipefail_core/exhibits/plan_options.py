"""One plan beside others: under other ageing, with other budgets, and as kept scenarios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import METRIC, Units, during, listing, number
from pipefail_core.exhibits import Axis, Exhibit, Grid, Plot, Series
from pipefail_core.exhibits.ageing import case_label
from pipefail_core.exhibits.forecasts import likely_range
from pipefail_core.exhibits.plans import is_uneven, money_axis, spend_columns, yearly_label, years_of
from pipefail_core.models.registry import MODELS
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import GOALS, STRATEGIES

_WHOLE_BREAKS, _MOSTLY_SPENT = 10, 0.8


def cases_grid(answers: Mapping[str, Plan | InputError], units: Units = METRIC) -> Grid:
    """The same question under each case of ageing."""
    plans = {case: plan for case, plan in answers.items() if isinstance(plan, Plan)}
    found = list(plans.values())
    columns = {
        **spend_columns(found, yearly_label(found[0]) if found else "Budget a year"),
        "Length": [units.distance(plan.length_m) for plan in found],
        "Breaks avoided": [number(plan.breaks_avoided, 2) for plan in found],
        "Breaks in the last year": [number(plan.breaks[-1], 2) for plan in found],
        "The same with no work": [number(plan.breaks_if_nothing[-1], 2) for plan in found],
        "Whole-life value": [plan.costs.money(plan.npv) for plan in found],
    }
    rows = list(zip(map(case_label, plans), *columns.values(), strict=True))
    blanks = [""] * (len(columns) - 1)
    rows += [(case_label(case), "No budget is enough", *blanks) for case in answers if case not in plans]
    table = pd.DataFrame(rows, columns=["Case", *columns])
    return Grid("The same question, planned afresh for each case of ageing", _cases_reading(plans), table)


def _cases_reading(plans: Mapping[str, Plan]) -> str:
    if not plans:
        return "No case has an answer."
    first = next(iter(plans.values()))
    if first.scenario.limit not in GOALS:
        what, amounts = "whole-life value", [plan.npv for plan in plans.values()]
    elif any(map(is_uneven, plans.values())):
        what, amounts = f"sum needed {during(first.start, first.end)}", [plan.spend for plan in plans.values()]
    else:
        what, amounts = "yearly sum needed", [plan.yearly_budget for plan in plans.values()]
    sums = (f"{first.costs.money(amount)} in the {case} case" for case, amount in zip(plans, amounts, strict=True))
    return f"The {what} depends on ageing: {listing(sums)}."


def ageing_range(plan: Plan, cases: Mapping[str, Plan | InputError]) -> str:
    """Over the cases of ageing: of the sum where a goal sets it, and else of what the given sum buys."""
    found = [case for case in cases.values() if isinstance(case, Plan)]
    if failed := [name for name, case in cases.items() if isinstance(case, InputError)]:
        return f"Under {listing(failed, 'or')} ageing, no budget is enough."
    if all(case.is_empty for case in found):
        return "That holds under low, central and high ageing." if plan.scenario.limit in GOALS else ""
    if plan.scenario.limit in GOALS:
        uneven = any(map(is_uneven, found))
        sums = sorted(case.spend if uneven else case.yearly_budget for case in found)
        low, high = (plan.costs.money(amount) if amount else "nothing" for amount in (sums[0], sums[-1]))
        return f"Depending on ageing, the sum needed is from {low} to {high}{'' if uneven else ' a year'}."
    avoided = sorted(case.breaks_avoided for case in found)
    return f"Depending on ageing, it avoids from {number(avoided[0], 2)} to {number(avoided[-1], 2)} breaks."


def budget_exhibits(curve: pd.DataFrame, plan: Plan, units: Units = METRIC) -> list[Exhibit]:
    """`curve` is that of `by_budget`."""
    money, step, more = plan.costs.money, curve["budget"].iloc[1], curve.diff().iloc[1:]
    across, size = money_axis("Yearly budget", plan.costs, curve["budget"])
    up, value_size = money_axis("Whole-life value", plan.costs, curve["npv"])

    # The steps are those between the rounded totals, so that the table adds up.
    avoided = curve["breaks_avoided"].round(0 if more["breaks_avoided"].min() >= _WHOLE_BREAKS else 1)
    further = avoided.diff().iloc[1:].round(1)

    def lines(column: str, here: float, scale: float) -> list[Series]:
        return [
            Series("Other budgets", curve["budget"] / size, curve[column] / scale, tone="main"),
            Series(
                "This plan, at its yearly average" if is_uneven(plan) else "This plan",
                [plan.yearly_budget / size],
                [here / scale],
                "points",
                tone="accent",
            ),
        ]

    buys = (
        f"The first {money(step)} a year avoids {number(further.iloc[0], 2)} breaks {during(plan.start, plan.end)}. "
        f"Going from {money(curve['budget'].iloc[-2])} to {money(curve['budget'].iloc[-1])} a year avoids "
        f"{number(further.iloc[-1], 2)} more."
    )
    if (curve["spend"] < _MOSTLY_SPENT * curve["budget"] * plan.scenario.years).any():
        buys += " Only whole projects are done, so the steps are uneven."
    best = curve.loc[curve["npv"].idxmax()]
    pays = f"Of these budgets, {money(best['budget'])} a year has the greatest value, {money(best['npv'])}."
    if not best["budget"]:
        pays = f"Even the first {money(step)} a year costs more than the breaks that it avoids, at these costs."
    table = {
        "Budget a year": curve["budget"].iloc[1:].map(money),
        "Spend in all": curve["spend"].iloc[1:].map(money),
        f"Length ({units.long})": (curve["length_m"].iloc[1:] / units.metres_per_long).round(1),
        "Breaks avoided": avoided.iloc[1:],
        "More than the step before": further,
        "Whole-life value": curve["npv"].iloc[1:].map(money),
        "Value of this step": more["npv"].map(money),
    }
    return [
        Plot(
            "Breaks avoided, by budget",
            buys,
            across,
            Axis("Breaks avoided"),
            lines("breaks_avoided", plan.breaks_avoided, 1),
        ),
        Plot("Value, by budget", pays, across, up, lines("npv", plan.npv, value_size), level=0),
        Grid(f"What each further {money(step)} a year buys", "Each budget is planned afresh.", pd.DataFrame(table)),
    ]


def side_by_side(plans: Mapping[str, Plan], units: Units = METRIC) -> Grid:
    each = list(plans.values())
    table = {
        "Scenario": list(plans),
        "Strategy": [STRATEGIES[plan.scenario.strategy] for plan in each],
        "Model, ageing and costs": [_assumes(plan) for plan in each],
        "Years": [years_of(plan) for plan in each],
        **spend_columns(each, "A year"),
        "Renewed": [units.distance(plan.length_m) for plan in each],
        "Breaks avoided": [number(plan.breaks_avoided, 2) for plan in each],
        "Breaks left (90%)": [likely_range(plan.total) for plan in each],
        "Cost per break avoided in its whole life": [plan.costs.money(plan.cost_per_break) for plan in each],
        "Whole-life value": [plan.costs.money(plan.npv) for plan in each],
    }
    return Grid("Scenarios side by side", _best_of(plans), pd.DataFrame(table))


def _best_of(plans: Mapping[str, Plan]) -> str:
    """The most money always avoids the most breaks, so the best value is named too."""
    most = max(plans, key=lambda name: plans[name].breaks_avoided)
    best = max(plans, key=lambda name: plans[name].npv)
    avoided, value = number(plans[most].breaks_avoided, 2), plans[best].costs.money(plans[best].npv)
    if avoided == number(plans[best].breaks_avoided, 2):
        return f"'{best}' avoids the most breaks ({avoided}), and has the best whole-life value ({value})."
    return f"'{most}' avoids the most breaks ({avoided}), but '{best}' has the best whole-life value ({value})."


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


def _assumes(plan: Plan) -> str:
    model, case = MODELS[plan.renewal.forecast.model].label, case_label(plan.renewal.case).lower()
    typical = float(np.median(plan.costs.of_a_break(plan.renewal.pipes)))
    return f"{model}, {case}, {plan.costs.money(typical)} a break"
