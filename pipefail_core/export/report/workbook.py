"""The report as an Excel workbook, with every number in full."""

import pandas as pd

from pipefail_core.basics.wording import Units, count
from pipefail_core.exhibits.forecasts import PARAMETER_HEADERS
from pipefail_core.exhibits.outlook import BASIS_LABELS
from pipefail_core.exhibits.plans import yearly_label
from pipefail_core.exhibits.report.content import Report
from pipefail_core.exhibits.report.last_forecast import review_in
from pipefail_core.exhibits.report.nothing import outlooks
from pipefail_core.exhibits.report.options import distinct_options
from pipefail_core.exhibits.report.small_print import assumptions, cautions
from pipefail_core.exhibits.report.story import key_figures
from pipefail_core.exhibits.review import changed_grid, figures_table, newcomers_grid
from pipefail_core.export.tables import workbook_bytes
from pipefail_core.study.evidence import Evidence


def workbook(report: Report, evidence: Evidence, ranking_years: int) -> bytes:
    plan, study = evidence.plan, evidence.study
    headers = _headers(study.units, plan.costs.currency, count(ranking_years, "year"))

    def shown(table: pd.DataFrame) -> pd.DataFrame:
        known = {name: headers[name] for name in table if name in headers}
        return pd.DataFrame(
            {header: table[name] * factor if factor else table[name] for name, (header, factor) in known.items()}
        )

    return workbook_bytes(
        {
            "Summary": _summary(report, evidence, ranking_years),
            "Ranking": shown(
                evidence.results.forecast(
                    evidence.results.aged(evidence.fitted, plan.scenario.ageing), ranking_years
                ).ranking
            ),
            "Programme": shown(plan.programme),
            "Projects": shown(plan.projects),
            "Yearly figures": shown(plan.yearly),
            "Parameters": evidence.fitted.parameters[list(PARAMETER_HEADERS)].rename(columns=PARAMETER_HEADERS),
            "Rows set aside": study.checked.set_aside.rename(
                columns={name: name.title() for name in ("table", "row", "reason", "file")}
            ),
            "Assumptions": assumptions(evidence),
            "Options": shown(_options(evidence)),
            "Outlook": shown(_outlook(evidence)),
            **_review(evidence),
        }
    )


def _review(evidence: Evidence) -> dict[str, pd.DataFrame]:
    if (review := review_in(evidence)) is None:
        return {}
    units = evidence.study.units
    return {
        "Review": figures_table(review, units),
        "Pipes changed": changed_grid(review, units).table,
        "New at the top": newcomers_grid(review, units).table,
    }


def _options(evidence: Evidence) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "option": name,
            "first_year": plan.calendar[0],
            "last_year": plan.calendar[-1],
            "yearly_budget": plan.yearly_budget,
            **{figure: getattr(plan, figure) for figure in ("spend", "length_m", "breaks_avoided", "npv")},
            "expected_breaks": plan.total.expected,
            "low": plan.total.low,
            "high": plan.total.high,
        }
        for name, plan in distinct_options(evidence)[0].items()
    )


def _outlook(evidence: Evidence) -> pd.DataFrame:
    """Each basis opens with its backlog, so that its rows add up to its whole need."""
    parts = []
    for outlook in outlooks(evidence):
        basis = BASIS_LABELS[outlook.basis]
        backlog = {"year": outlook.calendar[0], "length_m": outlook.backlog_m, "cost": outlook.backlog_cost}
        parts += [
            pd.DataFrame([{"basis": basis, "need": "Backlog", **backlog}]),
            outlook.yearly.assign(basis=basis, need="Falls due"),
        ]
    return pd.concat(parts, ignore_index=True)


def _summary(report: Report, evidence: Evidence, ranking_years: int) -> pd.DataFrame:
    plan, currency = evidence.plan, evidence.plan.costs.currency
    rows: list[tuple[object, ...]] = [
        ("Report", text) for text in (report.settings.utility, report.title, report.basis) if text
    ]
    rows.append(("Report", f"The ranking covers {count(ranking_years, 'year')} from the end of the log."))
    rows.append(("Key figures", yearly_label(plan), plan.yearly_budget, currency))
    rows += [("Key figures", figure.label, figure.value, figure.unit) for figure in key_figures(evidence)[1:]]
    rows += [
        ("Key figures", "Spend in all", plan.spend, currency),
        ("Key figures", "Net present value", plan.npv, currency),
        ("Key figures", "Breaks expected if nothing is done", float(plan.breaks_if_nothing.sum()), ""),
        ("Key figures", "Breaks expected with the programme", plan.total.expected, ""),
    ]
    rows += [("Caution", text) for text in cautions(evidence)]
    for finding in report.findings:
        told = [text for text in finding.cautions if text not in cautions(evidence)]
        rows += [(finding.topic, text) for text in (f"{finding.title}.", *finding.lines, *finding.notes, *told)]
    headers = ["Section", "Statement", "Value", "Unit"]
    return pd.DataFrame([dict(zip(headers, row, strict=False)) for row in rows], columns=headers, dtype=object)


def _headers(units: Units, currency: str, years: str) -> dict[str, tuple[str, float]]:
    """For each column, its header, and the factor into these units where it has one."""
    rate = units.rate_label.capitalize()
    same = {
        "option": "Option",
        "first_year": "First year",
        "last_year": "Last year",
        "yearly_budget": f"Spend a year ({currency})",
        "basis": "Basis",
        "need": "Need",
        "rank": "Rank",
        "year": "Year",
        "project": "Project",
        "action": "Action",
        "block": "Block",
        "pipes": "Pipes",
        "npv": f"Whole-life value ({currency})",
        "saving": f"Saved with other works ({currency})",
        "yearly_charge": f"Yearly charge ({currency})",
        "economic_year": "Due in",
        "pipe_id": "Pipe",
        "street": "Street",
        "material": "Material",
        "installed": "Laid",
        "filled": "Filled in",
        "members": "Pipes merged",
        "past_breaks": "Past breaks",
        "expected_breaks": "Expected breaks",
        "probability": f"Chance of a break within {years} of the log's end",
        "share_of_length": "Share of length so far",
        "cost": f"Cost ({currency})",
        "spend": f"Spend ({currency})",
        "breaks_avoided": "Breaks avoided",
        "low": "Likely from",
        "high": "Likely to",
        "mean_age": "Mean age",
        "expected_breaks_if_nothing": "Breaks if nothing is done",
        "mean_age_if_nothing": "Mean age if nothing is done",
        "customer_hours": "Customer-hours without water",
        "customer_hours_if_nothing": "Customer-hours if nothing is done",
    }
    return {name: (header, 0.0) for name, header in same.items()} | {
        "length_m": (f"Length ({units.short})", 1 / units.metres_per_short),
        "diameter_mm": (f"Diameter ({units.bore})", 1 / units.mm_per_bore),
        "breaks_per_100km_year": (rate, units.rate_factor),
        "breaks_per_100km_year_if_nothing": (f"{rate} if nothing is done", units.rate_factor),
    }
