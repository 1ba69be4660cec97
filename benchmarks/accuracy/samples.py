"""Kitchener and Calgary, and small samples of them that stand in for small utilities.

The files are looked for under PIPEFAIL_REAL_DATA.
"""

import os
from collections.abc import Iterator
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core import Choices, Network, load

TEST_YEARS = 5
_SHORTEST, _LONGEST = 5, 15
_FEWEST_BREAKS, _MOST_BREAKS = 20, 600


class Sample(NamedTuple):
    """`network` has the training years and then `TEST_YEARS` from `cutoff`.

    `whole` is the whole city over the same years, and `share` is the part of its pipes that was drawn.
    """

    network: Network
    cutoff: date
    whole: Network
    share: float

    @property
    def training_breaks(self) -> int:
        return _breaks_before(self.network, self.cutoff)


def real_data() -> Path:
    return Path(os.environ.get("PIPEFAIL_REAL_DATA", "../shared/data"))


@cache
def kitchener(inventory: str = "Water_Mains.csv") -> Network:
    folder = real_data() / "kitchener"
    choices = Choices(exclude=(("BREAK_TYPE", "SERVICE"), ("STATUS", "CANCELLED")))
    return load(folder / inventory, folder / "Water_Main_Breaks.csv", choices).network


@cache
def calgary() -> Network:
    """From 2000 to 2024. The inventory has no lengths, so every pipe counts alike."""
    folder, window = real_data() / "calgary", Choices(start=date(2000, 1, 1), end=date(2024, 12, 31))
    return load(folder / "pipes.csv", folder / "breaks.csv", window).network


CITIES = {"Kitchener": kitchener, "Calgary": calgary}


def small_samples(city: Network, seeds: range) -> Iterator[Sample]:
    return (small_sample(city, seed) for seed in seeds)


def small_sample(city: Network, seed: int) -> Sample:
    """A random share of the pipes over 5 to 15 training years, which hold about 20 to 600 breaks.

    That number is drawn evenly on a logarithmic scale. The sample is never more than the whole city.
    """
    rng = np.random.default_rng(seed)
    first, after = city.start.year + (city.start > date(city.start.year, 1, 1)), city.end.year
    after += city.end == date(after, 12, 31)
    years = int(rng.integers(_SHORTEST, min(_LONGEST, after - first - TEST_YEARS) + 1))
    cutoff = date(int(rng.integers(first + years, after - TEST_YEARS + 1)), 1, 1)
    whole = shortened(city, date(cutoff.year - years, 1, 1), date(cutoff.year + TEST_YEARS, 1, 1))
    wanted = np.exp(rng.uniform(np.log(_FEWEST_BREAKS), np.log(_MOST_BREAKS)))
    share = min(1.0, float(wanted) / _breaks_before(whole, cutoff))
    return Sample(thinned(whole, share, rng), cutoff, whole, share)


def shortened(city: Network, start: date, after: date) -> Network:
    """The network with a log that runs only from `start` to the eve of `after`."""
    known, opening = city.until(after), pd.Timestamp(start)
    orphans = known.orphans[known.orphans["date"] >= opening].reset_index(drop=True)
    standing = ~(known.pipes["removed"] < opening).to_numpy()
    return known.part(standing, (known.breaks["date"] >= opening).to_numpy(), {}, start=start, orphans=orphans)


def thinned(city: Network, share: float, rng: np.random.Generator) -> Network:
    """Each pipe id is kept with this chance, with all its breaks, linked or not. So is each break without an id."""
    ids = pd.Index(pd.concat([city.pipes["pipe_id"], city.orphans["pipe_id"].dropna()]).unique())
    drawn = ids[rng.random(len(ids)) < share]
    named = city.orphans["pipe_id"]
    orphans = city.orphans[named.isin(drawn) | (named.isna() & (rng.random(len(named)) < share))]
    kept = city.pipes["pipe_id"].isin(drawn).to_numpy()
    return city.part(kept, np.ones(len(city.breaks), bool), {}, orphans=orphans.reset_index(drop=True))


def _breaks_before(network: Network, cutoff: date) -> int:
    return int((network.breaks["date"] < pd.Timestamp(cutoff)).sum())
