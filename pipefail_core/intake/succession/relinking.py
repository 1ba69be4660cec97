"""Let the breaks follow their pipes into a newer export, each of them once."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Ints, Mask, day_numbers
from pipefail_core.intake.succession.records import FORMER_ID
from pipefail_core.intake.values.ids import match_logged
from pipefail_core.network import Network, span_end

# Two exports may give different dates of one job.
_SAME_JOB_DAYS = 31


class Traced(NamedTuple):
    """`origin` has, for each row of the log, the row of the older pipe to which it must go, or -1 if it stays.

    The masks say which of the older network's breaks, and which of its orphans, the log no longer holds.
    """

    origin: Ints
    lost_breaks: Mask
    lost_orphans: Mask


def trace(
    old: Network, rows: pd.DataFrame, pipes: pd.DataFrame, links: pd.DataFrame, changed: Mask, left: Mask
) -> Traced:
    """Find the `old` network's breaks among the `rows` of a newer log, which are linked to the newer `pipes`.

    `changed` marks the old pipes that do not simply go on under their id, and `left` those that have no successor.
    """
    on = pd.Index(pipes["pipe_id"]).get_indexer(rows["pipe_id"].astype(object))
    after, day = span_end(rows["date"], rows["precision"]), day_numbers(rows["date"])
    laid, removed = (np.append(day_numbers(pipes[name]), np.nan)[on] for name in ("installed", "removed"))
    fits = (on >= 0) & (after > laid) & ~(day > removed)
    names = _names(old)
    logged = rows["logged_id"].astype(object)
    key = match_logged(logged, names["name"].drop_duplicates())["pipe_id"].astype(object)
    key = key.where(key.notna(), logged.where(logged != "", rows["pipe_id"].astype(object))).fillna("")
    log = pd.DataFrame({"key": key, "day": day, "row": np.arange(len(rows)), "new": np.where(fits, on, -1)})
    named = log.merge(names, left_on="key", right_on="name")
    named = named[after[named["row"]] > named["laid"]].sort_values("laid").drop_duplicates("row", keep="last")
    log["named"] = named.set_index("row")["old"].reindex(log["row"], fill_value=-1).to_numpy()
    log = log[log["day"].notna()]

    ids = old.breaks["pipe_id"].astype(object)
    former = old.breaks[FORMER_ID].astype(object) if FORMER_ID in old.breaks else pd.Series(np.nan, ids.index, object)
    breaks = pd.DataFrame({"key": former.where(former.notna(), ids), "day": day_numbers(old.breaks["date"])})
    breaks = breaks.assign(old=old.owners, item=np.arange(len(breaks)))
    orphans = pd.DataFrame({"key": old.orphans["pipe_id"].fillna(""), "day": day_numbers(old.orphans["date"])})
    orphans["item"] = np.arange(len(orphans))

    same = _one_to_one(breaks, log, ["key", "day"])
    same_orphans = _one_to_one(orphans, log[~log["row"].isin(same["row"])], ["key", "day"])
    repeats = log.duplicated(["key", "day"]) & (log["key"] != "") & (rows["precision"] == "day")[log.index]
    spare = log[~log["row"].isin([*same["row"], *same_orphans["row"]]) & ~repeats]
    sought = breaks[~breaks["item"].isin(same["item"])]
    related = _on_a_successor(sought, spare[spare["day"] <= day_numbers(old.end)], links)
    sought = sought[~sought["item"].isin(related["item"]) & (changed[sought["old"]] | former.notna()[sought.index])]
    # What is left of a changed pipe's breaks may stand under any other id. Rows that fit no pipe are the likeliest.
    spare = spare[~spare["row"].isin(related["row"])].sort_values("new", kind="stable")
    same_day = _one_to_one(sought, spare, ["day"])

    origin = np.full(len(rows), -1)
    stray = log[(log["new"] < 0) & (log["named"] >= 0)]
    origin[stray["row"]] = stray["named"]
    family = set(zip(links["old"], links["new"], strict=True))
    for found, by_id in ((same_day, False), (related, False), (same, True)):
        at_home = np.array([pair in family for pair in zip(found["old"], found["new"], strict=True)], bool)
        on_another_old_pipe = found["new"].isin(links["new"])
        moves = ~at_home & ((found["new"] < 0) | (on_another_old_pipe & (by_id | left[found["old"]])))
        origin[found.loc[moves, "row"]] = found.loc[moves, "old"]
    # A row that repeats another goes with it, to be set aside there.
    first = log.groupby(["key", "day"])["row"].transform("first")
    origin[log.loc[repeats, "row"]] = origin[first[repeats]]
    seen = [*same["item"], *related["item"], *same_day["item"]]
    return Traced(origin, ~breaks["item"].isin(seen).to_numpy(), ~orphans["item"].isin(same_orphans["item"]).to_numpy())


def _names(old: Network) -> pd.DataFrame:
    """Every `name` by which a log may know each `old` pipe, and the day on which that was `laid`."""
    names = [old.pipes["pipe_id"]]
    if "members" in old.pipes:
        names.append(old.pipes["members"].dropna().str.split("; ").explode())
    if FORMER_ID in old.breaks:
        names.append(old.breaks[FORMER_ID].set_axis(old.owners).dropna())
    known = pd.concat([part.astype(object) for part in names if len(part)])
    table = pd.DataFrame({"name": known.to_numpy(), "old": known.index.to_numpy(int)}).drop_duplicates()
    return table.assign(laid=day_numbers(old.pipes["installed"])[table["old"]])[table["name"] != ""]


def _one_to_one(items: pd.DataFrame, log: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    numbered = [table.assign(copy=table.groupby(keys).cumcount()).astype({"key": object}) for table in (items, log)]
    return numbered[0].merge(numbered[1], on=[*keys, "copy"])


def _on_a_successor(breaks: pd.DataFrame, log: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Pairs of a break and a row of about its date that names its pipe, or a pipe that continues it."""
    by_link = log.merge(links[["old", "new"]], on="new")
    pairs = breaks.merge(pd.concat([by_link, log.assign(old=log["named"])]), on="old")
    pairs = pairs.assign(apart=(pairs["day_x"] - pairs["day_y"]).abs()).sort_values("apart", kind="stable")
    pairs = pairs[pairs["apart"] <= _SAME_JOB_DAYS].reset_index(drop=True)
    items: set[int] = set()
    rows: set[int] = set()
    taken = []
    for at, (item, row) in enumerate(zip(pairs["item"], pairs["row"], strict=True)):
        if item not in items and row not in rows:
            items.add(item)
            rows.add(row)
            taken.append(at)
    return pairs.iloc[taken]
