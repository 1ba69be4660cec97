"""Draw the map that is worked in. Without a base map it has plain axes, as a tiled map would fetch its letters."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pipefail_core.basics.arrays import Floats
from pipefail_core.charts.theme import INK, PALE, TEMPLATE, text, texts, urgency_colours
from pipefail_core.exhibits.maps import Layer, PipeMap
from pipefail_core.network.names import material_names

WIDTH = 500
"""In pixels, on a laptop. A wider map shows more ground to each side."""


class Focus(NamedTuple):
    """The `view` to open at, the `listed` and the `chosen` pipes, and points: the latter's `breaks`, and `labels`."""

    view: Floats
    listed: Layer
    chosen: Layer
    breaks: pd.DataFrame
    labels: pd.DataFrame


def draw_street_map(
    pipe_map: PipeMap, focus: Focus, colours: Mapping[str, str], base_map: bool, height: int
) -> go.Figure:
    """`colours` has those of the materials. A point's custom data is its pipe's id."""
    chart = go.Figure(layout={"template": TEMPLATE, "height": height, "margin": dict.fromkeys("lrtb", 0)})

    def add(points: Floats, name: str, **style: Any) -> None:
        # This halves what the browser is sent, and moves no point by as much as a metre.
        points = points.astype(np.float32)
        if len(points) and base_map:
            chart.add_scattermap(lon=points[:, 0], lat=points[:, 1], name=text(name), **style)
        elif len(points):
            chart.add_scattergl(x=points[:, 0], y=points[:, 1], name=text(name), **style)

    def add_points(points: pd.DataFrame, name: str, marker: dict[str, Any], **style: Any) -> None:
        hover = {"hovertext": texts(points["label"]), "hoverinfo": "text"}
        steady = {state: {"marker": {"opacity": marker.get("opacity", 1)}} for state in ("selected", "unselected")}
        add(points[["lon", "lat"]].to_numpy(float), name, mode="markers", marker=marker, **hover, **steady, **style)

    for layer, colour, width in ((focus.listed, "#b5defa", 11), (focus.chosen, "#56b4e9", 15)):
        add(layer.path, layer.name, mode="lines", line={"color": colour, "width": width}, hoverinfo="skip")
    last, by_urgency = len(pipe_map.layers) - 1, urgency_colours(len(pipe_map.layers))
    by_material = all(layer.name in colours for layer in pipe_map.layers[:last])
    names = material_names(colours)
    for at, layer in reversed(list(enumerate(pipe_map.layers))):
        colour = colours.get(layer.name, PALE) if by_material else by_urgency[at]
        line = {"color": colour, "width": 1 if at == last else 2 if by_material else 3.4 - 0.4 * at}
        add(layer.path, names.get(layer.name, layer.name), mode="lines", line=line, hoverinfo="skip", legendrank=at)
    add_points(pipe_map.breaks, "Pipes that broke", {"size": 4, "color": INK}, visible="legendonly")
    ids = pipe_map.marks["pipe_id"].to_numpy(object)
    add_points(pipe_map.marks, "Pipes", {"size": 12, "opacity": 0}, showlegend=False, customdata=ids)
    add_points(focus.breaks, "Breaks, spaced evenly", {"size": 8, "color": INK})

    west, south, east, north = focus.view.tolist()
    legend = {"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "font": {"size": 11}}
    chart.update_layout(legend=legend, showlegend=True, uirevision=str(focus.view), paper_bgcolor="white")
    if base_map:
        centre = {"lon": (west + east) / 2, "lat": (south + north) / 2}
        zoom = float(np.log2(360 / 512 * WIDTH / (east - west)))
        return chart.update_layout(map={"style": "open-street-map", "center": centre, "zoom": zoom})
    lettering = {"showarrow": False, "yshift": 11, "font": {"size": 10}, "bgcolor": "rgba(255,255,255,0.7)"}
    stretch = float(1 / np.cos(np.radians((south + north) / 2)))
    return chart.update_layout(
        xaxis={"visible": False, "range": [west, east]},
        yaxis={"visible": False, "range": [south, north], "scaleanchor": "x", "scaleratio": stretch},
        annotations=[
            {"x": at.lon, "y": at.lat, "text": text(at.label), **lettering} for at in focus.labels.itertuples()
        ],
        plot_bgcolor="#f7f9fb",
        dragmode="pan",
    )
