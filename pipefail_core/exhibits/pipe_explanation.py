"""Why a pipe stands where it does in the ranking, in a sentence and two charts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, count, listing, number, percent
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.models.base import Fitted
from pipefail_core.models.explaining.factors import Factor, factors
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.network import Network


class Explanation(NamedTuple):
    summary: str
    plots: list[Plot]


def explain(
    fitted: Fitted,
    network: Network,
    forecast: Forecast,
    pipe_id: str,
    surroundings: pd.DataFrame,
    units: Units = METRIC,
) -> Explanation:
    ranking = forecast.ranking
    pipe = ranking[ranking["pipe_id"] == pipe_id].iloc[0]
    dates = network.breaks.loc[network.breaks["pipe_id"] == pipe_id, "date"]
    past = (
        f"It broke on {listing(dates.dt.strftime('%Y-%m-%d'), most=12)}." if len(dates) else "It has no recorded break."
    )
    years = np.arange(max(network.start.year, pipe["installed"].year), network.end.year + 1)
    series = [
        Series("Recorded", years, dates.dt.year.value_counts().reindex(years, fill_value=0), "bars", tone="observed")
    ]
    if forecast.total is None:
        return Explanation(
            f"Pipe {pipe_id} ranks {pipe['rank']:,} because it was laid in {pipe['installed'].year}.",
            [_history(past, series)],
        )
    series.append(Series("Expected", forecast.calendar, forecast.by_year[pipe.name], "bars", tone="main"))
    units, alike = network.shown_in(units), (forecast.pipes["material"] == pipe["material"]).to_numpy()
    yearly, hundreds = forecast.expected / forecast.years, forecast.pipes["length_m"].to_numpy() / 100_000
    own, average = yearly[pipe.name] / hundreds[pipe.name], yearly[alike].sum() / hundreds[alike].sum()
    summary = (
        f"Pipe {pipe_id} has a {percent(pipe['probability'])} chance of a break in "
        f"{count(forecast.years, 'year')}. Its rate is "
        f"{number(own * units.rate_factor, 2)} {units.rate_label}, against "
        f"{number(average * units.rate_factor, 2)} for the average {pipe['material']} pipe."
    )
    found = factors(fitted, network, pipe_id, forecast.years, surroundings)
    plots = [_history(past, series)]
    if found:
        multipliers = pd.Series({factor_label(factor, units): factor.multiplier for factor in found})
        reading = f"Against a typical pipe of its material, the strongest factor is: {multipliers.index[0]}."
        bars = Series("Factor", multipliers.index, multipliers, "bars", tone="main")
        plots.append(
            Plot("What puts it there", reading, Axis("", "category"), Axis("Multiplies its rate by"), [bars], level=1)
        )
    return Explanation(summary, plots)


def factor_label(factor: Factor, units: Units = METRIC) -> str:
    """The feature and the pipe's value of it, as in 'laid in 1958'."""
    value = factor.value
    match factor.feature:
        case "breaks":
            return count(value, "recorded break")
        case "installed":
            return f"laid in {value.year}"
        case "length_m":
            return f"length {number(value / units.metres_per_short)} {units.short}"
        case "diameter_mm":
            return f"diameter {number(value / units.mm_per_bore)} {units.bore}"
        case "nearby":
            return "breaks nearby"
        case "column":
            return f"{factor.column}: {value:g}" if isinstance(value, float) else f"{factor.column}: {value}"


def _history(reading: str, series: list[Series]) -> Plot:
    return Plot("Its history and forecast", reading, Axis("Year", "year"), Axis("Breaks"), series, stacked=True)
