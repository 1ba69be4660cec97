"""The map, with its selection."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.shell.visit import Visit
from pipefail_core.charts.maps import draw_map
from pipefail_core.charts.street_maps import WIDTH, Focus, draw_street_map
from pipefail_core.exhibits import street_maps
from pipefail_core.exhibits.maps import Layer, PipeMap, can_map, path_of
from pipefail_core.network import Network

_CONFIG = {"displaylogo": False, "scrollZoom": True, "modeBarButtons": [["toImage", "resetViewMap"]]}
_LEGEND_PX = 50


def show_map(
    visit: Visit,
    key: str,
    make: Callable[[], PipeMap],
    chosen: Sequence[str],
    on_pick: Callable[[str], None],
    listed: Sequence[str] = (),
    listed_as: str = "",
    height: int = 500,
) -> None:
    """It zooms to the `chosen` pipes. Those `listed` beside it are picked out more faintly."""
    network = visit.network
    if not can_map(network):
        st.caption(why_no_map(visit))
        return
    # A new chart for each choice, or the point clicked last could not be clicked again.
    key = f"{key}_{zlib.crc32(repr(list(chosen)).encode())}"

    def picked() -> None:
        ids = [point["customdata"] for point in st.session_state[key]["selection"]["points"] if "customdata" in point]
        if ids:
            on_pick(ids[0][0] if isinstance(ids[0], list) else ids[0])

    pipe_map, place = make(), st.container()
    help_ = "This fetches map tiles from OpenStreetMap, which tells that service what area you are looking at."
    base_map = st.toggle("Show a base map from the internet", help=help_, key="base_map", persist_state="session")
    asked = pipe_map, tuple(chosen), tuple(listed), listed_as, height
    pipe_map, focus, lost = visit.remember(("focus", *asked), partial(_focused, network, *asked))
    figure = draw_street_map(pipe_map, focus, visit.colours, base_map, height)
    config = _CONFIG | {"modeBarButtons": [["toImage", "resetViewMap" if base_map else "autoScale2d"]]}
    place.plotly_chart(figure, theme=None, config=config, key=key, on_select=picked, selection_mode="points")
    st.caption(f"{lost}Click the middle of a pipe to select it, and scroll to zoom. {pipe_map.note}")


def _focused(
    network: Network, pipe_map: PipeMap, chosen: Sequence[str], listed: Sequence[str], listed_as: str, height: int
) -> tuple[PipeMap, Focus, str]:
    """The map with a mark to click on each pipe near the view, what is picked out on it, and a note if that is lost."""
    around, size = street_maps.view_of(network, chosen), (WIDTH, height - _LEGEND_PX)
    view = street_maps.fitted_view(pipe_map.bounds if around is None else around, *size)
    labels = street_maps.street_labels(network, view, *size, chosen or listed)
    focus = Focus(
        view,
        Layer(listed_as, path_of(network, list(listed))),
        Layer("Selected", path_of(network, list(chosen))),
        street_maps.break_points(network, network.breaks[network.breaks["pipe_id"].isin(chosen)]),
        labels.head(10) if around is None else labels,
    )
    marks = street_maps.with_other_pipes(network, pipe_map.marks, view, WIDTH)
    lost = "The selected pipes have no geometry. " if chosen and around is None else ""
    return replace(pipe_map, marks=marks), focus, lost


def why_no_map(visit: Visit) -> str:
    lacking = (
        "a coordinate system: give it under Positions"
        if "geometry" in visit.network.pipes
        else "geometry: upload the inventory as a GIS layer"
    )
    return f"A map needs {lacking} in the Data step."


def still_map(pipe_map: PipeMap) -> None:
    st.plotly_chart(draw_map(pipe_map), theme=None, config=_CONFIG, key="still_map")
