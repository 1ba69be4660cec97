"""Logs with a row for each task of a work order, of which only the first is the break."""

import re
from collections.abc import Mapping

import pandas as pd

from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import count
from pipefail_core.intake.assumptions import Assumption, samples
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.ledger import Ledger
from pipefail_core.intake.shapes.shaped import ShapedLog, as_written
from pipefail_core.intake.values.vocabulary import known

RULE = "work-orders"
LATER_TASK = "a later row of the same work order"
_ORDER = re.compile(
    r"work ?order|\bw ?o( ?(num|no|nr|id)\w*)?\b|\b(ot|os|bt|job|ticket|case|order|parent)\b|(incident|event) ?(id|n)|"
    r"request|ordre|orde[nm]|intervention|auftrag|werkorder"
)
_LONGEST_JOB = pd.Timedelta(days=270)
_USUAL_JOB = pd.Timedelta(days=45)
# The share of rows that must be later tasks, under a header that names an order and under any other.
_LEAST_NAMED, _LEAST_UNNAMED = 0.02, 0.25


def first_tasks(
    log: ShapedLog, headers: Mapping[str, str], dates: pd.DataFrame, choices: Choices
) -> tuple[ShapedLog, pd.DataFrame] | None:
    """The log and its dates without the later tasks.

    An order's rows are on one pipe and close in time, unlike those of a standing order or of a street.
    """
    table = log.table
    place = next((headers[role] for role in ("break_pipe_id", "break_geometry", "break_x") if role in headers), None)
    if not place:
        return None
    usable = Ledger([table], choices.exclude).kept & dates["date"].notna() & (dates["precision"] == "day")
    rows = pd.DataFrame({"pipe": pd.factorize(table.cells[place])[0], "date": dates["date"]})[usable]
    rows = rows.sort_values("date", kind="stable")
    found = {}
    for header in table.cells.columns.difference(list(headers.values()), sort=False):
        named = bool(_ORDER.search(words(header)))
        if table.sample[header].nunique() < len(table.sample) / 20:
            continue
        if not named and not table.sample[header].head(50).str.fullmatch(r"\S*\d\S*").mean() > 0.8:
            continue
        later = _later_rows(rows, table.cells[header], named)
        if len(later):
            found[header] = (named, len(later), later)
    if not found:
        return None
    header = max(found, key=lambda header: found[header][:2])
    later = found[header][2]
    orders = table.cells.loc[later, header]
    sentence = (
        f"{table.name} has several rows for {count(orders.nunique(), 'work order')} in '{header}', on one pipe and "
        f"close in time. The earliest of each was read as the break, and {count(len(later), 'later row')} set aside."
    )
    assumed = Assumption("Work orders", sentence, samples(orders), as_written("Read each row as a break", RULE))
    first = ~table.cells.index.isin(later)
    return log.repeated(first.astype(int), LATER_TASK).noting(assumed), dates[first].reset_index(drop=True)


def _later_rows(rows: pd.DataFrame, orders: pd.Series, named: bool) -> pd.Index:
    """Empty unless the column behaves as work orders do. `rows` are in the order of their dates."""
    orders = orders.loc[rows.index]
    repeats = known(orders[orders.duplicated(keep=False) & (orders != "0")])
    tasks = rows.loc[repeats.index].assign(order=pd.factorize(repeats)[0])
    since = tasks["date"] - tasks.groupby(["order", "pipe"])["date"].transform("first")
    later_days = since[since > pd.Timedelta(0)]
    if len(later_days) < max(2, (_LEAST_NAMED if named else _LEAST_UNNAMED) * len(rows)):
        return rows.index[:0]
    on_one_pipe = (tasks.groupby("order")["pipe"].nunique() == 1).mean()
    if on_one_pipe < (0.6 if named else 0.9) or later_days.quantile(0.5 if named else 0.9) > (
        _LONGEST_JOB if named else _USUAL_JOB
    ):
        return rows.index[:0]
    return tasks.index[tasks.duplicated(["order", "pipe"]) & (since <= _LONGEST_JOB)]
