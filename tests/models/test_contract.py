"""What every registered model promises."""

from dataclasses import FrozenInstanceError, replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipefail_core import InputError, make_model
from pipefail_core.exhibits.model_details import has_details, model_details
from pipefail_core.models.registry import MODELS, YARDSTICKS
from pipefail_core.validation.backtesting import score_model
from pipefail_core.validation.splits import split_by_date
from tests.support import network_of

CUTOFF = date(2020, 1, 1)


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return make_model(request.param)


@pytest.fixture(scope="module")
def fitted(model, town):
    return model.fit(town)


@pytest.fixture(scope="module")
def forecast(fitted, town):
    return fitted.forecast(town, 5)


def test_settings_are_frozen_and_describe_themselves(model):
    assert model.label and model.summary.endswith(".")
    assert all(option.label and option.help for option in model.options().values())
    assert hash(model) == hash(make_model(model.name))
    with pytest.raises(FrozenInstanceError):
        model.name = "other"


def test_a_model_with_charts_of_its_own_says_so(model, fitted, town):
    assert has_details(model) or model_details(fitted, town) == []


def test_parameters_are_finite_and_named_once(fitted):
    table = fitted.parameters
    assert np.isfinite(table["estimate"].astype(float)).all()
    assert not (table["std_error"] <= 0).any()
    assert not table.duplicated(["stratum", "name"]).any()


def test_the_ranking_holds_each_pipe_in_service_once(forecast, town):
    ranking = forecast.ranking
    assert sorted(ranking["pipe_id"]) == sorted(town.pipes.loc[town.in_service, "pipe_id"])
    assert not town.in_service.all()
    assert ranking["rank"].tolist() == list(range(1, len(ranking) + 1))
    assert (forecast.start, forecast.end) == (date(2025, 1, 1), date(2029, 12, 31))


def test_counts_and_chances_agree(model, forecast):
    if not model.gives_counts:
        assert forecast.total is None and np.isnan(forecast.expected).all()
        return
    assert forecast.by_year.shape == (len(forecast.pipes), 5)
    assert ((forecast.chance_by_year >= 0) & (forecast.chance_by_year <= forecast.by_year + 1e-12)).all()
    assert (forecast.probability <= np.minimum(1, forecast.expected) + 1e-12).all()
    assert (forecast.probability >= forecast.chance_by_year.max(axis=1) - 1e-12).all()
    assert forecast.total.low < forecast.total.expected < forecast.total.high
    assert forecast.total.expected == pytest.approx(forecast.expected.sum())
    blocks = forecast.ranking.groupby("block", sort=False)[["expected_breaks", "length_m"]].sum()
    paid_m = np.maximum(blocks["length_m"], 20) + 8 if model.ranks_blocks else blocks["length_m"]
    rates = (blocks["expected_breaks"] / paid_m).to_numpy()
    assert (rates[1:] <= rates[:-1] * (1 + 1e-9)).all()


def test_a_shorter_forecast_is_the_start_of_a_longer_one(model, fitted, forecast, town):
    simulated = "paths" in model.options()
    np.testing.assert_allclose(
        fitted.forecast(town, 2).by_year, forecast.by_year[:, :2], rtol=0.2 if simulated else 1e-6
    )


def test_the_fitted_breaks_add_up_to_those_observed(model, fitted, town):
    if model.name in YARDSTICKS:
        with pytest.raises(InputError, match="rule of thumb"):
            fitted.cumulative(town, town.histories.exit[:, None])
        return
    fitted_breaks = fitted.cumulative(town, np.column_stack([town.histories.entry, town.histories.exit]))
    assert fitted_breaks[:, 0] == pytest.approx(0, abs=1e-9)
    assert fitted_breaks[:, 1].sum() == pytest.approx(fitted.at_risk(town).count.sum(), rel=0.05)


@pytest.fixture(scope="module")
def shuffled(town):
    return replace(
        town, pipes=town.pipes.sample(frac=1, random_state=1), breaks=town.breaks.sample(frac=1, random_state=2)
    )


def test_row_order_changes_nothing(model, forecast, shuffled):
    pd.testing.assert_frame_equal(model.fit(shuffled).forecast(shuffled, 5).ranking, forecast.ranking)


@pytest.fixture(scope="module")
def two_futures(town_with_weather):
    """The splits of the town, and of one that differs from it only after the cut-off."""
    later, town = pd.Timestamp(CUTOFF), town_with_weather
    weather = town.weather.copy()
    weather.loc[weather["date"] >= later, ["min_temperature", "max_temperature"]] = [-30.0, -10.0]
    pipes = town.pipes.assign(removed=town.pipes["removed"].where(town.pipes["removed"] < later))
    pipes.loc[pipes["installed"] >= later, ["length_m", "material"]] = [999.0, "Glass"]
    breaks = town.breaks.assign(date=town.breaks["date"].where(town.breaks["date"] < later, pd.Timestamp(town.end)))
    unlinked = pd.DataFrame({"date": pd.date_range(later, town.end, freq="10D").as_unit("s")})
    orphans = pd.concat([town.orphans, town.orphans.head(1).drop(columns="date").merge(unlinked, how="cross")])
    other = replace(town, pipes=pipes, breaks=breaks, weather=weather, orphans=orphans)
    return [split_by_date(network, CUTOFF) for network in (town, other)]


def test_a_backtest_beats_chance_and_cannot_see_the_future(model, two_futures):
    scores = [score_model(model, (split,)) for split in two_futures]
    np.testing.assert_array_equal(scores[0].folds[0].forecast.score, scores[1].folds[0].forecast.score)
    np.testing.assert_array_equal(scores[0].folds[0].forecast.by_year, scores[1].folds[0].forecast.by_year)
    assert scores[0].lift.area > 0.55


@pytest.fixture(scope="module")
def with_glass(town):
    pipes = town.pipes.copy()
    pipes.loc[:20, ["material", "diameter_mm"]] = ["Glass", np.nan]
    return replace(town, pipes=pipes)


def test_a_new_material_and_a_missing_diameter_are_forecast(fitted, with_glass):
    assert np.isfinite(fitted.forecast(with_glass, 5).score).all()


@pytest.mark.parametrize("breaks", [0, 3, 12])
def test_a_tiny_network_gets_a_tame_forecast_or_a_way_forward(model, breaks):
    pipes = [(f"p{n}", f"{1950 + n}-01-01", 20 + 7 * n) for n in range(50)]
    log = [(f"p{n * 4}", f"{2010 + n * 7 % 10}-0{1 + n % 9}-15") for n in range(breaks)]
    network = network_of(pipes, log, diameter_mm=[100, 150] * 25)
    try:
        forecast = model.fit(network).forecast(network, 5)
    except InputError as error:
        assert "--model" in str(error)
    else:
        assert forecast.total is None or forecast.total.expected <= 2 * breaks
