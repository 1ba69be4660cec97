"""Logs that name each pipe once, above its further breaks, as merged cells do when they are saved as text."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from pipefail_core.basics.wording import count
from pipefail_core.intake.assumptions import Assumption, samples
from pipefail_core.intake.shapes.shaped import ShapedLog, as_written

_FEWEST_BLANKS = 8


def ids_filled_down(log: ShapedLog, headers: Mapping[str, str], dates: pd.DataFrame) -> ShapedLog | None:
    """Ids that are merely missing leave other ids repeated, and no order in the dates under each id."""
    if not (header := headers.get("break_pipe_id")):
        return None
    ids = log.table.cells[header]
    blank = ids == ""
    if blank.sum() < max(_FEWEST_BLANKS, len(ids) / 20) or blank.iloc[0] or not ids[~blank].is_unique:
        return None
    steps = dates["date"].diff().dt.days
    if not any(
        (sign * steps[blank] >= 0).mean() >= 0.97 and (sign * steps[~blank] < 0).mean() > 0.3 for sign in (1, -1)
    ):
        return None
    filled = ids.mask(blank).ffill()
    sentence = (
        f"{log.table.name} names each pipe once in '{header}', with its dates in order below. The "
        f"{count(blank.sum(), 'row')} with no id were given the id above."
    )
    assumed = Assumption("Blank pipe ids", sentence, samples(filled[blank]), as_written("Leave them blank"))
    return replace(log, table=replace(log.table, cells=log.table.cells.assign(**{header: filled}))).noting(assumed)
