import pytest

from pipefail_core import make_model
from pipefail_core.exhibits.pipe_explanation import factor_label
from pipefail_core.models.explaining.factors import factors
from tests.support import (
    leyp_network,
)


def test_a_factor_is_the_models_own_effect():
    network = leyp_network(1, size=3000)
    fitted = make_model("poisson", covariates=("log_diameter",)).fit(network)
    pipe = network.pipes.query("diameter_mm == 80").iloc[0]
    found = factors(fitted, network, pipe["pipe_id"], 5, fitted.surroundings(network))
    multipliers = {factor_label(factor): factor.multiplier for factor in found}
    assert multipliers == {"diameter 80 mm": pytest.approx((80 / 150) ** fitted.parameters["estimate"][1])}
