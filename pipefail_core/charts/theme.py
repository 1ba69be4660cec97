"""The one Plotly template, and the colour that each model and material keeps everywhere."""

import html
from collections.abc import Mapping

import plotly.graph_objects as go

from pipefail_core.exhibits import Plot
from pipefail_core.models.base import Model
from pipefail_core.models.registry import MODELS, YARDSTICKS
from pipefail_core.network import UNKNOWN, Network

INK, MUTED, GRID, PALE = "#1c2b36", "#6b7a86", "#e6ecf0", "#b9c4cc"
BLUE, ORANGE, RED, BROWN = "#0b6aa2", "#e69f00", "#d55e00", "#8c7351"
# Okabe and Ito's colours, then Paul Tol's muted ones: both sets suit colour-blind readers.
PALETTE = (
    BLUE,
    RED,
    "#009e73",
    "#cc79a7",
    ORANGE,
    "#56b4e9",
    "#332288",
    "#999933",
    "#882255",
    "#44aa99",
    "#aa4499",
    "#117733",
)
_TONES = {"main": BLUE, "accent": ORANGE, "observed": MUTED, "faint": PALE, "unlinked": BROWN, "part": "#e3d9c3"}

_AXIS = {
    "gridcolor": GRID,
    "linecolor": PALE,
    "zeroline": False,
    "automargin": True,
    "ticklabelstandoff": 5,
    "title": {"font": {"size": 13, "color": MUTED}, "standoff": 8},
}
TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": "Source Sans, Segoe UI, Helvetica, Arial, sans-serif", "size": 13, "color": INK},
        "colorway": PALETTE,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"bgcolor": "white", "namelength": -1},
        "bargap": 0.2,
    }
)


def figure(x_title: str, y_title: str, height: int = 340) -> go.Figure:
    return go.Figure(
        layout={
            "template": TEMPLATE,
            "height": height,
            # Streamlit overrides these where only the template sets them.
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "margin": {"l": 10, "r": 15, "t": 30, "b": 10},
            "xaxis": {"title": {"text": text(x_title)}},
            "yaxis": {"title": {"text": text(y_title)}},
        }
    )


def text(words: object) -> str:
    """Plotly reads labels as HTML and as templates; the user's text must be neither."""
    return html.escape(str(words), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def series_colours(plot: Plot, known: Mapping[str, str] | None = None) -> list[str]:
    """`known` has the colours of the materials and models that the series may name."""
    named = {**(known or {}), **_TONES}
    return [
        PALE
        if (series.mark, series.tone) == ("bars", "observed")
        else named.get(series.tone or series.name, PALETTE[at % len(PALETTE)])
        for at, series in enumerate(plot.series)
    ]


def model_colour(model: Model) -> str:
    if model.name in YARDSTICKS:
        return ("#8a97a1", INK)[YARDSTICKS.index(model.name)]
    return PALETTE[list(MODELS).index(model.name) % len(PALETTE)]


def model_colours(models: Mapping[str, Model]) -> dict[str, str]:
    """A second fit of one model takes a colour that no other is using."""
    usual = {name: model_colour(model) for name, model in models.items()}
    spare = [colour for colour in reversed(PALETTE) if colour not in usual.values()]
    colours: dict[str, str] = {}
    for name, colour in usual.items():
        colours[name] = spare.pop(0) if colour in colours.values() and spare else colour
    return colours


def material_colours(network: Network) -> dict[str, str]:
    """The longest material first. Those beyond the palette, and the unknown, are grey."""
    lengths = network.pipes.groupby("material")["length_m"].sum().sort_values(ascending=False)
    named = dict(zip(lengths.index.drop(UNKNOWN, errors="ignore"), PALETTE, strict=False))
    return {material: named.get(material, PALE) for material in lengths.index}
