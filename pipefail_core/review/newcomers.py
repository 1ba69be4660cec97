"""The blocks that have come to the top of the ranking, and what brought each there."""

import numpy as np
import pandas as pd

from pipefail_core.intake.succession.records import Changes
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.network import Network

TOP_SHARE = 0.05
BROKE, NEW, MENDED, NEARBY, RATED_HIGHER, MOVED_UP = "broke", "new", "mended", "nearby", "rated higher", "moved up"
_HIGHER = 1.1


def newcomers(before: Forecast, after: Forecast, now: Network, changes: Changes) -> pd.DataFrame:
    """The top blocks of the forecast made `after` the changes, most of whose length was not there `before`.

    A row has the columns of a block ranking, the block's `rank_then` (that of its longest part), its `breaks_since`,
    the `street_breaks` since then on the rest of its street, and the first `reason` that applies:

    - `BROKE`: it has broken since.
    - `NEW`: it was not in the inventory.
    - `MENDED`: its earlier breaks, material or laying year are now recorded otherwise.
    - `NEARBY`: its street has had breaks since, and its rate has risen against the network's.
    - `RATED_HIGHER`: that rate has risen with no such cause, so the fit itself has changed.
    - `MOVED_UP`: its rate has not risen, so blocks above it have gone or fallen back.
    """
    top = after.top_blocks(TOP_SHARE).set_index("block")
    old = before.ranking.set_index("pipe_id")
    old = old.assign(
        block_rank=old["block"].map(before.block_ranking.set_index("block")["rank"]),
        at_the_top=old["block"].isin(before.top_blocks(TOP_SHARE)["block"]),
        relative_rate=_relative_rates(before),
    )
    parts = changes.links.assign(block_now=changes.links["new"].map(after.members)).join(old, on="old", how="inner")
    parts = parts[parts["block_now"].isin(top.index)].sort_values("metres", ascending=False, kind="stable")
    by_block = parts["block_now"]

    def summed(values: pd.Series) -> pd.Series:
        return values.astype(float).groupby(by_block).sum().reindex(top.index, fill_value=0)

    known_m = summed(parts["metres"])
    was_at_the_top = summed(parts["metres"] * parts["at_the_top"]) > 0.5 * known_m
    longest = parts.drop_duplicates("block_now").set_index("block_now").reindex(top.index)
    pipes = after.pipes.set_index("pipe_id")
    recent = now.breaks.loc[now.breaks["date"] > pd.Timestamp(changes.since), "pipe_id"]
    breaks_since = recent.map(after.members).value_counts().reindex(top.index, fill_value=0)
    street_breaks = 0 * breaks_since
    if "street" in pipes:
        street_breaks = top["street"].map(recent.map(pipes["street"]).value_counts()).fillna(0) - breaks_since

    weighted = (_relative_rates(after) * pipes["length_m"]).groupby(after.members).sum()
    rate_now = (weighted / pipes["length_m"].groupby(after.members).sum()).reindex(top.index)
    has_risen = rate_now > _HIGHER * summed(parts["metres"] * parts["relative_rate"]) / known_m
    past_then = parts.drop_duplicates(["block_now", "old"]).groupby("block_now")["past_breaks"].sum().reindex(top.index)
    laid_now = longest["new"].map(pipes["installed"].dt.year)
    other_material = (longest["new"].map(pipes["material"]) != longest["material"]) & longest["material"].isin(
        pipes["material"]
    )
    is_mended = (top["past_breaks"] > past_then) | (laid_now != longest["installed"].dt.year) | other_material
    reason = np.select(
        [breaks_since > 0, known_m == 0, is_mended, has_risen & (street_breaks > 0), has_risen],
        [BROKE, NEW, MENDED, NEARBY, RATED_HIGHER],
        MOVED_UP,
    )
    table = top.assign(
        rank_then=longest["block_rank"].astype("Int64"),
        breaks_since=breaks_since,
        street_breaks=street_breaks.clip(lower=0).astype(int),
        reason=reason,
    )
    return table[~was_at_the_top].reset_index()


def _relative_rates(forecast: Forecast) -> pd.Series:
    """Each pipe's expected breaks a metre, over the network's."""
    length = forecast.pipes["length_m"].to_numpy()
    mean = forecast.expected.sum() / length.sum()
    return pd.Series(forecast.expected / length / (mean or np.nan), forecast.pipes["pipe_id"])
