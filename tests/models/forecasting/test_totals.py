import numpy as np
import pandas as pd
import pytest

from pipefail_core import backtest, make_model
from pipefail_core.models.forecasting.level import Level
from pipefail_core.models.forecasting.totals import Uncertainty
from tests.support import leyp_network, network_of


def test_nine_in_ten_simulated_futures_end_within_the_interval():
    """Each has a level of its own, which drifts and grows, and good and bad years. Then chance decides."""
    rng, shape, ahead = np.random.default_rng(0), (20_000, 10), np.arange(10) + 0.5
    level, drift, growth, years = 0.04, 0.02, 0.007, 0.12
    walk = np.cumsum(rng.normal(0, drift * np.sqrt(np.diff(ahead, prepend=0)), shape), axis=1)
    logs = rng.normal(0, level, (shape[0], 1)) + walk + rng.normal(0, growth, (shape[0], 1)) * ahead
    factors = np.exp(logs + rng.normal(0, years, shape))
    breaks = rng.poisson(50 * factors / factors.mean(axis=0)).sum(axis=1)
    total = Uncertainty(1, 0, Level(1, level**2, drift**2, years**2, 0), growth**2, 0).total(np.full(10, 50.0))
    assert [np.mean(breaks < total.low), np.mean(breaks > total.high)] == pytest.approx([0.05, 0.05], abs=0.01)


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
    assert np.mean(widths) < 0.22 + 0.7 * spread


def test_the_interval_of_a_model_that_has_been_running_low_reaches_higher():
    network = leyp_network(1, size=8000, beta=(-5.5, 0.6, -0.4))
    right, low = (make_model(name).fit(network).forecast(network, 3) for name in ("leyp", "poisson-groups"))
    assert abs(right.uncertainty.bias) < 0.1 < 0.5 < low.uncertainty.bias
    assert low.total.high - low.total.expected > 2 * (low.total.expected - low.total.low)


def test_each_year_has_a_wider_interval_than_the_whole_and_later_years_wider_still(town):
    forecast = make_model("frailty").fit(town).forecast(town, 30)
    widths = (forecast.yearly["high"] - forecast.yearly["low"]) / forecast.yearly["expected"]
    five_years = forecast.uncertainty.total(forecast.yearly["expected"].to_numpy()[:5])
    assert widths.min() > (five_years.high - five_years.low) / five_years.expected
    assert forecast.yearly["expected"].sum() == pytest.approx(forecast.total.expected)
    assert np.ptp(forecast.uncertainty.total(np.array([100.0]), 29)) > np.ptp(
        forecast.uncertainty.total(np.array([100.0]))
    )
