"""Awkward data gets an explanation and a way forward from every model that takes covariates."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from pipefail_core import InputError, make_model
from pipefail_core.exhibits.effects import effect_sentence
from pipefail_core.exhibits.what_if_pipe import what_if_plots
from pipefail_core.models.registry import MODELS
from tests.support import first_break_network, leyp_network

WITH_COVARIATES = [name for name, kind in MODELS.items() if "selection" in kind.options()]


@pytest.fixture(scope="module")
def network():
    network = leyp_network(1, size=3000)
    rng, broke = np.random.default_rng(0), network.histories.count > 0
    columns = {
        "lined": np.where(~broke & (rng.random(3000) < 0.1), "yes", rng.choice(["no", "partly"], 3000)),
        "only": np.where(broke | (rng.random(3000) < 0.5), "here", "there"),
        "flag": (broke | (rng.random(3000) < 0.5)) * 1.0,
        "constant": 7.0,
        "inches": network.pipes["diameter_mm"] / 25.4,
        "patchy": np.where(rng.random(3000) < 0.3, np.nan, rng.normal(50, 10, 3000)),
        "noise": rng.normal(size=3000),
        "serial": [f"s{n}" for n in range(3000)],
    }
    return replace(network, pipes=network.pipes.assign(**columns))


@pytest.mark.parametrize("name", WITH_COVARIATES)
def test_each_awkward_covariate_is_explained(network, name):
    specs = ("lined", "only", "flag", "constant", "diameter", "inches", "laid_year", "age", "patchy")
    fitted = make_model(name, covariates=specs).fit(network)
    notes = " ".join(fitted.notes)
    for told in (
        "Too few breaks for lined yes",
        "Only has enough breaks in at most one",
        "Flag has the same extreme value",
        "Constant is the same for every pipe",
        "Inches says the same as diameter",
        "Age says the same as laying year",
        "no known patchy",
    ):
        assert told in notes
    assert all(0.05 < effect.factor < 20 for effect in fitted.effects())
    later = replace(network, pipes=network.pipes.assign(lined="relined"))
    forecast = fitted.forecast(later, 5)
    assert any("no pipe with lined relined" in note for note in forecast.notes)
    assert forecast.total.expected < len(network.breaks)


def with_near_copy(network, error):
    """`bore` is the diameter, measured with this relative error."""
    bore = network.pipes["diameter_mm"] * np.random.default_rng(1).normal(1, error, len(network.pipes))
    return replace(network, pipes=network.pipes.assign(bore=bore))


@pytest.mark.parametrize("name", WITH_COVARIATES)
def test_columns_that_say_nearly_the_same_are_named(network, name):
    model = make_model(name, covariates=("log_length", "diameter", "noise", "bore"))
    assert "Diameter and bore say nearly the same" in " ".join(model.fit(with_near_copy(network, 0.03)).notes)
    assert "nearly the same" not in " ".join(model.fit(with_near_copy(network, 0.3)).notes)


@pytest.mark.parametrize("name", ["cox", "farrington"])
def test_a_rounded_copy_of_a_column_is_left_out(network, name):
    fitted = make_model(name, covariates=("log_length", "diameter", "bore")).fit(with_near_copy(network, 0.0006))
    without = make_model(name, covariates=("log_length", "diameter")).fit(network)
    assert "Bore says almost exactly the same as diameter, so it was left out." in " ".join(fitted.notes)
    assert fitted.parameters.equals(without.parameters)


@pytest.mark.parametrize("name", WITH_COVARIATES)
def test_zero_durations_do_no_harm(network, name):
    day = pd.Timestamp("2012-03-04")
    odd = pd.DataFrame(
        {"pipe_id": ["day", "gone", "later"], "installed": [day, day.replace(year=1950), day.replace(year=2021)]}
    )
    odd = odd.assign(length_m=50.0, diameter_mm=100.0, material="iron", removed=[day, day.replace(year=1990), pd.NaT])
    breaks = pd.concat([network.breaks[["pipe_id", "date"]], pd.DataFrame({"pipe_id": ["day"], "date": [day]})])
    odd = replace(
        network,
        pipes=pd.concat([network.pipes[odd.columns], odd.astype(network.pipes[odd.columns].dtypes)]),
        breaks=breaks,
    )
    totals = [make_model(name).fit(case).forecast(case, 5).total.expected for case in (network, odd)]
    assert totals[1] == pytest.approx(totals[0], rel=0.2)


def test_covariates_can_be_logged_binned_or_given_a_reference(network):
    specs = ("log:patchy", "bins:diameter:100/200", "category:lined:partly")
    names = make_model("cox", covariates=specs).fit(network).parameters["name"].tolist()
    assert names == ["log:patchy", "diameter=100 to 200", "diameter=over 200", "lined=no"]
    for spec, message in (("serial", "too many"), ("log:lined", "holds text"), ("bins:diameter:big", "slashes")):
        with pytest.raises(InputError, match=message):
            make_model("cox", covariates=(spec,)).fit(network)


@pytest.mark.parametrize("name", ["leyp", "cox"])
def test_stepwise_selection_finds_the_best_subset(network, name):
    specs = ("noise", "log_length", "log_diameter")
    subsets = [subset for size in range(4) for subset in combinations(specs, size)]
    best = min((make_model(name, covariates=subset).fit(network) for subset in subsets), key=lambda fit: fit.aic)
    fitted = make_model(name, covariates=specs, selection="stepwise").fit(network)
    pd.testing.assert_frame_equal(fitted.parameters, best.parameters)
    assert "length and diameter, and dropped" in fitted.notes[0]


def test_effects_are_said_in_plain_words():
    fitted = make_model("cox", covariates=("diameter", "log_length")).fit(first_break_network(1, size=5000))
    diameter, length = fitted.parameters["estimate"]
    assert [effect_sentence(effect) for effect in fitted.effects()] == [
        f"Each 50 mm of diameter lowers the break rate by {1 - np.exp(50 * diameter):.0%}.",
        f"Doubling the length raises the break rate by {2**length - 1:.0%}.",
    ]


def test_a_median_life_is_given_only_where_the_data_reach_it(network):
    fitted = make_model("leyp").fit(network)

    def reading(year, metres, breaks):
        pipe = {"installed": pd.Timestamp(year, 1, 1), "length_m": metres}
        return what_if_plots(fitted, network, pipe, breaks)[0].reading

    assert "even chance" in reading(1990, 200, 2)
    assert "no median life" in reading(2015, 2, 0)
    assert "beyond the oldest pipe" in reading(1952, 100, 0)
