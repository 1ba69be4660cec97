"""Breaks month by month, observed and fitted."""

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import day_numbers
from pipefail_core.models.base import Fitted
from pipefail_core.network import Network


def by_month(network: Network, fitted: Fitted) -> pd.DataFrame:
    """`observed` and `fitted` breaks, indexed by the first day of each recorded month of the window."""
    months = pd.period_range(network.start, pd.Timestamp(network.end) + pd.offsets.MonthBegin(), freq="M").start_time
    edges = day_numbers(months)
    observed = np.histogram(fitted.at_risk(network).break_day, network.closed_up(edges))[0]
    table = pd.DataFrame({"observed": observed, "fitted": fitted.fitted_between(network, edges)}, index=months[:-1])
    return table[np.diff(network.closed_up(edges)) > 0]


def share_explained(months: pd.DataFrame) -> float:
    """The share of the variance between months that the fit accounts for. `months` comes from `by_month`."""
    observed = months["observed"]
    scatter = max(float(((observed - observed.mean()) ** 2).sum()), 1e-9)
    return max(0, 1 - ((observed - months["fitted"]) ** 2).sum() / scatter)
