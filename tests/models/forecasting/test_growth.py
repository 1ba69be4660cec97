"""Which year of a forecast has which rate, worked out on paper."""

import numpy as np
import pytest

from pipefail_core import make_model
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.yardsticks import PastBreaksFit
from tests.support import network_of


class Wearing(PastBreaksFit):
    """A pipe breaks a thousandth of its age times a year, so 0.0405 times in its 41st year."""

    def predict_between(self, network, ages):
        return Prediction.poisson(np.diff(ages**2) / 2000)


FIT = Wearing(model=make_model("past-breaks"))
NETWORK = network_of([("a", "1980-01-01", 100)], [("a", "2015-01-01")])


@pytest.mark.parametrize(
    ("ageing", "breaks"), [(None, [0.0405, 0.0415, 0.0425]), (10, [0.0405, 0.04455, 0.049005])], ids=["own", "10%"]
)
def test_the_first_year_has_todays_rate_and_growth_begins_with_the_second(ageing, breaks):
    assert FIT.forecast(NETWORK, 3, ageing).by_year[0] == pytest.approx(breaks)
    assert FIT.aged(ageing, NETWORK).by_year(NETWORK, 3)[0] == pytest.approx(breaks)
