"""Set aside the pipes that are not in service, and point out those that may be no mains."""

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Mask
from pipefail_core.basics.wording import count, listing
from pipefail_core.intake.assumptions import Answer, Assumption, Remark
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.status import Marked, not_mains, out_of_service


def disused(table: Table, headers: list[str], removed: pd.Series, kept: Mask, notes: list[Remark]) -> Mask:
    """The rows that one of `headers` calls abandoned or proposed. One with a removal date keeps its history."""
    gone, unbuilt = out_of_service(table, headers)
    rows: Mask = kept & ((_rows(table, gone) & removed.isna().to_numpy()) | _rows(table, unbuilt))
    if found := [marked for marked in (*gone, *unbuilt) if (_rows(table, [marked]) & rows).any()]:
        notes.append(
            Assumption(
                "Pipes not in service",
                f"{table.name}: {count(rows.sum(), 'pipe')} whose {_described(found)} "
                f"{'was' if rows.sum() == 1 else 'were'} taken to be out of service, and will not be ranked.",
                tuple(marked.value for marked in found[:3]),
                (Answer("Count them as in service", {"as_written": ("pipe-status",)}, "--as-written pipe-status"),),
            )
        )
    return rows


def point_out_other_pipes(table: Table, headers: list[str], kept: Mask, notes: list[Remark]) -> None:
    found = [marked for marked in not_mains(table, headers) if 0 < (_rows(table, [marked]) & kept).sum() < kept.sum()]
    if not found:
        return
    rivals = [
        Answer(f"Exclude {value}", {"exclude": ((header, value),)}, f'--exclude "{header}={value}"')
        for header, value in found
    ]
    notes.append(
        Assumption(
            "Private and service lines",
            f"{table.name}: {count((_rows(table, found) & kept).sum(), 'pipe')} whose {_described(found)} may not be "
            "among the utility's mains. Such pipes are ranked unless they are excluded.",
            tuple(marked.value for marked in found[:3]),
            tuple(rivals),
        )
    )


def _rows(table: Table, marks: list[Marked]) -> Mask:
    rows = np.zeros(len(table.cells), bool)
    for header, value in marks:
        rows |= table.cells[header].to_numpy() == value
    return rows


def _described(marks: list[Marked]) -> str:
    values = {header: [f"'{value}'" for other, value in marks if other == header] for header, _ in marks}
    return " or whose ".join(f"{header} is {listing(texts, 'or')}" for header, texts in values.items())
