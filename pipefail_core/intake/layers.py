"""Find the layers of valves, customers, sources and hydrants, and read their points."""

from collections.abc import Sequence

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.layers_words import LAYERS, says

NOUNS = {"valves": "valves", "customers": "customers", "supplies": "sources", "hydrants": "hydrants"}


def pick_layer(tables: Sequence[Table], kind: str) -> Table:
    """The table of a file that was given for one kind of layer."""
    named = tables if len(tables) == 1 else [table for table in tables if kind_named(table) == kind]
    if len(named) != 1:
        parts = listing(f"'{table.part or table.name}'" for table in tables)
        raise InputError(f"Which of {parts} holds the {NOUNS[kind]} cannot be told. Export that layer by itself.")
    return named[0]


def kind_named(table: Table) -> str | None:
    return next((kind for kind, pattern in LAYERS.items() if says(table.part or table.name, pattern)), None)
