"""What the network is made of, when it breaks, and which features go together."""

import calendar

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, decimals, number, percent
from pipefail_core.exhibits import Axis, Grid, Plot, Series
from pipefail_core.explore.rates import groups, rate_table
from pipefail_core.network import Network, attributes
from pipefail_core.network.weather import DEGREE_DAYS

_MOST_COLUMNS = 12


def headline(network: Network, units: Units = METRIC) -> str:
    if network.breaks.empty:
        return "The window holds no breaks."
    table = rate_table(network, "material")
    if len(table) < 2:
        return f"{percent((network.histories.count > 0).mean())} of the pipes had all the breaks."
    worst = table["low"].idxmax()
    own = np.asarray(groups(network, "material") == worst)
    return (
        f"{worst} makes up {percent(network.length_m[own].sum() / network.length_m.sum())} of the length and had "
        f"{percent(table.at[worst, 'breaks'] / len(network.breaks))} of the breaks: "
        f"{number(table.at[worst, 'rate'] * units.rate_factor, 2)} {units.rate_label}."
    )


def length_by_decade(network: Network, units: Units = METRIC) -> Plot:
    length = pd.Series(network.length_m * network.in_service / units.metres_per_long)
    table = (
        length.groupby(
            [pd.Series(groups(network, "decade")), pd.Series(groups(network, "material", most=6))], observed=True
        )
        .sum()
        .unstack(fill_value=0)
    )
    total = max(length.sum(), 1e-9)
    reading = (
        f"The commonest material is {table.sum().idxmax()} ({percent(table.sum().max() / total)} of the length in "
        f"service), and the busiest decade was the {table.sum(axis=1).idxmax()}."
    )
    series = [
        Series(str(name), table.index, own, "bars", tone="observed" * (name == "all others"))
        for name, own in table.items()
    ]
    return Plot(
        "Length by material and decade",
        reading,
        Axis("Decade laid", "category"),
        Axis(f"Length ({units.long})"),
        series,
        stacked=True,
    )


def by_year(network: Network) -> list[Plot]:
    """The yearly counts and, with weather, their relation to the cold."""
    counts = network.breaks_by_year
    whole = counts.iloc[
        int(network.start.strftime("%m%d") > "0101") : len(counts) - int(network.end.strftime("%m%d") < "1231")
    ]
    reading = "The window is too short to compare years."
    if len(whole) >= 3 and whole.sum():
        reading = (
            f"Whole years had from {whole.min():,} to {whole.max():,} breaks, and vary "
            f"{number(whole.var() / whole.mean(), 2)} times as much as chance alone would make them."
        )
    bars = Series("Breaks", counts.index, counts, "bars", tone="main")
    return [
        Plot("Breaks by year", reading, Axis("Year", "year"), Axis("Breaks"), [bars]),
        *_against_cold(network, whole),
    ]


def _against_cold(network: Network, counts: pd.Series) -> list[Plot]:
    """An ageing network breaks more each year, which would hide the cold; so the trend is taken out first."""
    monthly = network.monthly_cold[DEGREE_DAYS]
    cold = monthly.groupby(1970 + monthly.index // 12).sum(min_count=12).reindex(counts.index).dropna()
    if len(cold) < 5:
        return []
    colder, excess = (
        own - np.polynomial.Polynomial.fit(cold.index, own, 1)(cold.index.to_numpy())
        for own in (cold, counts[cold.index])
    )
    if min(colder.std(), excess.std()) < 1e-6:
        return []
    link = float(colder.corr(excess))
    verdict = f"had {'more' if link > 0 else 'fewer'} breaks"
    if abs(link) * np.sqrt(len(cold) - 1) <= 2:
        verdict = "did not clearly differ"
    reading = f"Allowing for the trend, colder years {verdict} (correlation {decimals(link, 2)})."
    dots = Series("Years", cold, excess, "points", tone="main", labels=cold.index)
    across, up = Axis("The year's freezing degree-days (°C)"), Axis("Breaks above the trend")
    return [Plot("Breaks and cold", reading, across, up, [dots], level=0)]


def by_month(network: Network) -> Plot:
    days = pd.date_range(network.start, network.end).month.value_counts().sort_index()
    dated = network.breaks[network.breaks["precision"].isin(["day", "month"])]
    rate = dated["date"].dt.month.value_counts().reindex(days.index, fill_value=0) / days * 30.4375
    reading = "The breaks are not dated to the month."
    if len(dated):
        reading = (
            f"{calendar.month_name[rate.idxmax()]} averages {number(rate.max(), 2)} breaks, and "
            f"{calendar.month_name[rate.idxmin()]} {number(rate.min(), 2)}."
        )
    bars = Series("Breaks", [calendar.month_abbr[month] for month in rate.index], rate, "bars", tone="main")
    return Plot("Breaks by month", reading, Axis("Month", "category"), Axis("Breaks in an average month"), [bars])


def correlations(network: Network) -> Grid:
    names = [name for name in attributes.columns(network) if name != "age" and attributes.is_numeric(network, name)]
    names = [name for name in names if not name.endswith(("ID", "Id", "_id", " id"))]
    table = pd.DataFrame({attributes.column_label(name): attributes.values(network, name) for name in names})
    table.insert(0, "recorded breaks", network.histories.count)
    table = table.iloc[:: 1 + len(table) // 100_000]
    table = table.loc[:, (table.nunique() > 1) & (table.notna().mean() > 0.5)].iloc[:, :_MOST_COLUMNS]
    matrix = table.corr("spearman")
    pairs = matrix.where(np.triu(np.ones(matrix.shape, bool), 1)).stack()
    reading = "There are too few numeric columns to compare."
    if len(pairs):
        one, other = pairs.abs().idxmax()
        reading = f"The closest pair is {one} and {other}, with a rank correlation of {decimals(pairs[one, other], 2)}."
    return Grid("Which features go together", reading, matrix, "correlations")
