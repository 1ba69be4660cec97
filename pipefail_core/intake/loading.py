"""Tables in; a network, and the account of every row, out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from pipefail_core.errors import InputError
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.columns import PIPE_ROLES, Columns, detect_columns, detect_roles, require_columns
from pipefail_core.intake.dates import read_dates
from pipefail_core.intake.files import Parts, read_path
from pipefail_core.intake.inventory import read_inventory
from pipefail_core.intake.joins import join
from pipefail_core.intake.ledger import Ledger
from pipefail_core.intake.log import read_log
from pipefail_core.intake.pairing import check_pair, pick_inventory, pick_log
from pipefail_core.intake.repairs import merge_short
from pipefail_core.intake.review import review, suggested_exclusions
from pipefail_core.intake.table import Table
from pipefail_core.intake.weather import read_series, read_weather
from pipefail_core.network import Network
from pipefail_core.wording import listing


@dataclass(frozen=True)
class Sources:
    """The files as read. Without `breaks`, the log is another sheet or layer of `pipes`."""

    pipes: Parts = ()
    breaks: tuple[Parts, ...] = ()
    joins: tuple[Table, ...] = ()
    weather: Table | None = None
    series: Table | None = None

    @property
    def complete(self) -> bool:
        return bool(self.pipes) and (bool(self.breaks) or len(self.pipes) > 1)

    def of(self, kind: str) -> list[Table]:
        """Every table of one field."""
        own = getattr(self, kind)
        files = own if isinstance(own, tuple) else [own] if own else []
        return [table for file in files for table in (file if isinstance(file, tuple) else [file])]

    def headers(self, kind: str) -> set[str]:
        return {header for table in self.of(kind) for header in table.headers}

    def tables(self, choices: Choices) -> tuple[Table, list[Table]]:
        """The inventory and the logs."""
        inventory = pick_inventory(self.pipes, choices.sheet)
        files = self.breaks or (tuple(table for table in self.pipes if table is not inventory),)
        if not files[0]:
            raise InputError(f"{inventory.name} holds only one table. Give the break log as a second file.")
        return inventory, [pick_log(parts, choices.breaks_sheet) for parts in files]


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


def load(
    pipes: str | Path,
    breaks: str | Path | Sequence[str | Path] | None = None,
    choices: Choices | None = None,
    *,
    weather: str | Path | None = None,
    series: str | Path | None = None,
    join: Sequence[str | Path] = (),
) -> Intake:
    """Read and clean a pipe inventory and one or more break logs, or one workbook or GeoPackage that holds both.

    `weather` has daily temperatures, `series` the user's own monthly values, and `join` further tables.
    """
    logs = [breaks] if isinstance(breaks, str | Path) else list(breaks or ())
    return clean(read_sources(pipes, logs, join, weather, series), choices or Choices())


def read_sources(
    pipes: str | Path,
    breaks: Sequence[str | Path],
    joins: Sequence[str | Path],
    weather: str | Path | None,
    series: str | Path | None,
) -> Sources:
    timed = [read_path(path)[0] if path else None for path in (weather, series)]
    return Sources(read_path(pipes), tuple(map(read_path, breaks)), tuple(read_path(path)[0] for path in joins), *timed)


def clean(sources: Sources, choices: Choices) -> Intake:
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

    inventory = read_inventory(pipes, columns[0].headers, choices, None if pd.isna(latest) else latest.year + 1)
    if not inventory.ledger.kept.any():
        reasons = [f"{reason}: {rows:,}" for reason, rows in inventory.ledger.counts.items()]
        raise InputError(
            f"No pipe of {pipes.name} can be used ({listing(reasons)}). Check the columns and the exclusions.",
            "--column ROLE=HEADER",
        )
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
    network = Network(*kept, log.start, log.end, weather, series, zone, inventory.crs)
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
