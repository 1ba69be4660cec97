"""Today's rate and its growth, worked out on paper."""

import numpy as np
import pytest

from pipefail_core.models.forecasting.ageing import Ageing, Growth
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.forecasting.trend import Trend
from tests.support import network_of

AGEING = Ageing({}, Growth(0, 0, 0), 0)


def rate_equal_to_age(network, ages):
    return Prediction.poisson(np.diff(ages**2 / 2))


def breaks_between(years_ahead, laid, **trend):
    network = network_of([(f"p{at}", day, 100) for at, day in enumerate(laid)])
    ages = network.age_now[:, None] + years_ahead
    return Trend(ageing=AGEING, span=5, **trend).predict(rate_equal_to_age, network, ages).expected


def test_todays_rate_is_the_mean_of_five_years_or_up_to_the_age_of_ten():
    today = breaks_between([0, 1], ["1980-01-01", "2018-01-01"], case="0")[:, 0]
    assert today == pytest.approx([(40 + 45) / 2, (2 + 10) / 2], abs=0.01)


def test_a_period_has_the_same_breaks_whole_as_year_by_year():
    yearly = breaks_between([0, 1, 2, 3], ["1980-01-01"], case="10")[0]
    assert yearly == pytest.approx(42.5 * np.array([1, 1.1, 1.21]), rel=1e-3)
    assert breaks_between([0, 3], ["1980-01-01"], case="10").item() == pytest.approx(yearly.sum())
    assert breaks_between([0, 0.5, 1], ["1980-01-01"], case="10").sum() == pytest.approx(yearly[0])
