"""The account of the rows read: each is kept, or set aside for one reason."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Mask
from pipefail_core.basics.spelling import fold
from pipefail_core.intake.files.table import Table


class Ledger:
    """The rows of `tables`, end to end. A row keeps the first reason that it is given, so order matters."""

    def __init__(self, tables: Sequence[Table], exclude: tuple[tuple[str, str], ...]) -> None:
        self.tables = tuple(tables)
        self._codes = np.zeros(sum(len(table.cells) for table in tables), np.int16)
        self._reasons = [""]
        overlong = [table.cells.index.isin(table.overlong) for table in tables]
        self.set_aside(np.concatenate(overlong), "more cells than the header has")
        for name, value in exclude:
            header = next((found for table in tables if (found := table.find(name))), name)
            self.set_aside(self.rows_with(name, value), f"excluded: {header} is {value or 'empty'}")
        self.excluded = ~self.kept

    @property
    def kept(self) -> Mask:
        return self._codes == 0

    @property
    def counts(self) -> dict[str, int]:
        """The rows set aside for each reason, in the order of the rules."""
        rows = np.bincount(self._codes, minlength=len(self._reasons))
        return {reason: int(total) for reason, total in zip(self._reasons, rows, strict=True) if reason and total}

    @property
    def aside(self) -> list[pd.DataFrame]:
        """For each table, the `reason` of each of its rows set aside, by row number."""
        ends = np.cumsum([len(table.cells) for table in self.tables])
        return [
            pd.DataFrame({"reason": np.array(self._reasons)[codes[codes > 0]]}, table.cells.index[codes > 0])
            for table, codes in zip(self.tables, np.split(self._codes, ends[:-1]), strict=True)
        ]

    def set_aside(self, rows: Any, reason: str) -> None:
        if reason not in self._reasons:
            self._reasons.append(reason)
        self._codes[self.kept & np.asarray(rows)] = self._reasons.index(reason)

    def with_reason(self, reason: str) -> Mask:
        return self._codes == (self._reasons.index(reason) if reason in self._reasons else -1)

    def rows_with(self, name: str, value: str) -> Mask:
        wanted, found = fold(value.strip()), []
        for table in self.tables:
            cells = table.cells[header] if (header := table.find(name)) else pd.Series(None, table.cells.index)
            found.append(cells.isin([text for text in cells.dropna().unique() if fold(text) == wanted]))
        return np.concatenate(found)
