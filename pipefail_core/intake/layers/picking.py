"""Find the layers of valves, customers, sources and hydrants among a utility's files."""

from collections.abc import Sequence
from typing import NamedTuple

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.detect.columns import detect_roles
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import positions
from pipefail_core.intake.values.layer_words import LAYERS, NOT_A_LAYER, NOT_ISOLATING, says

NOUNS = {"valves": "valves", "customers": "customers", "supplies": "sources", "hydrants": "hydrants"}


class Layer(NamedTuple):
    """`own` says that it was found in the inventory's file, and `passed_over` names others there of its kind."""

    table: Table
    own: bool = False
    passed_over: tuple[str, ...] = ()


def pick_layer(tables: Sequence[Table], kind: str) -> Table:
    """The table of a file that was given for one kind of layer."""
    named = tables if len(tables) == 1 else layers_named(tables, kind)
    if len(named) != 1:
        parts = listing(f"'{table.part or table.name}'" for table in tables)
        raise InputError(f"Which of {parts} holds the {NOUNS[kind]} cannot be told. Export that layer by itself.")
    return named[0]


def own_layer(tables: Sequence[Table], kind: str) -> Layer | None:
    """The largest of the tables that are named for this kind."""
    named = sorted(layers_named(tables, kind), key=lambda table: -len(table.cells))
    return Layer(named[0], True, tuple(table.part or table.name for table in named[1:])) if named else None


def layers_named(tables: Sequence[Table], kind: str) -> list[Table]:
    return [table for table in tables if _kind_named(table.part or table.name) == kind]


def _kind_named(name: str) -> str | None:
    kind = next((kind for kind, pattern in LAYERS.items() if says(name, pattern)), None)
    other_valves = kind == "valves" and says(name, f"{NOT_ISOLATING}|control")
    return None if other_valves or says(name, NOT_A_LAYER) else kind


def position_headers(table: Table) -> dict[str, str]:
    """The column of shapes, or else the two of coordinates, by the roles that they have in a break log."""
    some = table.sample.iloc[:: 1 + len(table.sample) // 50]
    for header in reversed(table.headers):
        if some[header].str.match(positions.WKT).any():
            return {"break_geometry": header}
    found = detect_roles(table, list(positions.POINT), set())
    return found if len(found) == len(positions.POINT) else {}
