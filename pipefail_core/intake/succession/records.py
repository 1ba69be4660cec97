"""What is kept of an earlier export, and what became of its pipes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TypeVar

import pandas as pd

from pipefail_core.intake.choices import Choices
from pipefail_core.network import Network

RENUMBERED, SPLIT, MERGED = "renumbered", "split", "merged"
RENEWED, PARTLY, GONE, UNSEEN = "renewed", "partly removed", "gone", "not in the export"
FATES = (RENEWED, GONE, PARTLY, SPLIT, MERGED, RENUMBERED, UNSEEN)
BY_INVENTORY, BY_REPLACEMENT, BY_MIDDLE = "the inventory", "its replacement", "the middle of the period"
FORMER_ID = "former_id"
"""The column of a network's breaks with the id under which a break was logged, if its pipe now has another."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Earlier:
    """The cleaned data from before newer exports came, with the `columns`, `units` and exclusions of that reading."""

    network: Network
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    exclude: tuple[tuple[str, str], ...] = ()

    def settling(self, choices: Choices, headers: set[str]) -> Choices:
        """`choices`, with what they leave open settled as it was then, for files that have these `headers`."""
        columns = {role: header for role, header in self.columns.items() if header in headers}
        return replace(
            choices,
            columns={**columns, **choices.columns},
            length_unit=choices.length_unit or (self.units.get("length") if "length" in columns else None),
            diameter_unit=choices.diameter_unit or (self.units.get("diameter") if "diameter" in columns else None),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Changes:
    """How the inventory differs from that of the earlier data, whose window ended on `since`.

    Attributes:
        since: The last day of the earlier window.
        related: Whether both inventories are of one network. If not, nothing was carried over and the tables are empty.
        links: For each earlier pipe (`old`), each pipe of the present network that continues it (`new`), and the
            `metres` that they share. A pipe that has left is continued by its own kept record.
        fates: A row for each pipe that was in service then and has changed, with its `pipe_id` of that time, its
            `fate`, the length `removed_m`, the day on which that was `removed`, what that day is `dated_by`, and the
            id of the pipe that it was `replaced_by`.
    """

    since: date
    related: bool
    links: pd.DataFrame = field(default_factory=pd.DataFrame)
    fates: pd.DataFrame = field(default_factory=pd.DataFrame)


E = TypeVar("E", bound=Earlier)


def latest_before(earlier: Iterable[E], end: date) -> E | None:
    """The data that a window ending on `end` follows. Those of the same period are merely corrected by it."""
    return max((data for data in earlier if data.network.end < end), key=lambda data: data.network.end, default=None)
