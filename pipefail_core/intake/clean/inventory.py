"""Read the pipe inventory's values, and set aside the pipes that cannot be used."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Mask
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, listing, number, percent
from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.ledger import Ledger
from pipefail_core.intake.clean.no_lengths import settle_lengths
from pipefail_core.intake.clean.pieces import join_pieces
from pipefail_core.intake.clean.piles import point_out_piles, without_placeholders
from pipefail_core.intake.clean.repairs import fill_gaps
from pipefail_core.intake.clean.service import disused, point_out_other_pipes
from pipefail_core.intake.detect.columns import PIPE_ROLES
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import positions, vocabulary
from pipefail_core.intake.values.dates import read_dates
from pipefail_core.intake.values.ids import ids_in, shared_ids
from pipefail_core.intake.values.materials import group_materials, guesses, holds_codes
from pipefail_core.intake.values.measures import read_diameters, read_lengths
from pipefail_core.intake.values.numbers import read_numbers, rough_numbers
from pipefail_core.network import OPTIONAL_COLUMNS, PIPE_COLUMNS, UNKNOWN, geometry, span_end
from pipefail_core.network.lengths import MEASURED
from pipefail_core.network.names import ac_is_asbestos

NO_LAYING_DATE = "no usable laying date"
NO_LENGTH = "no usable length"
NOT_IN_SERVICE = "not in service"
JOINED = "joined to another piece of its pipe"
REPEATED = "repeated pipe id"
_MUCH = 0.1


@dataclass(frozen=True)
class Inventory:
    """`rows` has every row of the file, in the network's columns; `ledger` says which are kept."""

    rows: pd.DataFrame
    ledger: Ledger
    units: dict[str, str]
    materials: dict[str, str]
    crs: str | None
    notes: list[Remark]
    lengths: str

    @property
    def km_aside(self) -> dict[str, float]:
        """The length lost for each reason. A piece that was joined to its pipe loses none."""
        if self.lengths != MEASURED:
            return dict.fromkeys(self.ledger.counts, np.nan)
        lengths = self.rows["length_m"]
        return {
            reason: 0.0 if reason == JOINED else float(lengths[self.ledger.with_reason(reason)].sum()) / 1000
            for reason in self.ledger.counts
        }


class PipeValues(NamedTuple):
    """The pipes' features as `rows` in the network's columns, and how they were read.

    `units` has the file's unit of length and of diameter, `materials` the group of each spelling, and `crs` the
    coordinate system of the geometry.
    """

    rows: pd.DataFrame
    units: dict[str, str]
    materials: dict[str, str]
    crs: str | None


def read_inventory(table: Table, headers: dict[str, str], choices: Choices, latest: int | None) -> Inventory:
    """`latest` is the last year that a two-digit year can mean."""
    notes: list[Remark] = []
    values = read_values(table, headers, choices, latest, notes)
    columns = {"pipe_id": ids_in(table, headers["pipe_id"]).copy()} | dict(values.rows.items())
    rows = pd.DataFrame(columns | _other_columns(table, headers, choices), copy=False)
    rows.index = pd.RangeIndex(len(rows))
    lengths = settle_lengths(rows, table.name, headers.get("length"), choices, notes)
    if choices.fill:
        rows = fill_gaps(rows, choices.fill, values.crs, notes)

    ledger = Ledger([table], choices.exclude)
    further = [header for header in table.headers if header not in {headers.get(role) for role in PIPE_ROLES}]
    ledger.set_aside(rows["pipe_id"].to_numpy() == "", "no pipe id")
    if choices.mends("pipe-status"):
        ledger.set_aside(disused(table, further, rows["removed"], ledger.kept, notes), NOT_IN_SERVICE)
    ledger.set_aside(rows["installed"].isna(), NO_LAYING_DATE)
    ledger.set_aside(rows["length_m"].isna(), NO_LENGTH)
    ledger.set_aside(rows["removed"] < rows["installed"], "removed before it was laid")
    first = _first_of_each_id(rows, ledger.kept, shared_ids(table, headers["pipe_id"]))
    if choices.mends("split-pipes") and (ledger.kept & ~first).any():
        ledger.set_aside(join_pieces(rows, ledger.kept, first, values.crs, table.name, notes), JOINED)
    ledger.set_aside(~first, REPEATED)
    point_out_other_pipes(table, further, ledger.kept, notes)

    no_material = rows["material"].to_numpy() == UNKNOWN
    for what, unknown in (("diameter", rows["diameter_mm"].isna()), ("material", no_material)):
        if pipes := (unknown & ledger.kept).sum():
            notes.append(f"The {what} of {count(pipes, 'pipe')} is unknown. Such pipes are kept and ranked.")
    inventory = Inventory(rows, ledger, values.units, values.materials, values.crs, notes, lengths)
    notes += _much_length_lost(inventory, table.name)
    return inventory


def _first_of_each_id(rows: pd.DataFrame, kept: Mask, shared: Mask) -> Mask:
    """Where an id was used again after a renewal, the pipe in service is the one to rank."""
    usable = rows.loc[kept & shared, ["pipe_id", "removed"]]
    usable = usable.iloc[np.argsort(usable["removed"].notna().to_numpy(), kind="stable")]
    first: Mask = (kept & ~shared) | rows.index.isin(usable.index[~usable["pipe_id"].duplicated()])
    return first


def _much_length_lost(inventory: Inventory, name: str) -> list[str]:
    """Pipes that were excluded, or are not in service, are no loss."""
    ledger, rows = inventory.ledger, inventory.rows
    lost = ~(ledger.kept | ledger.excluded | ledger.with_reason(NOT_IN_SERVICE) | ledger.with_reason(JOINED))
    reasons = {reason: km for reason, km in inventory.km_aside.items() if (ledger.with_reason(reason) & lost).any()}
    km, kept_km = sum(reasons.values()), rows.loc[ledger.kept, "length_m"].sum() / 1000
    notes = []
    if km > _MUCH * (km + kept_km):
        parts = listing(f"{reason}: {number(part)} km" for reason, part in reasons.items() if part)
        notes.append(
            f"{name}: {number(km)} km, {percent(km / (km + kept_km))} of the length, was set aside and is not ranked "
            f"({parts}). Check that the right columns were read."
        )
    if (unmeasured := ledger.with_reason(NO_LENGTH).sum()) > _MUCH * (lost | ledger.kept).sum():
        notes.append(
            f"{name}: {count(unmeasured, 'pipe')} with no usable length cannot be ranked. Check that the right "
            "column was read as the length."
        )
    return notes


def read_values(
    table: Table, headers: dict[str, str], choices: Choices, latest: int | None, notes: list[Remark]
) -> PipeValues:
    """Read every row's features, before any row is set aside. What the user should know is added to `notes`."""
    units: dict[str, str] = {}
    laid = read_dates(
        table, headers["installed"], choices.date_order, notes, latest, unswap=choices.mends("swapped-dates")
    )
    rows = pd.DataFrame({"installed": laid["date"], "installed_precision": laid["precision"]})
    if choices.mends("date-pile"):
        written = table.cells[headers["installed"]]
        rows["installed"] = without_placeholders(rows["installed"], written, table.name, notes)
        point_out_piles(rows["installed"], written, table.name, notes)
    rows["diameter_mm"], crs = np.nan, None
    if header := headers.get("diameter"):
        diameters = read_diameters(
            table, header, choices.diameter_unit, choices.decimal_mark, choices.mends("unit-column")
        )
        rows["diameter_mm"], units["diameter"] = diameters.values, diameters.unit
        notes += diameters.notes
    if (
        wkt := positions.read_wkt(table, headers, "geometry", positions.ENDS, choices.decimal_mark)
    ) is not None and wkt.notna().any():
        rows["geometry"], crs = wkt, positions.find_system(table, headers.get("geometry"), wkt, choices.crs, notes)
    rows["length_m"] = _lengths(table, headers.get("length"), choices, rows.get("geometry"), crs, units, notes)
    materials = _materials(table, headers.get("material"), choices, notes)
    rows["material"] = table.cells[headers["material"]].map(materials) if materials else UNKNOWN
    rows["removed"] = _removals(table, headers.get("removed"), choices, notes)
    if header := headers.get("street"):
        rows["street"] = vocabulary.known_column(table, header)
    return PipeValues(rows, units, materials, crs)


def _lengths(
    table: Table,
    header: str | None,
    choices: Choices,
    wkt: pd.Series | None,
    crs: str | None,
    units: dict[str, str],
    notes: list[Remark],
) -> pd.Series:
    """From the column; from the geometry where that has no value."""

    def drawn(lines: pd.Series, system: str) -> pd.Series:
        return pd.Series(geometry.ground_lengths(geometry.parse(lines), system), lines.index)

    metres = pd.Series(np.nan, table.cells.index)
    if header:
        some = drawn(wkt.iloc[:: 1 + len(wkt) // 400], crs) if crs and wkt is not None else None
        inches = units.get("diameter") == "in"
        read = read_lengths(
            table, header, choices.length_unit, choices.decimal_mark, inches, some, choices.mends("unit-column")
        )
        metres, units["length"] = read.values, read.unit
        notes += read.notes
        if read.from_map and crs and wkt is not None:
            return drawn(wkt, crs).fillna(metres)
    if wkt is not None and (crs or not header):
        found = drawn(wkt[metres.isna()], positions.require_system(table, crs, "to measure the pipes")).dropna()
        if len(found):
            notes.append(f"The length of {count(len(found), 'pipe')} was measured from the geometry.")
            metres = metres.fillna(found)
    return metres


def _materials(table: Table, header: str | None, choices: Choices, notes: list[Remark]) -> dict[str, str]:
    if header is None:
        return {}
    french = vocabulary.is_french(table.headers)
    grouping = group_materials(table.cells[header], french, choices.materials)
    if holds_codes(grouping) and not choices.materials:
        codes = sorted((text for text, group in grouping.items() if group != UNKNOWN), key=float)
        notes.append(
            f"{table.name}: '{header}' holds codes ({listing(codes)}), not the names of materials. Each code counts as "
            f"one material. Export their descriptions, or name each, as in --material {codes[0]}=PVC."
        )
    merged = [f"'{text}' as '{label}'" for text, label in grouping.items() if label not in (text, UNKNOWN)]
    if merged:
        notes.append(f"Spellings of one material were brought together: {listing(merged)}.")
    doubtful = french or not ac_is_asbestos(grouping)
    notes += [
        f"The material '{text}' was taken to be {family}. The code differs between languages; check the grouping."
        for text, family in guesses(grouping, french).items()
        if doubtful and vocabulary.is_two_faced(text) and text not in choices.materials
    ]
    return grouping


def _removals(table: Table, header: str | None, choices: Choices, notes: list[Remark]) -> pd.Series:
    if header is None:
        return pd.Series(pd.NaT, index=table.cells.index, dtype="datetime64[s]")
    dates = read_dates(table, header, choices.date_order, notes, unswap=choices.mends("swapped-dates"))
    # Databases write their first day, 1899-12-30 or 1900-01-01, for a date that was never set.
    dates.loc[dates["date"] <= "1900-01-01", "date"] = pd.NaT
    undated = dates["date"].isna().to_numpy()
    unread = table.cells[header][vocabulary.says_something(table, header, undated)]
    if len(unread):
        notes.append(
            f"{table.name}: {count(len(unread), 'value')} of '{header}', such as '{unread.iloc[0]}', cannot be "
            "a removal date. Those pipes count as in service."
        )
    # A pipe removed in a year or month is observed to the end of it.
    last_day = dates["date"].to_numpy("datetime64[D]", copy=True)
    last_day[~undated] = (span_end(dates["date"][~undated], dates["precision"][~undated]) - 1).astype(np.int64)
    return pd.Series(last_day.astype("datetime64[s]"), dates.index)


def _other_columns(table: Table, headers: dict[str, str], choices: Choices) -> dict[str, pd.Series]:
    """The remaining columns under their own headers: as numbers where every known value is one."""
    used = {headers.get(role) for role in PIPE_ROLES}
    columns = {}
    for header in table.headers:
        if header not in used:
            name = f"{header} (file)" if header in PIPE_COLUMNS + OPTIONAL_COLUMNS else header
            columns[name] = _numbers_or_text(table, header, choices)
    return columns


def _numbers_or_text(table: Table, header: str, choices: Choices) -> pd.Series:
    sample = vocabulary.known(table.sample[header]).head(200)
    if len(sample) and rough_numbers(sample).notna().all() and not sample.str.match(r"0\d|[^\W\d]").any():
        try:
            values = read_numbers(table, header, choices.decimal_mark)["value"]
        except InputError:
            # An open decimal mark in a column that may never be used is no reason to stop; as text it
            # cannot be mistaken for an amount.
            return vocabulary.known_column(table, header)
        if not vocabulary.says_something(table, header, values.isna().to_numpy()).any():
            # -1 and its like stand for unknown, unless the column has other negative values.
            placeholder = np.isin(values, (-1, -9, -99, -999, -9999))
            return values if (values[~placeholder] < 0).any() else values.mask(placeholder)
    return vocabulary.known_column(table, header)
