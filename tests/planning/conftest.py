import pytest

from pipefail_core import Scenario, make_model
from pipefail_core.planning.renewal_forecast import RenewalForecast


@pytest.fixture(scope="session")
def fitted(town):
    return make_model("frailty").fit(town)


@pytest.fixture(scope="session")
def renewal(fitted, town):
    return RenewalForecast.of(fitted, town, Scenario(ageing=2))
