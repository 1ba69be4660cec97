"""Two tables in; a network, and the account of every row, out."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from pipefail_core.errors import InputError
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.columns import detect_columns, require_columns
from pipefail_core.intake.files import read_path
from pipefail_core.intake.inventory import Inventory, read_inventory
from pipefail_core.intake.ledger import Ledger, rows_with
from pipefail_core.intake.log import Log, read_log
from pipefail_core.intake.pairing import check_pair, pick_inventory, pick_log
from pipefail_core.intake.review import review, suggested_exclusions
from pipefail_core.intake.table import Table
from pipefail_core.intake.weather import read_series, read_weather
from pipefail_core.network import Network
from pipefail_core.wording import listing


@dataclass(frozen=True, eq=False, repr=False)
class Intake:
    """The cleaned `network`, the header taken for each role, and `notes` that the user should read."""

    network: Network
    columns: dict[str, str]
    notes: tuple[str, ...]
    _inventory: Inventory
    _log: Log

    @property
    def units(self) -> dict[str, str]:
        """The units in which the file's lengths and diameters were read."""
        return self._inventory.units

    @property
    def proposed_window(self) -> tuple[date, date]:
        return self._log.proposed

    @property
    def rows_read(self) -> dict[str, int]:
        return {name: len(ledger.kept) for name, ledger in self._ledgers.items()}

    @property
    def account(self) -> pd.DataFrame:
        """`table`, `reason` and the number of `rows`, in the order in which the rules are applied."""
        rows = [
            (name, reason, int(rows))
            for name, ledger in self._ledgers.items()
            for reason, rows in ledger.reasons.value_counts(sort=False).items()
        ]
        return pd.DataFrame(rows, columns=["table", "reason", "rows"])

    @property
    def set_aside(self) -> pd.DataFrame:
        """`table`, `row` (as a spreadsheet numbers it) and `reason`, then the row's own cells."""
        parts = []
        for name, ledger in self._ledgers.items():
            reasons = ledger.reasons.sort_index()
            cells = ledger.table.cells.loc[reasons.index].add_prefix(f"{name}: ")
            parts.append(pd.DataFrame({"table": name, "row": reasons.index, "reason": reasons}).join(cells))
        return pd.concat(parts, ignore_index=True).fillna("").astype({"row": int})

    @property
    def suggested_exclusions(self) -> list[tuple[str, str]]:
        """(header, value) pairs that seem to mark rows of the log as no break on a main."""
        return suggested_exclusions(self._log.ledger)

    @property
    def orphan_share(self) -> float:
        """The share of the log that fits no pipe, as the breaks of pipes since replaced do not."""
        return self._log.orphans / len(self._log.rows)

    @property
    def log_by_year(self) -> pd.DataFrame:
        """Dated rows of the log that were `kept` and `set_aside`, by calendar year."""
        kept = self._log.ledger.kept
        counts = pd.DataFrame({"kept": kept, "set_aside": ~kept}).groupby(self._log.rows["date"].dt.year).sum()
        return counts.set_axis(counts.index.astype(int)).rename_axis("year")

    @property
    def _ledgers(self) -> dict[str, Ledger]:
        return {"pipes": self._inventory.ledger, "breaks": self._log.ledger}


def load(
    pipes: str | Path,
    breaks: str | Path | None = None,
    choices: Choices | None = None,
    *,
    weather: str | Path | None = None,
    series: str | Path | None = None,
) -> Intake:
    """Read and clean a pipe inventory and a break log: two files, or one workbook that holds both.

    `weather` is a file of daily temperatures, and `series` one of the user's own monthly values.
    """
    tables = read_path(pipes)
    inventory = pick_inventory(tables)
    logs = [table for table in tables if table is not inventory] if breaks is None else read_path(breaks)
    if not logs:
        raise InputError(f"{inventory.name} holds only one table. Give the break log as a second file.")
    timed = [read_path(path)[0] if path else None for path in (weather, series)]
    return clean(inventory, pick_log(logs), choices or Choices(), *timed)


def clean(
    pipes: Table, breaks: Table, choices: Choices, weather: Table | None = None, series: Table | None = None
) -> Intake:
    check_pair(pipes, breaks)
    columns = detect_columns(pipes, breaks, choices.columns)
    require_columns(pipes, breaks, columns)
    notes = [*pipes.notes, *breaks.notes, *columns.notes, *_check_exclusions(pipes, breaks, choices)]
    inventory = read_inventory(pipes, columns.headers, choices)
    if not inventory.ledger.kept.any():
        reasons = [f"{reason}: {rows:,}" for reason, rows in inventory.ledger.reasons.value_counts().items()]
        raise InputError(
            f"No pipe of {pipes.name} can be used ({listing(reasons)}). Check the columns and the exclusions.",
            "--column ROLE=HEADER",
        )
    log = read_log(breaks, columns.headers, choices, inventory)
    daily, weather_notes = read_weather(weather, choices) if weather else (None, [])
    monthly, zone, series_notes = read_series(series, inventory.rows, choices) if series else (None, None, [])
    kept = inventory.rows[inventory.ledger.kept], log.rows[log.ledger.kept]
    network = Network(*kept, log.start, log.end, daily, monthly, zone)
    notes += inventory.notes + weather_notes + series_notes + review(network, log)
    return Intake(network, columns.headers, tuple(notes), inventory, log)


def _check_exclusions(pipes: Table, breaks: Table, choices: Choices) -> list[str]:
    notes = []
    for name, value in choices.exclude:
        columns = [table.cells[header] for table in (pipes, breaks) if (header := table.find(name))]
        if not columns:
            raise InputError(
                f"Neither {pipes.name} nor {breaks.name} has a column '{name}' to exclude by. Check its spelling.",
                "--exclude HEADER=VALUE",
            )
        if not any(rows_with(cells, value).any() for cells in columns):
            notes.append(f"No row has '{value}' in '{name}', so that exclusion set nothing aside.")
    return notes
