from datetime import date
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

from pipefail_core import InputError, backtest, make_model
from pipefail_core.exhibits import backtests
from pipefail_core.validation.bootstrap import Resamples
from tests import reference
from tests.support import leyp_network, network_of

PIPES = [("a", "1950-01-01", 100), ("b", "1980-01-01", 300), ("late", "2017-01-01", 100)]
BREAKS = [("b", "2012-01-01"), ("b", "2014-12-31"), ("a", "2015-01-01"), ("b", "2016-12-31"), ("late", "2018-01-01")]


def test_a_backtest_on_paper():
    result = backtest(network_of(PIPES, BREAKS), [], date(2015, 1, 1))
    table = result.table
    assert list(table.index) == ["past-breaks", "age"]
    assert table["observed"].tolist() == [2, 2]
    assert table.loc["past-breaks", "predicted"] == pytest.approx(2)
    assert table["area"].tolist() == pytest.approx([0.375, 0.625])
    assert "left out of its test" in result.notes[0]


def test_a_pipe_removed_during_the_test_is_predicted_only_until_then():
    network = network_of(PIPES, BREAKS, removed=[None, "2017-07-01", None])
    score = backtest(network, [], date(2015, 1, 1)).scores["past-breaks"]
    assert [*score.rows["predicted"], score.total.expected] == pytest.approx([0, 1, 1], abs=0.01)


def test_breaks_on_the_first_and_last_day_of_the_test_count_and_their_neighbours_do_not():
    days = ["2014-12-31", "2015-01-01", "2016-12-31", "2017-01-01"]
    network = network_of([(day, "1950-01-01", 100) for day in days], [(day, day) for day in days])
    assert backtest(network, [], date(2015, 1, 1), 2).splits[0].observed.tolist() == [0, 1, 1, 0]


def test_the_default_holds_out_the_last_fifth_and_years_limit_the_test():
    network = network_of(PIPES, BREAKS)
    assert backtest(network, []).period == "2018-2019"
    assert backtest(network, [], date(2015, 1, 1), 1).observed == 1
    assert "less than was asked" in backtest(network, [], date(2015, 1, 1), 9).notes[0]


def test_a_test_without_breaks_has_no_scores():
    summary = backtest(network_of(PIPES, BREAKS), [], date(2019, 1, 1)).summary("age")
    assert (summary["area"], summary["auc"], summary["captured"]["5"], summary["observed"]) == (None, None, None, 0)


def test_a_model_that_cannot_be_fitted_is_reported_beside_the_others():
    result = backtest(network_of(PIPES, BREAKS), [make_model("leyp")], date(2015, 1, 1))
    assert "needs at least" in result.failures["leyp"].message
    assert "leyp" not in result.scores


@pytest.mark.parametrize("cutoff", [date(2010, 1, 1), date(2020, 1, 1)])
def test_the_cutoff_must_lie_inside_the_window(cutoff):
    with pytest.raises(InputError, match="inside the window"):
        backtest(network_of(PIPES, BREAKS), [], cutoff)


def test_the_bands_add_up(town):
    score = backtest(town, [make_model("leyp")]).scores["leyp"]
    bands = score.by_decile()
    assert bands["observed"].sum() == score.observed.sum()
    assert bands["predicted"].sum() == pytest.approx(score.total.expected)
    assert (bands["length_m"] / bands["length_m"].sum()).tolist() == pytest.approx([0.1] * 10, abs=0.002)


def test_rolling_tests_lie_end_to_end_and_average_their_curves(town):
    result = backtest(town, [make_model("poisson-groups")], date(2016, 1, 1), 3, split="rolling")
    assert [(split.start.year, split.end.year) for split in result.splits] == [(2016, 2018), (2019, 2021), (2022, 2024)]
    each = [backtest(town, [], split.start, 3) for split in result.splits]
    mean = np.average([fold.table.loc["age", "area"] for fold in each], weights=[fold.observed for fold in each])
    assert result.table.loc["age", "area"] == pytest.approx(mean, abs=0.003)
    assert len(backtest(town, [], split="rolling").splits) == 3


def test_a_random_half_is_forecast_without_its_history():
    network = leyp_network(1)
    result = backtest(network, [make_model("leyp")], split="random")
    split = result.splits[0]
    assert set(split.train.pipes["pipe_id"]).isdisjoint(split.test.pipes["pipe_id"]) and split.test.breaks.empty
    assert len(split.train.breaks) + result.observed == len(network.breaks)
    assert result.table.loc["past-breaks", "area"] == pytest.approx(0.5)
    assert result.table.loc["leyp", "predicted"] == pytest.approx(result.observed, rel=0.12)


def test_a_real_lead_is_told_from_luck(town):
    twin = make_model("leyp", ageing="rising")
    result = backtest(town, {"One": make_model("leyp"), "Twin": twin}, date(2013, 1, 1))
    low, high = result.resamples.difference("One", "Twin")
    assert low <= 0 <= high and high - low < np.ptp(result.resamples.limits("One")) / 3
    assert result.resamples.difference("One", "past-breaks")[0] > 0
    assert "no clear difference" in backtests.verdict(result) and "clearly ahead of" in backtests.verdict(result)


def test_the_bootstrap_spread_of_the_roc_area_matches_delong():
    # R: sqrt(pROC::var(roc(event, score), method = "delong"))
    pipes = reference.PIPES
    rows = pd.DataFrame(
        {"pipe_id": pipes["id"], "length_m": 1.0, "observed": pipes["event"], "chance": reference.SCORE}
    )
    spread = Resamples.of({"score": Mock(rows=rows.assign(standing=0.0))}).draws["score"]["auc"].std()
    assert spread == pytest.approx(reference.expected("concordance")["integer_score"]["auc_se_delong"], rel=0.12)


def test_aic_is_compared_only_between_like_likelihoods(town):
    result = backtest(town, [make_model(name) for name in ("leyp", "walm", "cox", "poisson")])
    assert set(backtests.aic_grid(result).table["Model"]) == {"LEYP", "Weibull gaps (WALM)"}


def test_errors_and_the_confusion_matrix_on_paper():
    score = backtest(network_of(PIPES, BREAKS, material=["CI", "DI", "DI"]), [], date(2015, 1, 1)).scores["past-breaks"]
    assert score.absolute_error().to_dict() == pytest.approx({"CI": 1, "DI": 1})
    assert score.confusion(0.5).to_numpy().tolist() == [[1, 0], [1, 0]]
    assert score.by_count().to_dict() == pytest.approx({1: 1})
    # Pipe a broke first, and had the lower forecast.
    assert score.c_index == 0


def test_a_yardstick_never_takes_the_place_of_a_fit_with_its_name(town):
    with pytest.raises(InputError, match="another name"):
        backtest(town, {"age": make_model("leyp")})
