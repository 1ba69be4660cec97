"""The command that scores a project's forecast against newer exports."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import day
from pipefail_core.cli.destinations import checked_destination, project_destination
from pipefail_core.cli.flags import DataFlags
from pipefail_core.cli.output import columns, show, warn
from pipefail_core.cli.studies import load_into, results_of, tell_of_files
from pipefail_core.exhibits import review as exhibit
from pipefail_core.intake.succession.records import FATES
from pipefail_core.models.yardsticks import Age, PastBreaks
from pipefail_core.review.outcome import FORECAST
from pipefail_core.study.borrowing import fit_for
from pipefail_core.study.editions import followed_edition
from pipefail_core.study.project_file import SUFFIX, open_project, project_bytes
from pipefail_core.study.reviewing import Review, review_of
from pipefail_core.study.study import Study
from pipefail_core.validation.scores import SHARES

_BLOCKS_SHOWN = 10


def review(project: Path, data: DataFlags, out: Path | None, overwrite: bool, as_json: bool) -> None:
    if project.suffix.lower() != SUFFIX or data.pipes.suffix.lower() == SUFFIX or data.update:
        raise InputError(
            f"A review takes one {SUFFIX} project, and then the newer exports.", "review PROJECT PIPES BREAKS"
        )
    destination = project_destination(out, overwrite, [project, *data.inputs]) if out else None
    study = open_project(project)
    warn(*study.notices, kind="Warning")
    if out and study.left_out:
        checked_destination(out, overwrite, [project])
    _load_newer(study, project, replace(data, update=project))
    edition = followed_edition(study)
    assert edition is not None, "the exports follow the project's data"
    _fit_again(study, list(study.stale_fits) if out else [edition.name])
    found = review_of(study, study.current_fits.get(edition.name), results_of(study, data))
    assert found is not None

    warn(*exhibit.cautions(found, study.units), kind="Warning")
    pipes, blocks = exhibit.changed_grid(found, study.units), exhibit.newcomers_grid(found, study.units)
    lines = [exhibit.basis(found), *exhibit.sentences(found, study.units), pipes.reading, blocks.reading]
    if len(blocks.table):
        lines += ["", *columns(blocks.cells[: 1 + _BLOCKS_SHOWN], left=len(blocks.table.columns))]
    if destination:
        destination.write(project_bytes(study))
        lines += ["", f"Saved the updated project to {out}."]
    show(as_json, _facts(found) | {"file": out and str(out)}, *lines)


def _load_newer(study: Study, project: Path, data: DataFlags) -> None:
    if not study.current_fits:
        raise InputError(
            f"{project.name} has no fit that belongs to its data, so there is no forecast to review. To fit one, run "
            f"`pipefail save {project.name} --out {project.name}`; the review is then of a forecast made today."
        )
    since = study.network.end
    if (end := data.given()["end"]) and end <= since:
        raise InputError(
            f"The project's window already runs to {day(since)}, so there is no new time. Choose a later end.",
            "--end DATE",
        )
    study.choices = replace(study.choices, end=None, log_ended=None)
    load_into(study, data)
    if study.network.end <= since:
        raise InputError(
            f"The log is complete only to {day(study.network.end)}, and the project's window runs to {day(since)}, so "
            "there is no new time to review. Give a later export, or name the day up to which this one is complete.",
            "--end DATE",
        )
    if followed_edition(study) is None:
        raise InputError(
            f"Few pipes of {data.pipes.name} are those of {project.name}, by their ids, lines or descriptions, so it "
            "seems to be another network. Check that it is the right file, and that its columns were read rightly."
        )
    tell_of_files(study, data)


def _fit_again(study: Study, names: list[str]) -> None:
    """The forecast under review is not touched: the new fit only shows what is at the top now."""
    for name in (name for name in names if name in study.models):
        try:
            study.keep(name, fit_for(study.checked, study.models[name]))
        except InputError as error:
            warn(f"{name} cannot be fitted to the newer data. {error}", kind="Warning")


def _facts(review: Review) -> dict[str, object]:
    outcome, progress, then = review.outcome, review.progress, review.edition.network
    expected, low, high = outcome.total or (None, None, None)

    def captured(ranking: str) -> dict[str, float | None]:
        return {f"{share:g}": outcome.captured(share / 100, ranking) for share in SHARES}

    changed = review.changed if then.has_lengths else review.changed.assign(length_m=None, removed_m=None)
    return {
        "model": review.edition.fitted and review.edition.fitted.model.name,
        "start": outcome.start,
        "end": outcome.end,
        "years": outcome.years,
        "expected_breaks": expected,
        "low": low,
        "high": high,
        "observed": outcome.observed,
        "held": outcome.held,
        "expected_if_all_stayed": outcome.as_made and outcome.as_made.expected,
        "observed_linked": outcome.linked,
        "unlinked": outcome.unlinked,
        "on_new_pipes": outcome.on_other_pipes,
        "captured": captured(FORECAST),
        "captured_limits": {f"{share:g}": outcome.limits(share / 100) for share in SHARES},
        "yardsticks": {rule.name: {"captured": captured(rule.name)} for rule in (PastBreaks, Age)},
        "lengths": then.lengths,
        "removed_km": review.removed_m / 1000 if then.has_lengths else None,
        "removed_pipes": (review.changed["removed_m"] > 0).sum(),
        "same_inventory": review.same_inventory,
        "fates": {fate: (changed["fate"] == fate).sum() for fate in FATES},
        "plan": progress
        and {
            **{
                f"{name}_km": getattr(progress, name) / 1000
                for name in ("planned", "due", "done", "done_of_due", "unplanned")
            },
            "share_done": review.share_done,
        },
        "changed": _records(changed),
        "new_at_top": None if review.newcomers is None else _records(review.newcomers),
    }


def _records(table: pd.DataFrame) -> list[dict[str, object]]:
    days = {name: cells.dt.date for name, cells in table.items() if cells.dtype.kind == "M"}
    cells = table.assign(**days).astype(object)
    return cells.where(cells.notna() & (cells != ""), None).to_dict("records")
