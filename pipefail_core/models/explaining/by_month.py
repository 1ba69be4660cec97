"""Breaks month by month, observed and fitted."""

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import day_numbers
from pipefail_core.basics.wording import percent
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.models.base import Fitted
from pipefail_core.network import Network


def by_month(network: Network, fitted: Fitted) -> pd.DataFrame:
    """`observed` and `fitted` breaks, indexed by the first day of each month of the window."""
    months = pd.period_range(network.start, pd.Timestamp(network.end) + pd.offsets.MonthBegin(), freq="M").start_time
    edges = day_numbers(months)
    observed = np.histogram(fitted.at_risk(network).break_day, edges)[0]
    return pd.DataFrame({"observed": observed, "fitted": fitted.fitted_between(network, edges)}, index=months[:-1])


def with_and_without(network: Network, timed: Fitted, plain: Fitted) -> Plot:
    months = by_month(network, timed)
    without = by_month(network, plain)["fitted"]
    scatter = max(float(((months["observed"] - months["observed"].mean()) ** 2).sum()), 1e-9)
    shares = [max(0, 1 - ((months["observed"] - own) ** 2).sum() / scatter) for own in (months["fitted"], without)]
    return Plot(
        "Monthly breaks, with and without the weather",
        f"With the monthly factors the model accounts for {percent(shares[0])} of the swings from month to month; "
        f"without them, {percent(shares[1])}.",
        Axis("Month"),
        Axis("Breaks a month"),
        [
            Series("Observed", months.index, months["observed"], "bars", tone="observed"),
            Series("Fitted with them", months.index, months["fitted"], tone="main"),
            Series("Fitted without", months.index, without, "dashed", tone="accent"),
        ],
    )
