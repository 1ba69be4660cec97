import numpy as np
import pytest
from scipy import stats

from pipefail_core import make_model
from pipefail_core.models.frailty import Likelihood
from tests.support import (
    assert_derivatives,
    assert_recovers,
    mixed_poisson_network,
    one_history,
)


def test_frailty_is_a_negative_binomial_count_with_the_ages_spread_by_the_hazard():
    mean = np.exp(-5) * (50**1.2 - 40**1.2)
    density = 2 * np.prod([1.2 * age**0.2 / (50**1.2 - 40**1.2) for age in (42, 47)])
    wanted = stats.nbinom.pmf(2, 1 / 1.5, 1 / (1 + 1.5 * mean)) * density
    assert Likelihood(one_history(40, 50, (42, 47)), np.ones((1, 1)))(
        np.array([np.log(1.5), 1.2, -5])
    ).value == pytest.approx(np.log(wanted))


def test_frailty_recovers_its_process():
    network = mixed_poisson_network(1, beta=(-5, 0.6, -0.4))
    assert_recovers(
        make_model("frailty").fit(network),
        {"alpha": 1.5, "delta": 1.3, "intercept": -5, "log_length": 0.6, "log_diameter": -0.4},
    )
    assert_derivatives(Likelihood(network.histories.take(np.arange(20_000) < 500), np.ones((500, 1))), [0.3, 1.1, -5])
