"""First-break models forecast the later breaks too."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from pipefail_core import backtest, make_model
from pipefail_core.models.fitting.later_breaks import LaterBreaks
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.simulate.processes import random_pipes, run_process, weibull_then_exponential
from tests.support import first_break_network, network_of

FIRST_BREAK_MODELS = ["cox", "farrington", "aft"]


def steady(hazard):
    return lambda network, ages: Prediction.poisson(np.reshape(hazard, (-1, 1)) * np.diff(ages))


@pytest.fixture(scope="module")
def repeating():
    """Simulated new pipes with a known hazard, which after a break go on at 0.2 √(hazard / 0.02) times a gamma."""
    rng = np.random.default_rng(1)
    pipes = random_pipes(rng, 10_000, oldest=25)
    rate = 0.2 * np.sqrt(pipes["length_m"].to_numpy() / 60) * rng.gamma(2, 0.5, len(pipes))
    process = weibull_then_exponential(rng, 1, 3000 / pipes["length_m"].to_numpy(), 1 / rate)
    return run_process(pipes, process, start=date(1994, 1, 1))


@pytest.mark.parametrize("edges", [[0, 1, 2, 3], [0.4, 2.7, 30]])
def test_counts_chances_and_variance_are_those_of_the_simulated_process(edges):
    pipes = [("a", "1990-01-01", 50), ("b", "1990-01-01", 50)]
    network = network_of(pipes, [("b", "2012-01-01"), ("b", "2015-01-01"), ("b", "2016-01-01")])
    later = LaterBreaks(typical=0.1, ratio=3, power=0.5, spread=0.5, level=0.9, variance=0)
    found = later.predict(steady(0.1), network, network.age_now[:, None] + edges)

    rng, paths = np.random.default_rng(0), 200_000
    # Pipe a is unbroken. Pipe b had 2 repeats in 8 years, for 2.4 expected.
    cases = (rng.exponential(10, paths), rng.gamma(2, 1 / 2, paths)), (-np.ones(paths), rng.gamma(4, 1 / 4.4, paths))
    for pipe, (first, multiplier) in enumerate(cases):
        years_broken = np.diff(np.maximum(edges, first[:, None]))
        counts = np.diff(1 * (first[:, None] < edges)) + rng.poisson(0.9 * 0.3 * multiplier[:, None] * years_broken)
        assert found.expected[pipe] == pytest.approx(counts.mean(axis=0), rel=0.02)
        assert found.chance[pipe] == pytest.approx((counts > 0).mean(axis=0), rel=0.02)
        assert found.probability[pipe] == pytest.approx(counts.any(axis=1).mean(), rel=0.02)
        assert found.variance[pipe] == pytest.approx(counts.sum(axis=1).var(), rel=0.03)


def test_the_rate_of_repeats_is_recovered(repeating):
    later = LaterBreaks.learn(steady(repeating.length_m / 3000), repeating)
    assert later.level * later.rate(0.02) == pytest.approx(0.2, rel=0.06)
    assert (later.power, later.spread) == pytest.approx((0.5, 0.5), abs=0.08)


def test_repeats_follow_the_last_years(repeating):
    breaks = repeating.breaks
    lost = breaks.duplicated("pipe_id") & (breaks["date"] >= "2015") & (np.arange(len(breaks)) % 2 == 0)
    slowed, hazard = replace(repeating, breaks=breaks[~lost]), steady(repeating.length_m / 3000)
    ages = slowed.age_now[:, None] + [0, 1]
    ahead = LaterBreaks.learn(hazard, slowed).predict(hazard, slowed, ages).expected[slowed.histories.count > 0]
    before = LaterBreaks.learn(hazard, repeating).predict(hazard, repeating, ages).expected[slowed.histories.count > 0]
    assert ahead.sum() / before.sum() == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("name", FIRST_BREAK_MODELS)
def test_the_total_is_that_of_all_breaks(repeating, name):
    found = backtest(repeating, [make_model(name)], "2013-01-01").summary(name)
    assert found["predicted"] == pytest.approx(found["observed"], rel=0.08)


@pytest.mark.parametrize("name", FIRST_BREAK_MODELS)
def test_the_fit_is_of_first_breaks_and_its_forecast_stays_tame(town, name):
    fitted = make_model(name).fit(town)
    firsts = replace(town, breaks=town.breaks.drop_duplicates("pipe_id"))
    plain = make_model(name).fit(firsts)
    np.testing.assert_allclose(fitted.parameters["estimate"], plain.parameters["estimate"])
    np.testing.assert_allclose(fitted.expected(town), plain.expected(firsts))

    forecast, without = fitted.forecast(town, 30), replace(fitted, later=None).forecast(town, 30)
    unbroken = forecast.pipes["past_breaks"].to_numpy() == 0
    np.testing.assert_allclose(forecast.probability[unbroken], without.probability[unbroken])
    np.testing.assert_allclose(fitted.predict(town, 30.0).expected[town.in_service, 0], forecast.expected)
    assert forecast.by_year[:, -1].sum() < 3 * forecast.by_year[:, 0].sum()
    assert ["first breaks only" in " ".join(each.notes) for each in (forecast, without)] == [False, True]


def test_without_repeats_nothing_is_added():
    network = first_break_network(1, size=3000)
    fitted = make_model("cox").fit(network)
    forecast = fitted.forecast(network, 5)
    np.testing.assert_allclose(forecast.probability, 1 - np.exp(-forecast.expected))
    assert fitted.later is None and not fitted.misses_repeats(network)


def test_one_quick_repeat_at_the_end_of_the_log_sets_no_wild_rate():
    pipes = [(f"p{n}", f"{1950 + n % 50}-01-01", 50) for n in range(200)]
    network = network_of(pipes, [*((f"p{n}", f"2019-12-{10 + n}") for n in range(12)), ("p0", "2019-12-20")])
    # Taken at face value, one repeat in half a pipe-year would give these 12 pipes over 100 breaks.
    assert make_model("cox").fit(network).forecast(network, 5).total.expected < 2 * len(network.breaks)
