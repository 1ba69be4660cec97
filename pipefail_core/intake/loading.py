"""Tables in; a network, and the account of every row, out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.assumptions import Assumption, Question, assumptions, sentences
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.account import draw_account
from pipefail_core.intake.clean.inventory import Inventory, read_inventory
from pipefail_core.intake.clean.ledger import Ledger
from pipefail_core.intake.clean.log import apply_rules, read_log
from pipefail_core.intake.clean.orphans import find_orphans
from pipefail_core.intake.clean.places import find_places
from pipefail_core.intake.clean.repairs import merge_short
from pipefail_core.intake.clean.review import MANY_ORPHANS, review
from pipefail_core.intake.clean.weather import read_series, read_weather
from pipefail_core.intake.detect.columns import PIPE_ROLES, likely_id, table_roles
from pipefail_core.intake.detect.irregularities import Irregularity
from pipefail_core.intake.detect.pairing import check_pair
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.layout import find_layout
from pipefail_core.intake.shapes.kinds import kinds_by_year, kinds_note, suggested_exclusions
from pipefail_core.intake.shapes.rows import row_for_each_break, with_dropped_rows
from pipefail_core.intake.shapes.shaped import ShapedLog
from pipefail_core.intake.shapes.truncation import truncation_note
from pipefail_core.intake.sources import Sources, read_sources
from pipefail_core.intake.succession.following import follow
from pipefail_core.intake.succession.records import Changes, latest_before
from pipefail_core.network import ONE_DAY, Network


@dataclass(frozen=True, eq=False, repr=False)
class Intake:
    """What `load` returns: the cleaned network, how the files were read, and what became of every row.

    Attributes:
        network: The pipes and breaks that were kept, with lengths in metres and diameters in millimetres.
            Models are fitted on this.
        columns: The header taken for each role, in the form of `Choices.columns`. Of several logs, it is the first's.
        notes: Sentences on what was assumed or looks odd. Read them before trusting a result.
        files: The names of the inventory and of the logs.
        choices: The choices that were given, ready to be saved for the next export.
        units: The units in which the file's "length" and "diameter" were read, as in `{"length": "ft"}`.
        materials: The group of each spelling of a material in the inventory.
        join_keys: The key of each further table, and the inventory's column that it was matched to.
        rows_read: The number of rows in the files, for "pipes" and for "breaks". A row of the log that holds several
            breaks counts once for each.
        rows_used: The number of those rows that were kept.
        account: The `table` ("pipes" or "breaks"), the `reason`, and the `rows` and `km` set aside for it, in the
            order of the rules. Breaks have no `km`.
        set_aside: Each row that was set aside: its `table`, `row` (as a spreadsheet numbers it), `reason` and `file`,
            then its cells.
        log_by_year: For each year, the number of the log's rows that were `kept` and `set_aside`.
        suggested_exclusions: Pairs of a header and a value that may mark rows which are not breaks on a main.
            Those rows count as breaks until the pairs are given as `Choices.exclude`.
        orphan_share: The share, from 0 to 1, of the log's rows that name no pipe of the inventory or date from before
            their pipe was laid, as the breaks of pipes since replaced do.
        lender: The other network, if `load` was given `fitted_on`; otherwise None.
        irregularities: The log's thin ends, gaps and steps that the window holds, or was cut to avoid. None in a
            project from before they were sought, whose network also lacks some of the unlinked breaks.
        assumed: The likely choices that were taken. Each has a `subject`, a `sentence` that is also among the `notes`,
            `samples` of the cells, and `rivals`, whose `flag` reads the files the other way.
        kinds: For each column that sorts the log's rows into kinds, the number of each kind in each year.
        changes: What became of each pipe of the earlier data, if these are a study's newer exports; otherwise None.
    """

    network: Network
    columns: dict[str, str]
    notes: tuple[str, ...]
    files: list[str]
    choices: Choices
    units: dict[str, str]
    materials: dict[str, str]
    join_keys: dict[str, str]
    rows_read: dict[str, int]
    account: pd.DataFrame
    set_aside: pd.DataFrame
    log_by_year: pd.DataFrame
    suggested_exclusions: list[tuple[str, str]]
    orphan_share: float
    lender: Network | None = None
    irregularities: tuple[Irregularity, ...] | None = None
    assumed: tuple[Assumption, ...] = ()
    kinds: dict[str, pd.DataFrame] = field(default_factory=dict)
    changes: Changes | None = None

    def __post_init__(self) -> None:
        # Older projects have no lengths in their accounts.
        if "km" not in self.account:
            object.__setattr__(self, "account", self.account.assign(km=float("nan")))

    @property
    def rows_used(self) -> dict[str, int]:
        aside = self.account.groupby("table")["rows"].sum()
        return {table: rows - int(aside.get(table, 0)) for table, rows in self.rows_read.items()}


def load(
    pipes: str | Path,
    breaks: str | Path | Sequence[str | Path] | None = None,
    choices: Choices | None = None,
    *,
    weather: str | Path | None = None,
    series: str | Path | None = None,
    join: Sequence[str | Path] = (),
    fitted_on: tuple[str | Path, str | Path] | None = None,
) -> Intake:
    """Read and clean a pipe inventory and one or more break logs, or one workbook or GeoPackage that holds both.

        intake = load("pipes.csv", "breaks.csv", Choices(exclude=(("Status", "Cancelled"),)))
        intake.network, intake.notes, intake.account

    A file may be delimited text, a workbook, Parquet, GeoJSON, a GeoPackage, a shapefile, a file geodatabase or a zip
    archive of these. Columns, units, date formats and the recording window are detected, unless `choices` settle them.

    Args:
        pipes: The path of the inventory. It has a row for each pipe, with at least an id, a laying date, and a
            length or a geometry.
        breaks: The path of the break log, or of several, which are stacked. A log has a row for each break, with its
            date and its pipe's id (or its position: see `Choices.snap`). Leave it out if the log is another sheet
            or layer of `pipes`, or if there is none and `fitted_on` is given.
        choices: Whatever should not be left to detection, and the rows to exclude.
        weather: The path of a table with a row for each day: its date, and its minimum and maximum temperature
            in °C or °F. It may also have the soil moisture.
        series: The path of a table with a row for each month, and a column for each series of your own. If the values
            differ by zone, it has a column of zones that is named as in the inventory.
        join: A list of the paths of further tables about the pipes, such as soil or traffic. Their columns are added
            to the inventory by a key that both have.
        fitted_on: The paths of another network's inventory and log, for a utility whose log is missing or too short.
            They are read without `choices`, and come back as `Intake.lender`.

    Returns:
        An `Intake`. Its `network` is the cleaned data, in metres and millimetres. A row that cannot be used is no
        error: it is listed in `set_aside` with its reason, and counted in `account`.

    Raises:
        InputError: A file cannot be read, a column that is needed is not found, a unit or a date order cannot be told
            from the values, or no row is usable. The message says what to choose or change.
    """
    logs = [breaks] if isinstance(breaks, str | Path) else list(breaks or ())
    return clean(read_sources(pipes, logs, join, weather, series, fitted_on), choices or Choices())


def clean(sources: Sources, choices: Choices) -> Intake:
    """A doubt that a study's newer exports raise is settled as the earlier ones were read, where that can be done."""
    try:
        return _clean(sources, choices)
    except Question as question:
        if not sources.earlier:
            raise
        settled = sources.earlier[-1].settling(choices, sources.headers("pipes") | sources.headers("breaks"))
        try:
            intake = _clean(sources, settled)
        except InputError:
            raise question from None
        if intake.changes is None or not intake.changes.related:
            raise
        note = "The files left a doubt about their columns or units, so they were read as the earlier ones were."
        return replace(intake, notes=(note, *intake.notes))


def _clean(sources: Sources, choices: Choices) -> Intake:
    if not sources.borrows:
        return _with_log(sources, choices)
    lender = _with_log(Sources(sources.lender_pipes, (sources.lender_breaks,)), Choices())
    if sources.tables(choices).logs:
        intake = _with_log(sources, choices)
    else:
        intake = _without_log(sources, choices, lender.network.end)
    told = (
        f"Models are fitted on another network: {len(lender.network.pipes):,} pipes and "
        f"{len(lender.network.breaks):,} breaks."
    )
    return replace(intake, lender=lender.network, notes=(told, *intake.notes))


def _without_log(sources: Sources, choices: Choices, end: date) -> Intake:
    """The window is empty, and forecasts begin after `end`, the last year of laying, or the end that was chosen."""
    table, _, notes = sources.tables(choices)
    headers = table_roles(table, PIPE_ROLES, choices.columns, notes, ask=True)
    headers = {"pipe_id": likely_id(table, set(headers.values()), unique=True) or "", **headers}
    if missing := [role for role in ("pipe_id", "installed") if not headers.get(role)]:
        raise InputError(
            f"{table.name} has no column that reads as the {PIPE_ROLES[missing[0]]}. Choose it.",
            f"--column {missing[0]}=HEADER",
        )
    inventory = _usable_inventory(table, headers, choices, None)
    pipes = inventory.rows[inventory.ledger.kept]
    end = choices.end or max(end, date(pipes["installed"].max().year, 12, 31))
    notes = [*table.notes, *notes, *inventory.notes]
    return Intake(
        network=Network(
            pipes,
            pd.DataFrame(columns=["pipe_id", "date"]),
            end + ONE_DAY,
            end,
            crs=inventory.crs,
            lengths=inventory.lengths,
        ),
        columns=headers,
        notes=sentences(notes),
        assumed=assumptions(notes),
        files=[table.name],
        choices=choices,
        units=inventory.units,
        materials=inventory.materials,
        join_keys={},
        rows_read={"pipes": len(table.cells), "breaks": 0},
        account=draw_account(inventory),
        set_aside=_set_aside(inventory.ledger),
        log_by_year=pd.DataFrame(columns=["kept", "set_aside"]),
        suggested_exclusions=[],
        orphan_share=0.0,
        irregularities=(),
    )


def _usable_inventory(table: Table, headers: dict[str, str], choices: Choices, latest: int | None) -> Inventory:
    inventory = read_inventory(table, headers, choices, latest)
    if not inventory.ledger.kept.any():
        reasons = [f"{reason}: {rows:,}" for reason, rows in inventory.ledger.counts.items()]
        raise InputError(
            f"No pipe of {table.name} can be used ({listing(reasons)}). Check the columns and the exclusions.",
            "--column ROLE=HEADER",
        )
    return inventory


def _with_log(sources: Sources, choices: Choices) -> Intake:
    pipes, shaped, notes = sources.tables(choices)
    for part in shaped:
        check_pair(pipes, part.table)
    layout = find_layout(pipes, shaped, sources.joins, choices, notes)
    pipes, columns = layout.pipes, layout.columns
    sheets = [sheet for part in shaped for sheet in part.sheets]
    notes += [
        *pipes.notes,
        *(note for sheet in sheets for note in (*sheet.notes, *truncation_note(sheet))),
        *(note for detected in columns for note in detected.notes),
    ]
    read = [
        row_for_each_break(part, found.headers, choices, notes) for part, found in zip(shaped, columns, strict=True)
    ]
    shaped, dates = [part for part, _ in read], [log_dates for _, log_dates in read]
    logs = [part.table for part in shaped]
    latest = pd.concat([log_dates["date"] for log_dates in dates]).quantile(0.99)

    inventory = _usable_inventory(pipes, columns[0].headers, choices, None if pd.isna(latest) else latest.year + 1)
    log = read_log(
        [(table, detected.headers) for table, detected in zip(logs, columns, strict=True)], dates, choices, inventory
    )
    succession = follow(latest_before(sources.earlier, log.recording.end), inventory, log, choices)
    log, kept_pipes = succession.log, succession.pipes
    apply_rules(log, kept_pipes, inventory, choices)
    ledgers = {"pipes": inventory.ledger, "breaks": log.ledger}
    notes += [*_check_exclusions(ledgers, choices), *inventory.notes, *log.recording.notes, *log.notes]

    kept_breaks = log.rows[log.ledger.kept].drop(columns=["geometry", "street", "logged_id"], errors="ignore")
    kept_breaks = succession.all_breaks(kept_breaks)
    if choices.merge_short:
        kept_pipes, kept_breaks = merge_short(kept_pipes, kept_breaks, inventory.crs, notes)
    weather, weather_notes = read_weather(sources.weather, choices) if sources.weather else (None, [])
    notes += weather_notes
    series = read_series(sources.series, inventory.rows, choices) if sources.series else None
    if series:
        notes += series.notes
    places = find_places(kept_pipes)
    network = Network(
        kept_pipes,
        kept_breaks,
        log.recording.start,
        log.recording.end,
        weather=weather,
        series=series.rows if series else None,
        series_zone=series.zone if series else None,
        crs=inventory.crs,
        lengths=inventory.lengths,
        places=places,
        orphans=succession.all_orphans(find_orphans(log, inventory, places, choices)),
        left_out=log.recording.left_out,
    )
    years = (
        pd.DataFrame({"kept": log.ledger.kept, "set_aside": ~log.ledger.kept}).groupby(log.rows["date"].dt.year).sum()
    )
    years = succession.counted_in(years)
    suggested = suggested_exclusions(log.ledger)
    kinds = kinds_by_year(log.ledger, log.rows["date"], {name for found in columns for name in found.headers.values()})
    notes += [
        *review(network, log, inventory.units.get("length")),
        *kinds_note(kinds, [header for header, _ in (*suggested, *choices.exclude)]),
    ]
    if log.orphans > MANY_ORPHANS * len(log.rows):
        notes += truncation_note(pipes)
    dropped = sum(len(rows) for part in shaped for rows in part.dropped)
    return Intake(
        network=network,
        columns=columns[0].headers,
        notes=sentences(notes),
        assumed=assumptions(notes),
        choices=replace(choices, end=choices.end and network.end, log_ended=choices.end and log.last_break),
        files=[table.name for table in (pipes, *sheets)],
        units=inventory.units,
        materials=inventory.materials,
        join_keys=layout.join_keys,
        rows_read={"pipes": len(pipes.cells), "breaks": len(log.rows) + dropped},
        account=with_dropped_rows(draw_account(inventory, log.ledger), shaped),
        set_aside=_set_aside(inventory.ledger, list(zip(shaped, log.ledger.aside, strict=True))),
        log_by_year=years.set_axis(years.index.astype(int)).rename_axis("year"),
        suggested_exclusions=suggested,
        kinds=kinds,
        orphan_share=log.orphans / len(log.rows),
        irregularities=log.recording.irregularities,
        changes=succession.changes_in(network),
    )


def _set_aside(pipes: Ledger, logs: Sequence[tuple[ShapedLog, pd.DataFrame]] = ()) -> pd.DataFrame:
    """`logs` has each log with the reasons of its rows that were set aside."""
    [table], [aside] = pipes.tables, pipes.aside
    heads = pd.DataFrame({"table": "pipes", "row": aside.index, "reason": aside["reason"], "file": table.name})
    parts = [heads.join(table.cells.loc[aside.index].add_prefix("pipes: "))]
    parts += [rows for log, reasons in logs for rows in (*log.dropped, log.listed(reasons["reason"]))]
    return (
        pd.concat([part.astype(object) for part in parts], ignore_index=True)
        .astype({"row": int})
        .pipe(lambda rows: rows.where(rows.notna(), ""))
    )


def _check_exclusions(ledgers: dict[str, Ledger], choices: Choices) -> list[str]:
    notes, tables = [], [table for ledger in ledgers.values() for table in ledger.tables]
    for name, value in choices.exclude:
        if not any(table.find(name) for table in tables):
            raise InputError(
                f"Neither {listing((table.name for table in tables), 'nor')} has a column '{name}' to exclude "
                "by. Check its spelling.",
                "--exclude HEADER=VALUE",
            )
        if not any(ledger.rows_with(name, value).any() for ledger in ledgers.values()):
            notes.append(f"No row has '{value}' in '{name}', so that exclusion set nothing aside.")
    return notes
