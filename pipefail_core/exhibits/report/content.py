"""What a report says, as plain data. The page, the web file, the slides and the workbook only lay it out."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from pipefail_core.exhibits import Exhibit, Grid, Plot
from pipefail_core.exhibits.maps import PipeMap
from pipefail_core.study.report_settings import SECTIONS, ReportSettings

LONGEST_LIST = 36
"""The rows of a list that one slide holds beside a map."""
_AMOUNT = re.compile(r"|n/a|-?([^\w\s]{1,2}|[A-Z]{1,3}[ $])?[<\s]*\d[\d\W]*(to [\d\W]+|[a-z]+)?")


class Figure(NamedTuple):
    """A key number: its `text` as it is shown, and its exact `value` in `unit`."""

    label: str
    text: str
    value: float
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Finding:
    """One slide's worth of a `section`. The `title` states the finding, and `cautions` must not be missed.

    `notes` are for the speaker. A finding that `is_list` has one narrow table, which stands beside its map or plot.
    With an `own_topic` it stands under that heading, and not under its section's.
    """

    section: str
    title: str
    lines: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()
    exhibits: tuple[Exhibit, ...] = ()
    cautions: tuple[str, ...] = ()
    pipe_map: PipeMap | None = None
    notes: tuple[str, ...] = ()
    in_annex: bool = False
    is_list: bool = False
    own_topic: str = ""

    @property
    def heading(self) -> str:
        return f"Annex: {self.topic}" if self.in_annex and self.section != "annex" else self.topic

    @property
    def script(self) -> list[str]:
        """All that a speaker needs to say."""
        readings = (exhibit.reading for exhibit in self.exhibits)
        return list(
            dict.fromkeys(filter(None, (f"{self.title}.", *self.lines, *readings, *self.notes, *self.cautions)))
        )

    @property
    def topic(self) -> str:
        return self.own_topic or SECTIONS[self.section]

    @property
    def plots(self) -> list[Plot]:
        return [exhibit for exhibit in self.exhibits if isinstance(exhibit, Plot)]

    @property
    def grids(self) -> list[Grid]:
        return [exhibit for exhibit in self.exhibits if isinstance(exhibit, Grid)]


@dataclass(frozen=True, eq=False)
class Report:
    """`basis` says what data it rests on, and stands at the foot of every slide."""

    title: str
    basis: str
    settings: ReportSettings
    findings: tuple[Finding, ...]


def numeric_columns(grid: Grid) -> list[bool]:
    """Which columns hold amounts, and so stand to the right."""
    columns = zip(*grid.cells[1:], strict=True)
    return [at > 0 and all(_AMOUNT.fullmatch(cell) for cell in column) for at, column in enumerate(columns)]
