"""What the network is made of, when it breaks, and which features go together."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import day_numbers
from pipefail_core.basics.wording import METRIC, Units
from pipefail_core.explore.rates import groups, rate_table
from pipefail_core.network import UNKNOWN, Network, attributes
from pipefail_core.network.weather import DEGREE_DAYS

_MOST_COLUMNS = 12


class WorstMaterial(NamedTuple):
    """A material's shares of the network's length and breaks, and its `rate` in breaks per 100 km and year."""

    name: str
    length_share: float
    break_share: float
    rate: float


class ColdLink(NamedTuple):
    """By year, the freezing `degree_days` and the `excess_breaks` above the trend.

    The `correlation` has the trend taken out of both, and is `clear` beyond two standard errors.
    """

    degree_days: pd.Series
    excess_breaks: pd.Series
    correlation: float
    clear: bool


def worst_material(network: Network) -> WorstMaterial | None:
    """The material whose break rate has the highest lower limit, or None if there is only one.

    An unknown material is none to name.
    """
    table = rate_table(network, "material")
    if len(table) < 2:
        return None
    worst = table["low"].drop(UNKNOWN, errors="ignore").idxmax()
    of_worst = np.asarray(groups(network, "material") == worst)
    return WorstMaterial(
        name=worst,
        length_share=network.length_m[of_worst].sum() / network.length_m.sum(),
        break_share=table.at[worst, "breaks"] / len(network.breaks),
        rate=table.at[worst, "rate"],
    )


def length_in_service(network: Network, units: Units = METRIC) -> pd.DataFrame:
    """In km or miles, with a row for each decade of laying and a column for each main material."""
    length = pd.Series(network.length_m * network.in_service / units.metres_per_long)
    decade, material = pd.Series(groups(network, "decade")), pd.Series(groups(network, "material", most=6))
    return length.groupby([decade, material], observed=True).sum().unstack(fill_value=0)


def breaks_in_whole_years(network: Network) -> pd.Series:
    """The yearly counts, linked or not, without the years that were recorded only in part."""
    return network.recorded_by_year.sum(axis=1).loc[network.whole_years]


def variance_ratio(counts: pd.Series) -> float | None:
    """The variance of yearly counts over their mean, which chance alone makes 1. None if there are too few."""
    if len(counts) < 3 or not counts.sum():
        return None
    return counts.var() / counts.mean()


def cold_link(network: Network) -> ColdLink | None:
    """How the yearly breaks go with the cold, or None without five whole years in which both vary.

    An ageing network breaks more each year, which would hide the cold; so the trend is taken out first.
    """
    counts, monthly = breaks_in_whole_years(network), network.monthly_cold[DEGREE_DAYS]
    cold = monthly.groupby(1970 + monthly.index // 12).sum(min_count=12).reindex(counts.index).dropna()
    if len(cold) < 5:
        return None
    colder, excess = _above_trend(cold), _above_trend(counts[cold.index])
    if min(colder.std(), excess.std()) < 1e-6:
        return None
    correlation = float(colder.corr(excess))
    return ColdLink(cold, excess, correlation, clear=bool(abs(correlation) * np.sqrt(len(cold) - 1) > 2))


def _above_trend(yearly: pd.Series) -> pd.Series:
    return yearly - np.polynomial.Polynomial.fit(yearly.index, yearly, 1)(yearly.index.to_numpy())


def breaks_by_month(network: Network) -> pd.Series:
    """For each calendar month (1 to 12), the mean number of breaks, scaled to a month of average length.

    Only the breaks that are dated to the day or the month count, linked or not.
    """
    recorded = network.reopened(np.arange(network.first_day, float(day_numbers(network.end)) + 1))
    days = pd.to_datetime(recorded, unit="D").month.value_counts().sort_index()
    breaks = pd.concat([table[["date", "precision"]] for table in (network.breaks, network.orphans)])
    dated = breaks[breaks["precision"].isin(["day", "month"])]
    return dated["date"].dt.month.value_counts().reindex(days.index, fill_value=0) / days * 30.4375


def rank_correlations(network: Network) -> pd.DataFrame:
    """Spearman's correlations between the pipes' recorded breaks and their numeric columns."""
    names = [name for name in attributes.columns(network) if name != "age" and attributes.is_numeric(network, name)]
    names = [name for name in names if not name.endswith(("ID", "Id", "_id", " id"))]
    table = pd.DataFrame({attributes.column_label(name): attributes.values(network, name) for name in names})
    table.insert(0, "recorded breaks", network.histories.count)
    table = table.iloc[:: 1 + len(table) // 100_000]
    table = table.loc[:, (table.nunique() > 1) & (table.notna().mean() > 0.5)].iloc[:, :_MOST_COLUMNS]
    return table.corr("spearman")
