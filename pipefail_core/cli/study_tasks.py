"""The commands that use a whole study: plan, report and save."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import METRIC, US, count, listing
from pipefail_core.basics.writing import check_format
from pipefail_core.cli.destinations import checked_destination, project_destination
from pipefail_core.cli.flags import DataFlags, ModelFlags
from pipefail_core.cli.output import columns, show, warn
from pipefail_core.cli.plan_flags import PlanFlags, ReportFlags
from pipefail_core.cli.studies import (
    choose_fit,
    open_study,
    results_of,
    take_scenario,
    tell_of_recommendation,
)
from pipefail_core.exhibits import backtests, plan_options, plan_value, plans
from pipefail_core.exhibits.ageing import ageing_finding
from pipefail_core.exhibits.report.small_print import cautions
from pipefail_core.exhibits.report.story import tell
from pipefail_core.export import layers
from pipefail_core.export.plans import LEVELS, plan_file
from pipefail_core.export.report import formats
from pipefail_core.intake.files.reading import read_content, read_path
from pipefail_core.intake.roadworks import read_roadworks
from pipefail_core.models.base import Fitted
from pipefail_core.planning.backlog import paved_over
from pipefail_core.planning.plans import Plan
from pipefail_core.study import project_file
from pipefail_core.study.borrowing import fit_for
from pipefail_core.study.evidence import Evidence
from pipefail_core.study.report_settings import read_logo
from pipefail_core.study.results import Results
from pipefail_core.study.slide_template import read_template
from pipefail_core.study.study import Study

_UNITS = {"metric": METRIC, "us": US}


def plan(
    data: DataFlags,
    choice: ModelFlags,
    asked: PlanFlags,
    level: str,
    out: Path,
    hindsight: date | None,
    overwrite: bool,
    as_json: bool,
) -> None:
    suffix = check_format(out, layers.FORMATS)
    if level not in LEVELS:
        raise InputError(f"There is no level '{level}'. Choose {listing(LEVELS, 'or')}.", "--level NAME")
    destination = checked_destination(out, overwrite, [*data.inputs, asked.roadworks], LEVELS[level])
    study = open_study(data)
    study.network.require_lengths("A plan")
    if asked.kept is None:
        tell_of_recommendation(study)
    _apply_flags(study, asked, ReportFlags())
    layers.require_format(suffix, study.network)
    name, results = choose_fit(study, choice), results_of(study, data)
    fitted = study.current_fits[name]
    result = results.plan(fitted, study.scenario, study.costs)
    warn(ageing_finding(results.aged(fitted, study.scenario.ageing), study.network))
    warn(*result.notes, *filter(None, [study.costs.caution]))
    facts = _facts(result, fitted, results) | {
        "bound": results.planner(fitted, study.scenario, study.costs).bound(result)
    }
    lines = _summary(result, fitted, results)
    if hindsight:
        past = results.backtest({name: fitted.model}, cutoff=hindsight)
        followed = results.hindsight(past, name, result)
        warn(*backtests.columns_cautions(past), kind="Warning")
        facts["hindsight"] = followed.to_dict("index")
        lines.append(plans.hindsight_plot(followed, past.splits[0], study.costs).reading)
    destination.write(plan_file(suffix, level, result, results))
    show(as_json, facts, *lines, f"Wrote {count(len(result.projects), 'project')} to {out}.")


def _summary(plan: Plan, fitted: Fitted, results: Results) -> list[str]:
    lines = [plans.headline(plan)]
    if not plan.is_empty:
        lines += [plan_value.value_sentence(plan), plan_value.break_even_sentence(plan)]
        lines += [plan_value.range_sentence(plan, results.doubt(plan)), plan_value.early_sentence(plan)]
    lines.append(plan_value.backlog_sentence(results.backlog(plan), plan))
    lines.append(plans.outage_sentence(plan))
    if plan.scenario.roadworks:
        lines.append(plan_value.roadworks_sentence(plan, paved_over(plan)))
    lines = [line for line in lines if line]
    cases = plan_options.cases_grid(results.plans_by_case(fitted, plan.scenario, plan.costs))
    for table in (plans.yearly_grid(plan).table.iloc[:, :6], cases.table):
        lines += ["", *columns([list(table), *table.to_numpy()])]
    return lines


def report(
    data: DataFlags, choice: ModelFlags, asked: PlanFlags, look: ReportFlags, out: Path, overwrite: bool, as_json: bool
) -> None:
    suffix = check_format(out, formats.FORMATS)
    destination = checked_destination(out, overwrite, [*data.inputs, asked.roadworks, look.template, look.logo])
    study = open_study(data)
    study.network.require_lengths("A report")
    if asked.kept is None and study.recommended is not None and study.recommended in study.scenarios:
        if study.recommends_another:
            warn(
                f"This starts from the recommended scenario, '{study.recommended}'. The project's present scenario "
                "differs, and `plan` and `outlook` start from that."
            )
        study.go_back_to(study.recommended)
    before = study.scenario, study.costs
    _apply_flags(study, asked, look)
    if asked.kept is not None or choice.model or not choice.plain or (study.scenario, study.costs) != before:
        study.recommended = None
    evidence = Evidence(study, choose_fit(study, choice), results_of(study, data))
    told = tell(evidence)
    cautioned = dict.fromkeys([*cautions(evidence), *(text for finding in told.findings for text in finding.cautions)])
    warn(*evidence.plan.notes, *cautioned)
    destination.write(formats.report_file(suffix, told, evidence))
    titles = [finding.title for finding in told.findings]
    facts = _facts(evidence.plan, evidence.fitted, evidence.results) | {"findings": titles, "file": str(out)}
    show(as_json, facts, *(f"{title}." for title in titles), f"Wrote the report to {out}.")


def save(
    data: DataFlags, choice: ModelFlags, asked: PlanFlags, look: ReportFlags, out: Path, overwrite: bool, as_json: bool
) -> None:
    """The project may replace the one that it was opened from, unless that would lose a part of it."""
    destination = project_destination(out, overwrite, [*data.inputs, asked.roadworks, look.template, look.logo])
    study = open_study(data)
    _apply_flags(study, asked, look)
    if study.left_out:
        # It holds something that a newer release stored, and that would be lost.
        checked_destination(out, overwrite, data.inputs)
    for one in reversed(choice.each()):
        choose_fit(study, one)
    for name in (name for name in study.stale_fits if name in study.models):
        try:
            study.keep(name, fit_for(study.checked, study.models[name]))
        except InputError as error:
            warn(f"{name} is kept, but is out of date. {error}", kind="Warning")
    destination.write(project_file.project_bytes(study))
    facts = {"file": str(out), "fits": list(study.fits), "chosen": study.chosen, "scenarios": list(study.scenarios)}
    show(as_json, facts, f"Saved {count(len(study.network.pipes), 'pipe')} with {listing(study.fits)} to {out}.")


def _apply_flags(study: Study, asked: PlanFlags, look: ReportFlags) -> None:
    """The flags override a project's own settings."""
    if asked.kept is not None:
        take_scenario(study, asked.kept)
    study.scenario, study.costs = asked.scenario(study.scenario), asked.costs(study.costs)
    if asked.roadworks:
        found = read_roadworks(read_path(asked.roadworks), study.network)
        warn(*found.notes)
        study.scenario = replace(study.scenario, roadworks=found.works)
    if look.units is not None and look.units.lower() not in _UNITS:
        raise InputError(f"There are no units '{look.units}'. Choose {listing(_UNITS, 'or')}.", "--units NAME")
    study.units = _UNITS.get((look.units or "").lower(), study.units)
    study.simulated |= look.simulated
    study.report_settings = replace(
        study.report_settings,
        utility=study.report_settings.utility if look.name is None else look.name,
        logo=read_logo(look.logo.name, read_content(look.logo)) if look.logo else study.report_settings.logo,
        template=read_template(look.template.name, read_content(look.template))
        if look.template
        else study.report_settings.template,
        sections=study.report_settings.sections
        if look.sections is None
        else tuple(look.sections.replace(",", " ").split()),
    )


def _facts(plan: Plan, fitted: Fitted, results: Results) -> dict[str, object]:
    doubt, backlog = results.doubt(plan), results.backlog(plan)
    cases = results.plans_by_case(fitted, plan.scenario, plan.costs)
    return {
        "model": plan.renewal.forecast.model,
        "lengths": plan.renewal.network.lengths,
        "strategy": plan.scenario.strategy,
        "ageing": plan.renewal.case or None,
        "projects": len(plan.projects),
        **_answer(plan),
        "breaks_avoided_low": doubt.breaks_avoided.low,
        "breaks_avoided_high": doubt.breaks_avoided.high,
        "npv_low": doubt.npv.low,
        "npv_high": doubt.npv.high,
        **{
            name: getattr(plan, name) for name in ("breaks_avoided_whole_life", "cost_per_break", "break_even", "worth")
        },
        "backlog_m": backlog["length_m"].sum(),
        "backlog_cost": backlog["cost"].sum(),
        "roadworks_saving": plan.projects["saving"].sum(),
        "cases": {case: _answer(answer) if isinstance(answer, Plan) else None for case, answer in cases.items()},
        "yearly": plan.yearly.to_dict("records"),
    }


def _answer(plan: Plan) -> dict[str, object]:
    return {"budget": plan.yearly_budget} | {
        name: getattr(plan, name) for name in ("spend", "length_m", "breaks_avoided", "npv")
    }
