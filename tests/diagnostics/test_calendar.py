from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipefail_core import make_model
from pipefail_core.diagnostics.calendar import calendar_time, find_shift
from pipefail_core.diagnostics.residuals import Residuals
from tests.support import leyp_network

YEARS = np.arange(2005, 2020)


def simulated_years(rng, level, scatter=0.15):
    observed = rng.poisson(level * np.exp(rng.normal(0, scatter, len(YEARS))))
    return pd.DataFrame({"observed": observed, "fitted": observed.mean(), "recorded": 1.0}, YEARS)


@pytest.mark.parametrize(("level", "scatter"), [(4, 0.15), (100, 0.15), (1000, 0.25)])
def test_good_and_bad_years_alone_pass(level, scatter):
    rng = np.random.default_rng(0)
    assert sum(not find_shift(simulated_years(rng, level, scatter)).passed for _ in range(40)) <= 1


def test_a_planted_trend_and_a_planted_step_are_found_and_measured():
    rng = np.random.default_rng(0)
    trends = [find_shift(simulated_years(rng, 100 * 1.07 ** (YEARS - 2012))).shift for _ in range(11)]
    assert np.median([trend.ratio for trend in trends if trend.year is None]) == pytest.approx(1.07**14, rel=0.1)
    steps = [find_shift(simulated_years(rng, np.where(YEARS < 2010, 200, 80))).shift for _ in range(11)]
    assert [step.year for step in steps].count(2010) >= 10
    assert np.median([step.ratio for step in steps]) == pytest.approx(0.4, rel=0.1)


def test_years_without_any_break_are_a_step():
    table = simulated_years(np.random.default_rng(0), np.where(YEARS < 2009, 0, 50))
    assert find_shift(table).shift.year == 2009


def test_the_whiskers_hold_most_years():
    rng = np.random.default_rng(0)
    tests = [find_shift(simulated_years(rng, 300, 0.2)) for _ in range(20)]
    held = [test.table["observed"].between(test.range_of_years["low"], test.range_of_years["high"]) for test in tests]
    assert 0.92 < np.mean(held) < 0.99


def test_years_with_nothing_fitted_are_ignored_and_a_short_log_is_not_judged():
    table = simulated_years(np.random.default_rng(0), 100)
    table.loc[:2008, ["observed", "fitted"]] = 0
    assert find_shift(table).passed and find_shift(table).table.index[0] == 2009
    assert find_shift(table.loc[:2011]).clearest is None


def test_each_break_is_counted_in_its_own_year():
    network = leyp_network(1, 2000)
    network = replace(network, start=date(2004, 10, 1))
    table = calendar_time(Residuals(make_model("poisson").fit(network), network)).table
    assert table["observed"].tolist() == network.breaks_by_year.tolist()
    assert table.at[2004, "recorded"] == pytest.approx(0.25, abs=0.01)
    assert table["fitted"].sum() == pytest.approx(len(network.breaks))
