"""How well `auto` ranks on small samples of Kitchener and Calgary.
The priors were tuned on the seeds from 1,000 up, and these are others. They are samples of the same two cities.
"""

import pandas as pd

from benchmarks.accuracy.samples import CITIES, TEST_YEARS, Sample, small_samples
from benchmarks.tables import header, row
from pipefail_core import backtest, make_model

SEEDS = range(50)
_SIZES = {"any": (0, 10_000), "under 60": (0, 59), "60 to 249": (60, 249), "250 or more": (250, 10_000)}


def areas(sample: Sample) -> pd.Series:
    """The lift area of `auto` and of the yardsticks, and the sample's training `breaks`."""
    found = backtest(sample.network, [make_model("auto")], sample.cutoff, TEST_YEARS).table["area"]
    return pd.Series({**found, "breaks": sample.training_breaks})


def small_logs() -> None:
    header("city", "training breaks", "samples", "area: `auto`", "oldest first", "past breaks", "oldest first wins")
    for name, city in CITIES.items():
        table = pd.DataFrame([areas(sample) for sample in small_samples(city(), SEEDS)]).dropna()
        for label, (fewest, most) in _SIZES.items():
            some = table[table["breaks"].between(fewest, most)]
            means = (f"{some[model].mean():.3f}" for model in ("auto", "age", "past-breaks"))
            row(name, label, len(some), *means, int((some["age"] > some["auto"]).sum()))
