"""The tab "Who loses water": its finding, and the maps of a shutdown, of the sources and of what did not connect."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.forms import isolation_layers
from pages.shell.map_view import ask_for_tiles, draw_map
from pages.shell.visit import Visit
from pages.shell.widgets import download_table, lazy_tabs, mirror, notes, plain, under_headers
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.charts.maps import pack_mains, pack_network_map
from pipefail_core.consequence.finding import Outages
from pipefail_core.exhibits import isolation as words
from pipefail_core.exhibits import isolation_maps as maps

_MAP_HEIGHT = 460
_SHUTDOWN, _COUNTS, _SOURCES, _FAULTS, _LAYERS = (
    "Shut off a pipe",
    "What counts",
    "Sources",
    "What did not connect",
    "Layers",
)
_PIPE = "shutdown_pipe"


def who_loses_water(visit: Visit) -> None:
    if visit.problem or not visit.complete:
        st.info("Finish the Data step first, as the layers are placed on the mains of the files that are there now.")
        return
    try:
        with st.spinner("Connecting the mains"):
            outages = visit.outages
    except InputError as error:
        st.error(plain(error.message))
        isolation_layers.offer_proposals(visit)
        outages = None
    else:
        if outages is None:
            st.markdown("**Add a layer of valves, or an EPANET model, to see who loses water with each pipe.**")
    if outages is None:
        # The next layer is then asked for in the same place as the first.
        st.session_state["open_isolation"] = _LAYERS
        isolation_layers.layers(visit)
        return

    _summary(visit, outages)
    tabs = [_SHUTDOWN, _COUNTS, _SOURCES, _FAULTS, _LAYERS] if outages.sound else [_FAULTS, _COUNTS, _SOURCES, _LAYERS]
    for tab in lazy_tabs("isolation", tabs):
        if tab == _SHUTDOWN:
            _shutdown(visit, outages)
        elif tab == _COUNTS:
            isolation_layers.what_counts(visit, outages)
        elif tab == _SOURCES:
            _sources(visit, outages)
        elif tab == _FAULTS:
            _faults(visit, outages)
        else:
            isolation_layers.layers(visit)
    notes(outages.notes if outages.sound else outages.notes[1:], "How the layers were read", expanded=True)


def _summary(visit: Visit, outages: Outages) -> None:
    with st.container():
        if not outages.sound:
            st.error(plain(" ".join([words.NOT_A_FINDING, *outages.notes[:1]])))
            return
        st.markdown(f"**{plain(words.isolation_finding(outages, visit.units))}**")
        if missing := words.cautions(outages):
            st.warning(plain(" ".join(missing)))


def _shutdown(visit: Visit, outages: Outages) -> None:
    def select(pipe_id: str | None) -> None:
        st.session_state[_PIPE] = pipe_id

    def clicked(link: int) -> None:
        if pipe_id := words.pipe_at(outages, link):
            select(pipe_id)
            st.session_state["shutdown_search"] = ""
        else:
            st.toast("That main is not among the pipes of the inventory that are in use.")

    search, choice = st.columns(2)
    text = search.text_input(
        "Pipe id or street",
        placeholder="Search the whole network",
        help="Any part of either.",
        key="shutdown_search",
        on_change=select,
        args=(None,),
        persist_state="session",
    ).strip()
    found = words.find_pipes(outages, visit.network, text).to_dict()
    if (kept := st.session_state.get(_PIPE)) and kept not in found:
        exact = words.find_pipes(outages, visit.network, kept, most=1).to_dict()
        found = exact | found if kept in exact else found
    if not found:
        st.info("No pipe in a segment has that in its id or street.")
        return
    pipe_id = choice.selectbox(
        "Pipe to shut off",
        list(found),
        format_func=found.__getitem__,
        help="Until you search, the longest pipe of each of the largest shutdowns is listed.",
        **mirror("shutdown_choice", kept if kept in found else next(iter(found)), select),
    )
    st.markdown(plain(words.shutdown_sentence(outages, pipe_id, visit.units)))
    make = partial(maps.shutdown_map, pipe_id=pipe_id)
    _show(visit, outages, "shutdown_map", make, "Click a main to shut it off.", clicked)
    download_table("Download every pipe's shutdown", "shutdowns", outages.pipes)


def _sources(visit: Visit, outages: Outages) -> None:
    picked, topology = visit.layer_choices.picked_sources, outages.isolation.topology

    def keep(points: tuple[tuple[float, float], ...]) -> None:
        isolation_layers.change(visit, picked_sources=tuple(dict.fromkeys(points)))

    if visit.sources.epanet:
        st.markdown("The sources are the tanks and reservoirs of the EPANET model.")
        _show(visit, outages, "sources_map", maps.sources_map)
        return
    isolation_layers.show_refusal(visit)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            "Click each main that a treatment works, a reservoir, a tank or a neighbour feeds. Miss none. "
            f"{count(len(picked), 'source')} picked."
        )
        st.button("Remove the last", on_click=keep, args=(picked[:-1],), disabled=not picked)
        st.button("Remove all picked", on_click=keep, args=((),), disabled=not picked)
    _show(
        visit,
        outages,
        "sources_map",
        maps.sources_map,
        "Zoom in, and click the main.",
        lambda link: keep((*picked, maps.middle_of(topology, link))),
    )


def _faults(visit: Visit, outages: Outages) -> None:
    if outages.faults.empty:
        st.markdown("Nothing was found that failed to connect.")
    _show(visit, outages, "faults_map", maps.faults_map, "Click a kind in the legend to hide it.")
    if len(outages.faults):
        table = words.faults_by_kind(outages)
        st.dataframe(table, column_config=under_headers(table), hide_index=True, height="content")
        download_table("Download these places", "not_connected", outages.faults)


def _show(
    visit: Visit,
    outages: Outages,
    key: str,
    make: Callable[[maps.Sheet], maps.NetworkMap],
    hint: str = "",
    on_click: Callable[[int], None] | None = None,
) -> None:
    if not maps.has_positions(outages.isolation.topology):
        st.info("The model has no coordinates, so it cannot be drawn.")
        return
    sheet = visit.remember(("sheet", outages), partial(maps.Sheet, outages))
    mains = visit.remember(("packed sheet", sheet), partial(pack_mains, sheet.mains, "Mains"))
    network_map, place = make(sheet), st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{hint} {network_map.note}")
        tiles = sheet.on_earth and ask_for_tiles()
    with place:
        draw_map(key, [mains, pack_network_map(network_map)], _MAP_HEIGHT, tiles, on_click)
