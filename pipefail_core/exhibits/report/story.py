"""The story that management reads. No statistical term stands before the annex."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, day, number, percent
from pipefail_core.exhibits import Axis, Grid, Plot, Series, backtests, plan_options, plan_value, plans
from pipefail_core.exhibits.data import data_finding, rate_sentence, recorded_bars, with_left_out, worst_year
from pipefail_core.exhibits.explore import overview
from pipefail_core.exhibits.forecasts import likely_range
from pipefail_core.exhibits.maps import can_map, plan_map
from pipefail_core.exhibits.report import small_print
from pipefail_core.exhibits.report.content import Figure, Finding, Report
from pipefail_core.explore.rates import groups
from pipefail_core.models.yardsticks import Age, PastBreaks
from pipefail_core.planning.backlog import paved_over
from pipefail_core.planning.scenario import STRATEGIES
from pipefail_core.study.evidence import RECOMMENDED, Evidence
from pipefail_core.validation.backtesting import Backtest

_FIRST_PROJECTS = 10
_UNEVEN = 1.5
_SHARES = (0.01, 0.05, 0.1, 0.2)
_RANGE = "The real number should fall in a likely range nine times in ten."


def tell(evidence: Evidence) -> Report:
    study = evidence.study
    if not study.report_settings.sections:
        raise InputError("The report has no section. Pick at least one.", "--sections A,B")
    records = "Simulated data, not a real network," if study.simulated else "Based on records"
    return Report(
        f"Water main renewal, {plans.years_of(evidence.plan)}",
        f"{records} up to {day(study.network.end)}",
        study.report_settings,
        tuple(
            finding
            for name, write in _WRITERS.items()
            if name in study.report_settings.sections
            for finding in write(evidence)
        ),
    )


def key_figures(evidence: Evidence) -> tuple[Figure, ...]:
    plan, units = evidence.plan, evidence.study.units
    money, currency = plan.costs.money, plan.costs.currency
    return (
        Figure("Spend a year", money(plan.yearly_budget), plan.yearly_budget, currency),
        Figure("Length renewed", units.distance(plan.length_m), plan.length_m / units.metres_per_long, units.long),
        Figure("Breaks avoided", number(plan.breaks_avoided, 2), plan.breaks_avoided),
        Figure("For each break avoided, whole life", money(plan.cost_per_break), plan.cost_per_break, currency),
    )


def _decision(evidence: Evidence) -> Iterator[Finding]:
    plan, units = evidence.plan, evidence.study.units
    title, lines = "No renewal is asked for", [plans.headline(plan, units)]
    if not plan.is_empty:
        title = _request(evidence)
        lines = [
            f"It avoids about {number(plan.breaks_avoided, 2)} of the {number(plan.breaks_if_nothing.sum(), 2)} breaks "
            f"expected in those years. {_rival(evidence).capitalize()}.",
            f"{plan_value.value_sentence(plan)} {plan_value.break_even_sentence(plan)}",
        ]
        if plan.spend_by_year[0] > _UNEVEN * plan.spend_by_year.mean():
            first = plan.costs.money(plan.spend_by_year[0])
            lines.insert(0, f"Of {plan.costs.money(plan.spend)} in all, {first} is needed in {plan.calendar[0]}.")
    if plan.is_empty or plan.npv < 0:
        lines.append(_what_pays(evidence))
    if isinstance(evidence.past, Backtest):
        lines.append(" ".join([f"{_caught(evidence, evidence.past)}.", *_matched(evidence, evidence.past)]))
    cautions = (*small_print.cautions(evidence), *small_print.overpromise(evidence), *_suspect_columns(evidence))
    yield Finding("decision", title, tuple(lines), key_figures(evidence), cautions=cautions)


def _network(evidence: Evidence) -> Iterator[Finding]:
    network, units = evidence.study.network, evidence.study.units
    title = data_finding(network, units).rstrip(".")
    if network.breaks.empty:
        yield Finding("network", title, exhibits=(overview.length_by_decade(network, units),))
        return
    years = Plot(
        "Breaks recorded",
        worst_year(network),
        Axis("Year", "year"),
        Axis("Breaks a year", "from zero"),
        recorded_bars(network, "main"),
        stacked=True,
    )
    pipes = pd.DataFrame({"length": network.length_m, "breaks": network.histories.count})
    shares = pipes.groupby(groups(network, "material", most=4), observed=True).sum() / pipes.sum()
    series = [
        Series("Share of length", shares.index, shares["length"], "bars", tone="observed"),
        Series("Share of breaks", shares.index, shares["breaks"], "bars", tone="main"),
    ]
    reading = overview.headline(network, units)
    materials = Plot("Length and breaks by material", reading, Axis("", "category"), Axis("Share", "share"), series)
    yield Finding("network", title, (rate_sentence(network, units),), exhibits=(years, materials))


def _nothing(evidence: Evidence) -> Iterator[Finding]:
    plan, network = evidence.plan, evidence.study.network
    costs, ahead, total = plan.costs, plan.range_of(plan.breaks_if_nothing), plan.total_of(plan.breaks_if_nothing)
    series = [
        *(recorded_bars(network, "observed") if network.window_years else ()),
        Series(
            "Expected, with its likely range",
            ahead.index,
            ahead["expected"],
            "bars",
            ahead["low"],
            ahead["high"],
            "accent",
        ),
    ]
    first, last = (f"{number(ahead['expected'].iloc[at], 2)} in {ahead.index[at]}" for at in (0, -1))
    reading = f"Expect {first}{f', and {last}' if len(ahead) > 1 else ''}. {_RANGE}"
    repairs = costs.repair * total.expected
    consequences = float(
        plan.renewal.old.scaled(costs.consequences(plan.renewal.pipes)).total(plan.candidates.years).sum()
    )
    yield Finding(
        "nothing",
        f"With nothing renewed, {number(total.expected, 2)} breaks are expected in {plans.years_of(plan)}",
        (
            f"The likely range is {likely_range(total)}. Those expected would cost {costs.money(repairs)} to repair, "
            f"and {costs.money(consequences)} in damage and disruption.",
            plan_value.backlog_sentence(evidence.results.backlog(plan), plan, evidence.study.units),
        ),
        exhibits=(
            Plot(
                "Breaks a year",
                with_left_out(reading, network),
                Axis("Year", "year"),
                Axis("Breaks a year", "from zero"),
                series,
                stacked=True,
            ),
        ),
    )


def _options(evidence: Evidence) -> Iterator[Finding]:
    options, missing = evidence.options
    grid = plan_options.side_by_side(options, evidence.study.units)
    table = grid.table.rename(columns={"Scenario": "Option", "Breaks left (90%)": "Breaks left, likely range"})
    unwanted = ["Strategy", *(name for name in ("Years", "Model, ageing and costs") if table[name].nunique() == 1)]
    compared = {name: plan.breaks_avoided for name, plan in options.items() if not plan.is_empty or name == RECOMMENDED}
    bars = Series("Breaks avoided", list(compared), list(compared.values()), "bars", tone="main")
    yield Finding(
        "options",
        f"{RECOMMENDED} avoids about {number(evidence.plan.breaks_avoided, 2)} breaks; {_rival(evidence)}",
        tuple(_early_work(evidence)),
        exhibits=(
            Grid("", "", table.drop(columns=unwanted)),
            Plot("", "", Axis("", "category"), Axis("Breaks avoided", "from zero"), [bars]),
        ),
        cautions=tuple(missing),
    )
    plan = evidence.plan
    cases = plan_options.cases_grid(
        evidence.results.plans_by_case(evidence.fitted, plan.scenario, plan.costs), evidence.study.units
    )
    swings = () if plan.is_empty else (plan_value.swings_plot(plan, evidence.results.doubt(plan)),)
    yield Finding("options", cases.reading.rstrip("."), exhibits=(Grid("", "", cases.table), *swings))


def _programme(evidence: Evidence) -> Iterator[Finding]:
    plan, units = evidence.plan, evidence.study.units
    if plan.is_empty:
        lines = filter(None, (plans.headline(plan, units), plans.outage_sentence(plan)))
        yield Finding("programme", "The programme renews no pipe", tuple(lines))
        return
    breaks = plans.breaks_plot(plan)
    renamed = [replace(breaks.series[0], name="With this programme, and its likely range"), *breaks.series[1:]]
    yield Finding(
        "programme",
        plans.headline(plan, units).rstrip("."),
        tuple(filter(None, [plans.outage_sentence(plan)])),
        exhibits=(replace(breaks, series=renamed), plan_value.worth_plot(plan)),
    )
    if plan.scenario.roadworks:
        paved = plan_value.paved_grid(plan, paved_over(plan), units)
        listed = (Grid("", "", paved.table.head(_FIRST_PROJECTS)),) if len(paved.table) else ()
        saving = plan.costs.money(plan.projects["saving"].sum())
        yield Finding(
            "programme", f"Working with the road and sewer programme saves {saving}", (paved.reading,), exhibits=listed
        )
    grid, first = plans.projects_grid(plan, units, _FIRST_PROJECTS), plan.projects.head(_FIRST_PROJECTS)
    yield Finding(
        "programme",
        f"Start with {count(len(first), 'project')}: {units.distance(first['length_m'].sum())} for "
        f"{plan.costs.money(first['cost'].sum())}, avoiding about {number(first['breaks_avoided'].sum(), 2)} breaks",
        (grid.reading,),
        exhibits=(Grid("", "", grid.table),),
    )
    if can_map(evidence.study.network):
        pipe_map = evidence.results.remember(("map", plan, units), lambda: plan_map(plan, units))
        share = percent(plan.length_m / plan.renewal.pipes["length_m"].sum())
        title = f"The {count(len(plan.projects), 'project')} cover {share} of the network"
        yield Finding("programme", title, tuple(filter(None, [pipe_map.note])), pipe_map=pipe_map)


def _past(evidence: Evidence) -> Iterator[Finding]:
    result = evidence.past
    if isinstance(result, InputError):
        line = "Nothing shows yet that its choice of pipes is a good one here. The annex gives the reason."
        yield Finding("past", "The method could not be tested on this network's past years", (line,))
        return
    labels, total = [f"Top {percent(share)}" for share in _SHARES], result.scores[result.trusted(evidence.name)].total
    by_model, oldest, broken = _captured(evidence, result)
    series = [
        Series(_method(evidence, result).capitalize(), labels, by_model, "bars", tone="main"),
        Series("Oldest first", labels, oldest, "bars", tone="observed"),
        Series("Past breaks", labels, broken, "bars", tone="accent"),
    ]
    caught = Plot(
        "Breaks on the pipes ranked first",
        f"The pipes were ranked with only what was known on {day(result.splits[0].start)}.",
        Axis("Share of the network's length", "category"),
        Axis("Share of the breaks that came", "share"),
        series,
    )
    assert total is not None, "only a model that gives counts can plan"
    where = "inside" if total.low <= result.observed <= total.high else "outside"
    lines: tuple[str, ...] = (
        f"It expected {number(total.expected, 2)} breaks in all, and {result.observed:,} came: {where} its likely "
        f"range of {likely_range(total)}.",
        *_matched(evidence, result),
    )
    try:
        table = evidence.results.hindsight(result, evidence.name, evidence.plan)
        followed = [plans.hindsight_plot(table, result.splits[0], evidence.plan.costs)]
    except InputError as error:
        followed, lines = [], (*lines, f"The programme itself could not be tried on those years. {error.message}")
    few = (f"Only {count(result.observed, 'break')} came in those years, so luck plays a large part.",)
    cautions = (*_suspect_columns(evidence), *(few if result.has_few_breaks else ()))
    yield Finding("past", _caught(evidence, result), lines, (), (caught, *followed), cautions)


def _early_work(evidence: Evidence) -> Iterator[str]:
    plan, twice = evidence.plan, evidence.options[0].get("Twice as much")
    if plan.scenario.limit == "due" and twice and twice.npv > plan.npv:
        yield "More money shows more value, as value is set against never renewing. The added work pays better later."


def _rival(evidence: Evidence) -> str:
    rival, same = evidence.rival, "length" if evidence.plan.scenario.limit == "share" else "budget"
    strategy = STRATEGIES[rival.scenario.strategy].lower()
    return f"{strategy}, with the same {same}, would avoid {number(rival.breaks_avoided, 2)}"


def _captured(evidence: Evidence, result: Backtest) -> list[list[float]]:
    """The shares of the breaks on the top `_SHARES` of length: by the model, by age, and by past breaks."""
    yardsticks = (backtests.yardstick_lift(result, kind) for kind in (Age, PastBreaks))
    curves = (result.scores[result.trusted(evidence.name)].lift, *yardsticks)
    return [[curve.at(share) if curve else np.nan for share in _SHARES] for curve in curves]


def _caught(evidence: Evidence, result: Backtest) -> str:
    by_model, oldest, broken = (percent(shares[1]) for shares in _captured(evidence, result))
    top = percent(_SHARES[1])
    return (
        f"Tried on {result.period}, the {top} of length that {_method(evidence, result)} ranked first had {by_model} "
        f"of the breaks; the oldest {top} had {oldest}, and the top {top} by past breaks had {broken}"
    )


def _method(evidence: Evidence, result: Backtest) -> str:
    return "this method without further columns" if result.suspect_share(evidence.name) else "this method"


def _matched(evidence: Evidence, result: Backtest) -> Iterator[str]:
    return filter(None, [backtests.past_breaks_match(result, result.trusted(evidence.name))])


def _suspect_columns(evidence: Evidence) -> Iterator[str]:
    if isinstance(evidence.past, Backtest) and evidence.past.suspect_share(evidence.name):
        yield backtests.columns_caution(evidence.past, evidence.name, "this method")


def _request(evidence: Evidence) -> str:
    """Approval is asked only for work that pays, or that meets a goal which was set for it."""
    plan, units = evidence.plan, evidence.study.units
    spend, years = plans.spend_phrase(plan), plans.years_of(plan)
    if plan.scenario.limit == "hold":
        return f"Approve {spend} to hold breaks at today's level through {years}"
    if plan.npv >= 0 or plan.scenario.limit == "target":
        return f"Approve {spend} to {plans.work_phrase(plan, units, '')} in {years}"
    return f"{spend} {plans.work_phrase(plan, units)} in {years}, but costs more than the breaks that it avoids"


def _what_pays(evidence: Evidence) -> str:
    due, units = evidence.due, evidence.study.units
    if due.is_empty:
        return "At these costs no work is due in these years, so the case for any rests on service and not on savings."
    return (
        f"Doing only what is due takes {plans.spend_phrase(due)}. That {plans.work_phrase(due, units)}, and has a "
        f"value of {due.costs.money(due.npv)}."
    )


_WRITERS: dict[str, Callable[[Evidence], Iterator[Finding]]] = {
    "decision": _decision,
    "network": _network,
    "nothing": _nothing,
    "options": _options,
    "programme": _programme,
    "past": _past,
    "limits": small_print.limits,
    "annex": small_print.annex,
}
