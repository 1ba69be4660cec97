"""Each result in one plain sentence, the same on the page and in the command."""

from pipefail_core.models.forecast import Forecast, Total
from pipefail_core.models.registry import YARDSTICKS
from pipefail_core.models.yardsticks import Age
from pipefail_core.network import Network
from pipefail_core.validation.backtesting import Backtest, Score
from pipefail_core.wording import METRIC, Units, count, number, percent, period


def data_finding(network: Network, units: Units = METRIC) -> str:
    return (
        f"{count(len(network.pipes), 'pipe')} ({units.distance(network.length_m.sum())}) had "
        f"{count(len(network.breaks), 'break')} in {period(network.start, network.end)}: "
        f"{number(network.break_rate * units.rate_factor, 2)} {units.rate_label}."
    )


def likely_range(total: Total) -> str:
    return f"{number(total.low, 2)} to {number(total.high, 2)}"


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


def backtest_finding(result: Backtest, share: float = 0.05, name: str | None = None) -> str:
    """For the model `name`, or else the best one that is no yardstick."""
    curves = {own: score.lift for own, score in result.scores.items() if score.lift}
    if not curves:
        return f"No break was recorded in {result.split.period}, so the rankings cannot be tested on it."
    if name not in curves:
        name = max(curves, key=lambda own: (result.scores[own].model.name not in YARDSTICKS, curves[own].area))
    sentence = (
        f"Renewing the top {percent(share)} of length by {display_name(name, result.scores[name])} would have avoided "
        f"{percent(curves[name].at(share))} of the breaks of {result.split.period}"
    )
    oldest = next((own for own in curves if isinstance(result.scores[own].model, Age) and own != name), None)
    return f"{sentence}; oldest first, {percent(curves[oldest].at(share))}." if oldest else f"{sentence}."


def total_finding(name: str, score: Score) -> str:
    total, observed = score.total, int(score.split.observed.sum())
    if total is None:
        return f"{name} only ranks, and gives no number of breaks."
    verdict = "inside" if total.low <= observed <= total.high else "below" if observed < total.low else "above"
    return (
        f"{name} expected {number(total.expected, 2)} breaks and {observed:,} occurred, "
        f"{verdict} its 90% range of {likely_range(total)}."
    )


def display_name(name: str, score: Score) -> str:
    """A model's label, unless the user has given this fit a name."""
    return score.model.label if name == score.model.name else name
