"""The map, with its selection."""

from collections.abc import Callable

import streamlit as st

from pages.shell.visit import Visit
from pipefail_core.charts.maps import draw_map
from pipefail_core.exhibits.maps import PipeMap, can_map, path_of

_CONFIG = {"displaylogo": False, "scrollZoom": True, "modeBarButtons": [["toImage", "resetViewMap"]]}


def show_map(
    visit: Visit, key: str, make: Callable[[], PipeMap], chosen: list[str], on_pick: Callable[[str], None]
) -> None:
    if not can_map(visit.network):
        lacking = (
            "a coordinate system: give it under Positions"
            if "geometry" in visit.network.pipes
            else "geometry: upload the inventory as a GIS layer"
        )
        st.info(f"A map needs {lacking} in the Data step.")
        return

    def picked() -> None:
        ids = [point["customdata"] for point in st.session_state[key]["selection"]["points"] if "customdata" in point]
        if ids:
            on_pick(ids[0][0] if isinstance(ids[0], list) else ids[0])

    with st.spinner("Drawing the map"):
        pipe_map = make()
    help_ = "This fetches map tiles from OpenStreetMap, which tells that service what area you are looking at."
    base_map = st.toggle("Show a base map from the internet", help=help_, key="base_map", persist_state="session")
    figure = draw_map(pipe_map, path_of(visit.network, chosen), base_map)
    st.plotly_chart(figure, theme=None, config=_CONFIG, key=key, on_select=picked, selection_mode="points")
    st.caption(f"Click a coloured pipe to select it, and Past breaks in the legend to show them. {pipe_map.note}")


def still_map(pipe_map: PipeMap) -> None:
    st.plotly_chart(draw_map(pipe_map), theme=None, config=_CONFIG, key="still_map")
