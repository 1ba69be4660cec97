"""The files of a study as they were read, and replacing some of them with newer exports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.detect.columns import NO_COLUMN
from pipefail_core.intake.detect.pairing import pick_inventory, pick_log
from pipefail_core.intake.files.reading import Parts, read_path
from pipefail_core.intake.files.table import Table

_SAME_LAYOUT = 0.7


@dataclass(frozen=True)
class Sources:
    """The files as read. Without `breaks`, the log is another sheet or layer of `pipes`.

    The lender is another network on which models are fitted; with one, the own log may be missing.
    """

    pipes: Parts = ()
    breaks: tuple[Parts, ...] = ()
    joins: tuple[Table, ...] = ()
    weather: Table | None = None
    series: Table | None = None
    lender_pipes: Parts = ()
    lender_breaks: Parts = ()

    @property
    def complete(self) -> bool:
        return bool(self.pipes) and (bool(self.breaks) or len(self.pipes) > 1 or self.borrows)

    @property
    def borrows(self) -> bool:
        return bool(self.lender_pipes and self.lender_breaks)

    def of(self, kind: str) -> list[Table]:
        """Every table of one field."""
        own = getattr(self, kind)
        files = own if isinstance(own, tuple) else [own] if own else []
        return [table for file in files for table in (file if isinstance(file, tuple) else [file])]

    def headers(self, kind: str) -> set[str]:
        return {header for table in self.of(kind) for header in table.headers}

    def tables(self, choices: Choices) -> tuple[Table, list[Table]]:
        """The inventory and the logs."""
        inventory = pick_inventory(self.pipes, choices.sheet)
        files = self.breaks or (tuple(table for table in self.pipes if table is not inventory),)
        if not files[0] and self.borrows:
            return inventory, []
        if not files[0]:
            raise InputError(f"{inventory.name} holds only one table. Give the break log as a second file.")
        return inventory, [pick_log(parts, choices.breaks_sheet) for parts in files]

    def with_files(self, kind: str, files: Sequence[Parts]) -> "Sources":
        """These files in place of those of one field."""
        firsts = tuple(parts[0] for parts in files)
        own: dict[str, Any] = {"breaks": tuple(files), "joins": firsts}
        own |= dict.fromkeys(("weather", "series"), firsts[0] if firsts else None)
        return replace(self, **{kind: own.get(kind, tuple(table for parts in files for table in parts))})

    def updated(self, newer: "Sources") -> "Sources":
        """With whatever `newer` has. One that brings both tables in one file also replaces the log."""
        given = {kind: own for kind, own in vars(newer).items() if own or (kind == "breaks" and len(newer.pipes) > 1)}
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
        known = {header.casefold() for own in ("pipes", "breaks", "joins") for header in self.headers(own)}
        columns = {role: name for role, name in choices.columns.items() if name.casefold() in {*known, NO_COLUMN}}
        exclude = tuple(own for own in choices.exclude if own[0].casefold() in known)
        gone = sorted({*choices.columns.values(), *dict(choices.exclude)} - {*columns.values(), *dict(exclude)})
        note = f"The files no longer have {listing(gone, 'or')}, so the choices that named it were cleared."
        return replace(choices, columns=columns, exclude=exclude), (note,) * bool(gone)


def read_sources(
    pipes: str | Path | None,
    breaks: Sequence[str | Path],
    joins: Sequence[str | Path],
    weather: str | Path | None,
    series: str | Path | None,
    fitted_on: tuple[str | Path, str | Path] | None = None,
) -> Sources:
    lender = fitted_on or (None, None)
    paths = {"pipes": [pipes], "breaks": breaks, "joins": joins, "weather": [weather], "series": [series]}
    sources = Sources()
    for kind, own in (paths | {"lender_pipes": lender[:1], "lender_breaks": lender[1:]}).items():
        sources = sources.with_files(kind, [read_path(path) for path in own if path])
    return sources
