"""Read the break logs' values, and set aside the breaks that cannot be used."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Mask, day_numbers
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.frames import rows_of
from pipefail_core.basics.wording import count, number, percent
from pipefail_core.intake.assumptions import Assumption, Remark, samples
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.inventory import NO_LAYING_DATE, NO_LENGTH, NOT_IN_SERVICE, Inventory
from pipefail_core.intake.clean.ledger import Ledger
from pipefail_core.intake.clean.locating import far_from_pipes, locate
from pipefail_core.intake.clean.recording import Recording, settle_recording
from pipefail_core.intake.clean.snapping import snap
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import positions, vocabulary
from pipefail_core.intake.values.ids import ids_in, match_logged
from pipefail_core.network import span_end
from pipefail_core.network.periods import closed_up

NO_PIPE = "no such pipe"
BEFORE_LAID = "before the pipe was laid"
AFTER_REMOVAL = "after the pipe was removed"
NO_POSITION = "no pipe id and no usable position"
DISUSED = "its pipe is not in service"
LEFT_OUT = "in a period left out"


@dataclass(frozen=True)
class Log:
    """`rows` has every row of the files, in the network's columns; `ledger` says which are kept."""

    rows: pd.DataFrame
    ledger: Ledger
    recording: Recording
    last_break: date
    notes: list[Remark]

    @property
    def orphaned(self) -> Mask:
        """The rows that fit no pipe, as the breaks of pipes since replaced do not."""
        return (
            self.ledger.with_reason(NO_PIPE) | self.ledger.with_reason(BEFORE_LAID) | self.ledger.with_reason(DISUSED)
        )

    @property
    def orphans(self) -> int:
        return int(self.orphaned.sum())


def read_log(
    logs: Sequence[tuple[Table, dict[str, str]]], dates: Sequence[pd.DataFrame], choices: Choices, inventory: Inventory
) -> Log:
    """`logs` has each table with its headers by role, and `dates` its break dates. `apply_rules` comes next."""
    notes: list[Remark] = []
    parts = [
        _rows(table, headers, break_dates, choices, inventory, notes)
        for (table, headers), break_dates in zip(logs, dates, strict=True)
    ]
    rows = pd.concat(parts, ignore_index=True)
    ledger = Ledger([table for table, _ in logs], choices.exclude)
    ledger.set_aside(rows["date"].isna(), "no usable break date")
    if not ledger.kept.any():
        table, headers = logs[0]
        raise InputError(
            f"No row of {table.name} is left with a usable date in '{headers['break_date']}'. "
            "Choose another column as the break date, or exclude fewer rows.",
            "--column break_date=HEADER",
        )
    last = rows.loc[ledger.kept, "date"].max().date()
    recording = settle_recording(rows[ledger.kept], choices)

    unnamed = rows["pipe_id"] == ""
    rows["logged_id"] = rows["pipe_id"]
    rows["pipe_id"] = _match(rows, inventory, notes)
    if choices.snap and inventory.crs:
        found = snap(rows[unnamed & ledger.kept & rows["geometry"].notna()], inventory, inventory.crs, choices.snap)
        rows["snap_m"], rows.loc[found.index, "pipe_id"] = found["snap_m"], found["pipe_id"]
    return Log(rows, ledger, recording, last, notes)


def apply_rules(log: Log, pipes: pd.DataFrame, inventory: Inventory, choices: Choices) -> None:
    """Set aside, in the log's ledger, the rows that are no break of one of these `pipes` in recorded time."""
    rows, ledger, notes = log.rows, log.ledger, log.notes
    if choices.snap and inventory.crs:
        unlinked = (rows["logged_id"] == "") & rows["pipe_id"].isna()
        ledger.set_aside(unlinked & rows["geometry"].isna(), NO_POSITION)
        ledger.set_aside(unlinked, f"no pipe within {choices.snap:g} m")
        if (far := ledger.with_reason(f"no pipe within {choices.snap:g} m").mean()) > 0.5:
            notes.append(
                f"{percent(far)} of the breaks lie near no pipe. If the log also covers mains that the inventory "
                "lacks, some breaks linked here are theirs, and rates will be too high."
            )
    _check_against_pipes(log, pipes, inventory, choices.skip_first_year)
    if "snap_m" in rows:
        distances = rows.loc[ledger.kept, "snap_m"].dropna()
        if len(distances):
            near = f"within {number(distances.median(), 2)} m of" if distances.median() >= 0.01 else "right on"
            notes.append(f"{count(len(distances), 'break')} were linked by position: half lie {near} their pipe.")


def _rows(
    table: Table,
    headers: dict[str, str],
    dates: pd.DataFrame,
    choices: Choices,
    inventory: Inventory,
    notes: list[Remark],
) -> pd.DataFrame:
    """Positions are put in the inventory's coordinate system, where it has one."""
    ids = ids_in(table, headers["break_pipe_id"]) if "break_pipe_id" in headers else ""
    rows = dates.assign(pipe_id=ids, geometry=None)[["pipe_id", "date", "precision", "geometry"]]
    if "break_street" in headers:
        rows["street"] = vocabulary.known_column(table, headers["break_street"])
    if choices.snap:
        if "geometry" not in inventory.rows:
            raise InputError(
                "Breaks cannot be linked by position, as the inventory has no geometry. Give a GIS layer, "
                "or link by id."
            )
        positions.require_system(inventory.ledger.tables[0], inventory.crs, "to link breaks by position")
    rows["geometry"] = locate(table, headers, choices, inventory, notes)
    return rows


def _match(rows: pd.DataFrame, inventory: Inventory, notes: list[Remark]) -> pd.Series:
    """The pipe that each row names."""
    logged = rows["logged_id"]
    matches = match_logged(logged, inventory.rows["pipe_id"])
    if (listed := matches["listed"] > 0).any():
        sentence = f"The id cells of {count(listed.sum(), 'break')} hold several ids. Each went to the pipe among them"
        if several := (matches["listed"] > 1).sum():
            sentence += f", or to the first pipe in the {several:,} that name more than one"
        notes.append(Assumption("Link", f"{sentence}.", samples(logged[listed])))
    if matches["pipe_id"].isna().all() and (shown := samples(logged)):
        notes.append(
            f"No id of the log is found in the inventory. The log has ids such as '{shown[0]}', and the inventory "
            f"such as '{inventory.rows['pipe_id'][inventory.ledger.kept].iloc[0]}'. Check the id columns."
        )
    notes += far_from_pipes(rows.assign(pipe_id=matches["pipe_id"]), inventory)
    return matches["pipe_id"]


def _check_against_pipes(log: Log, pipes: pd.DataFrame, inventory: Inventory, skip_first_year: bool) -> None:
    rows, ledger, recording = log.rows, log.ledger, log.recording
    owners = rows_of(rows["pipe_id"], pipes["pipe_id"])
    pipe = pipes[["installed", "removed"]].reset_index(drop=True).reindex(owners).set_axis(rows.index)
    ledger.set_aside(rows["pipe_id"].isna(), NO_PIPE)
    lost = pipe["installed"].isna()
    for reason in (NO_LAYING_DATE, NO_LENGTH):
        ids = inventory.rows.loc[inventory.ledger.with_reason(reason), "pipe_id"]
        ledger.set_aside(lost & rows["pipe_id"].isin(ids), f"its pipe has {reason}")
    disused = inventory.rows.loc[inventory.ledger.with_reason(NOT_IN_SERVICE), "pipe_id"]
    ledger.set_aside(lost & rows["pipe_id"].isin(disused), DISUSED)
    ledger.set_aside(lost, "its pipe was set aside")

    # A break dated only to the year counts if any part of that year qualifies.
    first, after = day_numbers(rows["date"]), span_end(rows["date"], rows["precision"])
    laid, removed = day_numbers(pipe["installed"]), day_numbers(pipe["removed"])
    opens, closes = day_numbers(recording.start), day_numbers(recording.end)
    ledger.set_aside(after <= laid, BEFORE_LAID)
    ledger.set_aside(first > removed, AFTER_REMOVAL)
    ledger.set_aside((after <= opens) | (first > closes) | (laid > closes) | (removed < opens), "outside the window")
    earliest, latest = np.fmax(np.fmax(first, laid), opens), np.fmin(np.fmin(after, removed + 1), closes + 1)
    ledger.set_aside(closed_up(latest, recording.left_out) <= closed_up(earliest, recording.left_out), LEFT_OUT)
    daily = rows[ledger.kept & (rows["precision"] == "day")]
    ledger.set_aside(rows.index.isin(daily.index[daily.duplicated(["pipe_id", "date"])]), "same pipe, same day")
    ledger.set_aside(skip_first_year & (first < laid + int(DAYS_PER_YEAR)), "in the pipe's first year")
