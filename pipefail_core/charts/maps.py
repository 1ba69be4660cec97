"""Draw a map. Without `base_map` it fetches nothing."""

from itertools import cycle
from typing import Any

import numpy as np
import plotly.graph_objects as go

from pipefail_core.basics.arrays import Floats
from pipefail_core.charts.theme import (
    BLUE,
    INK,
    MUTED,
    ORANGE,
    PALE,
    PALETTE,
    RED,
    TEMPLATE,
    text,
    texts,
    urgency_colours,
)
from pipefail_core.exhibits.isolation_maps import NetworkMap
from pipefail_core.exhibits.maps import PipeMap

_WIDTH = 1000
_SELECTED = "#56b4e9"
_LINES = {
    "mains": (PALE, 1.5),
    "pipe": (_SELECTED, 13),
    "beyond": (ORANGE, 3),
    "segment": (RED, 5),
    "apart": (RED, 2.5),
}
_POINTS = {"valve": (MUTED, 5), "closed": ("#cc79a7", 10), "close": (INK, 13), "source": (BLUE, 18)}


def draw_map(
    pipe_map: PipeMap, chosen: Floats | None = None, base_map: bool = False, height: int = 480, width: int = _WIDTH
) -> go.Figure:
    """`chosen` is the path of the pipes to pick out. A point's custom data is its pipe's id."""
    chart = go.Figure(layout={"template": TEMPLATE, "height": height, "margin": dict.fromkeys("lrtb", 0)})
    if chosen is not None and len(chosen):
        chart.add_scattermap(
            lon=chosen[:, 0],
            lat=chosen[:, 1],
            mode="lines",
            line={"color": _SELECTED, "width": 13},
            showlegend=False,
            hoverinfo="skip",
        )
    colours = urgency_colours(len(pipe_map.layers))
    for at, (layer, colour) in reversed(list(enumerate(zip(pipe_map.layers, colours, strict=True)))):
        line = {"color": colour, "width": 1 if at == len(colours) - 1 else 3.6 - 0.4 * at}
        chart.add_scattermap(
            lon=layer.path[:, 0].astype(np.float32),
            lat=layer.path[:, 1].astype(np.float32),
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
            {"size": 12, "opacity": 0},
            {"showlegend": False, "customdata": pipe_map.marks["pipe_id"].to_numpy(object)},
        ),
    ):
        chart.add_scattermap(
            lon=points["lon"],
            lat=points["lat"],
            mode="markers",
            marker=marker,
            name=name,
            hovertext=texts(points["label"]),
            hoverinfo="text",
            **extra,
        )
    return _framed(chart, pipe_map.bounds, base_map, height, "map", width)


def draw_network_map(network_map: NetworkMap, base_map: bool = False, height: int = 440) -> go.Figure:
    """A point's custom data is its link."""
    chart = go.Figure(layout={"template": TEMPLATE, "height": height, "margin": dict.fromkeys("lrtb", 0)})
    fault_colours = cycle(colour for colour in PALETTE if colour != RED)
    for rank, (role, name, points) in enumerate(network_map.layers):
        style: dict[str, Any]
        if role in _LINES:
            colour, width = _LINES[role]
            style = {"mode": "lines", "line": {"color": colour, "width": width}}
        else:
            colour, size = (next(fault_colours), 8) if role == "fault" else _POINTS[role]
            marker = {"color": colour, "size": size}
            style = {"mode": "markers", "marker": marker, "unselected": {"marker": {"opacity": 1}}}
        chart.add_scattermap(
            lon=points[:, 0], lat=points[:, 1], name=text(name), hoverinfo="skip", legendrank=-rank, **style
        )
    clicks = network_map.clicks
    chart.add_scattermap(
        lon=clicks["lon"],
        lat=clicks["lat"],
        mode="markers",
        marker={"size": 14, "opacity": 0},
        name="Pipes",
        showlegend=False,
        customdata=clicks["link"].tolist(),
        hovertext=texts(clicks["label"]),
        hoverinfo="text",
    )
    chart.update_layout(showlegend=True)
    return _framed(chart, network_map.bounds, base_map and network_map.on_earth, height, str(network_map.bounds))


def _framed(
    chart: go.Figure, bounds: Floats, base_map: bool, height: int, view_name: str, width: int = _WIDTH
) -> go.Figure:
    """The user's own panning and zooming last as long as `view_name` stays the same."""
    west, south, east, north = bounds
    stretch = 1 / np.cos(np.radians((south + north) / 2))
    zoom = np.log2(360 / 512 / max((east - west) / width, (north - south) * stretch / height, 1e-6)) - 0.1
    view = {"center": {"lon": (west + east) / 2, "lat": (south + north) / 2}, "zoom": float(zoom)}
    legend = {"orientation": "v", "x": 0.01, "y": 0.99, "yanchor": "top", "bgcolor": "rgba(255,255,255,0.85)"}
    return chart.update_layout(
        map={"style": "open-street-map" if base_map else "white-bg", **view}, legend=legend, uirevision=view_name
    )
