"""Networks whose rates are exact, so that a plan can be worked out on paper.

Each logged break stands for a hundredth of a break a year: a pipe with 10 has 0.1 a year, and a new pipe has none.
At the default costs a break costs 30,000, and 100 m cost 65,000 to renew. Plans begin in 2020.
"""

from dataclasses import replace

import numpy as np

from pipefail_core import Costs, Scenario, make_model, plan
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.yardsticks import PastBreaksFit
from tests.support import network_of

A80, A20 = 30.6504, 15.0990


class Hundredths(PastBreaksFit):
    """What `past-breaks` makes of a log of 100 years, whose ageing would be slow to estimate."""

    def predict_between(self, network, ages):
        return Prediction.poisson(network.histories.count[:, None] / 100 * np.diff(ages))


def paper(*breaks, metres=100, **columns):
    """Pipes p0, p1 and so on, with these numbers of breaks."""
    pipes = [(f"p{at}", "1900-01-01", length) for at, length in enumerate(np.broadcast_to(metres, len(breaks)))]
    days = np.datetime64("2016-01-01") + np.random.default_rng(0).permutation(1461).astype("timedelta64[D]")
    log = [(f"p{at}", day) for at, number in enumerate(breaks) for day in days[:number]]
    return network_of(pipes, log, "2016-01-01", **({"material": "cast iron", "diameter_mm": 150} | columns))


def along(starts, *breaks, **columns):
    """Pipes of 100 m that begin at these distances east of a point. Materials alternate, so each is a block."""
    lines = [f"LINESTRING ({500_000 + start} 5000000, {500_100 + start} 5000000)" for start in starts]
    materials = np.resize(["cast iron", "ductile iron"], len(breaks))
    network = paper(*breaks, **({"geometry": lines, "material": materials, "street": "King Street"} | columns))
    return replace(network, crs="EPSG:32617")


def planned(network, costs=None, **scenario):
    """By default, what is due in ten years without ageing."""
    scenario = Scenario(**({"limit": "due", "ageing": 0} | scenario))
    return plan(Hundredths(model=make_model("past-breaks")), network, scenario, costs or Costs())


def years_of(result):
    return dict(zip(result.programme["pipe_id"], result.programme["year"], strict=True))


def actions_of(result):
    return dict(zip(result.programme["pipe_id"], result.programme["action"], strict=True))
