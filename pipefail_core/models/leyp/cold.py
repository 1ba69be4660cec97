"""How a whole network's breaks follow the cold, and which measure of cold they follow best."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints, day_numbers
from pipefail_core.models.fitting.maximiser import Estimate
from pipefail_core.models.fitting.penalised_poisson import penalised_poisson
from pipefail_core.network import Network
from pipefail_core.network.weather import month_number

# The first only keeps an estimate finite. The second lets the seasons be told from the cold in a short log.
_RIDGE, _SEASON_RIDGE = 1e-3, 1.0


def window_months(network: Network) -> Ints:
    first, last = month_number(pd.Series(pd.to_datetime([network.start, network.end])))
    return np.arange(first, last + 1)


def closest_index(network: Network, cold_by_index: Mapping[str, Floats]) -> str:
    """The index that explains the log best. Each has a value for each of the `window_months`.

    Each calendar month gets a level of its own, so an index wins by telling a hard winter from a mild one, which is
    what a forecast asks of it, and not by telling winter from summer. Of equals, the first is taken.
    """
    return max(
        cold_by_index,
        key=lambda index: round(_fit(_counts(network, cold_by_index[index]), seasons=True).log_likelihood, 6),
    )


def cold_effect(network: Network, cold: Floats) -> float:
    """The log rate that a month gains by a unit of `cold`, which has a value for each of the `window_months`."""
    counts = _counts(network, cold)
    return float(_fit(counts, seasons=False).values[1] / _spread(counts["cold"]))


def _counts(network: Network, cold: Floats) -> pd.DataFrame:
    """The `breaks`, recorded `days` and `cold` of each month, or of each year if most breaks have no month."""
    months = window_months(network)
    edges = day_numbers(np.append(months, months[-1] + 1).astype("datetime64[M]"))
    days = np.diff(network.closed_up(np.clip(edges, day_numbers(network.start), day_numbers(network.end) + 1)))
    log = pd.concat([table[["date", "precision"]] for table in (network.breaks, network.orphans) if len(table)])
    dated = log["precision"].isin(["day", "month"])
    if dated.mean() >= 0.5:
        counts, broke = pd.DataFrame({"days": days, "cold": cold}, months), month_number(log["date"][dated])
    else:
        years = pd.DataFrame({"days": days, "cold": cold * days}).groupby(months // 12 * 12).sum()
        counts, broke = years.assign(cold=years["cold"] / years["days"]), month_number(log["date"]) // 12 * 12
    return counts.assign(breaks=broke.value_counts().reindex(counts.index, fill_value=0))[counts["days"] > 0]


def _fit(counts: pd.DataFrame, seasons: bool) -> Estimate:
    """A Poisson fit to a level, the cold (in standard deviations), a steady trend and perhaps the seasons."""
    months, ones = counts.index.to_numpy(), np.ones(len(counts))
    cold = (counts["cold"] - counts["cold"].mean()) / _spread(counts["cold"])
    calendar_months = np.eye(12)[months % 12] if seasons else np.empty((len(counts), 0))
    x = np.column_stack([ones, cold, (months - months.mean()) / 120, calendar_months])
    penalty = np.diag([0, _RIDGE, _RIDGE, *[_SEASON_RIDGE] * calendar_months.shape[1]])
    return penalised_poisson(x, counts["breaks"].to_numpy(), counts["days"].to_numpy(), ones, penalty)


def _spread(cold: pd.Series) -> float:
    return float(cold.std(ddof=0)) or 1.0
