"""Each result in one plain sentence, the same on the page and in the command."""

from pipefail_core.models.forecast import Forecast, likely_range
from pipefail_core.network import Network
from pipefail_core.wording import METRIC, Units, count, number, percent, period


def data_finding(network: Network, units: Units = METRIC) -> str:
    return (
        f"{count(len(network.pipes), 'pipe')} ({units.distance(network.length_m.sum())}) had "
        f"{count(len(network.breaks), 'break')} in {period(network.start, network.end)}: "
        f"{number(network.break_rate * units.rate_factor, 2)} {units.rate_label}."
    )


def forecast_finding(name: str, forecast: Forecast) -> str:
    if forecast.total is None:
        return f"{name} ranks the pipes, but gives no number of breaks."
    return (
        f"{name} expects {number(forecast.total.expected, 2)} breaks in {period(forecast.start, forecast.end)} "
        f"if no pipe is renewed; the 90% range is {likely_range(forecast.total)}."
    )


def renewal_finding(forecast: Forecast, share: float, units: Units = METRIC) -> str:
    top = forecast.top(share)
    what = f"{percent(share)} of length ({units.distance(top['length_m'].sum())}, {count(len(top), 'pipe')})"
    if forecast.total is None:
        return f"The list below holds the top {what}. This model gives no number of breaks."
    if forecast.total.expected == 0:
        return "This model expects no breaks at all, so its ranking says nothing. Choose another model."
    avoided = top["expected_breaks"].sum()
    return (
        f"Renewing the top {what} would avoid about {number(avoided, 2)} of the {number(forecast.total.expected, 2)} "
        f"breaks expected in {period(forecast.start, forecast.end)} ({percent(avoided / forecast.total.expected)})."
    )
