"""Read the break log's values, and set aside the breaks that cannot be used."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from pipefail_core.arrays import day_numbers
from pipefail_core.errors import InputError
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.dates import read_dates
from pipefail_core.intake.ids import match_ids, read_ids
from pipefail_core.intake.inventory import NO_LAYING_DATE, NO_LENGTH, Inventory
from pipefail_core.intake.ledger import Ledger
from pipefail_core.intake.table import Table
from pipefail_core.intake.window import propose_window
from pipefail_core.network import span_end
from pipefail_core.wording import day

NO_PIPE = "no such pipe"
BEFORE_LAID = "before the pipe was laid"


@dataclass(frozen=True)
class Log:
    """`rows` has every row of the file, in the network's columns; `ledger` says which are kept."""

    rows: pd.DataFrame
    ledger: Ledger
    start: date
    end: date
    proposed: tuple[date, date]

    @property
    def orphans(self) -> int:
        return int(self.ledger.reasons.isin([NO_PIPE, BEFORE_LAID]).sum())


def read_log(table: Table, headers: dict[str, str], choices: Choices, inventory: Inventory) -> Log:
    rows = read_dates(table, headers["break_date"], choices.date_order)
    rows.insert(0, "pipe_id", match_ids(read_ids(table.cells[headers["break_pipe_id"]]), inventory.rows["pipe_id"]))
    ledger = Ledger(table, choices.exclude)
    ledger.set_aside(rows["date"].isna(), "no usable break date")
    if not ledger.kept.any():
        raise InputError(
            f"No row of {table.name} is left with a usable date in '{headers['break_date']}'. "
            "Choose another column as the break date, or exclude fewer rows.",
            "--column break_date=HEADER",
        )
    proposed = propose_window(rows[ledger.kept])
    start, end = choices.start or proposed[0], choices.end or proposed[1]
    if end < start:
        raise InputError(
            f"The recording window would end ({day(end)}) before it starts ({day(start)}). "
            f"The log is complete from about {day(proposed[0])} to {day(proposed[1])}; choose dates within that.",
            "--start DATE --end DATE",
        )

    pipes = inventory.rows.loc[inventory.ledger.kept, ["pipe_id", "installed", "removed"]].set_index("pipe_id")
    pipe = pipes.reindex(rows["pipe_id"]).set_axis(rows.index)
    ledger.set_aside(rows["pipe_id"].isna(), NO_PIPE)
    lost, reasons = pipe["installed"].isna(), inventory.ledger.reasons
    for reason in (NO_LAYING_DATE, NO_LENGTH):
        ids = inventory.rows.loc[reasons.index[reasons == reason], "pipe_id"]
        ledger.set_aside(lost & rows["pipe_id"].isin(ids), f"its pipe has {reason}")
    ledger.set_aside(lost, "its pipe was set aside")

    # A break dated only to the year counts if any part of that year qualifies.
    first, after = day_numbers(rows["date"]), span_end(rows["date"], rows["precision"])
    laid, removed = day_numbers(pipe["installed"]), day_numbers(pipe["removed"])
    opens, closes = day_numbers(start), day_numbers(end)
    ledger.set_aside(after <= laid, BEFORE_LAID)
    ledger.set_aside(first > removed, "after the pipe was removed")
    ledger.set_aside((after <= opens) | (first > closes) | (laid > closes) | (removed < opens), "outside the window")
    daily = rows[ledger.kept & (rows["precision"] == "day")]
    ledger.set_aside(rows.index.isin(daily.index[daily.duplicated(["pipe_id", "date"])]), "same pipe, same day")
    return Log(rows, ledger, start, end, proposed)
