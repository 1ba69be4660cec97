from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

from pipefail_core import Network, make_model
from pipefail_core.models.additive.priors import material_prior
from pipefail_core.models.auto.weights import best_weights
from pipefail_core.models.fitting.penalised_poisson import penalised_mode, penalised_poisson
from pipefail_core.models.forecasting.curves import lift_curve


def simulated(size, rate, seed=0):
    """Ten years of pipes whose features are unrelated. `rate` gives their breaks per km and year."""
    rng = np.random.default_rng(seed)
    pipes = pd.DataFrame(
        {
            "pipe_id": np.arange(size),
            "installed": pd.to_datetime(rng.choice(["1965-01-01", "2000-01-01"], size)),
            "length_m": rng.choice([50.0, 200.0], size),
            "diameter_mm": rng.choice([100.0, 300.0], size),
            "material": rng.choice(["Fonte grise", "PE100"], size),
        }
    )
    broken = np.repeat(pipes["pipe_id"], rng.poisson(rate(pipes) * pipes["length_m"] / 100))
    days = np.datetime64("2010-01-01") + rng.integers(0, 3652, len(broken)).astype("timedelta64[D]")
    return Network(pipes, pd.DataFrame({"pipe_id": broken, "date": days}), date(2010, 1, 1), date(2019, 12, 31))


def contrast(network, scores, column):
    """The mean rate at the column's first value, in sorted order, over that at its second."""
    first, second = pd.Series(scores).groupby(network.pipes[column]).mean()
    return first / second


def test_the_fit_is_the_mode_of_the_posterior():
    x, breaks, ones = np.array([[1.0, 0], [1, 1]]), np.array([4, 2]), np.ones(2)
    found = penalised_poisson(x, breaks, ones, ones, np.diag([0, 4.0]), prior_mean=np.array([0, 1.0])).values
    # With the level profiled out, the second group's share of the six breaks is logistic in the effect.
    effect = optimize.brentq(lambda value: 2 - 6 / (1 + np.exp(-value)) - 4 * (value - 1), -5, 5)
    assert found == pytest.approx([np.log(6 / (1 + np.exp(effect))), effect], abs=1e-4)


def test_the_quick_search_finds_the_mode_that_newtons_method_does():
    rng = np.random.default_rng(3)
    x = np.column_stack([np.ones(9000), rng.random((9000, 12)) < 0.1, np.arange(9000) < 3])
    exposure, weight = rng.lognormal(-2, 1, 9000), rng.uniform(1, 3, 9000)
    breaks = rng.poisson(exposure * np.exp(x @ np.linspace(-1, 3, 14)))
    penalty, mean = np.diag([1e-6, *[4.0] * 13]), np.full(14, -0.2)
    newton = penalised_poisson(x, breaks, exposure, weight, penalty, mean).values
    assert penalised_mode(sparse.csr_array(x), breaks, exposure, weight, penalty, mean) == pytest.approx(newton, 1e-6)


def test_materials_lean_by_their_family_and_strange_codes_do_not():
    names = ["Grauguss", "Ductile cast iron", "PE100", "PVCO", "Polyéthylène 100", "X7", "HDPE IN CI", "unknown"]
    assert np.sign(material_prior(names).mean).tolist() == [1, 0, -1, -1, -1, 0, 0, 0]


def test_a_handful_of_breaks_ranks_by_what_is_usual():
    network = simulated(400, lambda pipes: 0.01)
    assert 0 < len(network.breaks) < 10
    scores = make_model().fit(network).forecast(network, 5).score
    for column in ("installed", "length_m", "diameter_mm", "material"):
        assert contrast(network, scores, column) > 1.1


def test_a_long_log_overturns_every_prior():
    def contrary(pipes):
        doubled = [pipes["installed"] > "1990", pipes["diameter_mm"] > 200, pipes["length_m"] > 100]
        return 0.02 * 2.0 ** sum([*doubled, pipes["material"] == "PE100"])

    network = simulated(12_000, contrary)
    fitted = make_model("additive").fit(network)
    curves, scores = fitted.smooths.per_km(network), fitted.forecast(network, 1).score
    for column in ("installed", "length_m", "diameter_mm", "material"):
        assert contrast(network, curves, column) == pytest.approx(0.5, rel=0.15)
        # The forecast also carries the noise of each material's fitted ageing.
        assert contrast(network, scores, column) < 0.7


def test_a_small_log_without_diameters_or_materials_still_finds_the_old_pipes():
    full = simulated(600, lambda pipes: np.where(pipes["installed"] < "1990", 0.04, 0.01))
    network = Network(full.pipes.drop(columns=["diameter_mm", "material"]), full.breaks, full.start, full.end)
    truth = np.where(network.pipes["installed"] < "1990", 4, 1) * network.length_m
    scores = make_model().fit(network).forecast(network, 5).score
    best = lift_curve(truth / network.length_m, network.length_m, truth).area
    assert lift_curve(scores, network.length_m, truth).area > best - 0.01


def test_the_head_start_of_the_additive_model_fades():
    members = ["additive", "frailty"]
    assert best_weights(None, members, 125) == pytest.approx([0.9, 0.1])
    assert best_weights(None, members, 100_000) == pytest.approx([0.5, 0.5], abs=0.01)
