"""The command `outlook`."""

from dataclasses import replace
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, listing
from pipefail_core.basics.writing import check_format
from pipefail_core.cli.destinations import checked_destination
from pipefail_core.cli.flags import DataFlags, ModelFlags
from pipefail_core.cli.output import columns, show, warn
from pipefail_core.cli.plan_flags import OutlookFlags
from pipefail_core.cli.studies import (
    choose_fit,
    open_study,
    results_of,
    take_scenario,
    tell_of_recommendation,
)
from pipefail_core.exhibits import outlook as exhibits
from pipefail_core.exhibits.ageing import ageing_finding
from pipefail_core.export.tables import csv_bytes, workbook_bytes
from pipefail_core.planning.outlook import Outlook, check_question
from pipefail_core.planning.pace import plan_pace, recent_paces
from pipefail_core.planning.service_life import materials_meant
from pipefail_core.planning.value_index import value_index, value_index_under
from pipefail_core.study import project_file
from pipefail_core.study.study import Study

_FORMATS = {".csv": "CSV", ".xlsx": "Excel"}


def outlook(
    data: DataFlags, choice: ModelFlags, asked: OutlookFlags, out: Path, overwrite: bool, as_json: bool
) -> None:
    """Only a project has a chosen plan, so only then are the plan's pace and value index given."""
    suffix = check_format(out, _FORMATS)
    destination = checked_destination(out, overwrite, data.inputs)
    check_question(asked.basis, asked.years)
    study = _study(data, asked)
    name, results = choose_fit(study, choice), results_of(study, data)
    fitted = study.current_fits[name]
    result = results.outlook(fitted, study.scenario, study.costs, asked.basis, asked.years)
    warn(ageing_finding(results.aged(fitted, study.scenario.ageing), study.network))
    warn(*exhibits.outlook_notes(result, study.scenario.treatments), *result.renewal.notes)

    index, paces = value_index(result.renewal, study.costs, result.first), recent_paces(study.network)
    facts = _facts(result) | {"value_index": index, "lengths": study.network.lengths}
    index_reading = exhibits.index_reading(index)
    if data.update or data.pipes.suffix.lower() == project_file.SUFFIX:
        try:
            plan = results.plan(fitted, study.scenario, study.costs)
        except InputError as error:
            warn(f"The project's plan cannot be made, so its pace and value index are left out. {error.message}")
        else:
            under_plan = value_index_under(plan)
            facts["value_index_by_year"] = under_plan.to_dict("records")
            paces, index_reading = [*paces, plan_pace(plan)], exhibits.index_plot(under_plan).reading
    facts["paces"] = [pace._asdict() for pace in paces]

    sheets = exhibits.outlook_sheets(result)
    destination.write(csv_bytes(result.yearly) if suffix == ".csv" else workbook_bytes(sheets))
    show(
        as_json,
        facts,
        exhibits.basis_finding(result),
        f"{exhibits.backlog_reading(result)} {exhibits.assumption(result)}",
        *columns(exhibits.summary_grid([result]).cells[1:], left=2),
        index_reading,
        exhibits.pace_grid(paces).reading,
        f"Wrote {count(result.years, 'year')} to {out}.",
    )


def _study(data: DataFlags, asked: OutlookFlags) -> Study:
    """The flags override a project's own settings."""
    study = open_study(data)
    study.network.require_lengths("An outlook")
    if asked.kept is None:
        tell_of_recommendation(study)
    else:
        take_scenario(study, asked.kept)
    changes = {name: getattr(asked, name) for name in ("ageing", "first_year", "new_material")}
    study.scenario = replace(study.scenario, **{name: value for name, value in changes.items() if value is not None})
    study.costs = asked.costs(study.costs)
    materials = list(study.network.pipes["material"].value_counts().index)
    for name, _ in asked.service_lives():
        if not materials_meant(name, materials):
            raise InputError(
                f"No pipe is of '{name}'. Choose {listing(materials, 'or', 20)}.", "--service-life MATERIAL=YEARS"
            )
    return study


def _facts(result: Outlook) -> dict[str, object]:
    names = ("basis", "years", "backlog_m", "backlog_cost", "level_cost", "level_cost_discounted")
    lives = exhibits.lives_table(result.renewal, result.costs)
    return {name: getattr(result, name) for name in names} | {
        "model": result.renewal.forecast.model,
        "ageing": result.renewal.case or None,
        "service_lives": lives["life"].to_dict(),
        "yearly": result.yearly.to_dict("records"),
    }
