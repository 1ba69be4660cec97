"""Charts of a backtest."""

from collections.abc import Callable

import numpy as np
import plotly.graph_objects as go

from pipefail_core.charts.theme import PALE, figure, model_colour, model_lines, text
from pipefail_core.findings import display_name
from pipefail_core.validation.backtesting import Backtest, Score
from pipefail_core.validation.curves import Curve

_POINTS = 400


def lift_chart(result: Backtest, up_to: float = 1.0) -> go.Figure:
    chart = figure("Share of length renewed, best candidates first", "Share of breaks avoided", height=360)
    return _add_curves(chart, result, lambda score: score.lift, up_to, "%{x:.1%} of length: %{y:.0%} of breaks")


def roc_chart(result: Backtest) -> go.Figure:
    chart = figure("Share of sound pipes flagged", "Share of broken pipes flagged", height=360)
    return _add_curves(chart, result, lambda score: score.roc, 1.0, "%{x:.0%} of sound, %{y:.0%} of broken")


def predicted_against_observed(score: Score) -> go.Figure:
    bands = score.by_decile()
    chart = figure("Tenths of the network's length, from lowest forecast rate to highest", "Breaks", height=330)
    for name, colour in (("predicted", model_colour(score.model)), ("observed", PALE)):
        chart.add_bar(x=bands.index, y=bands[name], name=name.title(), marker_color=colour, hovertemplate="%{y:,.0f}")
    return chart.update_xaxes(dtick=1, showgrid=False)


def _add_curves(
    chart: go.Figure, result: Backtest, pick: Callable[[Score], Curve | None], up_to: float, hover: str
) -> go.Figure:
    grid = np.linspace(0, up_to, _POINTS + 1)
    lines = model_lines({name: score.model for name, score in result.scores.items()})
    for name, score in result.scores.items():
        if curve := pick(score):
            label = text(display_name(name, score))
            y = np.append(0, np.interp(grid, curve.x, curve.y))
            chart.add_scatter(x=np.append(0, grid), y=y, name=label, line=lines[name], hovertemplate=hover)
    chance = {"color": PALE, "width": 1}
    chart.add_scatter(x=[0, up_to], y=[0, up_to], name="At random", mode="lines", line=chance, hoverinfo="skip")
    return chart.update_xaxes(tickformat=".0%", range=[0, up_to]).update_yaxes(tickformat=".0%", rangemode="tozero")
