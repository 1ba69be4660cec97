"""The commands that fit a model: fit, forecast and backtest."""

from datetime import date
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.parallel import meanwhile
from pipefail_core.basics.wording import count, number, p_value
from pipefail_core.basics.writing import check_format
from pipefail_core.cli.destinations import checked_destination
from pipefail_core.cli.flags import DataFlags, ModelFlags
from pipefail_core.cli.output import columns, show, warn
from pipefail_core.cli.studies import fit_asked_for, model_for, open_study
from pipefail_core.exhibits import backtests
from pipefail_core.exhibits.ageing import ageing_finding, case_of
from pipefail_core.exhibits.effects import effect_sentence, effects_note
from pipefail_core.exhibits.forecasts import forecast_finding, ranking_basis
from pipefail_core.export.layers import FORMATS, pipes_file, require_format
from pipefail_core.network.blocks import blocks_of
from pipefail_core.validation import backtesting
from pipefail_core.validation.bootstrap import MEASURES


def fit(data: DataFlags, choice: ModelFlags, as_json: bool) -> None:
    study = open_study(data)
    fitted = fit_asked_for(study, choice)
    model, table = fitted.model, fitted.parameters
    facts = {
        "model": model.name,
        "converged": True,
        "log_likelihood": fitted.log_likelihood,
        "columns": list(fitted.columns),
        "parameters": table.to_dict("records"),
    }
    rows = [
        (row.stratum, row.name, number(row.estimate, 4), number(row.std_error), p_value(row.p_value))
        for row in table.itertuples()
    ]
    likelihood = "" if fitted.log_likelihood is None else f" Log-likelihood {fitted.log_likelihood:,.2f}."
    header = ("group", "parameter", "estimate", "std error", "p")
    lines = columns([header, *rows], left=2) if rows else ["It has no parameters."]
    if effects := fitted.effects():
        lines += [*(f"{effect.stratum}: {effect_sentence(effect)}" for effect in effects), effects_note(fitted)]
    show(
        as_json,
        facts,
        f"{model.label}, fitted to "
        f"{count(len((study.checked.lender or study.network).breaks), 'break')}.{likelihood} {fitted.story}".strip(),
        *lines,
    )


def forecast(
    data: DataFlags,
    choice: ModelFlags,
    years: float,
    ageing: str | None,
    level: str,
    out: Path,
    overwrite: bool,
    as_json: bool,
) -> None:
    if level not in ("pipe", "block"):
        raise InputError(f"A ranking has no level '{level}'. Choose pipe or block.", "--level pipe|block")
    suffix = check_format(out, FORMATS)
    destination = checked_destination(out, overwrite, data.inputs, "ranking")
    study = open_study(data)
    require_format(suffix, study.network)
    network, ranks_blocks = study.network, model_for(study, choice).ranks_blocks
    with meanwhile(lambda: ranks_blocks and blocks_of(network)):
        fitted = fit_asked_for(study, choice)
    fitted = fitted.aged(study.scenario.ageing if ageing is None else ageing, network)
    model, result = fitted.model, fitted.forecast(network, years)
    warn(*result.notes)
    if model.gives_counts:
        warn(ageing_finding(fitted, network))
    table, members = (result.block_ranking, result.members) if level == "block" else (result.ranking, None)
    destination.write(pipes_file(suffix, "Ranking", table, network, members))
    expected, low, high = result.total or (None, None, None)
    facts: dict[str, object] = {"model": model.name, "expected_breaks": expected, "low": low, "high": high}
    facts |= {
        "ageing": case_of(fitted) or None,
        "start": result.start,
        "end": result.end,
        "pipes": len(result.pipes),
        "lengths": network.lengths,
        "yearly": result.yearly.reset_index().to_dict("records"),
    }
    show(
        as_json,
        facts,
        f"{forecast_finding(model.label, result)} {fitted.story}".strip(),
        ranking_basis(model, result),
        f"Wrote {count(len(table), f'ranked {level}')} to {out}.",
    )


def backtest(
    data: DataFlags, choice: ModelFlags, cutoff: date | None, years: float | None, split: str, as_json: bool
) -> None:
    study = open_study(data)
    models = [model_for(study, one) for one in choice.each()] if study.models and choice.plain else choice.models()
    result = backtesting.backtest(study.network, models, cutoff, years, split=split)
    for model in models:
        if model.name in result.failures:
            raise result.failures[model.name]
    asked = {name: score for name, score in result.scores.items() if name not in result.added}
    warn(*result.notes, *(f"{name}: {note}" for name, score in asked.items() for note in score.notes))
    warnings = (f"{name}: {note}" for name, score in asked.items() for note in score.warnings)
    warn(*warnings, *backtests.columns_cautions(result), kind="Warning")
    scored = {
        name: result.summary(name)
        | {
            "limits": {measure: result.resamples.limits(name, measure) for measure in MEASURES},
            "lead_in_area": {
                other: result.resamples.difference(name, other) for other in result.scores if other != name
            },
            "aic": score.aic,
            "likelihood": score.aic and score.model.likelihood,
            "columns": list(score.columns),
            "without_columns": result.without_columns.get(name),
            "columns_suspect": result.suspect_share(name) is not None,
        }
        for name, score in result.scores.items()
    }
    facts = {"start": result.splits[0].start, "end": result.splits[-1].end, "split": split, "models": scored}
    facts["lengths"] = study.network.lengths
    lines = [backtests.headline(result)]
    facts |= {"headline": lines[0], "headline_model": backtests.leader(result) if result.ranked else None}
    if result.ranked:
        name = backtests.leader(result)
        lines += [backtests.verdict(result), backtests.order_scored(result)]
        for grid in (backtests.shares_grid(result, name), backtests.totals_grid(result, name)):
            lines += ["", *columns([list(grid.table), *grid.table.to_numpy()])]
    show(as_json, facts, *lines)
