"""What each command does, and what it prints."""

from datetime import date
from pathlib import Path

from pipefail_core.borrowing import fit_for
from pipefail_core.cli.flags import DataFlags, ReadingFlags
from pipefail_core.cli.output import columns, show, warn
from pipefail_core.cli.plan_flags import PlanFlags
from pipefail_core.errors import InputError
from pipefail_core.export.layers import FORMATS, pipes_file
from pipefail_core.export.tables import check_format, csv_bytes, write_file
from pipefail_core.findings import data_finding, forecast_finding
from pipefail_core.intake import inspection
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.columns import ROLES
from pipefail_core.intake.files import read_path
from pipefail_core.intake.templates import TEMPLATES
from pipefail_core.models.base import Model
from pipefail_core.planning import readings as plan_readings
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.futures import Futures
from pipefail_core.planning.hindsight import Hindsight
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.scenario import Scenario
from pipefail_core.simulate.demo import demo_files
from pipefail_core.validation import backtesting, readings
from pipefail_core.validation.bootstrap import MEASURES
from pipefail_core.wording import count, number, p_value


def demo(out: Path, pipes: int, seed: int, as_json: bool) -> None:
    files = demo_files(pipes, seed)
    for name, content in files.items():
        write_file(out / name, content)
    facts = {"pipes": pipes, "seed": seed, "files": [str(out / name) for name in files]}
    show(as_json, facts, f"Wrote a simulated town of {count(pipes, 'pipe')} to {out}: {', '.join(files)}.")


def templates(out: Path, as_json: bool) -> None:
    if taken := [name for name in TEMPLATES if (out / name).exists()]:
        raise InputError(f"{out / taken[0]} exists, and would be overwritten with a blank. Choose another --out.")
    for name, content in TEMPLATES.items():
        write_file(out / name, content)
    show(as_json, {"files": [str(out / name) for name in TEMPLATES]}, f"Wrote {', '.join(TEMPLATES)} to {out}.")


def inspect(file: Path, reading: ReadingFlags, as_json: bool) -> None:
    facts = inspection.inspect(read_path(file), Choices().overridden(reading.given()))
    warn(*facts["notes"])
    kind = {"pipes": "a pipe inventory", "breaks": "a break log", "weather": "daily weather"}[facts["kind"]]
    dates = f", dated {facts['first_date']} to {facts['last_date']}" if facts["first_date"] else ""
    length = f", {number(facts['length_km'], 4)} km" if "length_km" in facts else ""
    read = [
        (ROLES.get(role, role.replace("_", " ")), header, facts.get("units", {}).get(role, ""))
        for role, header in facts["columns"].items()
    ]
    show(
        as_json,
        facts,
        f"{facts['table']} reads as {kind}: {count(facts['rows'], 'row')}{length}{dates}.",
        *columns(read, left=3),
    )


def check(data: DataFlags, out: Path | None, save_choices: Path | None, as_json: bool) -> None:
    intake = data.load()
    if save_choices:
        _protect_inputs(data, save_choices)
        write_file(save_choices, intake.choices.to_json().encode())
    network, account = intake.network, intake.account
    if out:
        tables = {"pipes.csv": network.pipes, "breaks.csv": network.breaks, "set_aside.csv": intake.set_aside}
        _protect_inputs(data, *(out / name for name in tables))
        for name, table in tables.items():
            write_file(out / name, csv_bytes(table))
    facts = {
        "pipes": len(network.pipes),
        "breaks": len(network.breaks),
        "length_km": network.length_m.sum() / 1000,
        "start": network.start,
        "end": network.end,
        "set_aside": account.groupby("reason", sort=False)["rows"].sum().to_dict(),
        "rows_read": intake.rows_read,
        "columns": intake.columns,
        "units": intake.units,
    }
    read = [(ROLES[role], header, intake.units.get(role, "")) for role, header in intake.columns.items()]
    aside = columns([(table, reason, f"{rows:,}") for table, reason, rows in account.to_numpy()], left=2)
    lines = ["Columns:", *columns(read, left=3), "Set aside:", *(aside or ["  nothing"])]
    show(as_json, facts, data_finding(network), *lines)


def fit(data: DataFlags, model: Model, as_json: bool) -> None:
    intake = data.load()
    network, fitted = intake.network, fit_for(intake, model)
    warn(*fitted.notes)
    warn(*fitted.warnings, kind="Warning")
    table = fitted.parameters
    facts = {
        "model": model.name,
        "converged": True,
        "log_likelihood": fitted.log_likelihood,
        "parameters": table.to_dict("records"),
    }
    rows = [
        (row.stratum, row.name, number(row.estimate, 4), number(row.std_error), p_value(row.p_value))
        for row in table.itertuples()
    ]
    likelihood = "" if fitted.log_likelihood is None else f" Log-likelihood {fitted.log_likelihood:,.2f}."
    header = ("group", "parameter", "estimate", "std error", "p")
    lines = columns([header, *rows], left=2) if rows else ["It has no parameters."]
    lines += [f"{effect.stratum}: {effect.sentence}" for effect in fitted.effects()]
    show(
        as_json,
        facts,
        f"{model.label}, fitted to "
        f"{count(len((intake.lender or network).breaks), 'break')}.{likelihood} {fitted.story}".strip(),
        *lines,
    )


def forecast(data: DataFlags, model: Model, years: float, out: Path, as_json: bool) -> None:
    suffix = check_format(out, FORMATS)
    _protect_inputs(data, out)
    intake = data.load()
    network, fitted = intake.network, fit_for(intake, model)
    result = fitted.forecast(network, years)
    warn(*fitted.notes, *result.notes)
    warn(*fitted.warnings, kind="Warning")
    write_file(out, pipes_file(suffix, "Ranking", result.ranking, network))
    expected, low, high = result.total or (None, None, None)
    facts: dict[str, object] = {"model": model.name, "expected_breaks": expected, "low": low, "high": high}
    facts |= {
        "start": result.start,
        "end": result.end,
        "pipes": len(result.pipes),
        "yearly": result.yearly.reset_index().to_dict("records"),
    }
    show(
        as_json,
        facts,
        f"{forecast_finding(model.label, result)} {fitted.story}".strip(),
        f"Wrote {count(len(result.pipes), 'ranked pipe')} to {out}.",
    )


def backtest(
    data: DataFlags, models: list[Model], cutoff: date | None, years: float | None, split: str, as_json: bool
) -> None:
    result = backtesting.backtest(data.load().network, models, cutoff, years, split=split)
    for model in models:
        if model.name in result.failures:
            raise result.failures[model.name]
    warn(*result.notes, *(f"{name}: {note}" for name, score in result.scores.items() for note in score.notes))
    warn(*(f"{name}: {note}" for name, score in result.scores.items() for note in score.warnings), kind="Warning")
    scored = {
        name: result.summary(name)
        | {
            "limits": {measure: result.resamples.limits(name, measure) for measure in MEASURES},
            "lead_in_area": {
                other: result.resamples.difference(name, other) for other in result.scores if other != name
            },
            "aic": score.aic,
            "likelihood": score.aic and score.model.likelihood,
        }
        for name, score in result.scores.items()
    }
    facts = {"start": result.splits[0].start, "end": result.splits[-1].end, "split": split, "models": scored}
    lines = [readings.headline(result)]
    if result.ranked:
        name = readings.leader(result)
        lines.append(readings.verdict(result))
        for grid in (readings.shares_grid(result, name), readings.totals_grid(result, name)):
            lines += ["", *columns([list(grid.table), *grid.table.to_numpy()])]
    show(as_json, facts, *lines)


def plan(data: DataFlags, model: Model, asked: PlanFlags, out: Path, hindsight: date | None, as_json: bool) -> None:
    suffix, scenario, costs = check_format(out, FORMATS), asked.scenario(Scenario()), asked.costs(Costs())
    _protect_inputs(data, out)
    intake = data.load()
    fitted = fit_for(intake, model)
    planner = Planner(Futures.of(fitted, intake.network, scenario), scenario, costs)
    result = planner.plan()
    warn(*fitted.notes, *result.notes, *filter(None, [costs.caution]))
    warn(*fitted.warnings, kind="Warning")
    write_file(out, pipes_file(suffix, "Programme", result.programme, intake.network))
    facts: dict[str, object] = {
        "model": model.name,
        "strategy": scenario.strategy,
        "budget": result.yearly_budget,
        "projects": len(result.projects),
    }
    facts |= {
        name: getattr(result, name)
        for name in ("spend", "length_m", "breaks_avoided", "cost_per_break", "npv", "worth")
    }
    facts |= {"bound": planner.bound(result), "yearly": result.yearly.to_dict("records")}
    table = plan_readings.yearly_grid(result).table.iloc[:, :6]
    lines = [
        plan_readings.headline(result),
        plan_readings.worth_plot(result).reading,
        *columns([list(table), *table.to_numpy()]),
    ]
    if hindsight:
        past = Hindsight.of(model, intake.network, hindsight)
        facts["hindsight"] = past.table(scenario, costs, result.yearly_budget).to_dict("index")
        lines.append(plan_readings.hindsight_plot(past, result).reading)
    show(as_json, facts, *lines, f"Wrote {count(len(result.projects), 'project')} to {out}.")


def _protect_inputs(data: DataFlags, *outputs: Path) -> None:
    inputs = {path.resolve() for path in data.inputs}
    for path in outputs:
        if path.resolve() in inputs:
            raise InputError(f"{path} is one of the input files, and would be overwritten. Choose another --out.")
