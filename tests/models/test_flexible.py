from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor

from pipefail_core import make_model
from pipefail_core.models.boosted.trees import MOST_LEAVES, Trees
from pipefail_core.models.forecasting.curves import lift_curve
from pipefail_core.study.borrowing import borrow
from tests.support import (
    leyp_network,
)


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


def test_a_model_carries_over_to_a_network_with_no_log(town, town_files, command, tmp_path):
    codes = {"Cast iron": "CI", "Ductile iron": "DI", "PVC": "Glass"}
    unlogged = replace(town, pipes=town.pipes.replace({"material": codes}), breaks=town.breaks[:0], start="2025-01-01")
    fitted = borrow(make_model("frailty"), town, unlogged)
    assert {"CI", "DI"} <= set(fitted.parameters["stratum"]) and "has no Glass" in fitted.warnings[0]
    status, facts, notes = command(
        "forecast", town_files[0], "--fitted-on", *town_files, "--out", tmp_path / "r.csv", "--json"
    )
    assert status == 0 and "fitted on another network" in notes
    assert facts["expected_breaks"] == pytest.approx(len(town.breaks) / 5, rel=0.4)
