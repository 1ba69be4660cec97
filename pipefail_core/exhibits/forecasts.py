"""A forecast as sentences and charts, the same on the page, in the command and in reports."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, count, during, number, p_value, percent
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.exhibits.data import recorded_bars, with_left_out
from pipefail_core.models.base import Fitted, Model
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.models.forecasting.totals import Total
from pipefail_core.network import Network
from pipefail_core.network.lengths import extent

PARAMETER_HEADERS = {
    "stratum": "Group",
    "label": "Parameter",
    "estimate": "Estimate",
    "std_error": "Standard error",
    "low": "95% from",
    "high": "95% to",
    "p_value": "p-value",
}
_BLOCK_IS = {
    "road segments": "the main of one material and era along a road segment, with its stubs",
    "junctions": "a run of main of one material and era between junctions, with its stubs",
    "streets": "a length of one street's main, of one material and era; nothing shows whether its pipes adjoin",
}


def ranked_unit(forecast: Forecast) -> str:
    return "block" if forecast.blocks.basis else "pipe"


def ranking_basis(model: Model, forecast: Forecast) -> str:
    if not forecast.has_lengths:
        return "The inventory has no lengths, so single pipes are ranked, and long ones will tend to come first."
    if not model.ranks_blocks:
        return f"{model.label} is a rule of thumb that ranks single pipes, however short."
    rule = "are ranked by expected breaks for their length, with an allowance for setting up each dig."
    if basis := forecast.blocks.basis:
        return f"A block is {_BLOCK_IS[basis]}. Blocks {rule}"
    return f"No road segments, lines, node ids or streets were found to make blocks from, so single pipes {rule}"


def block_summary(forecast: Forecast, name: str, units: Units = METRIC) -> str:
    ranking = forecast.block_ranking
    block = ranking[ranking["block"] == name].iloc[0]
    street = f" on {block['street']}" if isinstance(block["street"], str) else ""
    return (
        f"Block {name}{street} ranks {block['rank']:,} of {len(ranking):,}. It has {count(block['pipes'], 'pipe')}, "
        f"{number(block['length_m'] / units.metres_per_short)} {units.short} in all, with "
        f"{count(block['past_breaks'], 'past break')} and a {percent(block['probability'])} chance of a break in "
        f"{count(forecast.years, 'year')}."
    )


def forecast_finding(name: str, forecast: Forecast) -> str:
    if forecast.total is None:
        return f"{name} ranks the pipes, but gives no number of breaks."
    return (
        f"{name} expects {number(forecast.total.expected, 2)} breaks {during(forecast.start, forecast.end)} "
        f"if no pipe is renewed; the 90% range is {likely_range(forecast.total)}."
    )


def renewal_finding(forecast: Forecast, share: float, units: Units = METRIC) -> str:
    top = forecast.top_blocks(share)
    how_many = count(len(top), ranked_unit(forecast))
    size = f"{units.distance(top['length_m'].sum())}, {how_many}" if forecast.has_lengths else f"{len(top):,}"
    what = f"{percent(share)} of {extent(forecast.has_lengths)} ({size})"
    if forecast.total is None:
        return f"The list below holds the top {what}. This model gives no number of breaks."
    if forecast.total.expected == 0:
        return "This model expects no breaks at all, so its ranking says nothing. Choose another model."
    avoided = top["expected_breaks"].sum()
    return (
        f"Renewing the top {what} would avoid about {number(avoided, 2)} of the {number(forecast.total.expected, 2)} "
        f"breaks expected {during(forecast.start, forecast.end)} ({percent(avoided / forecast.total.expected)})."
    )


def parameter_table(fitted: Fitted) -> pd.DataFrame:
    """Rounded, and without the columns that this model leaves empty."""
    table = fitted.parameters[list(PARAMETER_HEADERS)].dropna(axis=1, how="all")
    texts = {name: table[name].map(p_value if name == "p_value" else number) for name in table.select_dtypes("number")}
    return table.assign(**texts).rename(columns=PARAMETER_HEADERS)


def past_and_forecast(network: Network, name: str, forecast: Forecast) -> Plot:
    counts, ahead = network.recorded_by_year.sum(axis=1), forecast.yearly
    first = Total(*ahead.iloc[0])
    reading = (
        f"The first year is expected to bring {number(first.expected, 2)} breaks, "
        f"and could bring {likely_range(first)}."
    )
    series = [
        *recorded_bars(network, "observed"),
        Series(
            "Expected, with its 90% range",
            ahead.index,
            ahead["expected"],
            "line" if len(ahead) > 1 else "points",
            ahead["low"],
            ahead["high"],
            name,
        ),
    ]
    return Plot(
        "Breaks a year, past and expected",
        with_left_out(reading, network),
        Axis("Year", "year"),
        Axis("Breaks a year", limits=(0, 1.05 * max(ahead["high"].max(), *counts, 1))),
        series,
        stacked=True,
    )


def renewal_curve(name: str, forecast: Forecast, share: float) -> Plot:
    """Expected breaks on the head of the ranking, against its share of the length."""
    ranking = forecast.block_ranking
    shares, avoided = np.append(0, ranking["share_of_length"]), np.append(0, ranking["expected_breaks"].cumsum())
    grid, chosen = (
        np.linspace(0, min(1.0, max(0.2, 1.5 * share)), 201),
        forecast.top_blocks(share)["expected_breaks"].sum(),
    )
    series = [
        Series("In ranked order", grid, np.interp(grid, shares, avoided), tone=name),
        Series("At random", grid, grid * avoided[-1], "dotted", tone="observed"),
        Series("Chosen", [share], [chosen], "points", tone=name),
    ]
    gain = f"{number(chosen / max(share * avoided[-1], 1e-12), 2)} times as many breaks"
    reading = (
        f"The chosen length avoids {gain} as the same length at random."
        if forecast.has_lengths
        else f"The chosen pipes avoid {gain} as the same number at random."
    )
    renewed = Axis(f"Share of {extent(forecast.has_lengths)} renewed", "share")
    return Plot("What renewal avoids", reading, renewed, Axis("Breaks avoided"), series)


def likely_range(total: Total) -> str:
    return f"{number(total.low, 2)} to {number(total.high, 2)}"
