"""The map, with its selection. `assets/map.js` draws it."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from pages.shell.visit import Visit, current_visit
from pipefail_core.basics.paths import ASSETS
from pipefail_core.charts.maps import pack_colouring, pack_focus, pack_mains
from pipefail_core.exhibits.mains import mains_in_service
from pipefail_core.exhibits.maps import PipeMap, can_map, undrawn_note
from pipefail_core.exhibits.street_maps import focus_on
from pipefail_core.network import Network

_SCRIPT = (ASSETS / "map.js").read_text(encoding="utf-8")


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
    mains, focus = mains_in_service(network), focus_on(network, chosen, listed, listed_as)
    parts, place = [*_parts(visit, make()), pack_focus(focus, mains)], st.container()
    tiles = ask_for_tiles()
    with place:
        draw_map(key, parts, height, tiles, lambda row: on_pick(mains.ids[row]))
    lost = "The selected pipes have no geometry. " if chosen and focus.view is None else ""
    st.caption(f"{lost}Click a pipe to select it, and scroll to zoom. {undrawn_note(network)}")


def still_map(pipe_map: PipeMap, height: int = 480) -> None:
    """On white, without street names, and with nothing to select."""
    draw_map("still", _parts(current_visit(), pipe_map), height, plain=True)


def packed_mains(network: Network) -> bytes:
    return network.derived("packed mains", lambda: pack_mains(mains_in_service(network), "Other pipes"))


def _parts(visit: Visit, pipe_map: PipeMap) -> list[bytes]:
    pack = partial(pack_colouring, pipe_map, mains_in_service(visit.network), visit.colours)
    return [packed_mains(visit.network), visit.remember(("packed colouring", pipe_map), pack)]


def ask_for_tiles() -> bool:
    help_ = "This fetches map tiles from OpenStreetMap, which tells that service what area you are looking at."
    return st.toggle("Show a base map from the internet", help=help_, key="base_map", persist_state="session")


def draw_map(
    key: str,
    parts: Sequence[bytes],
    height: int,
    tiles: bool = False,
    on_pick: Callable[[int], None] | None = None,
    plain: bool = False,
) -> None:
    """`on_pick` gets the row of the mains that was clicked.

    Each part is an element of its own, since Streamlit does not send one again that the browser already has.
    """

    def picked() -> None:
        # Opening another study forgets the controls, which the browser may send once more.
        if on_pick and (row := st.session_state.get(key, {}).get("pick")) is not None:
            on_pick(row)

    mount = st.components.v2.component("pipefail_map", js=_SCRIPT, isolate_styles=False)
    settings = {"parts": len(parts), "height": height, "tiles": tiles, "picks": bool(on_pick), "plain": plain}
    with st.container(key=f"map_{key}", gap=None):
        for at, part in enumerate(parts):
            mount(key=f"{key}_part_{at}", data=part)
        mount(key=key, data=settings, on_pick_change=picked)


def why_no_map(visit: Visit) -> str:
    lacking = (
        "a coordinate system: give it under Positions"
        if "geometry" in visit.network.pipes
        else "geometry: upload the inventory as a GIS layer"
    )
    return f"A map needs {lacking} in the Data step."
