"""Pick the inventory and the log from the tables given, and notice when they are mixed up."""

from collections.abc import Callable, Sequence

import numpy as np

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.detect.columns import detect_roles
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.vocabulary import STRONG, header_strength

SWAPPED = "The two files seem swapped"

_INVENTORY = ["installed", "length", "diameter", "material", "geometry"]


def pick_inventory(tables: Sequence[Table], part: str | None) -> Table:
    """The sheet or layer named `part`, or else the one that looks most like a pipe inventory."""
    return _pick(tables, part, _inventory_signs, "the pipe inventory", "--sheet")


def pick_log(tables: Sequence[Table], part: str | None) -> Table:
    return _pick(tables, part, _log_signs, "the break log", "--breaks-sheet")


def is_inventory(table: Table) -> bool:
    return _inventory_signs(table) >= 2


def _pick(tables: Sequence[Table], part: str | None, signs: Callable[[Table], int], what: str, flag: str) -> Table:
    names = listing((f"'{table.part or table.name}'" for table in tables), "or")
    if part and (
        named := [table for table in tables if part.casefold() in (table.part.casefold(), table.name.casefold())]
    ):
        return named[0]
    if len(tables) == 1:
        return tables[0]
    if part:
        raise InputError(f"There is no sheet or layer '{part}'. Choose {names}.", f"{flag} NAME")
    found = [signs(table) for table in tables]
    if max(found) >= 2 and found.count(max(found)) > 1:
        raise InputError(f"More than one sheet or layer could be {what}. Choose from {names}.", f"{flag} NAME")
    return tables[found.index(max(found))]


def check_pair(pipes: Table, breaks: Table) -> None:
    for table, content in ((pipes, "pipes"), (breaks, "breaks")):
        if table.cells.empty:
            raise InputError(f"{table.name} has a header but no rows. Export it again, with its {content}.")
    if pipes.headers == breaks.headers and np.array_equal(pipes.cells, breaks.cells):
        raise InputError(
            f"The pipe inventory and the break log are the same table ({pipes.name}). "
            "Give one table with a row for each pipe, and one with a row for each break."
        )
    if _inventory_signs(pipes) < 2 <= _inventory_signs(breaks) and _log_signs(pipes) > 0:
        raise InputError(
            f"{SWAPPED}: {breaks.name} looks like the pipe inventory, and {pipes.name} like "
            "the break log. Give the inventory first and the log second."
        )


def _inventory_signs(table: Table) -> int:
    roles = detect_roles(table, _INVENTORY, set())
    laid = "installed" in roles and header_strength(roles["installed"], "break_date") < STRONG
    measured = "length" in roles or "geometry" in roles
    return int(laid) + int(measured)


def _log_signs(table: Table) -> int:
    header = detect_roles(table, ["break_date"], set()).get("break_date")
    return 0 if header is None else 3 + header_strength(header, "break_date") - _inventory_signs(table)
