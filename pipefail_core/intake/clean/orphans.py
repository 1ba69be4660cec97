"""The breaks on mains that fit no usable pipe, with all that the log says of the pipes that had them."""

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.frames import is_text
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.inventory import NO_LAYING_DATE, NO_LENGTH, Inventory
from pipefail_core.intake.clean.log import AFTER_REMOVAL, DISUSED, NO_POSITION, Log
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import vocabulary
from pipefail_core.intake.values.dates import date_share, read_dates
from pipefail_core.intake.values.numbers import rough_numbers
from pipefail_core.network.tables import ELSEWHERE, NO_PIPE, UNKNOWN

_STAND_IN_ID = r"0+|-1|-?9{4,}"


def find_orphans(log: Log, inventory: Inventory, places: tuple[str, ...], choices: Choices) -> pd.DataFrame:
    """Rows that the user excluded, and repeats of a break, are no orphans. `Network` keeps those in the window."""
    ledger = log.ledger
    no_pipe = log.orphaned | ledger.with_reason(NO_POSITION) | ledger.with_reason(AFTER_REMOVAL)
    reasons = [f"its pipe has {NO_LAYING_DATE}", f"its pipe has {NO_LENGTH}", f"no pipe within {choices.snap or 0:g} m"]
    elsewhere = np.any([ledger.with_reason(reason) for reason in reasons], axis=0)
    # A break that lies on a disused pipe is that pipe's, though the log does not name it.
    logged_id = log.rows["logged_id"].mask(ledger.with_reason(DISUSED), log.rows["pipe_id"])
    rows = log.rows.assign(fit=np.where(no_pipe, NO_PIPE, ELSEWHERE), logged_id=logged_id)[no_pipe | elsewhere]
    # A stand-in such as 0 or 'unknown' names no pipe, so the rows that share it are not one pipe's, nor repeats.
    stand_in = rows["logged_id"].str.fullmatch(_STAND_IN_ID) | ~rows.index.isin(
        vocabulary.known(rows["logged_id"]).dropna().index
    )
    rows["logged_id"] = rows["logged_id"].mask(stand_in & rows["pipe_id"].isna(), "")
    rows = rows[~(rows.duplicated(["logged_id", "date"]) & (rows["logged_id"] != "") & (rows["precision"] == "day"))]

    # The heir is the pipe that now has the break's id.
    named = inventory.rows["pipe_id"].isin(rows["pipe_id"]).to_numpy()
    heirs = inventory.rows[named].iloc[np.argsort(~inventory.ledger.kept[named], kind="stable")]
    heirs = heirs.drop_duplicates("pipe_id")
    heirs = heirs.set_index("pipe_id").reindex(rows["pipe_id"]).set_axis(rows.index)
    replaced = heirs["installed"].where(heirs["installed"] > rows["date"])
    installed = pd.concat([_laying_dates(table, choices) for table in ledger.tables], ignore_index=True)[rows.index]
    material = pd.concat([_materials(table, inventory) for table in ledger.tables], ignore_index=True)[rows.index]
    # A log that is joined to today's inventory describes the heir, and not the pipe that broke.
    of_the_heir = (installed > rows["date"]) | (replaced.notna() & installed.isna() & (material == heirs["material"]))
    orphans = rows[["date", "precision", "fit"]].assign(
        pipe_id=rows["logged_id"].where(rows["logged_id"] != ""),
        material=material.mask(of_the_heir),
        installed=installed.mask(of_the_heir),
        replaced=replaced,
    )
    for place in (*places, *(["geometry"] if inventory.crs else [])):
        logged = rows[place] if place in rows else _logged_place(log, place, is_text(heirs[place]))[rows.index]
        orphans[place] = np.where(logged.notna() & (logged != ""), logged, heirs[place])
    return orphans.sort_values(list(orphans), key=lambda cells: cells.astype(str), ignore_index=True)


def _logged_place(log: Log, place: str, is_text: bool) -> pd.Series:
    """From the log's column of the same name."""
    cells = pd.concat([_cells(table, table.find(place)) for table in log.ledger.tables], ignore_index=True)
    return cells if is_text else rough_numbers(cells)


def _cells(table: Table, header: str | None) -> pd.Series:
    return table.cells[header] if header else pd.Series("", table.cells.index)


def _named(table: Table, role: str) -> list[str]:
    return [header for header in table.headers if vocabulary.header_strength(header, role) == vocabulary.STRONG]


def _materials(table: Table, inventory: Inventory) -> pd.Series:
    """In the inventory's groups, from whichever column named as a material has most of them."""
    groups = {spelling: group for spelling, group in inventory.materials.items() if group != UNKNOWN}
    families = {vocabulary.material_family(spelling): group for spelling, group in groups.items()}
    families.pop(None, None)
    best = pd.Series(np.nan, table.cells.index, object)
    for header in _named(table, "material"):
        cells = table.cells[header]
        found = cells.map(
            {text: groups.get(text) or families.get(vocabulary.material_family(text)) for text in cells.unique()}
        )
        if found.count() > best.count():
            best = found.where(found.notna())
    return best


def _laying_dates(table: Table, choices: Choices) -> pd.Series:
    for header in _named(table, "installed"):
        if date_share(vocabulary.known(table.sample[header]).head(200), numbers_too=True) > 0.5:
            try:
                return read_dates(table, header, choices.date_order)["date"]
            except InputError:
                # An open date order in a column that only refines an estimate is no reason to stop.
                continue
    return pd.Series(pd.NaT, table.cells.index, "datetime64[s]")
