from dataclasses import replace

import numpy as np
import pytest

from pipefail_core import make_model
from pipefail_core.exhibits.pipe_explanation import explain, factor_label
from pipefail_core.models.auto import weights
from pipefail_core.models.explaining.factors import factors


@pytest.fixture(scope="module")
def blend(town_with_weather):
    return make_model().fit(town_with_weather)


def test_the_blend_says_what_it_chose_and_stays_tame(blend, town_with_weather):
    assert sum(blend.weights.values()) == pytest.approx(1) and len(blend.weights) == 3
    assert "a test on 2020-2024" in blend.story and "Oldest first" in blend.story
    yearly = blend.forecast(town_with_weather, 60).yearly["expected"]
    assert yearly.iloc[0] < yearly.iloc[-1] < 4 * yearly.iloc[0]
    assert blend.winters["mild"] < blend.winters["normal"] == 1 < blend.winters["harsh"]


@pytest.mark.parametrize(("cutoff", "members"), [("2001-06-01", ["additive"]), ("2008-01-01", ["additive", "frailty"])])
def test_a_short_log_falls_back_to_simpler_models(town, cutoff, members):
    assert list(make_model().fit(town.until(cutoff)).members) == members


def test_the_top_pipe_is_explained_by_its_breaks(blend, town_with_weather):
    town, around = town_with_weather, blend.surroundings(town_with_weather)
    forecast = blend.forecast(town, 5)
    pipe = forecast.ranking.query("past_breaks >= 4").iloc[0]
    found = factors(blend, town, pipe["pipe_id"], 5, around)
    assert factor_label(found[0]) == f"{pipe['past_breaks']} recorded breaks" and found[0].multiplier > 2
    assert f"average {pipe['material']} pipe" in explain(blend, town, forecast, pipe["pipe_id"], around).summary


def test_a_large_network_is_tested_on_whole_streets_and_fitted_on_all_of_them(town, monkeypatch):
    monkeypatch.setattr(weights, "_PIPES_TO_TEST_ON", 0.4 * len(town.pipes))
    monkeypatch.setattr(weights, "_BREAKS_TO_TEST_ON", 0)
    monkeypatch.setattr(weights, "_FEWEST_PLACES", 10)
    fold = weights.make_fold([make_model("frailty")], town, lambda share: None)
    street, past = town.places[0], town.until(fold.start).pipes
    assert 0.25 < len(fold.past.pipes) / len(past) < 0.55
    assert set(fold.past.pipes["pipe_id"]) >= set(past["pipe_id"][past[street].isin(fold.past.pipes[street].dropna())])
    blend = make_model().fit(town)
    assert "a random part" in blend.story and blend.members["additive"].breaks == len(town.breaks)


def test_each_member_counts_by_its_own_weight(blend, town_with_weather):
    town, weights = town_with_weather, dict(zip(blend.members, (0.7, 0.2, 0.1), strict=True))
    ages = np.maximum(town.age_now[:, None] + [0, 5], 0)
    by_hand = sum(weights[name] * member.predict_between(town, ages).expected for name, member in blend.members.items())
    np.testing.assert_allclose(replace(blend, weights=weights).predict_between(town, ages).expected, by_hand)
