"""What mild and harsh winters do to a whole network's breaks."""

import numpy as np
import pandas as pd

from pipefail_core.models.base import NORMAL
from pipefail_core.models.fitting.penalised_poisson import penalised_poisson
from pipefail_core.models.leyp.monthly import SCENARIOS, Monthly, choose_terms
from pipefail_core.network import Network
from pipefail_core.network.weather import month_number


def winter_factors(network: Network) -> dict[str, float]:
    """By how much each kind of winter multiplies the whole network's breaks; empty without usable weather."""
    dated = network.breaks[network.breaks["precision"].isin(["day", "month"])]
    index = choose_terms(network, "auto", "none").cold_index
    if index is None or len(dated) < 100:
        return {}
    monthly = Monthly.of(network, index, (), np.ones(len(network.pipes), bool))
    months = np.arange(month_number(pd.Series([pd.Timestamp(network.start)]))[0], monthly.now)
    months = np.intersect1d(months, monthly.reopened(months))
    cold, counts = monthly.over(months)[0, 0], month_number(dated["date"]).value_counts().reindex(months, fill_value=0)
    x, ones = np.column_stack([np.ones(len(cold)), cold]), np.ones(len(cold))
    gamma = penalised_poisson(x, counts.to_numpy(), ones, ones, np.zeros((2, 2))).values[1:]
    ahead = monthly.now + np.arange(12)
    totals = {name: monthly.weights(ahead, gamma, name).sum() for name in (*SCENARIOS, *map(str, monthly.whole_years))}
    return {name: float(total / totals[NORMAL]) for name, total in totals.items()}
