"""Draw a map. Without `base_map` it fetches nothing."""

import numpy as np
import plotly.graph_objects as go

from pipefail_core.basics.arrays import Floats
from pipefail_core.charts.theme import INK, TEMPLATE, text, urgency_colours
from pipefail_core.exhibits.maps import PipeMap

_WIDTH = 1000


def draw_map(pipe_map: PipeMap, chosen: Floats | None = None, base_map: bool = False, height: int = 480) -> go.Figure:
    """`chosen` is the path of the pipes to pick out. A point's custom data is its pipe's id."""
    chart = go.Figure(layout={"template": TEMPLATE, "height": height, "margin": dict.fromkeys("lrtb", 0)})
    if chosen is not None and len(chosen):
        chart.add_scattermap(
            lon=chosen[:, 0],
            lat=chosen[:, 1],
            mode="lines",
            line={"color": "#56b4e9", "width": 13},
            showlegend=False,
            hoverinfo="skip",
        )
    colours = urgency_colours(len(pipe_map.layers))
    for at, (layer, colour) in reversed(list(enumerate(zip(pipe_map.layers, colours, strict=True)))):
        line = {"color": colour, "width": 1 if at == len(colours) - 1 else 3.6 - 0.4 * at}
        chart.add_scattermap(
            lon=layer.path[:, 0],
            lat=layer.path[:, 1],
            mode="lines",
            line=line,
            name=layer.name,
            hoverinfo="skip",
            legendrank=at,
        )
    for points, name, marker, extra in (
        (pipe_map.breaks, "Past breaks", {"size": 5, "color": INK}, {"visible": "legendonly"}),
        (
            pipe_map.marks,
            "Pipes",
            {"size": 12, "opacity": 0.01},
            {"showlegend": False, "customdata": pipe_map.marks["pipe_id"].tolist()},
        ),
    ):
        labels = [text(label) for label in points["label"]]
        chart.add_scattermap(
            lon=points["lon"],
            lat=points["lat"],
            mode="markers",
            marker=marker,
            name=name,
            hovertext=labels,
            hoverinfo="text",
            **extra,
        )
    west, south, east, north = pipe_map.bounds
    stretch = 1 / np.cos(np.radians((south + north) / 2))
    zoom = np.log2(360 / 512 / max((east - west) / _WIDTH, (north - south) * stretch / height, 1e-6)) - 0.1
    view = {"center": {"lon": (west + east) / 2, "lat": (south + north) / 2}, "zoom": float(zoom)}
    legend = {"orientation": "v", "x": 0.01, "y": 0.99, "yanchor": "top", "bgcolor": "rgba(255,255,255,0.85)"}
    return chart.update_layout(
        map={"style": "open-street-map" if base_map else "white-bg", **view}, legend=legend, uirevision="map"
    )
