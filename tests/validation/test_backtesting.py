from datetime import date

import pytest

from pipefail_core import InputError, backtest, make_model
from tests.support import network_of

PIPES = [("a", "1950-01-01", 100), ("b", "1980-01-01", 300), ("late", "2017-01-01", 100)]
BREAKS = [("b", "2012-01-01"), ("b", "2014-12-31"), ("a", "2015-01-01"), ("b", "2016-12-31"), ("late", "2018-01-01")]


def test_a_backtest_on_paper():
    result = backtest(network_of(PIPES, BREAKS), [], date(2015, 1, 1))
    table = result.table
    assert list(table.index) == ["past-breaks", "age"]
    assert table["observed"].tolist() == [2, 2]
    assert table.loc["past-breaks", "predicted"] == pytest.approx(2)
    assert table["area"].tolist() == pytest.approx([0.375, 0.625])
    assert "left out, and with them 1 break" in result.notes[0]


def test_a_pipe_removed_during_the_test_is_predicted_only_until_then():
    network = network_of(PIPES, BREAKS, removed=[None, "2017-07-01", None])
    assert backtest(network, [], date(2015, 1, 1)).table.loc["past-breaks", "predicted"] == pytest.approx(1, abs=0.01)


def test_the_default_holds_out_the_last_fifth_and_years_limit_the_test():
    network = network_of(PIPES, BREAKS)
    assert backtest(network, []).split.period == "2018-2019"
    assert backtest(network, [], date(2015, 1, 1), 1).split.observed.sum() == 1
    assert "less than was asked" in backtest(network, [], date(2015, 1, 1), 9).notes[0]


def test_a_test_without_breaks_has_no_scores():
    summary = backtest(network_of(PIPES, BREAKS), [], date(2019, 1, 1)).scores["age"].summary()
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
    assert bands["observed"].sum() == score.split.observed.sum()
    assert bands["predicted"].sum() == pytest.approx(score.total.expected)
    assert (bands["length_m"] / bands["length_m"].sum()).tolist() == pytest.approx([0.1] * 10, abs=0.002)
