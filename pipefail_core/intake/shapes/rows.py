"""The reshaping that needs a log's columns and dates, and the account of the rows that reshaping set aside."""

from collections.abc import Mapping, Sequence

import pandas as pd

from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.shapes import work_orders
from pipefail_core.intake.shapes.blank_ids import ids_filled_down
from pipefail_core.intake.shapes.counts import by_counts
from pipefail_core.intake.shapes.shaped import RULE, ShapedLog
from pipefail_core.intake.values.dates import read_dates


def row_for_each_break(
    log: ShapedLog, headers: Mapping[str, str], choices: Choices, notes: list[Remark]
) -> tuple[ShapedLog, pd.DataFrame]:
    """The log and its dates, with counts spelt out and each work order reduced to one row."""
    remarks, unswap = list[Remark](), choices.mends("swapped-dates")
    dates = read_dates(log.table, headers["break_date"], choices.date_order, remarks, unswap=unswap)
    if choices.mends(RULE):
        log = ids_filled_down(log, headers, dates) or log
    if choices.mends(RULE) and not log.date_header and (counted := by_counts(log, headers, dates)):
        remarks.clear()
        log, dates = (
            counted,
            read_dates(counted.table, headers["break_date"], choices.date_order, remarks, unswap=unswap),
        )
    elif choices.mends(work_orders.RULE) and (found := work_orders.first_tasks(log, headers, dates, choices)):
        log, dates = found
    notes += [*log.notes, *remarks]
    return log, dates


def with_dropped_rows(account: pd.DataFrame, logs: Sequence[ShapedLog]) -> pd.DataFrame:
    """Reshaping comes before the log's other rules."""
    reasons = pd.Series([reason for log in logs for rows in log.dropped for reason in rows["reason"]])
    lines = [("breaks", reason, rows, float("nan")) for reason, rows in reasons.value_counts(sort=False).items()]
    if not lines:
        return account
    pipes, breaks = (list(account[account["table"] == table].itertuples(index=False)) for table in ("pipes", "breaks"))
    return pd.DataFrame([*map(tuple, pipes), *lines, *map(tuple, breaks)], columns=account.columns)
