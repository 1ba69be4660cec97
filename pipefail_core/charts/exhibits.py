"""Draw the charts that the core describes as plain data."""

from collections.abc import Mapping
from textwrap import wrap
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from pipefail_core.charts.theme import BLUE, INK, PALE, RED, figure, series_colours, text
from pipefail_core.exhibits import Axis, Grid, Plot, Series

_MOST_NAMED_ABOVE = 3
_LINES = {"line": ("solid", 2.4), "step": ("solid", 2), "dashed": ("dash", 1.6), "dotted": ("dot", 1.6)}


def draw(plot: Plot, colours: Mapping[str, str] | None = None, height: int = 320) -> go.Figure:
    """`colours` has those of the materials and models that the series may name."""
    chart = figure(plot.x.title, plot.y.title, height)
    known = colours or {}
    for series, colour in zip(plot.series, series_colours(plot, known), strict=True):
        _add(chart, series, colour, plot)
    if len(plot.series) == 1 and plot.series[0].mark == "bars" and any(x in known for x in plot.series[0].x):
        # Bars in their materials' colours are named by the axis, and no one swatch could stand for them.
        chart.update_traces(marker_color=[known.get(x, PALE) for x in plot.series[0].x], showlegend=False)
    if plot.level is not None:
        line = {"color": INK, "width": 1, "dash": "dot"}
        chart.add_hline(plot.level, line=line, name=text(plot.level_name), showlegend=bool(plot.level_name))
    legend = len(plot.series) + bool(plot.level_name) > 1
    chart.update_layout(showlegend=legend, barmode="stack" if plot.stacked else "group")
    if plot.x.scale == "share" and len(plot.series) > _MOST_NAMED_ABOVE:
        # A long list of models above the curves would push them off a laptop's screen.
        chart.update_layout(legend={"yref": "container", "y": 0, "yanchor": "bottom"}, margin_t=10)
    if plot.x.scale == "year" and len(plot.x_values) < 8:
        chart.update_xaxes(dtick=1)
    if plot.x.scale == "category" and len(labels := plot.x_values) <= 7:
        # Plotly would sooner tilt a long label than break it.
        wrapped = [
            "<br>".join(map(text, wrap(str(label), 66 // max(len(labels), 3), break_long_words=False)))
            for label in labels
        ]
        chart.update_xaxes(tickvals=list(range(len(labels))), ticktext=wrapped, tickangle=0)
    return chart.update_xaxes(_axis(plot.x)).update_yaxes(_axis(plot.y))


def draw_grid(grid: Grid) -> go.Figure:
    table = grid.table
    names = [text(name) for name in table]
    if grid.form == "pairs":
        chart = figure("", "", 140 * len(names) + 60)
        from_top = list(enumerate(table))
        chart.set_subplots(len(names), len(names), horizontal_spacing=0.05, vertical_spacing=0.06)
        for row, one in from_top:
            chart.add_histogram(x=table[one], marker_color=BLUE, nbinsx=30, name=names[row], row=row + 1, col=row + 1)
            chart.update_xaxes(title_text=names[row], row=len(names), col=row + 1)
            chart.update_yaxes(title_text=names[row] if row else "draws", row=row + 1, col=1)
            for column, other in from_top[:row]:
                dots = {"size": 3, "color": BLUE, "opacity": 0.35}
                chart.add_scatter(
                    x=table[other],
                    y=table[one],
                    mode="markers",
                    marker=dots,
                    hoverinfo="skip",
                    row=row + 1,
                    col=column + 1,
                )
        return chart.update_layout(showlegend=False, bargap=0.05)
    if grid.form == "matrix":
        # A cell's colour is its risk, and its number is its length.
        risk = np.add.outer(np.arange(len(table))[::-1], np.arange(len(names)))
        shades = [[0, "#f2f6f9"], [0.5, "#fbe3b0"], [1, "#e8833a"]]
        chart = figure(table.columns.name, table.index.name, 340)
        chart.add_heatmap(
            z=risk,
            x=names,
            y=list(table.index),
            text=table.to_numpy(),
            texttemplate="%{text:,.1f}",
            colorscale=shades,
            showscale=False,
            hoverinfo="skip",
            xgap=2,
            ygap=2,
            textfont={"size": 15, "color": INK},
        )
        return chart.update_yaxes(autorange="reversed", showgrid=False, type="category").update_xaxes(
            showgrid=False, type="category"
        )
    chart = figure("", "", 130 + 34 * len(names))
    chart.add_heatmap(
        z=table.to_numpy(),
        x=names,
        y=names,
        zmin=-1,
        zmax=1,
        colorscale=[[0, RED], [0.5, "white"], [1, BLUE]],
        texttemplate="%{z:.2f}",
        hovertemplate="%{y} and %{x}: %{z:.2f}<extra></extra>",
    )
    return chart.update_yaxes(autorange="reversed", showgrid=False, type="category").update_xaxes(
        showgrid=False, type="category"
    )


def _add(chart: go.Figure, series: Series, colour: str, plot: Plot) -> None:
    x = [text(value) for value in series.x] if plot.x.scale == "category" else np.asarray(series.x)
    y = np.asarray(series.y, float)
    name = text(series.name)
    shared: dict[str, Any] = {"x": x, "y": y, "name": name, "legendgroup": name}
    if series.labels is not None:
        shared["hovertext"] = [text(label) for label in series.labels]
    lined = series.mark in _LINES
    shape = "hv" if series.mark == "step" else "linear"
    if series.low is not None and lined:
        edge = {"x": x, "mode": "lines", "line": {"width": 0, "shape": shape}, "legendgroup": name, "hoverinfo": "skip"}
        chart.add_scatter(y=series.low, showlegend=False, **edge)
        chart.add_scatter(
            y=series.high, showlegend=False, fill="tonexty", fillcolor=f"rgba{(*hex_to_rgb(colour), 0.16)}", **edge
        )
    elif series.low is not None:
        up, down = np.asarray(series.high, float) - y, y - np.asarray(series.low, float)
        shared["error_y"] = {
            "array": up,
            "arrayminus": down,
            "color": colour if series.mark == "points" else INK,
            "thickness": 1.2,
            "width": 3,
        }
    if lined:
        dash, width = _LINES[series.mark]
        chart.add_scatter(mode="lines", line={"color": colour, "width": width, "dash": dash, "shape": shape}, **shared)
    elif series.mark == "bars":
        chart.add_bar(marker={"color": colour, "line_width": 0}, **shared)
    else:
        size, opacity = (4, 0.4) if series.mark == "cloud" else (8, 1)
        chart.add_scatter(mode="markers", marker={"color": colour, "size": size, "opacity": opacity}, **shared)


def _axis(axis: Axis) -> dict[str, Any]:
    styles: dict[str, dict[str, Any]] = {
        "linear": {"exponentformat": "none"},
        "from zero": {"exponentformat": "none", "rangemode": "tozero"},
        "log": {"type": "log", "dtick": 1, "tickformat": ",~g"},
        "share": {"tickformat": ".3~%"},
        "year": {"tickformat": "d", "showgrid": False},
        "category": {"type": "category", "showgrid": False},
    }
    return styles[axis.scale] | ({"range": axis.limits} if axis.limits else {})
