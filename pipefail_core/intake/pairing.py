"""Pick the inventory and the log from the tables given, and notice when they are mixed up."""

from pipefail_core.errors import InputError
from pipefail_core.intake.columns import detect_roles
from pipefail_core.intake.table import Table
from pipefail_core.intake.vocabulary import header_strength

_INVENTORY = ["installed", "length", "diameter", "material"]


def pick_inventory(tables: list[Table]) -> Table:
    """The sheet that looks most like a pipe inventory."""
    return tables[0] if len(tables) == 1 else max(tables, key=lambda t: (_inventory_signs(t), len(t.cells)))


def pick_log(tables: list[Table]) -> Table:
    """The sheet that looks most like a break log."""
    return tables[0] if len(tables) == 1 else max(tables, key=lambda t: (_log_signs(t), len(t.cells)))


def check_pair(pipes: Table, breaks: Table) -> None:
    for table, content in ((pipes, "pipes"), (breaks, "breaks")):
        if table.cells.empty:
            raise InputError(f"{table.name} has a header but no rows. Export it again, with its {content}.")
    if pipes.cells.equals(breaks.cells):
        raise InputError(
            f"The pipe inventory and the break log are the same table ({pipes.name}). "
            "Give one table with a row for each pipe, and one with a row for each break."
        )
    if _inventory_signs(pipes) < 2 <= _inventory_signs(breaks) and _log_signs(pipes) > 0:
        raise InputError(
            f"The two files seem swapped: {breaks.name} looks like the pipe inventory, and {pipes.name} like "
            "the break log. Give the inventory first and the log second."
        )


def _inventory_signs(table: Table) -> int:
    return len(detect_roles(table, _INVENTORY, set()).keys() & {"installed", "length"})


def _log_signs(table: Table) -> int:
    header = detect_roles(table, ["break_date"], set()).get("break_date")
    return 0 if header is None else 3 + header_strength(header, "break_date") - _inventory_signs(table)
