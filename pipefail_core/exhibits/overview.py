"""The director's three questions, each answered with one figure and a sentence or two."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import Units, count, listing, number, percent
from pipefail_core.exhibits import Axis, Mark, Plot, Series, backtests, plans
from pipefail_core.exhibits.data import recent, recorded_bars
from pipefail_core.exhibits.forecasts import likely_range
from pipefail_core.exhibits.maps import Layer, PipeMap, path_of, plan_map
from pipefail_core.exhibits.plan_options import ageing_range
from pipefail_core.exhibits.programme import as_quoted
from pipefail_core.exhibits.report import small_print
from pipefail_core.models.yardsticks import DECIDING_SHARE, Age, PastBreaks
from pipefail_core.network.tables import ELSEWHERE
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import DO_NOTHING, STRATEGIES
from pipefail_core.study.evidence import Evidence

_VISIBLE_SHARE = 0.05


class Answer(NamedTuple):
    question: str
    figure: str
    detail: str


def headline(evidence: Evidence) -> str:
    """Where nothing is to be spent, it says why, and what holding the level would cost."""
    plan, units = evidence.plan, evidence.study.units
    if not plan.is_empty:
        return plans.headline(plan, units)
    why = plans.why_nothing(plan, units) or "This scenario renews nothing. "
    if plan.scenario.limit == "hold" and plan.scenario.strategy != DO_NOTHING:
        return why.strip()
    holding = evidence.holding
    if isinstance(holding, InputError):
        return f"{why}Under these rules, no budget holds breaks at today's level."
    if holding.is_empty:
        return f"{why}{plans.why_nothing(holding, units)}".strip()
    level = number(holding.breaks_if_nothing[0], 2)
    return f"{why}Holding breaks at today's {level} a year would cost {plans.spend_phrase(holding)}."


def answers(evidence: Evidence) -> tuple[Answer, Answer, Answer]:
    return (
        Answer("What if we do nothing?", *_nothing(evidence.plan)),
        Answer("What do we get for the money?", *_money(evidence)),
        Answer(f"Where do we dig in {evidence.plan.calendar[0]}?", *_digging(evidence.plan, evidence.study.units)),
    )


def _nothing(plan: Plan) -> tuple[str, str]:
    yearly, total = plan.breaks_if_nothing, plan.total_of(plan.breaks_if_nothing)
    detail = f"That covers {plans.years_of(plan)}, with a likely range of {likely_range(total)}."
    if len(yearly) > 1:
        first, last = (f"{number(yearly[at], 2)} in {plan.calendar[at]}" for at in (0, -1))
        detail += f" Expect {first}, and {last}."
    return f"{number(total.expected, 2)} breaks", detail


def _money(evidence: Evidence) -> tuple[str, str]:
    plan, money = evidence.plan, evidence.plan.costs.money
    by_ageing = ageing_range(plan, evidence.cases)
    if plan.is_empty:
        figure = "Nothing is due yet" if plan.scenario.limit == "due" else "No work is planned"
        return figure, by_ageing or "Give a budget in the Plan step to see what it would buy."
    subject = "Doing the work that is due" if plan.scenario.limit == "due" else "That"
    cost = f"{subject} costs {money(plan.spend)} in all."
    sentences = [cost, by_ageing, "It costs more than it saves." if plan.npv < 0 else ""]
    return f"{number(plan.breaks_avoided, 2)} fewer breaks", " ".join(filter(None, sentences))


def first_projects(plan: Plan) -> pd.DataFrame:
    """Those of the first year that has any."""
    return plan.projects[plan.projects["year"] == plan.projects["year"].min()]


def _digging(plan: Plan, units: Units) -> tuple[str, str]:
    if plan.is_empty:
        return "Nowhere", "The Priorities step ranks the mains that would come first."
    first = first_projects(plan)
    year, projects = first["year"].iloc[0], count(len(first), "project")
    size = f"{units.distance(first['length_m'].sum())} for {plan.costs.money(first['cost'].sum())}"
    if year != plan.calendar[0]:
        return "Nowhere yet", f"Work begins in {year}, with {projects}: {size}."
    streets = first["street"].dropna().unique()[:2]
    return projects, f"That is {size}{f', beginning with {listing(streets)}' if len(streets) else ''}."


def options_plot(evidence: Evidence) -> Plot:
    """Breaks a year, past and future. A kept scenario with another forecast is marked, as it is no like for like."""
    plan, network = evidence.plan, evidence.study.network
    mark: Mark = "line" if len(plan.calendar) > 1 else "points"
    series = recent(recorded_bars(network, "observed"), network) if network.window_years else []
    series.append(Series("Do nothing", plan.calendar, plan.breaks_if_nothing, mark, tone="accent"))
    if not plan.is_empty:
        yearly = plan.yearly
        series.append(Series("Recommended", plan.calendar, plan.breaks, mark, yearly["low"], yearly["high"], "main"))
    for at, (name, other) in enumerate(_other_options(evidence).items()):
        label = name if _same_forecast(plan, other) else f"{name} (another forecast)"
        dashes: Mark = "points" if len(other.calendar) == 1 else "dotted" if at % 2 else "dashed"
        series.append(Series(label, other.calendar, other.breaks, dashes, tone=f"option {at}"))
    return Plot("", "", Axis("", "year"), Axis("Breaks a year", "from zero"), series, stacked=True)


def _other_options(evidence: Evidence) -> dict[str, Plan]:
    plan, others = evidence.plan, dict(evidence.kept[0])
    if not plan.is_empty:
        same = "length" if plan.scenario.limit == "share" else "money"
        others[f"{STRATEGIES[evidence.rival.scenario.strategy]}, same {same}"] = evidence.rival
    if plan.scenario.limit != "hold" and (plan.is_empty or not evidence.kept[0]):
        holding = evidence.holding
        if isinstance(holding, Plan) and not holding.is_empty:
            others[f"Hold the level, {holding.costs.money(holding.yearly_budget)} a year"] = holding
    return others


def _same_forecast(one: Plan, other: Plan) -> bool:
    years = other.candidates.years
    return bool(np.allclose(one.renewal.old.total(years), other.breaks_if_nothing, rtol=1e-3))


def first_year_map(plan: Plan) -> PipeMap:
    """Of a plan that has work."""
    whole, network, year = plan_map(plan), plan.renewal.network, first_projects(plan)["year"].iloc[0]
    work = plan.programme[plan.programme["pipe_id"] != ""]
    first, later = (work.loc[rows, "pipe_id"] for rows in (work["year"] == year, work["year"] > year))
    rest = Layer("Other pipes", np.vstack([whole.layers[-1].path, [np.nan, np.nan], path_of(network, later)]))
    layers = [Layer(f"Work in {year}", path_of(network, first)), rest]
    return PipeMap(layers, whole.marks.iloc[:0], whole.breaks.iloc[:0], whole.note)


def first_year_list(plan: Plan, units: Units) -> pd.DataFrame:
    """What stands in for the map where there is no geometry."""
    first = first_projects(plan)
    named = first["street"].notna().any()
    return pd.DataFrame(
        {
            "Street" if named else "Main pipe": first["street"].fillna(first["pipe_id"]) if named else first["pipe_id"],
            f"Length ({units.short})": (first["length_m"] / units.metres_per_short).round(),
            f"Cost ({plan.costs.currency})": as_quoted(first["cost"]),
        }
    )


def trust(evidence: Evidence) -> str:
    """How the ranking and the count did on the log's last years."""
    result = evidence.past
    if isinstance(result, InputError):
        return f"The method could not be tested on this network's past years. {result.message}"
    score = result.scores[result.trusted(evidence.name)]
    curves = score.lift, backtests.yardstick_lift(result, Age), backtests.yardstick_lift(result, PastBreaks)
    by_model, oldest, broken = (percent(curve.at(DECIDING_SHARE) if curve else None) for curve in curves)
    method = "this method without further columns" if result.suspect_share(evidence.name) else "this method"
    sentences = [
        f"In a test {result.during}, the {percent(DECIDING_SHARE)} of length that {method} ranked first had "
        f"{by_model} of the breaks, against {oldest} for the oldest pipes and {broken} for those that had broken most."
    ]
    sentences += filter(None, [backtests.past_breaks_match(result, result.trusted(evidence.name))])
    if total := score.total:
        where = "inside" if total.low <= result.observed <= total.high else "outside"
        sentences.append(
            f"On the pipes that it ranked, it expected {number(total.expected, 2)} breaks and {result.observed:,} "
            f"came, which is {where} its likely range."
        )
    if result.has_few_breaks:
        sentences.append("With so few breaks, luck plays a large part.")
    return " ".join(sentences)


def doubts(evidence: Evidence) -> tuple[str, ...]:
    found = [*small_print.cautions(evidence), *small_print.overpromise(evidence), *evidence.kept[1]]
    orphans = evidence.study.network.orphans
    elsewhere = int((orphans["fit"] == ELSEWHERE).sum())
    if elsewhere > _VISIBLE_SHARE * (len(orphans) + len(evidence.study.network.breaks)):
        found.append(
            f"The log has {count(elsewhere, 'break')} on mains that were set aside or are not mapped. The chart's "
            "past years include such breaks, and the forecast leaves them out."
        )
    return tuple(found)
