"""The City of Kitchener's open data, with counts and scores that were worked out independently."""

from functools import cache

import pandas as pd
import pytest

from pipefail_core import Costs, Scenario, backtest, load, make_model, plan
from pipefail_core.diagnostics.calendar import calendar_time
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.exhibits.advice import advise
from pipefail_core.models.forecasting.curves import lift_curve
from pipefail_core.models.leaks import leak_warning
from pipefail_core.network.weather import month_number
from pipefail_core.planning.hindsight import Hindsight
from pipefail_core.validation.backtesting import score_model
from pipefail_core.validation.splits import split_by_date

EXCLUDE = ["--exclude", "BREAK_TYPE=SERVICE", "--exclude", "STATUS=CANCELLED"]


@pytest.fixture(scope="module")
def recommended(kitchener):
    """The recommended model's backtest of the five years from a cut-off."""
    return cache(lambda cutoff: backtest(kitchener.network, [make_model()], cutoff, 5))


@pytest.fixture(scope="module")
def with_weather(kitchener, kitchener_files):
    weather = kitchener_files[0].with_name("weather_toronto_daily.csv")
    return load(*kitchener_files, kitchener.choices, weather=weather).network


def test_the_raw_files_give_the_known_counts(command, kitchener_files):
    facts = command("check", *kitchener_files, *EXCLUDE, "--json")[1]
    assert (facts["pipes"], facts["breaks"], facts["start"], facts["end"]) == (15_422, 1966, "1997-01-01", "2021-12-31")
    assert list(facts["set_aside"].values()) == [130, 24, 19, 276, 16, 331, 16, 22]


def test_leyp_beats_the_yardsticks(command, kitchener_files):
    words = ["backtest", *kitchener_files, *EXCLUDE, "--model", "leyp", "--cutoff", "2017-01-01", "--json"]
    models = command(*words)[1]["models"]
    assert models["leyp"]["area"] >= 0.825
    assert models["leyp"]["captured"]["5"] > models["age"]["captured"]["5"]
    assert models["leyp"]["observed"] == 365
    assert (models["age"]["area"], models["past-breaks"]["area"]) == pytest.approx((0.795, 0.719), abs=0.001)


def test_leyps_rates_by_pipe_catch_a_quarter_of_the_breaks(kitchener):
    """Its list of blocks catches 24.7%."""
    score = score_model(make_model("leyp"), (split_by_date(kitchener.network, "2017-01-01"),))
    length, expected = score.rows["length_m"].to_numpy(), score.folds[0].forecast.expected
    assert lift_curve(expected / length, length, score.observed).at(0.05) >= 0.25


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("walm", 0.82),
        ("poisson", 0.79),
        ("weibull-exponential", 0.79),
        ("poisson-groups", 0.78),
    ],
)
def test_every_model_of_the_papers_ranks_well(kitchener, name, least):
    assert backtest(kitchener.network, [make_model(name)], "2017-01-01").scores[name].lift.area >= least


@pytest.mark.parametrize("cutoff", ["2012-01-01", "2017-01-01"])
@pytest.mark.parametrize("name", ["cox", "farrington", "aft"])
def test_first_break_models_rank_well_and_count_every_break(kitchener, name, cutoff):
    found = backtest(kitchener.network, [make_model(name)], cutoff, 5).summary(name)
    assert found["area"] >= 0.81
    assert found["predicted"] == pytest.approx(found["observed"], rel=0.3)


@pytest.fixture(scope="module")
def on_roads(kitchener, kitchener_files):
    return load(
        kitchener_files[0].with_name("Water_Mains_on_roads.gpkg"), kitchener_files[1], kitchener.choices
    ).network


def test_the_top_blocks_can_be_dug(on_roads):
    lengths = make_model().fit(on_roads).forecast(on_roads, 5).block_ranking["length_m"].head(100)
    assert lengths.median() >= 60 and lengths.min() >= 15


@pytest.mark.parametrize("cutoff", ["2012-01-01", "2017-01-01"])
def test_ranking_blocks_loses_almost_no_lift(on_roads, cutoff):
    score = score_model(make_model(), (split_by_date(on_roads, cutoff, 5),))
    forecast = score.folds[0].forecast
    length = forecast.pipes["length_m"].to_numpy()
    assert score.lift.area >= lift_curve(forecast.expected / length, length, score.observed).area - 0.005
    as_listed = lift_curve(-forecast.ranking["rank"].sort_index().to_numpy(), length, score.observed)
    assert as_listed.area == pytest.approx(score.lift.area, abs=0.001)


@pytest.mark.parametrize(("cutoff", "by_pipe"), [("2012-01-01", 0.852), ("2017-01-01", 0.842)])
def test_the_plain_inventory_has_blocks_too(recommended, cutoff, by_pipe):
    result = recommended(cutoff)
    score = result.scores[result.without_columns["auto"]]
    assert score.folds[0].forecast.blocks.basis == "road segments"
    assert score.lift.area >= by_pipe - 0.005


def test_replaced_pipes_are_pointed_out(kitchener):
    assert [advice.model.kept for advice in advise(kitchener)] == ["estimate"]


def test_cold_raises_the_rate_of_cast_iron(command, kitchener, kitchener_files):
    weather = kitchener_files[0].with_name("weather_toronto_daily.csv")
    rows = command("fit", *kitchener_files, *EXCLUDE, "--model", "leyp", "--weather", weather, "--json")[1][
        "parameters"
    ]
    climate = next(row for row in rows if (row["stratum"], row["name"]) == ("CI", "climate"))
    assert climate["estimate"] > 3 * climate["std_error"]


def test_the_indices_of_cold(with_weather, kitchener_files):
    cold = with_weather.monthly_cold
    assert cold.loc[[45 * 12 + 1, 42 * 12], "frost"].tolist() == [54, 26]
    log = pd.read_csv(kitchener_files[1]).query("BREAK_TYPE == 'MAIN' and STATUS != 'CANCELLED'")
    counts = month_number(pd.to_datetime(log["INCIDENT_DATE"].str[:10])).value_counts()
    counts = counts.reindex(range(27 * 12, 52 * 12), fill_value=0)
    assert cold.corrwith(counts).tolist() == pytest.approx([0.72, 0.75], abs=0.01)


def test_degree_days_are_chosen_and_fit_the_hard_winter_of_2014(with_weather):
    fitted = make_model("leyp").fit(with_weather)
    assert "measured by the freezing degree-days" in fitted.notes[0]
    assert calendar_time(Residuals(fitted, with_weather)).table.at[2014, "fitted"] == pytest.approx(116, rel=0.1)


def test_the_condition_score_and_the_shallow_flag_give_the_outcome_away(kitchener):
    network = kitchener.network
    assert [name for name in network.other_columns if leak_warning(network, name)] == [
        "SHALLOW_MAIN",
        "CONDITION_SCORE",
    ]
    early = backtest(network, [make_model("additive")], "2007-01-01").scores["additive"]
    assert "SHALLOW_MAIN" not in early.columns and "PRESSURE_ZONE" in early.columns
    assert any(note.startswith("SHALLOW_MAIN was left out") and "108 pipes" in note for note in early.notes)
    assert "gives the answer away" in make_model("cox", covariates=("CONDITION_SCORE",)).fit(network).warnings[0]


@pytest.mark.parametrize(("cutoff", "least"), [("2012-01-01", 0.848), ("2017-01-01", 0.840)])
def test_the_recommended_model_ranks_and_counts_well(recommended, cutoff, least):
    result = recommended(cutoff)
    found = result.summary("auto")
    assert found["area"] >= least and found["captured"]["10"] >= 0.47
    assert found["low"] <= found["observed"] <= found["high"]
    assert not any("CONDITION_SCORE" in note for note in result.scores["auto"].notes)


def test_best_value_beats_oldest_first_in_hindsight(kitchener, recommended):
    past = Hindsight.after(recommended("2017-01-01"), "auto", kitchener.network)
    table = past.table(Scenario(amount=0.01), Costs().flat(500))
    # Small remainders are left unspent.
    assert (table["length_m"] / past.renewal.length_m.sum()).between(0.049, 0.05).all()
    assert (
        table.loc["best-value", ["breaks", "avoided"]] >= 2.5 * table.loc["oldest-first", ["breaks", "avoided"]]
    ).all()


def test_street_projects_on_the_road_layer(on_roads):
    result = plan(make_model("frailty").fit(on_roads), on_roads, Scenario(limit="budget", amount=5e6))
    projects = result.projects
    assert result.programme.groupby("project")["street"].nunique().max() == 1
    assert projects["length_m"].min() >= 20 and (projects["length_m"] >= 100).mean() > 0.9
    assert projects.drop_duplicates(["street", "year"]).groupby("street")["year"].diff().min() > 5
