from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.ensemble import HistGradientBoostingRegressor

from pipefail_core import make_model
from pipefail_core.models.boosted.trees import MOST_LEAVES, Trees
from pipefail_core.models.explaining.factors import explain, factors
from pipefail_core.models.fitting.panel import Panel, places_of
from pipefail_core.models.fitting.screening import further_columns
from pipefail_core.models.forecasting.curves import lift_curve
from pipefail_core.models.frailty import Likelihood
from pipefail_core.study.borrowing import borrow
from tests.support import (
    assert_derivatives,
    assert_recovers,
    leyp_network,
    mixed_poisson_network,
    network_of,
    one_history,
)


@pytest.fixture(scope="module")
def blend(town_with_weather):
    return make_model().fit(town_with_weather)


def test_frailty_is_a_negative_binomial_count_with_the_ages_spread_by_the_hazard():
    mean = np.exp(-5) * (50**1.2 - 40**1.2)
    density = 2 * np.prod([1.2 * age**0.2 / (50**1.2 - 40**1.2) for age in (42, 47)])
    wanted = stats.nbinom.pmf(2, 1 / 1.5, 1 / (1 + 1.5 * mean)) * density
    assert Likelihood(one_history(40, 50, (42, 47)), np.ones((1, 1)))(
        np.array([np.log(1.5), 1.2, -5])
    ).value == pytest.approx(np.log(wanted))


def test_frailty_recovers_its_process():
    network = mixed_poisson_network(1, beta=(-5, 0.6, -0.4))
    assert_recovers(
        make_model("frailty").fit(network),
        {"alpha": 1.5, "delta": 1.3, "intercept": -5, "log_length": 0.6, "log_diameter": -0.4},
    )
    assert_derivatives(Likelihood(network.histories.take(np.arange(20_000) < 500), np.ones((500, 1))), [0.3, 1.1, -5])


def test_the_panel_on_paper():
    pipes = [("a", "1950-01-01", 1000), ("b", "2017-01-01", 2000), ("c", "1950-01-01", 1000)]
    network = network_of(
        pipes, [("a", "2015-06-01"), ("b", "2018-06-01")], "2015-01-01", street=["High", "High", "Low"]
    )
    network = replace(
        network, places=("street",), orphans=pd.DataFrame({"date": [pd.Timestamp("2018-03-01")], "street": ["Low"]})
    )
    years = list(Panel(network, network.length_m / 1000, ("street",)).years())
    assert [year.breaks.tolist() for year in years] == [[1, 0, 0], [0] * 3, [0] * 3, [0, 1, 0], [0] * 3]
    np.testing.assert_allclose(years[3].known(slice(None)).ever, [[1, 0, 0], [3, 2, 3]], atol=0.01)
    np.testing.assert_allclose(years[3].known(slice(None)).nearby[0], [[0, 1, 0], [2, 3, 0]], atol=0.01)
    np.testing.assert_allclose(years[4].known(slice(None)).nearby[0][0], [1, 1, 1])
    assert years[4].known(slice(None)).lately[0].tolist() == pytest.approx([0.5**0.75, 1, 0])


def test_a_years_features_are_those_of_the_network_as_it_then_stood(town):
    past = town.until("2021-01-01")
    then, seen = (Panel(own, own.length_m / 1000, places_of(town)) for own in (past, town))
    known, rows = list(seen.years())[-4].known(slice(None)), town.pipes["pipe_id"].isin(past.pipes["pipe_id"])
    assert places_of(town) == ("street", "geometry")
    for ours, theirs in zip(
        (known.ever, known.lately, *known.nearby), (*then.at_end()[:2], *then.at_end().nearby), strict=True
    ):
        np.testing.assert_allclose(ours[:, rows], theirs, atol=0.01, rtol=0.002)


def test_trees_as_arrays_predict_as_the_booster_does():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3000, 3))
    booster = HistGradientBoostingRegressor(max_leaf_nodes=MOST_LEAVES, loss="poisson", max_iter=15).fit(
        x, rng.poisson(np.exp(x[:, 0] * x[:, 1] / 2))
    )
    np.testing.assert_allclose(np.exp(Trees.of(booster)(x)), booster.predict(x))


@pytest.mark.parametrize("name", ["additive", "boosted"])
def test_the_true_rates_are_recovered(name):
    network = leyp_network(1, alpha=0, delta=1.5, beta=(-6, 0.6, -0.4))
    ages, pipes = network.histories.exit, network.pipes
    truth = (
        np.exp(-6) * pipes["length_m"] ** 0.6 * pipes["diameter_mm"] ** -0.4 * ((ages + 5) ** 1.5 - ages**1.5)
    ).to_numpy()
    forecast = make_model(name).fit(network).forecast(network, 5)
    assert forecast.total.expected == pytest.approx(truth.sum(), rel=0.08)
    assert (
        lift_curve(truth / network.length_m, network.length_m, truth).area
        - lift_curve(forecast.score, network.length_m, truth).area
        < 0.01
    )


def test_no_column_that_gives_the_answer_away_is_picked(town):
    pipes = town.pipes.assign(zq=town.histories.count * 1.0, Condition=np.arange(len(town.pipes)) % 5.0)
    assert further_columns(replace(town, pipes=pipes), ("auto",), "material") == ("Pressure (m)", "Traffic", "Soil")


def test_the_blend_says_what_it_chose_and_stays_tame(blend, town_with_weather):
    assert sum(blend.weights.values()) == pytest.approx(1) and len(blend.weights) == 4
    assert "tests on 2015-2024" in blend.story and "oldest first" in blend.story
    yearly = blend.forecast(town_with_weather, 60).yearly["expected"]
    assert yearly.iloc[0] < yearly.iloc[-1] < 4 * yearly.iloc[0]
    assert blend.winters["mild"] < blend.winters["normal"] == 1 < blend.winters["harsh"]


@pytest.mark.parametrize(
    ("cutoff", "members"), [("2001-06-01", ["poisson-groups"]), ("2008-01-01", ["additive", "frailty"])]
)
def test_a_short_log_falls_back_to_simpler_models(town, cutoff, members):
    assert list(make_model().fit(town.until(cutoff)).members) == members


def test_the_top_pipe_is_explained_by_its_breaks(blend, town_with_weather):
    town, around = town_with_weather, blend.surroundings(town_with_weather)
    forecast = blend.forecast(town, 5)
    pipe = forecast.ranking.query("past_breaks >= 4").iloc[0]
    found = factors(blend, town, pipe["pipe_id"], 5, around)
    assert found.index[0] == f"{pipe['past_breaks']} recorded breaks" and found.iloc[0] > 2
    assert f"average {pipe['material']} pipe" in explain(blend, town, forecast, pipe["pipe_id"], around).summary


def test_a_factor_is_the_models_own_effect():
    network = leyp_network(1, size=3000)
    fitted = make_model("poisson", covariates=("log_diameter",)).fit(network)
    pipe = network.pipes.query("diameter_mm == 80").iloc[0]
    found = factors(fitted, network, pipe["pipe_id"], 5, fitted.surroundings(network))
    assert found.to_dict() == {"diameter 80 mm": pytest.approx((80 / 150) ** fitted.parameters["estimate"][1])}


def test_a_model_carries_over_to_a_network_with_no_log(town, town_files, command, tmp_path):
    codes = {"Cast iron": "CI", "Ductile iron": "DI", "PVC": "Glass"}
    own = replace(town, pipes=town.pipes.replace({"material": codes}), breaks=town.breaks[:0], start="2025-01-01")
    fitted = borrow(make_model("frailty"), town, own)
    assert {"CI", "DI"} <= set(fitted.parameters["stratum"]) and "has no Glass" in fitted.warnings[0]
    status, facts, notes = command(
        "forecast", town_files[0], "--fitted-on", *town_files, "--out", tmp_path / "r.csv", "--json"
    )
    assert status == 0 and "fitted on another network" in notes
    assert facts["expected_breaks"] == pytest.approx(len(town.breaks) / 5, rel=0.4)
