"""What the money buys: the options as lines of breaks a year, each further step of budget, and their tables."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from pipefail_core.basics.wording import during, listing, number
from pipefail_core.exhibits import Axis, Grid, Plot, Series, plan_options, plan_value, plans
from pipefail_core.exhibits.report.content import Finding
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import STRATEGIES
from pipefail_core.study.evidence import RECOMMENDED, Evidence

_MOST_LINES = 5
_EARLY_WORK = (
    "A larger budget can show a higher value, because each value is measured against never renewing. But it brings "
    "forward work that would be worth still more if it waited until it is due."
)


def distinct_options(evidence: Evidence) -> tuple[dict[str, Plan], list[str]]:
    """Each option once, and a sentence for those that came to the same as an earlier one."""
    options: dict[str, Plan] = {}
    names: dict[tuple[object, ...], list[str]] = {}
    for name, plan in evidence.options[0].items():
        outcome = (plan.start, round(plan.npv), *plan.spend_by_year.round(), *plan.breaks.round(6))
        if outcome not in names:
            options[name] = plan
        names.setdefault(outcome, []).append(name)
    return options, [f"These options come to the same work: {listing(same)}." for same in names.values() if same[1:]]


def _front_loaded(plan: Plan) -> bool:
    return plans.is_uneven(plan) and not plan.spend_by_year.argmax()


def rival_phrase(evidence: Evidence) -> str:
    rival, same = evidence.rival, "length" if evidence.plan.scenario.limit == "share" else "budget"
    strategy = STRATEGIES[rival.scenario.strategy].lower()
    return f"{strategy}, with the same {same}, would avoid {number(rival.breaks_avoided, 2)}"


def findings(evidence: Evidence) -> Iterator[Finding]:
    plan, units, (options, same) = evidence.plan, evidence.study.units, distinct_options(evidence)
    curve = evidence.results.by_budget(evidence.fitted, plan)
    step, gained = plan.costs.money(curve["budget"].iloc[1]), curve["breaks_avoided"].diff().iloc[1:]
    buys, pays, steps = plan_options.budget_exhibits(curve, plan, units)
    across, size = plans.money_axis("Yearly budget", plan.costs, curve["budget"])
    if size == 1 and curve["budget"].iloc[1] >= 1000:
        across, size = Axis(f"Yearly budget ({plan.costs.currency} thousand)"), 1000
    level = ""
    if _front_loaded(plan):
        level = " These budgets are the same each year. This programme spends early, which avoids breaks sooner."
    elif "Only what is due" in options and _front_loaded(evidence.due):
        level = " Doing only what is due spends early, so it avoids more than an even budget of its size."
    further = Plot(
        f"What each further {step} a year buys",
        buys.reading + level,
        Axis(across.title, "category"),
        Axis("Further breaks avoided"),
        [
            Series(
                "Further breaks avoided",
                [f"{budget / size:,g}" for budget in curve["budget"].iloc[1:]],
                gained,
                "bars",
                tone="main",
            )
        ],
    )
    title = f"{RECOMMENDED} avoids about {number(plan.breaks_avoided, 2)} breaks; {rival_phrase(evidence)}"
    if plan.is_empty:
        title = (
            f"A first {step} a year would avoid about {number(gained.iloc[0], 2)} breaks {during(plan.start, plan.end)}"
        )
    notes = (pays.reading, *_early_work(evidence), *same)
    yield Finding("options", title, exhibits=(_lines(options, plan), further), notes=notes)

    grid = plan_options.side_by_side(options, units)
    table = grid.table.rename(columns={"Scenario": "Option", "Breaks left (90%)": "Breaks left, likely range"})
    alike = [name for name in ("Years", "Model, ageing and costs") if table[name].nunique() == 1]
    early, missing = tuple(_early_work(evidence)), tuple(evidence.options[1])
    if len(options) > 1:
        yield Finding(
            "options",
            "More money avoids more breaks, but does work before it is due" if early else grid.reading.rstrip("."),
            (*early, *_whole_life(plan), *same),
            exhibits=(Grid("", "", table.drop(columns=["Strategy", *alike])),),
            cautions=missing,
            in_annex=True,
        )
    alone = len(options) == 1
    why_worth_more = early or _beyond_what_is_due(plan if plan.scenario.limit == "due" else evidence.due, curve)
    yield Finding(
        "options",
        f"What each further {step} a year buys {during(plan.start, plan.end)}",
        (f"{steps.reading} {pays.reading}", *why_worth_more, *(same if alone else ())),
        exhibits=(replace(steps, title="", reading=""),),
        cautions=missing if alone else (),
        in_annex=True,
    )
    cases = plan_options.cases_grid(evidence.results.plans_by_case(evidence.fitted, plan.scenario, plan.costs), units)
    swings = () if plan.is_empty else (plan_value.swings_plot(plan, evidence.results.doubt(plan)),)
    yield Finding("options", cases.reading.rstrip("."), exhibits=(replace(cases, reading=""), *swings), in_annex=True)


def _whole_life(plan: Plan) -> Iterator[str]:
    if plan.breaks_avoided_whole_life > 0:
        yield (
            f"The breaks avoided are those {during(plan.start, plan.end)}. The cost per break counts the work's whole "
            f"life, in which this programme avoids about {number(plan.breaks_avoided_whole_life, 2)}."
        )


def _lines(options: dict[str, Plan], plan: Plan) -> Plot:
    """The user's kept scenarios come last among the options, and push out halves and doubles if there is no room."""
    working = [name for name, option in options.items() if not option.is_empty]
    spare = [name for name in ("Half as much", "Twice as much") if name in working][
        : max(len(working) - _MOST_LINES, 0)
    ]
    drawn = [name for name in working if name not in spare][:_MOST_LINES]
    several = len(plan.calendar) > 1
    series = [
        Series(
            f"{name}, {option.costs.money(option.spend)} in all"
            if plans.is_uneven(plan) or plans.is_uneven(option)
            else f"{name}, {option.costs.money(option.yearly_budget)} a year",
            option.calendar,
            option.breaks,
            "line" if len(option.calendar) > 1 else "points",
            tone="main" if name == RECOMMENDED else "",
        )
        for name in drawn
        for option in [options[name]]
    ]
    series.append(
        Series(
            "If nothing is done",
            plan.calendar,
            plan.breaks_if_nothing,
            "dashed" if several else "points",
            tone="observed",
        )
    )
    reading = f"With nothing renewed, expect {number(plan.breaks_if_nothing[-1], 2)} breaks in {plan.calendar[-1]}."
    if not plan.is_empty:
        reading = plans.breaks_plot(plan).reading
    if len(drawn) < len(working):
        reading += " The annex has the other options."
    return Plot(
        "Breaks a year, by option",
        reading,
        Axis("Year", "year"),
        Axis("Breaks a year", "linear" if drawn else "from zero"),
        series,
    )


def _early_work(evidence: Evidence) -> Iterator[str]:
    plan, twice = evidence.plan, evidence.options[0].get("Twice as much")
    if plan.scenario.limit == "due" and twice and twice.npv > plan.npv:
        yield _EARLY_WORK


def _beyond_what_is_due(due: Plan, curve: pd.DataFrame) -> Iterator[str]:
    """Otherwise two slides would each name another option as that of the best value, with no word on why."""
    if not due.is_empty and curve["npv"].max() > due.npv:
        yield f"Doing only what is due is worth {due.costs.money(due.npv)}. {_EARLY_WORK}"
