"""The story that management reads. No statistical term stands before the annex."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import capital, count, day, during, number, percent
from pipefail_core.exhibits import Axis, Plot, Series, backtests, plan_options, plan_value, plans
from pipefail_core.exhibits.data import data_finding, part_years, rate_sentence, recorded_bars, worst_year
from pipefail_core.exhibits.explore import overview
from pipefail_core.exhibits.forecasts import likely_range
from pipefail_core.exhibits.report import last_forecast, nothing, options, programme, small_print
from pipefail_core.exhibits.report.content import Figure, Finding, Report
from pipefail_core.exhibits.report.dating import old_records_caution
from pipefail_core.explore.rates import groups
from pipefail_core.models.base import Progress, silent
from pipefail_core.models.forecasting.ageing import HIGH
from pipefail_core.models.yardsticks import Age, PastBreaks
from pipefail_core.network import Network
from pipefail_core.network.names import material_names
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import GOALS
from pipefail_core.study.evidence import Evidence
from pipefail_core.validation.backtesting import Backtest

_SHARES = (0.01, 0.05, 0.1, 0.2)
_RECENT_YEARS, _WORTH_SAYING = 5, 0.1


def tell(evidence: Evidence, progress: Progress = silent) -> Report:
    study = evidence.study
    if not study.report_settings.sections:
        raise InputError("The report has no section. Pick at least one.", "--sections A,B")
    records = "Simulated data, not a real network," if study.simulated else "Based on records"
    chosen = [write for name, write in _WRITERS.items() if name in study.report_settings.sections]
    findings: list[Finding] = []
    for done, write in enumerate(chosen):
        progress(done / len(chosen))
        findings += write(evidence)
    return Report(
        f"Water main renewal, {plans.years_of(evidence.plan)}",
        f"{records} up to {day(study.network.end)}",
        study.report_settings,
        tuple(sorted(findings, key=lambda finding: finding.in_annex)),
    )


def key_figures(evidence: Evidence) -> tuple[Figure, ...]:
    plan, units = evidence.plan, evidence.study.units
    money, currency = plan.costs.money, plan.costs.currency
    label, spend = (
        ("Spend in all", plan.spend) if plans.is_uneven(plan) else (plans.yearly_label(plan), plan.yearly_budget)
    )
    return (
        Figure(label, money(spend), spend, currency),
        Figure("Length renewed", units.distance(plan.length_m), plan.length_m / units.metres_per_long, units.long),
        Figure("Breaks avoided", number(plan.breaks_avoided, 2), plan.breaks_avoided),
        Figure("Whole-life value", money(plan.npv), plan.npv, currency),
    )


def _figures_without_work(evidence: Evidence) -> tuple[Figure, ...]:
    costs, yearly = evidence.plan.costs, float(evidence.plan.breaks_if_nothing.mean())
    return (
        Figure("Spend in all", costs.money(0), 0.0, costs.currency),
        Figure("Breaks expected a year", number(yearly), yearly),
        Figure("Their repair, a year", costs.money(costs.repair * yearly), costs.repair * yearly, costs.currency),
    )


def _decision(evidence: Evidence) -> Iterator[Finding]:
    plan, units = evidence.plan, evidence.study.units
    title, lines, notes = "No renewal is asked for", [plans.headline(plan, units)], []
    if not plan.is_empty:
        title = _request(evidence)
        lines = [
            f"It avoids about {number(plan.breaks_avoided, 2)} of the {number(plan.breaks_if_nothing.sum(), 2)} breaks "
            f"expected in those years. {capital(options.rival_phrase(evidence))}.",
            plan_value.value_sentence(plan),
            *_followed(evidence),
        ]
        notes = [
            _whole_life(plan),
            plan_value.break_even_sentence(plan),
            plan_value.range_sentence(plan, evidence.results.doubt(plan)),
        ]
        if plan.scenario.limit in GOALS:
            lines.append(
                f"{plan_options.ageing_range(plan, evidence.cases)} {plan_value.margin_sentence(plan)}".strip()
            )
    if plan.is_empty or plan.npv < 0 or _less_is_worth_more(evidence):
        lines.append(_what_pays(evidence))
    cautions = (
        *filter(None, [old_records_caution(plan)]),
        *small_print.main_cautions(evidence),
        *small_print.overpromise(evidence),
        *_suspect_columns(evidence),
    )
    figures = _figures_without_work(evidence) if plan.is_empty else key_figures(evidence)
    yield Finding("decision", title, tuple(lines), figures, cautions=cautions, notes=tuple(notes))


def _whole_life(plan: Plan) -> str:
    """The count behind the value, which the plan's own years do not give."""
    avoided = number(plan.breaks_avoided_whole_life, 2)
    return f"In its whole life the work avoids about {avoided} breaks. Discounting makes the later ones count for less."


def _less_is_worth_more(evidence: Evidence) -> bool:
    """A plan can pay as a whole while most of its money goes on work that does not."""
    return evidence.due.npv > evidence.plan.npv and evidence.due.spend < evidence.plan.spend


def _followed(evidence: Evidence) -> Iterator[str]:
    """The test that is like for like with the promise: the same strategy, followed in past years."""
    if isinstance(result := evidence.past, InputError):
        return
    try:
        tried = evidence.results.hindsight(result, evidence.name, evidence.plan).iloc[0]
    except InputError:
        return
    if tried["spend"]:
        followed = (
            f"Had this strategy been followed {result.during}, {_same_limit(evidence.plan, result)}, it would have "
            f"cost {evidence.plan.costs.money(tried['spend'])} and avoided {count(tried['avoided'], 'break')}, against "
            f"{tried['promised']:,.0f} forecast at the time."
        )
        yield f"{followed} {plan_value.shortfall_sentence(tried, evidence.plan)}".strip()


def _same_limit(plan: Plan, result: Backtest) -> str:
    if plan.scenario.limit == "share":
        return "on the same share of length a year"
    if plan.scenario.limit not in ("due", "budgets"):
        return "with the same yearly budget"
    years = max(round(result.splits[0].years), 1)
    if years >= plan.scenario.years:
        return "with this programme's money"
    return f"with the money of this programme's first {f'{years} years' if years > 1 else 'year'}"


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
    names = material_names(network.pipes["material"].unique())
    shares = shares.rename(index=names).rename(index=capital)
    series = [
        Series("Share of length", shares.index, shares["length"], "bars", tone="observed"),
        Series("Share of breaks", shares.index, shares["breaks"], "bars", tone="main"),
    ]
    material, verb, rest = overview.headline(network, units).partition(" makes up ")
    reading = f"{names.get(material, material)}{verb}{rest}"
    materials = Plot("Length and breaks by material", reading, Axis("", "category"), Axis("Share", "share"), series)
    yearly = number((len(network.breaks) + len(network.orphans)) / network.window_years, 2)
    short = f"The network has had about {yearly} breaks a year{_lately(network)}"
    yield Finding("network", short, (f"{title}. {rate_sentence(network, units)}",), exhibits=(years, materials))


def _lately(network: Network) -> str:
    """A forecast follows the last years, so a long log's mean must not stand alone where they differ from it."""
    recorded = network.recorded_by_year.sum(axis=1)[~part_years(network)]
    last = recorded.tail(_RECENT_YEARS)
    if len(recorded) < 2 * _RECENT_YEARS or abs(last.mean() - recorded.mean()) <= _WORTH_SAYING * recorded.mean():
        return ""
    return f", and {number(last.mean(), 2)} a year in {last.index[0]}-{last.index[-1]}"


def _past(evidence: Evidence) -> Iterator[Finding]:
    yield from last_forecast.findings(evidence)
    result = evidence.past
    if isinstance(result, InputError):
        line = "Nothing shows yet that its choice of pipes is a good one here. The annex gives the reason."
        yield Finding("past", "The method could not be tested on this network's past years", (line, *_doubts(evidence)))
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
    lines = [
        " ".join(
            [
                f"On the pipes that it ranked, the method expected {number(total.expected, 2)} breaks and "
                f"{result.observed:,} came, which is {where} its likely range of {likely_range(total)}.",
                *_matched(evidence, result),
            ]
        ),
        *_doubts(evidence),
    ]
    notes = [f"{_caught(evidence, result)}."]
    try:
        table = evidence.results.hindsight(result, evidence.name, evidence.plan)
        followed = [plans.hindsight_plot(table, result.splits[0], evidence.plan.costs)] if table["spend"].any() else []
        if evidence.plan.scenario.limit == "due":
            then = evidence.results.due_then(result, evidence.name, evidence.plan)
            if plan_value.due_has_moved(then, evidence.plan):
                lines.insert(1, plan_value.due_then_sentence(then, evidence.plan))
    except InputError as error:
        followed = []
        notes.append(f"The programme itself could not be tried on those years. {error.message}")
    few = (f"Only {count(result.observed, 'break')} came in those years, so luck plays a large part.",)
    cautions = (*_suspect_columns(evidence), *(few if result.has_few_breaks else ()))
    title = (
        f"{capital(result.during)}, our top {percent(_SHARES[1])} of length had {percent(by_model[1])} of the "
        f"breaks; the oldest pipes had {percent(oldest[1])}, and those that had broken most {percent(broken[1])}"
    )
    yield Finding("past", title, tuple(lines), (), (caught, *followed), cautions, notes=tuple(notes))


def _doubts(evidence: Evidence) -> Iterator[str]:
    if not evidence.plan.is_empty:
        yield plan_value.range_sentence(evidence.plan, evidence.results.doubt(evidence.plan))


def _captured(evidence: Evidence, result: Backtest) -> list[list[float]]:
    """The shares of the breaks on the top `_SHARES` of length: by the model, by age, and by past breaks."""
    yardsticks = (backtests.yardstick_lift(result, kind) for kind in (Age, PastBreaks))
    curves = (result.scores[result.trusted(evidence.name)].lift, *yardsticks)
    return [[curve.at(share) if curve else np.nan for share in _SHARES] for curve in curves]


def _caught(evidence: Evidence, result: Backtest) -> str:
    by_model, oldest, broken = (percent(shares[1]) for shares in _captured(evidence, result))
    top = percent(_SHARES[1])
    return (
        f"In a test {result.during}, the {top} of length that {_method(evidence, result)} ranked first had "
        f"{by_model} of the breaks; the oldest {top} had {oldest}, and the top {top} by past breaks had {broken}"
    )


def _method(evidence: Evidence, result: Backtest) -> str:
    return "this method without further columns" if result.suspect_share(evidence.name) else "this method"


def _matched(evidence: Evidence, result: Backtest) -> Iterator[str]:
    return filter(None, [backtests.past_breaks_match(result, result.trusted(evidence.name))])


def _suspect_columns(evidence: Evidence) -> Iterator[str]:
    if isinstance(evidence.past, Backtest) and evidence.past.suspect_share(evidence.name):
        yield (
            "The forecast uses further columns that may have been filled in after repairs, so it was tested without "
            "them. The annex names them."
        )


def _request(evidence: Evidence) -> str:
    """Approval is asked only for work that pays, or that meets a goal which was set for it."""
    plan, units = evidence.plan, evidence.study.units
    spend, when = plans.spend_phrase(plan), during(plan.start, plan.end)
    if plan.scenario.limit == "hold":
        return f"Approve {spend} to hold breaks at today's level {when}"
    if plan.npv >= 0 or plan.scenario.limit == "target":
        return f"Approve {spend} to {plans.work_phrase(plan, units, '')} {when}"
    return f"{capital(spend)} {plans.work_phrase(plan, units)} {when}, but costs more than the breaks that it avoids"


def _what_pays(evidence: Evidence) -> str:
    due, units = evidence.due, evidence.study.units
    if due.is_empty:
        why = "Any renewal must be justified by service, not by savings."
        if evidence.plan.scenario.limit != "due":
            return f"At these costs no work is due in these years. {why}"
        high = evidence.cases[HIGH]
        if isinstance(high, InputError) or high.is_empty:
            return why
        return f"{why} If ageing is high, though, {due.costs.money(high.spend)} falls due in these years."
    return (
        f"Doing only what is due takes {plans.spend_phrase(due)}. That {plans.work_phrase(due, units)}, and has a "
        f"whole-life value of {due.costs.money(due.npv)}."
    )


_WRITERS: dict[str, Callable[[Evidence], Iterator[Finding]]] = {
    "decision": _decision,
    "network": _network,
    "nothing": nothing.findings,
    "options": options.findings,
    "programme": programme.findings,
    "past": _past,
    "limits": small_print.limits,
    "annex": small_print.annex,
}
