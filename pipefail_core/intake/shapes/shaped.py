"""A log as it is reshaped, with the place in the files that each of its rows came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Mask
from pipefail_core.intake.assumptions import Answer, Remark
from pipefail_core.intake.files import limits
from pipefail_core.intake.files.table import Table

RULE = "log-shape"
NO_BREAK = "no break in this row"


@dataclass(frozen=True, eq=False)
class ShapedLog:
    """`origins` has the `file` and the spreadsheet's `row` for each row of `table`, under the same index.

    `dropped` has the rows that reshaping set aside: their `row`, `reason` and `file`, and their cells.
    `date_header` is the column of break dates, where reshaping made one.
    """

    table: Table
    origins: pd.DataFrame
    sheets: tuple[Table, ...]
    notes: tuple[Remark, ...] = ()
    dropped: tuple[pd.DataFrame, ...] = ()
    date_header: str | None = None

    def repeated(self, times: np.ndarray, reason: str = NO_BREAK) -> "ShapedLog":
        """Each row so many times. One that is wanted no times is set aside for `reason`."""
        limits.check_shape(self.table.name, int(times.sum()), len(self.table.headers))
        log = self._recording(times == 0, reason)
        positions = np.repeat(np.arange(len(times)), times)
        cells = self.table.cells.iloc[positions]
        overlong = np.flatnonzero(cells.index.isin(self.table.overlong)).tolist()
        return replace(
            log,
            table=replace(self.table, cells=cells.reset_index(drop=True), overlong=overlong),
            origins=self.origins.iloc[positions].reset_index(drop=True),
        )

    def with_cells(self, cells: pd.DataFrame, date_header: str) -> "ShapedLog":
        return replace(self, table=replace(self.table, cells=cells), date_header=date_header)

    def noting(self, note: Remark) -> "ShapedLog":
        return replace(self, notes=(*self.notes, note))

    def listed(self, reasons: pd.Series) -> pd.DataFrame:
        """The rows that `reasons` indexes, as `Intake.set_aside` lists them."""
        origins = self.origins.loc[reasons.index]
        heads = pd.DataFrame({"table": "breaks", "row": origins["row"], "reason": reasons, "file": origins["file"]})
        return heads.join(self.table.cells.loc[reasons.index].add_prefix("breaks: "))

    def _recording(self, rows: Mask, reason: str) -> "ShapedLog":
        if not rows.any():
            return self
        return replace(self, dropped=(*self.dropped, self.listed(pd.Series(reason, self.table.cells.index[rows]))))


def stacked(sheets: Sequence[Table]) -> ShapedLog:
    """One sheet as it is, or several with the same headers end to end."""
    first = sheets[0]
    origins = [pd.DataFrame({"file": sheet.name, "row": sheet.cells.index}, sheet.cells.index) for sheet in sheets]
    if len(sheets) == 1:
        return ShapedLog(first, origins[0], (first,))
    cells = pd.concat([sheet.cells.rename(columns=first.require)[first.headers] for sheet in sheets], ignore_index=True)
    limits.check_shape(first.name, *cells.shape)
    overlong = np.concatenate([sheet.cells.index.isin(sheet.overlong) for sheet in sheets])
    table = replace(
        first,
        name=f"{first.name} and {len(sheets) - 1} more",
        cells=cells,
        overlong=np.flatnonzero(overlong).tolist(),
        notes=tuple(note for sheet in sheets for note in sheet.notes),
    )
    return ShapedLog(table, pd.concat(origins, ignore_index=True), tuple(sheets))


def as_written(label: str, rule: str = RULE) -> tuple[Answer]:
    return (Answer(label, {"as_written": (rule,)}, f"--as-written {rule}"),)
