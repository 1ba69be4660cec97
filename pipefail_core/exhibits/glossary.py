"""Put one network's material codes and column headers into words, in sentences and exhibits that hold them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from pipefail_core.basics.frames import is_text, text_columns
from pipefail_core.basics.wording import capital
from pipefail_core.exhibits.forms import Exhibit, Grid
from pipefail_core.network import Network
from pipefail_core.network.materials import families_mentioned
from pipefail_core.network.names import column_names, material_names


@dataclass(frozen=True)
class Glossary:
    """The name of each code. It is not for text that holds streets or ids, where ST is no steel."""

    names: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Network) -> "Glossary":
        return network.derived("glossary", lambda: cls(_names(network)))

    def text(self, sentences: str) -> str:
        if not self.names:
            return sentences

        def in_words(found: re.Match[str]) -> str:
            name, before = self.names[found[0]], sentences[: found.start()]
            opens = not before or before.endswith(". ")
            return name if opens or not name[1:2].islower() else name[0].lower() + name[1:]

        codes = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        return re.sub(rf"(?<![\w'-])(?:{codes})(?![\w'-])", in_words, sentences)

    def exhibit(self, item: Exhibit) -> Exhibit:
        """A series keeps its colour."""
        if not self.names:
            return item
        title, reading = self.text(item.title), self.text(item.reading)
        if isinstance(item, Grid):
            return Grid(title, reading, self.table(item.table), item.form)
        series = [
            replace(
                each,
                name=self.text(each.name),
                tone=each.tone or each.name,
                x=[self._cell(x) for x in each.x] if item.x.scale == "category" else each.x,
            )
            for each in item.series
        ]
        x, y = (replace(axis, title=self.text(axis.title)) for axis in (item.x, item.y))
        return replace(item, title=title, reading=reading, x=x, y=y, series=series)

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        named = table.copy()
        for column in text_columns(table):
            named[column] = table[column].map(self._cell)
        return named.rename(index=self._cell, columns=self._cell)

    def colours(self, by_code: Mapping[str, str]) -> dict[str, str]:
        """The same colours, under the names as well."""
        return {**by_code, **{self.text(code): colour for code, colour in by_code.items()}}

    def _cell(self, cell: Any) -> Any:
        return self.text(cell) if isinstance(cell, str) else cell


def _names(network: Network) -> dict[str, str]:
    pipes = network.pipes
    names = material_names(pipes["material"].dropna().unique())
    for column in network.other_columns:
        values = set(pipes[column].dropna().unique()) if is_text(pipes[column]) else set()
        # A code that also names a district or a kind of road could mean either.
        if values & set(names) and 2 * sum(bool(families_mentioned(str(value))) for value in values) <= len(values):
            names = {code: name for code, name in names.items() if code not in values}
    for column, name in column_names(network.other_columns).items():
        if len(column) > 2 and name != capital(column):
            names |= {column: name, capital(column): name}
    return {code: name for code, name in names.items() if name != code}
