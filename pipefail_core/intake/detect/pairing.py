"""Pick the inventory and the log from the tables given, and notice when they are mixed up."""

from collections.abc import Callable, Sequence

import numpy as np

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.assumptions import Answer, Question
from pipefail_core.intake.detect.columns import detect_roles
from pipefail_core.intake.detect.picks import quoted
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.layer_words import LAYERS, NOT_A_LAYER, NUMBERING, says
from pipefail_core.intake.values.vocabulary import RULED_OUT, STRONG, UNNAMED, header_strength

SWAPPED = "The two files seem swapped"

_INVENTORY = ["installed", "length", "diameter", "material", "geometry"]


def pick_inventory(tables: Sequence[Table], part: str | None) -> Table:
    """The sheet or layer named `part`, or else the one that looks most like a pipe inventory."""
    return _pick(tables, part, _inventory_rank, "the pipe inventory", "sheet")


def pick_log(tables: Sequence[Table], part: str | None) -> Table:
    """The sheet or layer named `part`, or else the one whose name and columns are most like a break log's."""
    return _pick(tables, part, _log_rank, "the break log", "breaks_sheet")


def is_inventory(table: Table) -> bool:
    return _inventory_signs(table) >= 2


def is_log(table: Table) -> bool:
    return _log_signs(table) > 0 and not other_content(table)


def other_content(table: Table) -> str | None:
    """'valves', 'hydrants', 'customers' or 'supplies', if the table's name or else its id column says so."""
    name = table.part or table.name.rpartition(".")[0]
    if says(name, NOT_A_LAYER) or header_strength(name, "log_sheet") > UNNAMED:
        return None
    if named := next((kind for kind, pattern in LAYERS.items() if says(name, pattern)), None):
        return named
    if any(header_strength(header, "log_sheet") > UNNAMED for header in table.headers):
        return None
    ids = [header for header in table.headers[:3] if says(header, NUMBERING) and table.sample[header].is_unique]
    return next((kind for kind in ("valves", "hydrants") for header in ids if says(header, LAYERS[kind])), None)


def _pick(tables: Sequence[Table], part: str | None, rank: Callable[[Table], float], what: str, choice: str) -> Table:
    flag = f"--{choice.replace('_', '-')}"
    names = listing((f"'{table.part or table.name}'" for table in tables), "or")
    if part and (
        named := [table for table in tables if part.casefold() in (table.part.casefold(), table.name.casefold())]
    ):
        return named[0]
    if len(tables) == 1:
        return tables[0]
    if part:
        raise InputError(f"There is no sheet or layer '{part}'. Choose {names}.", f"{flag} NAME")
    ranks = [rank(table) for table in tables]
    best = [table for table, found in zip(tables, ranks, strict=True) if found == max(ranks)]
    if max(ranks) >= 2 and len(best) > 1:
        level = [table.part or table.name for table in best]
        raise Question(
            f"More than one sheet or layer could be {what}. Choose from {names}.",
            (Answer(f"Read '{name}'", {choice: name}, f"{flag} {quoted(name)}") for name in level),
        )
    return best[0]


def _inventory_rank(table: Table) -> float:
    """The name decides only between tables whose columns suit alike."""
    signs, named = _inventory_signs(table), header_strength(table.part, "inventory_sheet")
    return signs + (signs > 0) * (named - RULED_OUT) / 10


def _log_rank(table: Table) -> float:
    """A name that speaks of breaks counts for more than a header that does, as other events have dates too."""
    if not (signs := _log_signs(table)):
        return 0
    named = RULED_OUT if other_content(table) else header_strength(table.part or table.name, "log_sheet")
    return 1 + signs / 10 if named == RULED_OUT else signs + 1.5 * named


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
    # With no lengths, it takes both a size and a material, and no sign of being a log or a layer of fittings.
    described = laid and {"diameter", "material"} <= roles.keys() and not other_content(table)
    measured = "length" in roles or "geometry" in roles or (described and not _dates_breaks(table, roles))
    return int(laid) + int(measured)


def _dates_breaks(table: Table, roles: dict[str, str]) -> bool:
    named = header_strength(table.part or table.name, "log_sheet") > UNNAMED
    plainly_laid = header_strength(roles["installed"], "installed") == STRONG
    return named or not plainly_laid or bool(detect_roles(table, ["break_date"], set(roles.values())))


def _log_signs(table: Table) -> int:
    header = detect_roles(table, ["break_date"], set()).get("break_date")
    return 0 if header is None else 3 + header_strength(header, "break_date") - _inventory_signs(table)
