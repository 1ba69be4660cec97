"""The account of a table's rows: each is kept, or set aside for one reason."""

import pandas as pd

from pipefail_core.arrays import Mask
from pipefail_core.intake.table import Table
from pipefail_core.intake.vocabulary import fold


class Ledger:
    """A row keeps the first reason that it is given, so the order of the rules matters."""

    def __init__(self, table: Table, exclude: tuple[tuple[str, str], ...]) -> None:
        self.table = table
        self.kept = pd.Series(True, index=table.cells.index)
        self._reasons: list[pd.Series] = [pd.Series(dtype=object)]
        self.set_aside(table.cells.index.isin(table.overlong), "more cells than the header has")
        for name, value in exclude:
            if header := table.find(name):
                self.set_aside(rows_with(table.cells[header], value), f"excluded: {header} is {value or 'empty'}")
        self.excluded = ~self.kept

    def set_aside(self, rows: pd.Series | Mask, reason: str) -> None:
        newly = self.kept & rows
        self._reasons.append(pd.Series(reason, index=newly.index[newly], dtype=object))
        self.kept &= ~newly

    @property
    def reasons(self) -> pd.Series:
        """The reason of each row set aside, by row number, in the order of the rules."""
        return pd.concat([part for part in self._reasons if len(part)] or self._reasons[:1])


def rows_with(cells: pd.Series, value: str) -> pd.Series:
    wanted = fold(value.strip())
    return cells.isin([text for text in cells.unique() if fold(text) == wanted])
