"""The tab "Who loses water": its finding, and the maps of a shutdown, of the sources and of what did not connect."""

from collections.abc import Callable

import streamlit as st

from pages.forms import isolation_layers
from pages.shell.visit import Visit
from pages.shell.widgets import download_table, lazy_tabs, mirror, notes, plain, under_headers
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.charts.maps import draw_network_map
from pipefail_core.consequence.finding import Outages
from pipefail_core.exhibits import isolation as words
from pipefail_core.exhibits import isolation_maps as maps

_CONFIG = {"displaylogo": False, "scrollZoom": True, "modeBarButtons": [["toImage", "resetViewMap"]]}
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
            _faults(outages)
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
    _show(outages, "shutdown_map", lambda: maps.shutdown_map(outages, pipe_id), "Click a main to shut it off.", clicked)
    download_table("Download every pipe's shutdown", "shutdowns", outages.pipes)


def _sources(visit: Visit, outages: Outages) -> None:
    picked, topology = visit.layer_choices.picked_sources, outages.isolation.topology

    def keep(points: tuple[tuple[float, float], ...]) -> None:
        isolation_layers.change(visit, picked_sources=tuple(dict.fromkeys(points)))

    if visit.sources.epanet:
        st.markdown("The sources are the tanks and reservoirs of the EPANET model.")
        _show(outages, "sources_map", lambda: maps.sources_map(outages))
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
        outages,
        f"sources_map_{len(picked)}",
        lambda: maps.sources_map(outages),
        "Zoom in, and click near the middle of the main.",
        lambda link: keep((*picked, maps.middle_of(topology, link))),
    )


def _faults(outages: Outages) -> None:
    if outages.faults.empty:
        st.markdown("Nothing was found that failed to connect.")
    _show(outages, "faults_map", lambda: maps.faults_map(outages), "Click a kind in the legend to hide it.")
    if len(outages.faults):
        table = words.faults_by_kind(outages)
        st.dataframe(table, column_config=under_headers(table), hide_index=True, height="content")
        download_table("Download these places", "not_connected", outages.faults)


def _show(
    outages: Outages,
    key: str,
    make: Callable[[], maps.NetworkMap],
    hint: str = "",
    on_click: Callable[[int], None] | None = None,
) -> None:
    if not maps.has_positions(outages.isolation.topology):
        st.info("The model has no coordinates, so it cannot be drawn.")
        return

    def picked() -> None:
        links = [point["customdata"] for point in st.session_state[key]["selection"]["points"] if "customdata" in point]
        if links and on_click:
            on_click(int(links[0][0] if isinstance(links[0], list) else links[0]))

    network_map, place = make(), st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{hint} {network_map.note}")
        help_ = "This fetches map tiles from OpenStreetMap, which tells that service what area you are looking at."
        base_map = network_map.on_earth and st.toggle(
            "Show a base map from the internet", help=help_, key="base_map", persist_state="session"
        )
    figure = draw_network_map(network_map, base_map)
    place.plotly_chart(figure, theme=None, config=_CONFIG, key=key, on_select=picked, selection_mode="points")
