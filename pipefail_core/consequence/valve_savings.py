"""What one new valve would save, by a forecast of the inventory's breaks."""

import pandas as pd

from pipefail_core.consequence.finding import Outages
from pipefail_core.consequence.graph.new_valves import new_valves
from pipefail_core.models.forecasting.forecast import Forecast

_SECONDS_A_DAY = 86_400


def valve_places(outages: Outages, forecast: Forecast) -> pd.DataFrame:
    """`new_valves` for the forecast's mean year, with the inventory's `pipe_id` and `street`.

    Where the inventory lacks one of a hydraulic model's pipes, the model's id stands.
    """
    drawn_as, pipes = outages.drawn_as, forecast.pipes.set_index("pipe_id")
    breaks = pd.Series(forecast.expected / forecast.years, pipes.index).groupby(drawn_as.reindex(pipes.index)).sum()
    in_litres = outages.isolation.topology.load_unit == "lps"
    per_load = _SECONDS_A_DAY / outages.choices.litres_a_day if in_litres else 1.0
    places = new_valves(outages.isolation, breaks, customers_per_load=per_load)
    once = drawn_as.drop_duplicates()
    ids = places["pipe_id"].map(pd.Series(once.index, once)).fillna(places["pipe_id"])
    return places.assign(pipe_id=ids, street=ids.map(pipes["street"]) if "street" in pipes else None)
