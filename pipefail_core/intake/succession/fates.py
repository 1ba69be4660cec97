"""What became of each pipe of the older inventory, and when those that have left did so."""

from datetime import date

import numpy as np
import pandas as pd
from scipy import spatial

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Mask
from pipefail_core.intake.succession import records
from pipefail_core.intake.succession.traits import laid_in_its_place, side_by_side
from pipefail_core.network import Network, geometry

_SAME_STREET_M = 15.0
# Less than this of a pipe is taken for a new measurement, and not for a part that was removed.
_LEAST_PART_M, _LEAST_PART_SHARE = 10.0, 0.1
# No utility takes out more than this without laying anew: at once, in each year, and in all.
_MOST_GONE, _MOST_GONE_A_YEAR, _MOST_GONE_EVER = 0.2, 0.02, 0.4
_LEAST_DISTRICT_SHARE, _LEAST_DISTRICT_PIPES, _NEIGHBOURS, _MOST_DISTRICTS = 0.03, 50, 20, 100
_DAY = pd.Timedelta(days=1)


def find_fates(
    network: Network,
    old: pd.DataFrame,
    new: pd.DataFrame,
    pipes: pd.DataFrame,
    links: pd.DataFrame,
    unusable: Mask,
    end: date,
) -> pd.DataFrame:
    """A row for each pipe of the older `network`, with the columns of `Changes.fates`. An unchanged pipe's is blank.

    `old` and `new` are the traits of both inventories, and `pipes` are the newer one's. An `unusable` pipe is still
    listed there, but was set aside. `left` says that a pipe has no successor at all, and is to be kept. Its `removed`
    is missing where nothing dates it.
    """
    length, serving = old["length"].to_numpy(), old["serving"].to_numpy()
    retired = links.assign(removed=pipes["removed"].to_numpy()[links["new"]]).dropna(subset="removed")
    linked_m, retired_m = (np.bincount(part["old"], part["metres"], len(old)) for part in (links, retired))
    linked, lost_m = np.isin(old.index, links["old"]), np.maximum(length - linked_m, 0)
    shortened = linked & (lost_m > np.maximum(_LEAST_PART_M, _LEAST_PART_SHARE * length))

    laid_since = new[new["recent"] & ~new.index.isin(links["new"])]
    heir = _replacements(old[serving & (~linked | shortened | (retired_m > 0))], laid_since).reindex(old.index)
    replaced = heir["new"].notna().to_numpy()
    dated = network.pipes["removed"].notna().to_numpy()
    missing = ~linked & ~unusable & ~dated
    years = (end - network.end).days / DAYS_PER_YEAR
    new_share = laid_since["length"].sum() / max(new["length"].sum(), 1e-9)
    outside = np.zeros(len(old), bool)
    if _is_partial(network, missing, missing & ~replaced, new_share, years):
        outside = missing & ~heir["sure"].eq(True).to_numpy()
    left = (missing & ~outside) | (dated & ~linked)

    same_id = links[old["id"].to_numpy()[links["old"]] == new["id"].to_numpy()[links["new"]]]
    keeps_id = np.isin(old.index, same_id["old"])
    partly = shortened & (replaced | ~keeps_id) & ~outside.any()
    removed_m = np.where(left, length, retired_m + np.where(partly, lost_m, 0)) * serving
    whole = (removed_m > 0) & (left | np.isclose(retired_m, linked_m))
    removed_m = np.where(whole, length, removed_m)
    pieces = np.bincount(links["old"], minlength=len(old))
    shares_successor = np.isin(old.index, links.loc[links.duplicated("new", keep=False), "old"])
    cases = {
        "": ~serving,
        records.RENEWED: whole & replaced,
        records.GONE: whole,
        records.PARTLY: removed_m > 0,
        records.UNSEEN: ~linked,
        records.SPLIT: pieces > 1,
        records.MERGED: shares_successor,
        records.RENUMBERED: ~keeps_id,
    }
    fate = np.select(list(cases.values()), list(cases), "")

    heirs = pipes.reindex(heir["new"].fillna(-1).astype(int)).set_axis(old.index)
    # A pipe of which only the year is known was laid, on average, in its middle. But the log's rows go to a pipe that
    # took over the id from that year's first day, so the old one ends there.
    yearly = (heirs["installed_precision"] == "year") & (heirs["pipe_id"] != old["id"])
    by_heir = heirs["installed"] + yearly * 182 * _DAY - _DAY
    written = retired.groupby("old")["removed"].max().reindex(old.index)
    written = written.where(linked, network.pipes["removed"])
    removed = written.where(written.notna(), by_heir).astype("datetime64[s]")
    dated_by = np.select(
        [written.notna(), by_heir.notna()], [records.BY_INVENTORY, records.BY_REPLACEMENT], records.BY_MIDDLE
    )
    return pd.DataFrame(
        {
            "pipe_id": old["id"],
            "fate": fate,
            "removed_m": removed_m,
            "removed": removed.where(removed_m > 0),
            "dated_by": np.where(removed_m > 0, dated_by, ""),
            "replaced_by": heirs["pipe_id"].astype(object).where((removed_m > 0) & replaced, ""),
            "left": left,
        }
    )


def with_removal_dates(fates: pd.DataFrame, network: Network, last_breaks: pd.Series, end: date) -> pd.DataFrame:
    """No pipe leaves before its last break. One that nothing dates left midway between then and the window's `end`.

    `last_breaks` has the day of the last break of each pipe of the older `network` that had one, by row number.
    """
    earliest = pd.concat([network.pipes["installed"], last_breaks.reindex(fates.index)], axis=1).max(axis=1)
    last_seen = earliest.clip(lower=pd.Timestamp(network.end))
    middle = last_seen + ((pd.Timestamp(end) - last_seen).clip(lower=pd.Timedelta(0)) / 2).dt.ceil("D")
    removed = fates["removed"].where(fates["removed"].notna(), middle)
    removed = removed.mask(fates["left"] & (removed < earliest), earliest)
    return fates.assign(removed=removed.where(fates["removed_m"] > 0).astype("datetime64[s]"))


def _replacements(old: pd.DataFrame, laid_since: pd.DataFrame) -> pd.DataFrame:
    """By row of `old`, the row of the `new` pipe laid in its place. It is `sure` unless only the street says so."""
    before, after = old.assign(old=old.index), laid_since.assign(new=laid_since.index)
    on_a_street = before[before["street"] != ""].merge(after, on="street")
    on_a_street = on_a_street[on_a_street["shape_x"].isna() | on_a_street["shape_y"].isna()]
    on_a_street = on_a_street.iloc[np.argsort((on_a_street["length_x"] - on_a_street["length_y"]).abs().to_numpy())]
    found = [
        before.merge(after, on="id").assign(sure=True),
        side_by_side(old, laid_since, _SAME_STREET_M).assign(sure=True),
        on_a_street.assign(sure=False),
    ]
    pairs = pd.concat([pairs[["old", "new", "sure"]] for pairs in found]).astype({"old": int, "new": int})
    pairs = pairs[laid_in_its_place(old.loc[pairs["old"]], laid_since.loc[pairs["new"]])]
    return pairs.drop_duplicates("old").set_index("old")


def _is_partial(network: Network, missing: Mask, unreplaced: Mask, new_share: float, years: float) -> bool:
    """Whether the export leaves out a part of the network: too much is missing, or all of some district is."""
    length = network.length_m / network.length_m[network.in_service].sum()
    missing_share = length[missing].sum()
    unexplained = missing_share - new_share * (1 - missing_share)
    if unexplained > min(_MOST_GONE + _MOST_GONE_A_YEAR * years, _MOST_GONE_EVER):
        return True
    if unexplained < _LEAST_DISTRICT_SHARE or unreplaced.sum() < _LEAST_DISTRICT_PIPES:
        return False
    serving = network.pipes[network.in_service]
    absent = pd.Series(missing[network.in_service], serving.index)
    for name in network.other_columns:
        if name != "street" and 1 < serving[name].nunique() <= _MOST_DISTRICTS:
            emptied = absent.groupby(serving[name]).transform("mean") > 0.95
            if length[serving.index[emptied]].sum() > 0.7 * length[unreplaced].sum():
                return True
    middles = geometry.middles(network.shapes[network.in_service])
    placed = np.isfinite(middles[:, 0])
    gone = absent.to_numpy()[placed]
    if gone.sum() < _LEAST_DISTRICT_PIPES:
        return False
    neighbours = spatial.KDTree(middles[placed]).query(middles[placed][gone], _NEIGHBOURS)[1]
    return bool(np.median(gone[neighbours].mean(axis=1)) > 0.9)
