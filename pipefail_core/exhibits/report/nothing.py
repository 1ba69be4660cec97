"""What doing nothing brings: breaks under each case of ageing, and the renewal that falls due in the long run."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import during, number
from pipefail_core.exhibits import Axis, Plot, Series, outlook, plan_value, plans
from pipefail_core.exhibits.ageing import case_label, cases_plot
from pipefail_core.exhibits.data import first_recent_year, with_left_out
from pipefail_core.exhibits.forecasts import likely_range
from pipefail_core.exhibits.report.content import Finding
from pipefail_core.models.forecasting.ageing import CASES
from pipefail_core.planning.outlook import ECONOMIC, SERVICE_LIFE, Outlook
from pipefail_core.study.evidence import Evidence

_YEARS_A_BAR, _MANY_UNLINKED = 20, 0.1


def outlooks(evidence: Evidence) -> list[Outlook]:
    """On the economic basis and by service life, under the recommended plan's assumptions."""
    plan = evidence.plan
    return [
        evidence.results.outlook(evidence.fitted, plan.scenario, plan.costs, basis)
        for basis in (ECONOMIC, SERVICE_LIFE)
    ]


def findings(evidence: Evidence) -> Iterator[Finding]:
    plan, units, both = evidence.plan, evidence.study.units, outlooks(evidence)
    costs, total, backlog = plan.costs, plan.total_of(plan.breaks_if_nothing), evidence.results.backlog(plan)
    consequences = float(
        plan.renewal.old.scaled(costs.consequences(plan.renewal.pipes)).total(plan.candidates.years).sum()
    )
    yield Finding(
        "nothing",
        f"With nothing renewed, {number(total.expected, 2)} breaks are expected {during(plan.start, plan.end)}",
        (
            f"With {case_label(plan.renewal.case).lower()}, the likely range is {likely_range(total)}. The expected "
            f"breaks would cost {costs.money(costs.repair * total.expected)} to repair, and "
            f"{costs.money(consequences)} in damage and disruption.{_unlinked(evidence)}",
        ),
        exhibits=(_cases(evidence), _long_run(both)),
        notes=(
            "The real number should fall in a likely range nine times in ten.",
            plan_value.backlog_sentence(backlog, plan, units),
            *filter(None, [plan_value.first_year_sentence(backlog, plan, units)]),
            *(outlook.assumption(each) for each in both),
        ),
    )


def _unlinked(evidence: Evidence) -> str:
    """Why the forecast may lie below the recorded years beside it."""
    network = evidence.study.network
    unlinked, recorded = len(network.orphans), len(network.orphans) + len(network.breaks)
    if unlinked <= _MANY_UNLINKED * recorded:
        return ""
    return " The forecast is for the pipes in today's inventory, but the past years also count breaks on other pipes."


def _cases(evidence: Evidence) -> Plot:
    """The lines come from the plan's own forecasts, so they have its winters, and agree with its figures."""
    network, plan = evidence.study.network, evidence.plan
    years, yearly = np.arange(plan.candidates.years[-1] + 1), {}
    for case in dict.fromkeys((*CASES, *(() if evidence.fitted.trend else ("",)), plan.renewal.case)):
        renewal = evidence.results.renewal(evidence.fitted, replace(plan.scenario, ageing=case))
        yearly[case] = pd.Series(renewal.old.total(years), renewal.forecast.start.year + years)
    plot = cases_plot(yearly, network)
    recorded, *cases = plot.series
    series = [replace(recorded, mark="points")] if len(recorded.x) else []
    series += [case if len(case.x) > 1 else replace(case, mark="points", tone="") for case in cases]
    reading = with_left_out(plot.reading, network, first_recent_year(network))
    return replace(plot, title="Breaks a year, as pipes age", reading=reading, series=series)


def _long_run(both: list[Outlook]) -> Plot:
    """The backlog is in the first bars, so that the bars average to the sums that the reading quotes."""
    calendar = both[0].calendar
    bar = np.arange(len(calendar)) // _YEARS_A_BAR
    spans = [f"{calendar[bar == at][0]}-{calendar[bar == at][-1]}" for at in np.unique(bar)]
    needs = [
        (np.bincount(bar, each.cost.by_year) + each.backlog_cost * (np.unique(bar) == 0)) / np.bincount(bar)
        for each in both
    ]
    axis, size = plans.money_axis("A year", both[0].costs, np.concatenate(needs))
    series = [
        Series("When breaks justify it", spans, needs[0] / size, "bars", tone="main"),
        Series("At the end of service life", spans, needs[1] / size, "bars", tone="accent"),
    ]
    return Plot("The long outlook, backlog included", outlook.headline(*both), Axis("", "category"), axis, series)
