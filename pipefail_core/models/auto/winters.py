"""What mild and harsh winters do to a whole network's breaks."""

from typing import NamedTuple

import numpy as np

from pipefail_core.models.base import NORMAL
from pipefail_core.models.leyp.cold import cold_effect, window_months
from pipefail_core.models.leyp.monthly import SCENARIOS, Monthly, choose_terms
from pipefail_core.network import Network

_FEWEST_DATED = 100


class Winters(NamedTuple):
    """`factors` say by how much each kind of winter multiplies the breaks; there are none without usable weather."""

    factors: dict[str, float]
    notes: list[str]


def fit_winters(network: Network) -> Winters:
    if network.breaks["precision"].isin(["day", "month"]).sum() < _FEWEST_DATED:
        return Winters({}, [])
    index, _, notes = choose_terms(network, "auto", "none")
    if index is None:
        return Winters({}, notes)
    monthly = Monthly.of(network, index, (), np.ones(len(network.pipes), bool))
    gamma = np.array([cold_effect(network, monthly.over(window_months(network))[0, 0])])
    ahead = monthly.now + np.arange(12)
    totals = {name: monthly.weights(ahead, gamma, name).sum() for name in (*SCENARIOS, *map(str, monthly.whole_years))}
    return Winters({name: float(total / totals[NORMAL]) for name, total in totals.items()}, notes)
