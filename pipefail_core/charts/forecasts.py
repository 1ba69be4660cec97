"""Charts of a forecast."""

import numpy as np
import plotly.graph_objects as go

from pipefail_core.charts.theme import MUTED, PALE, figure, model_colour, text
from pipefail_core.models.base import Model
from pipefail_core.models.forecast import Forecast
from pipefail_core.network import Network


def past_and_forecast(network: Network, model: Model, forecast: Forecast) -> go.Figure:
    counts = network.breaks["date"].dt.year.value_counts().sort_index()
    first = forecast.start.year + (forecast.start.month - 1) / 12
    chart = figure("Year", "Breaks a year", height=280)
    chart.add_bar(x=counts.index, y=counts, name="Recorded", marker_color=PALE, hovertemplate="%{x}: %{y:,}")
    chart.add_scatter(
        x=first + np.arange(forecast.by_year.shape[1]),
        y=forecast.by_year.sum(axis=0),
        name=text(f"Expected by {model.label}"),
        mode="lines+markers",
        line={"color": model_colour(model), "width": 2.6},
        hovertemplate="%{x:.0f}: %{y:,.0f}",
    )
    return chart.update_xaxes(tickformat="d", showgrid=False).update_yaxes(rangemode="tozero")


def benefit_curve(model: Model, forecast: Forecast, share: float) -> go.Figure:
    """Expected breaks on the head of the ranking, against its share of the length."""
    ranking = forecast.ranking
    shares, avoided = (
        np.append(0, ranking["share_of_length"]),
        np.append(0, ranking["expected_breaks"].cumsum()),
    )
    grid = np.linspace(0, min(1.0, max(0.2, 1.5 * share)), 201)
    colour = model_colour(model)
    chart = figure("Share of length renewed", "Breaks avoided", height=230)
    hover = "%{x:.1%} of length: %{y:,.0f} breaks"
    chart.add_scatter(
        x=grid,
        y=np.interp(grid, shares, avoided),
        name="In ranked order",
        line_color=colour,
        hovertemplate=hover,
    )
    chart.add_scatter(
        x=grid,
        y=grid * avoided[-1],
        name="At random",
        line={"color": MUTED, "dash": "dot", "width": 1.5},
        hovertemplate=hover,
    )
    chosen = forecast.top(share)["expected_breaks"].sum()
    chart.add_scatter(
        x=[share],
        y=[chosen],
        name="Chosen",
        mode="markers",
        marker={"size": 12, "color": colour},
        hovertemplate=hover,
    )
    return chart.update_xaxes(tickformat=".0%").update_yaxes(rangemode="tozero")
