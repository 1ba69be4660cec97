"""A period left out is closed up, and everything that uses the calendar allows for it."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from pipefail_core import InputError, backtest, make_model
from pipefail_core.basics.arrays import DAYS_PER_YEAR, day_numbers
from pipefail_core.explore.overview import breaks_by_month
from pipefail_core.models.explaining.by_month import by_month
from pipefail_core.models.explaining.what_if_pipe import pipe_future
from pipefail_core.models.registry import MODELS
from pipefail_core.validation.splits import default_cutoff, make_splits
from tests.support import network_of


def without(network, first, last):
    kept = network.breaks[~network.breaks["date"].between(first, last)]
    return replace(network, breaks=kept, left_out=((first, last),))


def test_a_case_worked_on_paper():
    pipes = [("old", "2000-01-01", 100), ("within", "2013-07-01", 100), ("gone", "2000-01-01", 100)]
    whole = network_of(pipes, [("old", "2011-01-01"), ("old", "2016-01-01")], removed=[None, None, "2014-05-05"])
    network = replace(whole, left_out=(("2014-01-01", "2014-12-31"), ("2013-01-01", "2014-03-01")))
    assert network.left_out == ((date(2013, 1, 1), date(2014, 12, 31)),)
    days = dict(zip(network.pipes["pipe_id"], network.histories.years * DAYS_PER_YEAR, strict=True))
    assert days == pytest.approx({"old": 3652 - 730, "within": 1826, "gone": 1096})
    assert network.window_years * DAYS_PER_YEAR == pytest.approx(3652 - 730)
    np.testing.assert_allclose(network.age_now, whole.age_now)
    np.testing.assert_allclose(network.histories.break_day - whole.histories.break_day, [730, 0], atol=1e-6)
    np.testing.assert_allclose(network.reopened(network.histories.break_day), whole.histories.break_day)
    assert network.whole_years == list(network.breaks_by_year.index) == [2010, 2011, 2012, *range(2015, 2020)]
    assert breaks_by_month(network)[1] == pytest.approx(2 / (8 * 31) * 30.4375)
    assert network.digest != whole.digest
    assert network.until(date(2013, 1, 1)).digest == whole.until(date(2013, 1, 1)).digest
    assert network.until(date(2014, 1, 1)).window_years * DAYS_PER_YEAR == pytest.approx(1096)
    with pytest.raises(InputError, match="left out"):
        replace(whole, left_out=(("2011-01-01", "2011-01-01"),))


@pytest.mark.parametrize("name", [name for name, kind in MODELS.items() if kind.gives_counts])
def test_two_blank_years_left_out_give_about_the_whole_logs_forecast(town, name):
    networks = town, without(town, "2014-01-01", "2015-12-31")
    whole, gapped = (make_model(name).fit(network).forecast(network, 5).total.expected for network in networks)
    # The town has about 400 breaks, and a tenth of them go with those years.
    assert gapped == pytest.approx(whole, rel=0.15)


def test_the_cold_stays_with_its_own_months(town_with_weather):
    """Half a year is left out, so a calendar that was not reopened would pair winter's breaks with summer's weather."""
    model, network = make_model("leyp", by=None), without(town_with_weather, "2023-04-01", "2023-09-30")
    fits = model.fit(town_with_weather), model.fit(network)
    whole, gapped = (fit.parameters.query("name == 'climate'")["estimate"].to_numpy() for fit in fits)
    np.testing.assert_allclose(gapped, whole, rtol=0.15)
    months = by_month(network, fits[1])
    assert (len(months), months["observed"].sum()) == (25 * 12 - 6, len(network.breaks))
    assert months.loc["2010-01-01", "observed"] == network.breaks["date"].between("2010-01-01", "2010-01-31").sum()
    assert fits[1].fitted_between(network, day_numbers(["2023-04-01", "2023-10-01"])) == 0
    assert pipe_future(fits[1], network, {"installed": "2023-01-01"}, 4).expected[1] > 0


@pytest.mark.parametrize(("split", "cutoff", "share"), [("date", date(2020, 1, 1), 3 / 5), ("random", None, 0.91)])
def test_a_backtest_predicts_no_breaks_for_time_left_out(town, split, cutoff, share):
    network = without(town, "2021-01-01", "2022-12-31")
    whole, gapped = (backtest(each, [make_model("poisson")], cutoff, split=split) for each in (town, network))
    predicted = [result.summary("poisson")["predicted"] for result in (gapped, whole)]
    assert predicted[0] / predicted[1] == pytest.approx(share, abs=0.01 if cutoff else 0.06)
    assert any("leaves out 2021-2022" in note for note in gapped.notes)


def test_tests_are_placed_in_recorded_time(town):
    network = without(town, "2021-01-01", "2022-12-31")
    assert default_cutoff(network) == date(2018, 1, 1)
    assert [split.start.year for split in make_splits(network, "rolling", date(2020, 1, 1), 1)] == [2020, 2023, 2024]
    with pytest.raises(InputError, match="left out"):
        make_splits(network, "date", date(2021, 1, 1), 2)
