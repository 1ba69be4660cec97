"""Sentences and plots on what the network is made of, when it breaks, and which features go together."""

import calendar

import numpy as np

from pipefail_core.basics.wording import METRIC, Units, decimals, number, percent
from pipefail_core.exhibits import Axis, Grid, Plot, Series
from pipefail_core.exhibits.data import recorded_bars, with_left_out
from pipefail_core.explore import overview
from pipefail_core.explore.rates import OTHERS
from pipefail_core.network import Network


def headline(network: Network, units: Units = METRIC) -> str:
    if network.breaks.empty:
        return "The window holds no breaks."
    worst, units = overview.worst_material(network), network.shown_in(units)
    breaks = "breaks" if network.orphans.empty else "breaks on known pipes"
    if worst is None:
        return f"{percent((network.histories.count > 0).mean())} of the pipes had all the {breaks}."
    return (
        f"{worst.name} makes up {percent(worst.length_share)} of the {network.extent} and had "
        f"{percent(worst.break_share)} of the {breaks}, at "
        f"{number(worst.rate * units.rate_factor, 2)} {units.rate_label}."
    )


def length_by_decade(network: Network, units: Units = METRIC) -> Plot:
    table = overview.length_in_service(network, network.shown_in(units))
    by_material = table.sum()
    share = by_material.max() / max(by_material.sum(), 1e-9)
    reading = (
        f"The commonest material is {by_material.idxmax()} ({percent(share)} of the {network.extent} in "
        f"service), and the busiest decade was the {table.sum(axis=1).idxmax()}."
    )
    series = [
        Series(str(material), table.index, lengths, "bars", tone="observed" if material == OTHERS else "")
        for material, lengths in table.items()
    ]
    across, up = Axis("Decade laid", "category"), Axis(f"Length ({units.long})" if network.has_lengths else "Pipes")
    return Plot(f"{network.extent.capitalize()} by material and decade", reading, across, up, series, stacked=True)


def by_year(network: Network) -> list[Plot]:
    """The yearly counts and, with weather, their relation to the cold."""
    whole = overview.breaks_in_whole_years(network)
    reading = "The window is too short to compare years."
    if (ratio := overview.variance_ratio(whole)) is not None:
        reading = (
            f"Whole years had from {whole.min():,} to {whole.max():,} breaks, and vary "
            f"{number(ratio, 2)} times as much as chance alone would make them."
        )
    reading, bars = with_left_out(reading, network), recorded_bars(network, "main")
    plots = [Plot("Breaks by year", reading, Axis("Year", "year"), Axis("Breaks"), bars, stacked=True)]
    if link := overview.cold_link(network):
        plots.append(_against_cold(link))
    return plots


def _against_cold(link: overview.ColdLink) -> Plot:
    verdict = "did not clearly differ"
    if link.clear:
        verdict = f"had {'more' if link.correlation > 0 else 'fewer'} breaks"
    reading = f"Allowing for the trend, colder years {verdict} (correlation {decimals(link.correlation, 2)})."
    dots = Series("Years", link.degree_days, link.excess_breaks, "points", tone="main", labels=link.degree_days.index)
    across, up = Axis("The year's freezing degree-days (°C)"), Axis("Breaks above the trend")
    return Plot("Breaks and cold", reading, across, up, [dots], level=0)


def by_month(network: Network) -> Plot:
    rate = overview.breaks_by_month(network)
    reading = "The breaks are not dated to the month."
    if network.breaks["precision"].isin(["day", "month"]).any():
        reading = (
            f"{calendar.month_name[rate.idxmax()]} averages {number(rate.max(), 2)} breaks, and "
            f"{calendar.month_name[rate.idxmin()]} {number(rate.min(), 2)}."
        )
    bars = Series("Breaks", [calendar.month_abbr[month] for month in rate.index], rate, "bars", tone="main")
    return Plot("Breaks by month", reading, Axis("Month", "category"), Axis("Breaks in an average month"), [bars])


def correlations(network: Network) -> Grid:
    matrix = overview.rank_correlations(network)
    pairs = matrix.where(np.triu(np.ones(matrix.shape, bool), 1)).stack()
    reading = "There are too few numeric columns to compare."
    if len(pairs):
        one, other = pairs.abs().idxmax()
        reading = f"The closest pair is {one} and {other}, with a rank correlation of {decimals(pairs[one, other], 2)}."
    return Grid("Which features go together", reading, matrix, "correlations")
