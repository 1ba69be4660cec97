"""Tables in; a network, and the account of every row, out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.inventory import Inventory, read_inventory
from pipefail_core.intake.clean.ledger import Ledger
from pipefail_core.intake.clean.log import read_log
from pipefail_core.intake.clean.places import find_orphans, find_places
from pipefail_core.intake.clean.repairs import merge_short
from pipefail_core.intake.clean.review import review, suggested_exclusions
from pipefail_core.intake.clean.weather import read_series, read_weather
from pipefail_core.intake.detect.columns import (
    PIPE_ROLES,
    Columns,
    detect_columns,
    detect_roles,
    likely_id,
    require_columns,
    table_roles,
)
from pipefail_core.intake.detect.joins import join
from pipefail_core.intake.detect.pairing import check_pair
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.sources import Sources, read_sources
from pipefail_core.intake.values.dates import read_dates
from pipefail_core.network import ONE_DAY, Network


@dataclass(frozen=True, eq=False, repr=False)
class Intake:
    """The cleaned `network`, the header taken for each role in `columns`, and `notes` that the user should read.

    `set_aside` has `table`, `row` (as a spreadsheet numbers it), `reason` and `file`, then the row's own cells.
    `account` has `table`, `reason` and the number of `rows`, in the order of the rules. `log_by_year` counts
    the log's rows that were `kept` and `set_aside`. `choices` are ready to be saved for the next export.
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

    `weather` has daily temperatures, `series` the user's own monthly values, and `join` further tables.
    `fitted_on` is the inventory and the log of another network, for a utility that lacks a log.
    """
    logs = [breaks] if isinstance(breaks, str | Path) else list(breaks or ())
    return clean(read_sources(pipes, logs, join, weather, series, fitted_on), choices or Choices())


def clean(sources: Sources, choices: Choices) -> Intake:
    if not sources.borrows:
        return _with_log(sources, choices)
    lender = _with_log(Sources(sources.lender_pipes, (sources.lender_breaks,)), Choices())
    own = (
        _with_log(sources, choices)
        if sources.tables(choices)[1]
        else _without_log(sources, choices, lender.network.end)
    )
    told = (
        f"Models are fitted on another network: {len(lender.network.pipes):,} pipes and "
        f"{len(lender.network.breaks):,} breaks."
    )
    return replace(own, lender=lender.network, notes=(told, *own.notes))


def _without_log(sources: Sources, choices: Choices, end: date) -> Intake:
    """The window is empty, and forecasts begin after `end`, the last year of laying, or the end that was chosen."""
    table, notes = sources.tables(choices)[0], list[str]()
    headers = table_roles(table, PIPE_ROLES, choices.columns, notes)
    headers = {"pipe_id": likely_id(table, set(headers.values()), unique=True) or "", **headers}
    if missing := [
        role
        for role in ("pipe_id", "installed", "length")
        if not headers.get(role) and not (role == "length" and "geometry" in headers)
    ]:
        raise InputError(
            f"{table.name} has no column that reads as the {PIPE_ROLES[missing[0]]}. Choose it.",
            f"--column {missing[0]}=HEADER",
        )
    inventory = _usable_inventory(table, headers, choices, None)
    pipes = inventory.rows[inventory.ledger.kept]
    end = choices.end or max(end, date(pipes["installed"].max().year, 12, 31))
    return Intake(
        network=Network(pipes, pd.DataFrame(columns=["pipe_id", "date"]), end + ONE_DAY, end, crs=inventory.crs),
        columns=headers,
        notes=(*table.notes, *notes, *inventory.notes),
        files=[table.name],
        choices=choices,
        units=inventory.units,
        materials=inventory.materials,
        join_keys={},
        rows_read={"pipes": len(table.cells), "breaks": 0},
        account=pd.DataFrame(
            [("pipes", *line) for line in inventory.ledger.counts.items()], columns=["table", "reason", "rows"]
        ),
        set_aside=_set_aside({"pipes": inventory.ledger}),
        log_by_year=pd.DataFrame(columns=["kept", "set_aside"]),
        suggested_exclusions=[],
        orphan_share=0.0,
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
    pipes, logs = sources.tables(choices)
    for table in logs:
        check_pair(pipes, table)
    pipes, keys, columns = _columns(pipes, logs, sources.joins, choices)
    notes = [
        *pipes.notes,
        *(note for table in logs for note in table.notes),
        *(note for own in columns for note in own.notes),
    ]
    dates = [
        read_dates(table, own.headers["break_date"], choices.date_order, notes)
        for table, own in zip(logs, columns, strict=True)
    ]
    latest = pd.concat([own["date"] for own in dates]).quantile(0.99)

    inventory = _usable_inventory(pipes, columns[0].headers, choices, None if pd.isna(latest) else latest.year + 1)
    log = read_log([(table, own.headers) for table, own in zip(logs, columns, strict=True)], dates, choices, inventory)
    ledgers = {"pipes": inventory.ledger, "breaks": log.ledger}
    notes += [*_check_exclusions(ledgers, choices), *inventory.notes, *log.notes]

    kept = (
        inventory.rows[inventory.ledger.kept],
        log.rows[log.ledger.kept].drop(columns=["geometry", "street"], errors="ignore"),
    )
    if choices.merge_short:
        kept = merge_short(*kept, inventory.crs, notes)
    weather, weather_notes = read_weather(sources.weather, choices) if sources.weather else (None, [])
    series, zone, series_notes = (
        read_series(sources.series, inventory.rows, choices) if sources.series else (None, None, [])
    )
    places = find_places(kept[0])
    network = Network(
        *kept, log.start, log.end, weather, series, zone, inventory.crs, places, find_orphans(log, inventory, places)
    )
    account = [(name, *line) for name, ledger in ledgers.items() for line in ledger.counts.items()]
    years = (
        pd.DataFrame({"kept": log.ledger.kept, "set_aside": ~log.ledger.kept}).groupby(log.rows["date"].dt.year).sum()
    )
    return Intake(
        network=network,
        columns=columns[0].headers,
        notes=tuple(dict.fromkeys([*notes, *weather_notes, *series_notes, *review(network, log)])),
        choices=replace(choices, end=choices.end and log.end, log_ended=choices.end and log.last_break),
        files=[table.name for table in (pipes, *logs)],
        units=inventory.units,
        materials=inventory.materials,
        join_keys=keys,
        rows_read={name: len(ledger.kept) for name, ledger in ledgers.items()},
        account=pd.DataFrame(account, columns=["table", "reason", "rows"]),
        set_aside=_set_aside(ledgers),
        log_by_year=years.set_axis(years.index.astype(int)).rename_axis("year"),
        suggested_exclusions=suggested_exclusions(log.ledger),
        orphan_share=log.orphans / len(log.rows),
    )


def _columns(
    pipes: Table, logs: list[Table], joins: Sequence[Table], choices: Choices
) -> tuple[Table, dict[str, str], list[Columns]]:
    """The inventory's own columns come before those joined to it, and the first log settles the pipe id for all."""
    chosen, keys = dict(choices.columns), {}
    if joins:
        chosen = detect_roles(pipes, [role for role in PIPE_ROLES if role not in chosen], set(chosen.values())) | chosen
    for table in joins:
        pipes, (key, pipe_key) = join(pipes, table, choices.join_keys)
        keys[key] = pipe_key
    columns = []
    for table in logs:
        # A header that the user chose applies to each log that has it.
        own = {
            role: name
            for role, name in chosen.items()
            if role in PIPE_ROLES or table.find(name) or not any(log.find(name) for log in logs)
        }
        columns.append(detect_columns(pipes, table, own, by_position=bool(choices.snap)))
        require_columns(pipes, table, columns[-1], by_position=bool(choices.snap))
        chosen |= {role: name for role, name in columns[0].headers.items() if role in PIPE_ROLES}
    return pipes, keys, columns


def _set_aside(ledgers: dict[str, Ledger]) -> pd.DataFrame:
    parts = [
        pd.DataFrame({"table": name, "row": own.index, "reason": own["reason"], "file": table.name}).join(
            table.cells.loc[own.index].add_prefix(f"{name}: ")
        )
        for name, ledger in ledgers.items()
        for table, own in zip(ledger.tables, ledger.aside, strict=True)
    ]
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
