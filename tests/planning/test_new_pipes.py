"""What a renewed pipe takes over from the old one, and what it does not."""

from dataclasses import replace

import numpy as np
import pytest

from pipefail_core import Scenario, make_model
from pipefail_core.models.forecasting.ageing import Ageing, Growth
from pipefail_core.planning.rates import Rates
from pipefail_core.planning.renewal_forecast import RenewalForecast
from tests.planning.paper import paper, planned
from tests.support import network_of


@pytest.mark.parametrize("name", ["additive", "auto"])
def test_a_new_pipe_keeps_its_bad_street(name):
    """The simulated pipes are all alike, but those of every second street break six times as often."""
    rng, street = np.random.default_rng(0), np.arange(600) // 20
    bad = street % 2 == 1
    pipes = [(f"p{at:03}", "1960-01-01", 100) for at in range(len(street))]
    broke = np.repeat([pipe[0] for pipe in pipes], rng.poisson(np.where(bad, 1.2, 0.2)))
    days = np.datetime64("2010-01-01") + rng.permutation(3652)[: len(broke)].astype("timedelta64[D]")
    network = network_of(pipes, zip(broke, days, strict=True), street=[f"Street {number}" for number in street])
    network = replace(network, places=("street",))
    new = RenewalForecast.of(make_model(name, covariates=()).fit(network), network, Scenario()).new.first_year
    assert 1.5 < new[bad].mean() / new[~bad].mean() < 8


def test_a_new_pipe_ages_as_its_own_material_does():
    ageing = Ageing({"cast iron": Growth(0, 0.05, 0.1), "PVC": Growth(0, 0.01, 0.1)}, Growth(0, 0.03, 0.1), 0)
    renewal = replace(planned(paper(10)).renewal, new=Rates.listed(np.array([[0.02]])), new_material="PVC")
    central, years = replace(renewal, ageing=ageing).under("central"), np.array([0, 10])
    assert central.old.total(years) == pytest.approx([0.1, 0.1 * 1.05**10])
    assert central.new.total(years) == pytest.approx([0.02, 0.02 * 1.01**10])
