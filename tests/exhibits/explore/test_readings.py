from dataclasses import replace

import numpy as np
import pandas as pd

from pipefail_core.exhibits.explore import overview
from pipefail_core.exhibits.explore.rates import rate_plot
from pipefail_core.exhibits.explore.survival import repeat_hazard_plot, survival_exhibits
from pipefail_core.explore.survival import repeat_hazard
from tests.support import network_of


def test_the_readings_find_what_the_town_was_given(town_with_weather):
    assert overview.headline(town_with_weather).startswith("Cast iron makes up")
    assert overview.by_month(town_with_weather).reading.startswith(("January", "February"))
    assert len(overview.by_year(town_with_weather)) == 2
    assert "Cast iron" in survival_exhibits(town_with_weather, "material")[0].reading


def test_a_network_without_breaks_can_be_explored():
    network = network_of([("a", "1955-01-01", 10), ("b", "1990-01-01", 20)])
    shown = [
        overview.length_by_decade(network),
        *overview.by_year(network),
        overview.by_month(network),
        overview.correlations(network),
    ]
    assert all(
        exhibit.reading
        for exhibit in [*shown, *(rate_plot(network, name) for name in ("age", "diameter", "earlier_rate"))]
    )
    assert (survival_exhibits(network, "material"), repeat_hazard_plot(network)) == ([], None)


def test_cold_is_seen_through_a_trend_that_runs_against_it():
    years, frosty_days = np.arange(2010, 2020), np.array([9, 7, 8, 5, 6, 3, 5, 1, 2, 0])
    counts = 5 * (years - 2010) + frosty_days
    days = pd.Series(pd.date_range("2010-01-01", "2019-12-31"))
    cold = np.where(days.dt.day_of_year <= frosty_days[days.dt.year - 2010], -10.0, 5.0)
    weather = pd.DataFrame({"date": days, "min_temperature": cold, "max_temperature": cold})
    breaks = pd.DataFrame({"pipe_id": "a", "date": days[days.dt.day_of_year <= counts[days.dt.year - 2010]]})
    network = replace(network_of([("a", "1955-01-01", 10)]), breaks=breaks, weather=weather)
    assert np.corrcoef(frosty_days, counts)[0, 1] < -0.8
    assert overview.by_year(network)[1].reading.endswith("colder years had more breaks (correlation 1.00).")


def test_two_breaks_do_not_make_a_clear_difference():
    network = network_of(
        [("a", "1955-01-01", 1000), ("b", "1990-01-01", 1000)], [("a", "2012-01-01"), ("a", "2016-01-01")]
    )
    assert "does not clearly differ" in rate_plot(network, "decade").reading


def test_the_plot_of_repeat_breaks_draws_the_hazard(town):
    assert repeat_hazard_plot(town).series[0].y.tolist() == repeat_hazard(town).hazard.tolist()
