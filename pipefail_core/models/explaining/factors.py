"""Why a pipe stands where it does: its forecast, with one feature at a time made that of a typical pipe."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, count, listing, number, percent
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.models.base import Fitted
from pipefail_core.models.explaining.what_if_pipe import typical_pipe
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.network import Network

_MOST_FACTORS, _LEAST_FACTOR = 5, 1.05


class Explanation(NamedTuple):
    summary: str
    plots: list[Plot]


def factors(
    fitted: Fitted, network: Network, pipe_id: str, years: float, surroundings: pd.DataFrame, units: Units = METRIC
) -> pd.Series:
    """By how much each feature multiplies the pipe's breaks per metre, strongest first.

    `surroundings` is `fitted.surroundings(network)`, which is the same for every pipe asked about.
    """
    pipes = network.pipes.join(surroundings)
    pipe = pipes[pipes["pipe_id"] == pipe_id].iloc[0]
    alike = (pipes["material"] == pipe["material"]).to_numpy() & network.in_service
    usual = typical_pipe(network.pipes[alike], network.length_m[alike])
    own = network.breaks[network.breaks["pipe_id"] == pipe_id]
    # The pipe's breaks must still fall within its life.
    laid = min([usual["installed"], *own["date"]])
    changes: dict[str, dict[str, object]] = {
        "": {},
        count(len(own), "recorded break"): {"breaks": False},
        f"laid in {pipe['installed'].year}": {"installed": laid},
        f"length {number(pipe['length_m'] / units.metres_per_short)} {units.short}": {"length_m": usual["length_m"]},
        f"diameter {number(pipe['diameter_mm'] / units.mm_per_bore)} {units.bore}": {
            "diameter_mm": usual["diameter_mm"]
        },
        "breaks nearby": surroundings[alike].mean().to_dict(),
        **{
            f"{name}: {pipe[name]:g}" if isinstance(pipe[name], float) else f"{name}: {pipe[name]}": {name: usual[name]}
            for name in fitted.columns
        },
    }
    rows = pd.DataFrame(
        [{**pipe, "breaks": True, **change, "pipe_id": str(at)} for at, change in enumerate(changes.values())]
    )
    breaks = pd.concat([own.assign(pipe_id=name) for name in rows.loc[rows.pop("breaks"), "pipe_id"]])
    variants = replace(network, pipes=rows.astype(pipes.dtypes.to_dict()), breaks=breaks)
    rates = fitted.predict(variants, np.full(len(rows), years)).expected[:, 0] / variants.length_m
    found = pd.Series(rates[0] / np.maximum(rates, max(rates[0], 1e-300) / 1000), list(changes)).iloc[1:]
    strength = np.abs(np.log(found.clip(lower=1e-3)))
    return found[strength[strength >= np.log(_LEAST_FACTOR)].nlargest(_MOST_FACTORS).index] if rates[0] else found[:0]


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
    alike = ranking[ranking["material"] == pipe["material"]]
    average = np.average(alike["breaks_per_100km_year"], weights=alike["length_m"])
    summary = (
        f"Pipe {pipe_id} has a {percent(pipe['probability'])} chance of a break in "
        f"{count(forecast.years, 'year')}. Its rate is "
        f"{number(pipe['breaks_per_100km_year'] * units.rate_factor, 2)} {units.rate_label}, against "
        f"{number(average * units.rate_factor, 2)} for the average {pipe['material']} pipe."
    )
    found = factors(fitted, network, pipe_id, forecast.years, surroundings, units)
    plots = [_history(past, series)]
    if len(found):
        reading = f"Against a typical pipe of its material, the strongest factor is: {found.index[0]}."
        bars = Series("Factor", found.index, found, "bars", tone="main")
        plots.append(
            Plot("What puts it there", reading, Axis("", "category"), Axis("Multiplies its rate by"), [bars], level=1)
        )
    return Explanation(summary, plots)


def _history(reading: str, series: list[Series]) -> Plot:
    return Plot("Its history and forecast", reading, Axis("Year", "year"), Axis("Breaks"), series, stacked=True)
