"""Read the pipe inventory's values, and set aside the pipes that cannot be used."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipefail_core.arrays import day_numbers
from pipefail_core.errors import InputError
from pipefail_core.intake import vocabulary
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.columns import PIPE_ROLES
from pipefail_core.intake.dates import read_dates
from pipefail_core.intake.ids import read_ids
from pipefail_core.intake.ledger import Ledger
from pipefail_core.intake.materials import group_materials
from pipefail_core.intake.measures import read_diameters, read_lengths
from pipefail_core.intake.numbers import read_numbers, rough_numbers
from pipefail_core.intake.table import Table
from pipefail_core.network import OPTIONAL_COLUMNS, PIPE_COLUMNS, UNKNOWN, span_end
from pipefail_core.wording import count, listing

NO_LAYING_DATE = "no usable laying date"
NO_LENGTH = "no usable length"


@dataclass(frozen=True)
class Inventory:
    """`rows` has every row of the file, in the network's columns; `ledger` says which are kept."""

    rows: pd.DataFrame
    ledger: Ledger
    units: dict[str, str]
    notes: list[str]


def read_inventory(table: Table, headers: dict[str, str], choices: Choices) -> Inventory:
    notes: list[str] = []
    units: dict[str, str] = {}
    rows = pd.DataFrame({"pipe_id": read_ids(table.cells[headers["pipe_id"]])})
    laid = read_dates(table, headers["installed"], choices.date_order)
    rows["installed"] = _without_placeholders(laid["date"], table.name, notes)
    rows["installed_precision"] = laid["precision"]
    rows["diameter_mm"] = np.nan
    if header := headers.get("diameter"):
        diameters = read_diameters(table, header, choices.diameter_unit, choices.decimal_mark)
        rows["diameter_mm"], units["diameter"] = diameters.values, diameters.unit
        notes += diameters.notes
    inches = units.get("diameter") == "in"
    lengths = read_lengths(table, headers["length"], choices.length_unit, choices.decimal_mark, inches)
    rows["length_m"], units["length"] = lengths.values, lengths.unit
    rows["material"] = _materials(table, headers.get("material"), notes)
    rows["removed"] = _removals(table, headers.get("removed"), choices, notes)
    for role in OPTIONAL_COLUMNS:
        if header := headers.get(role):
            rows[role] = vocabulary.known(table.cells[header])
    rows = pd.concat([rows, _other_columns(table, headers, choices)], axis=1)

    ledger = Ledger(table, choices.exclude)
    ledger.set_aside(rows["pipe_id"] == "", "no pipe id")
    ledger.set_aside(rows["installed"].isna(), NO_LAYING_DATE)
    ledger.set_aside(rows["length_m"].isna(), NO_LENGTH)
    ledger.set_aside(rows["removed"] < rows["installed"], "removed before it was laid")
    # Where an id was used again after a renewal, the pipe in service is the one to rank.
    usable = rows.loc[ledger.kept, ["pipe_id", "removed"]]
    usable = usable.iloc[np.argsort(usable["removed"].notna().to_numpy(), kind="stable")]
    ledger.set_aside(rows.index.isin(usable.index[usable["pipe_id"].duplicated()]), "repeated pipe id")

    kept = rows[ledger.kept]
    for what, unknown in (
        ("diameter", kept["diameter_mm"].isna()),
        ("material", kept["material"] == UNKNOWN),
    ):
        if unknown.any():
            notes.append(f"The {what} of {count(unknown.sum(), 'pipe')} is unknown. Such pipes are kept and ranked.")
    return Inventory(rows, ledger, units, notes)


def _without_placeholders(laid: pd.Series, name: str, notes: list[str]) -> pd.Series:
    """Databases fill an unknown date with their own first day, which shows as a pile in one year."""
    years = laid.dt.year
    for year in (1753, 1800, 1899, 1900, 1901):
        pile = years == year
        around = years.between(year - 10, year + 10).sum() - pile.sum()
        if pile.sum() >= 5 and pile.sum() > 2 * around:
            notes.append(
                f"{name}: {count(pile.sum(), 'pipe')} are dated {year} and {around:,} in the twenty years around "
                "it, so that date was read as unknown."
            )
            laid = laid.mask(pile)
    return laid


def _materials(table: Table, header: str | None, notes: list[str]) -> pd.Series | str:
    if header is None:
        return UNKNOWN
    grouping = group_materials(table.cells[header])
    merged = [f"'{text}' as '{label}'" for text, label in grouping.items() if label not in (text, UNKNOWN)]
    if merged:
        notes.append(f"Spellings of one material were brought together: {listing(merged)}.")
    return table.cells[header].map(grouping)


def _removals(table: Table, header: str | None, choices: Choices, notes: list[str]) -> pd.Series:
    if header is None:
        return pd.Series(pd.NaT, index=table.cells.index, dtype="datetime64[s]")
    dates = read_dates(table, header, choices.date_order)
    # Databases write their first day, 1899-12-30 or 1900-01-01, for a date that was never set.
    dates.loc[dates["date"] <= "1900-01-01", "date"] = pd.NaT
    written = vocabulary.known(table.cells[header])
    unread = written[dates["date"].isna()[written.index]]
    if len(unread):
        notes.append(
            f"{table.name}: {count(len(unread), 'value')} of '{header}', such as '{unread.iloc[0]}', cannot be "
            "a removal date. Those pipes count as in service."
        )
    # A pipe removed in a year or month is observed to the end of it.
    last_day = span_end(dates["date"], dates["precision"]) - 1 - day_numbers(dates["date"])
    return (dates["date"] + pd.to_timedelta(np.nan_to_num(last_day), unit="D")).astype("datetime64[s]")


def _other_columns(table: Table, headers: dict[str, str], choices: Choices) -> pd.DataFrame:
    """The remaining columns under their own headers: as numbers where every known value is one."""
    used = {headers.get(role) for role in PIPE_ROLES}
    columns = {}
    for header in table.headers:
        if header not in used:
            name = f"{header} (file)" if header in PIPE_COLUMNS + OPTIONAL_COLUMNS else header
            columns[name] = _numbers_or_text(table, header, choices)
    return pd.DataFrame(columns, index=table.cells.index)


def _numbers_or_text(table: Table, header: str, choices: Choices) -> pd.Series:
    cells = table.cells[header]
    sample = vocabulary.known(table.sample[header]).head(200)
    if len(sample) and rough_numbers(sample).notna().all() and not sample.str.match(r"0\d|[^\W\d]").any():
        try:
            values = read_numbers(table, header, choices.decimal_mark)["value"]
        except InputError:
            # An open decimal mark in a column that may never be used is no reason to stop; as text it
            # cannot be mistaken for an amount.
            return vocabulary.known(cells)
        if vocabulary.known(cells[values.isna()]).empty:
            # -1 and its like stand for unknown, unless the column has other negative values.
            placeholder = values.isin((-1, -9, -99, -999, -9999))
            return values if (values[~placeholder] < 0).any() else values.mask(placeholder)
    return vocabulary.known(cells)
