import numpy as np

from pipefail_core import make_model, plan
from pipefail_core.exhibits.maps import plan_map, risk_map


def test_the_maps_hold_every_pipe(town):
    result = plan(make_model("frailty").fit(town), town)
    for drawn in (plan_map(result), risk_map(town, result.renewal.forecast)):
        assert sum(np.isnan(layer.path[:, 0]).sum() + 1 for layer in drawn.layers) == town.in_service.sum()
