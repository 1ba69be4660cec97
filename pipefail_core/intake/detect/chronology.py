"""Test the dates of the two tables against each other: breaks follow laying."""

import pandas as pd

from pipefail_core.basics.wording import percent
from pipefail_core.intake.detect.candidates import ENOUGH_ROWS, Candidate
from pipefail_core.intake.detect.picks import Pick
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.dates import rough_dates
from pipefail_core.intake.values.ids import ids_in, match_ids, read_ids

# Ids that were used again after a renewal put some breaks before laying in any log.
_MOST_TOO_EARLY = 0.6
_ROWS = 300


def in_order_of_events(pipes: Table, breaks: Table, headers: dict[str, str], picks: dict[str, Pick]) -> dict[str, Pick]:
    """The picks of the laying date and the break date, ranked again now that `headers` may link the tables."""
    contested = {role: pick for role, pick in picks.items() if role in ("break_date", "installed") and pick.ranked[1:]}
    if not contested or not {"installed", "break_date"} <= headers.keys():
        return {}
    logged, broken = _linked_rows(pipes, breaks, headers)
    if len(logged) < ENOUGH_ROWS:
        return {"break_date": _by_era(picks["break_date"])} if "break_date" in contested else {}

    def years(rows: pd.DataFrame, header: str) -> pd.Series:
        return rough_dates(header, rows[header])["date"].dt.year

    def as_break(found: Candidate) -> Candidate:
        ages = (years(logged, found.header) - years(broken, headers["installed"])).dropna()
        if (same := (ages == 0).mean()) > _MOST_TOO_EARLY:
            return found.marked_down(0.1, f"has the pipe's laying year on {percent(same)} of the rows")
        if (early := (ages <= 0).mean()) > _MOST_TOO_EARLY:
            return found.marked_down(0.3, f"is no later than the pipe's laying on {percent(early)} of the rows")
        return found

    def as_laying(found: Candidate) -> Candidate:
        early = ((years(logged, happened) - years(broken, found.header)).dropna() < 0).mean()
        if early > _MOST_TOO_EARLY:
            return found.marked_down(0.3, f"comes after {percent(early)} of the breaks")
        return found.marked_down(1 - early / 2) if early > 0 else found

    happened = headers["break_date"]
    if "break_date" in contested:
        contested["break_date"] = Pick.of(breaks, map(as_break, picks["break_date"].ranked))
        happened = contested["break_date"].best.header
    if "installed" in contested:
        contested["installed"] = Pick.of(pipes, map(as_laying, picks["installed"].ranked))
    return contested


def _linked_rows(pipes: Table, breaks: Table, headers: dict[str, str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Some rows of the log, and beside each its pipe's."""
    if not {"pipe_id", "break_pipe_id"} <= headers.keys():
        return pd.DataFrame(), pd.DataFrame()
    logged = breaks.sample.iloc[:: 1 + len(breaks.sample) // _ROWS].reset_index(drop=True)
    ids = ids_in(pipes, headers["pipe_id"]).reset_index(drop=True)
    named = match_ids(read_ids(logged[headers["break_pipe_id"]]), ids).dropna()
    firsts = ids[ids.isin(named)].drop_duplicates()
    places = named.map(pd.Series(firsts.index, firsts.to_numpy()))
    return logged.loc[named.index], pipes.cells.iloc[places.to_numpy(int)].set_axis(named.index)


def _by_era(pick: Pick) -> Pick:
    """With no link to go by, a column that lies decades before another is taken to tell of the pipe's laying."""
    sound = [found for found in pick.ranked if not found.doubt and found.values.notna().any()]
    latest = max((found.values.dt.year.median() for found in sound), default=0)
    return Pick.of(
        pick.table,
        (
            found.marked_down(0.6, "lies decades earlier, as laying dates do")
            if found.values.dt.year.median() < min(latest - 15, 1995)
            else found
            for found in pick.ranked
        ),
    )
