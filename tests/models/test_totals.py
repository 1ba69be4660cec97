import numpy as np
import pandas as pd
import pytest

from pipefail_core import backtest, make_model
from tests.support import network_of


@pytest.mark.parametrize(("spread", "least"), [(0.0, 0.88), (0.3, 0.82)])
def test_the_interval_covers_the_total_with_and_without_bad_years(spread, least):
    rng = np.random.default_rng(0)
    pipes = [(f"p{n}", "1950-01-01", 100) for n in range(200)]
    covered, widths = [], []
    for _ in range(80):
        counts = rng.poisson(100 * np.exp(rng.normal(0, spread, 18)))
        days = pd.to_datetime(np.repeat(np.arange(2002, 2020), counts).astype(str)) + pd.Timedelta(days=100)
        network = network_of(pipes, zip(rng.choice([p[0] for p in pipes], len(days)), days, strict=True), "2002-01-01")
        score = backtest(network, [make_model("past-breaks")], "2017-01-01").scores["past-breaks"]
        covered.append(score.total.low <= score.observed.sum() <= score.total.high)
        widths.append((score.total.high - score.total.low) / score.total.expected / 2)
    assert np.mean(covered) >= least
    assert np.mean(widths) < 0.17 + 0.7 * spread
