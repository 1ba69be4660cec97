"""Charts and tables described as plain data, each with its one-sentence reading.

A model or a check says what there is to see, and `charts` draws it, so a page never asks which it holds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from pipefail_core.basics.figures import values_of
from pipefail_core.basics.frames import is_text

Mark = Literal["line", "dashed", "dotted", "step", "bars", "points", "cloud"]


@dataclass(frozen=True, eq=False)
class Series:
    """`low` and `high` make a band around a line, and whiskers on anything else.

    `tone` names the colour: a material or a model, or 'observed', 'unlinked', 'part', 'faint', 'main' or 'accent'.
    It defaults to `name`.
    """

    name: str
    x: Any
    y: Any
    mark: Mark = "line"
    low: Any = None
    high: Any = None
    tone: str = ""
    labels: Any = None


@dataclass(frozen=True)
class Axis:
    title: str
    scale: Literal["linear", "from zero", "log", "share", "year", "category"] = "linear"
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Plot:
    """`level` draws a horizontal line for reference, labelled `level_name`."""

    title: str
    reading: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    level: float | None = None
    level_name: str = ""
    stacked: bool = False

    @property
    def x_values(self) -> list[Any]:
        """Those of all the series, each once, in order of appearance."""
        return list(dict.fromkeys(x for series in self.series for x in series.x))

    @property
    def table(self) -> pd.DataFrame:
        parts = [
            pd.DataFrame(
                {"series": series.name, self.x.title or "x": list(series.x), self.y.title: list(series.y)}
                | {
                    name: list(values)
                    for name, values in (("low", series.low), ("high", series.high))
                    if values is not None
                }
            )
            for series in self.series
        ]
        return pd.concat([part for part in parts if len(part)] or [pd.DataFrame()], ignore_index=True)


@dataclass(frozen=True, eq=False)
class Grid:
    """A table: shown as it is, as a scatter of each pair of its columns, or as coloured cells."""

    title: str
    reading: str
    table: pd.DataFrame
    form: Literal["table", "pairs", "correlations", "matrix"] = "table"

    @property
    def values(self) -> dict[Any, list[float]]:
        """For each column of figures written as text, the numbers by which it sorts."""
        found = {name: values_of(cells) for name, cells in self.table.items() if is_text(cells)}
        return {name: values for name, values in found.items() if values}

    @property
    def cells(self) -> list[list[str]]:
        """The header and the rows, as text."""
        rows = [list(self.table), *self.table.itertuples(index=False, name=None)]
        return [
            [cell if isinstance(cell, str) else "" if pd.isna(cell) else f"{cell:,.10g}" for cell in row]
            for row in rows
        ]


Exhibit = Plot | Grid
