"""The files of a study as they were read, and replacing some of them with newer exports."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.detect.columns import NO_COLUMN
from pipefail_core.intake.detect.pairing import pick_inventory
from pipefail_core.intake.files.reading import Parts, read_path
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.layers.epanet import EpanetFile
from pipefail_core.intake.layers.picking import NOUNS, pick_layer
from pipefail_core.intake.shapes.shaped import ShapedLog
from pipefail_core.intake.shapes.sheets import pick_sheets
from pipefail_core.intake.succession.records import Earlier

_SAME_LAYOUT = 0.7


class Tables(NamedTuple):
    """The tables picked from the files. `logs` is empty where a lender stands in for them."""

    inventory: Table
    logs: list[ShapedLog]
    notes: list[Remark]


@dataclass(frozen=True)
class Sources:
    """The files as read. Without `breaks`, the log is another sheet or layer of `pipes`.

    The lender is another network on which models are fitted; with one, the utility's own log may be missing.

    `valves`, `customers`, `supplies` (the sources of water), `hydrants` and `epanet` tell who loses water, and play no
    part in cleaning. A layer that is None may still be found among the other layers of `pipes`.

    `earlier` has the cleaned data of exports that these files replaced. Cleaning carries their history on.
    """

    pipes: Parts = ()
    breaks: tuple[Parts, ...] = ()
    joins: tuple[Table, ...] = ()
    weather: Table | None = None
    series: Table | None = None
    lender_pipes: Parts = ()
    lender_breaks: Parts = ()
    valves: Table | None = None
    customers: Table | None = None
    supplies: Table | None = None
    hydrants: Table | None = None
    epanet: EpanetFile | None = None
    earlier: tuple[Earlier, ...] = ()

    @property
    def complete(self) -> bool:
        return bool(self.pipes) and (bool(self.breaks) or len(self.pipes) > 1 or self.borrows)

    @property
    def borrows(self) -> bool:
        return bool(self.lender_pipes and self.lender_breaks)

    def of(self, kind: str) -> list[Table]:
        """Every table of one field."""
        held = getattr(self, kind)
        if not isinstance(held, tuple):
            return [held] if held else []
        return [table for file in held for table in (file if isinstance(file, tuple) else [file])]

    def headers(self, kind: str) -> set[str]:
        return {header for table in self.of(kind) for header in table.headers}

    def tables(self, choices: Choices) -> Tables:
        notes: list[Remark] = []
        inventory = pick_inventory(self.pipes, choices.sheet)
        files = self.breaks or (tuple(table for table in self.pipes if table is not inventory),)
        if not files[0] and self.borrows:
            return Tables(inventory, [], notes)
        if not files[0]:
            raise InputError(f"{inventory.name} holds only one table. Give the break log as a second file.")
        return Tables(inventory, [log for parts in files for log in pick_sheets(parts, choices, notes)], notes)

    def with_files(self, kind: str, files: Sequence[Parts]) -> "Sources":
        """These files in place of those of one field."""
        firsts = tuple(parts[0] for parts in files)
        held: Any
        if kind == "breaks":
            held = tuple(files)
        elif kind == "joins":
            held = firsts
        elif kind in ("weather", "series"):
            held = firsts[0] if firsts else None
        elif kind in NOUNS:
            held = pick_layer([table for parts in files for table in parts], kind) if files else None
        else:
            held = tuple(table for parts in files for table in parts)
        return replace(self, **{kind: held})

    def updated(self, newer: "Sources") -> "Sources":
        """With whatever `newer` has. One that brings both tables in one file also replaces the log."""
        given = {field.name: held for field in fields(newer) if (held := getattr(newer, field.name))}
        if len(newer.pipes) > 1:
            given["breaks"] = newer.breaks
        return replace(self, **given)

    def still_applying(self, choices: Choices, before: "Sources") -> tuple[Choices, tuple[str, ...]]:
        """Those of the choices made for `before` that suit these files, and a note on any that do not."""
        for kind in ("pipes", "breaks"):
            old, new = before.headers(kind), self.headers(kind)
            if new and len(old & new) < _SAME_LAYOUT * len(old) and choices != Choices():
                return Choices(), (
                    "The new file has another layout, so the choices made for the old one were cleared. "
                    "Check the window, the units and the rows excluded.",
                )
        if not self.complete:
            return choices, ()
        known = {header.casefold() for kind in ("pipes", "breaks", "joins") for header in self.headers(kind)}
        columns = {role: name for role, name in choices.columns.items() if name.casefold() in {*known, NO_COLUMN}}
        exclude = tuple((header, value) for header, value in choices.exclude if header.casefold() in known)
        gone = sorted({*choices.columns.values(), *dict(choices.exclude)} - {*columns.values(), *dict(exclude)})
        note = f"The files no longer have {listing(gone, 'or')}, so the choices that named it were cleared."
        return replace(choices, columns=columns, exclude=exclude), (note,) if gone else ()


def read_sources(
    pipes: str | Path | None,
    breaks: Sequence[str | Path],
    joins: Sequence[str | Path],
    weather: str | Path | None,
    series: str | Path | None,
    fitted_on: tuple[str | Path, str | Path] | None = None,
) -> Sources:
    lender_pipes, lender_breaks = fitted_on or (None, None)
    paths_by_kind: dict[str, Sequence[str | Path | None]] = {
        "pipes": [pipes],
        "breaks": breaks,
        "joins": joins,
        "weather": [weather],
        "series": [series],
        "lender_pipes": [lender_pipes],
        "lender_breaks": [lender_breaks],
    }
    sources = Sources()
    for kind, paths in paths_by_kind.items():
        sources = sources.with_files(kind, [read_path(path) for path in paths if path])
    return sources
