"""Columns with known truth for the leak screen: some written after the breaks, and one that is a real cause."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Mask
from pipefail_core.network import Network


def planted_leaks(rng: np.random.Generator, network: Network, since: date, cutoff: date) -> dict[str, np.ndarray]:
    """A harmless-looking column for each kind of leak. Most mark the pipes repaired `since` a day."""
    size = len(network.pipes)

    def repaired(first: date) -> Mask:
        return np.bincount(network.owners[network.breaks["date"] >= pd.Timestamp(first)], minlength=size) > 0

    def some(share: float) -> Mask:
        return rng.random(size) < share

    def flag(marked: Mask) -> np.ndarray:
        return np.where(marked, "Y", "N").astype(object)

    lately, depth = repaired(since), rng.normal(1.8, 0.3, size).round(2)
    return {
        "a rare flag on a tenth of the pipes ever repaired": flag(repaired(network.start) & some(0.1)),
        f"a flag on the pipes repaired since {since.year}": flag(lately),
        "a flag on the pipes repaired in the test years": flag(repaired(cutoff)),
        "a flag on half of those repaired lately": flag(lately & some(0.5)),
        "a flag on those, and on 5% of all others": flag(lately | some(0.05)),
        "one ordinary value of a number": np.where(lately, 1.75, depth),
        "a number that is higher after a repair": depth + 0.6 * lately,
        "a number that is blank after a repair": np.where(lately, np.nan, depth),
        "a text that is filled in only after a repair": np.where(lately, "seen", pd.Series([None] * size)),
        "one level of a column of twelve": np.where(lately, "C", rng.choice(list("ABCDEFGHIJKL"), size)).astype(object),
    }


def with_rare_cause(rng: np.random.Generator, network: Network, column: str, share: float, times: float) -> Network:
    """A random `share` of the pipes is marked in `column`, and gets further breaks, up to `times` the usual rate.

    A pipe's own rate is drawn given its record, from a gamma law around that of its material and decade.
    """
    pipes, histories = network.pipes, network.histories
    marked = rng.random(len(pipes)) < share
    totals = pd.DataFrame({"breaks": histories.count, "exposure": network.km_years})
    totals = totals.groupby([pipes["material"], pipes["installed"].dt.year // 10]).transform("sum")
    usual = network.km_years * (totals["breaks"] / totals["exposure"]).fillna(0).to_numpy()
    own = rng.gamma(1 + histories.count, usual / (1 + usual))
    pipe = np.repeat(np.arange(len(pipes)), rng.poisson((times - 1) * own * marked))
    days = histories.laid[pipe] + DAYS_PER_YEAR * rng.uniform(histories.entry[pipe], histories.exit[pipe])
    added = pd.DataFrame(
        {
            "pipe_id": pipes["pipe_id"].to_numpy()[pipe],
            "date": np.floor(days).astype(int).astype("datetime64[D]"),
            "precision": "day",
        }
    )
    breaks = pd.concat([network.breaks[list(added)], added], ignore_index=True)
    return replace(network, pipes=pipes.assign(**{column: np.where(marked, "Y", "N")}), breaks=breaks)
