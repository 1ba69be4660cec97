"""The layers that tell who loses water, and the choices about them. A change that fails is taken back."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import fresh_upload, mirror, plain
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.consequence.finding import Kinds, Outages
from pipefail_core.intake.files.reading import EXTENSIONS, File, read_files
from pipefail_core.intake.layers.choices import NO_COUNT, LayerChoices
from pipefail_core.intake.layers.epanet import read_epanet
from pipefail_core.intake.sources import Sources

_LAYERS = {
    "valves": ("Valves", "A point for each valve. Give a shapefile's files together."),
    "customers": ("Customers", "A point for each address or meter. No name or house number is shown or reported."),
    "supplies": ("Sources", "A point for each treatment works, reservoir, tank or bulk supply."),
    "hydrants": ("Hydrants", "A point for each hydrant, to count those that a shutdown leaves dry."),
    "epanet": ("EPANET model", "An .inp file. Its links, valves, demands and tanks are used in place of the layers."),
}
_CHOICES_OF = {
    "valves": ("valves_left_out", "valves_closed", "valves_broken"),
    "customers": ("customers_left_out", "critical", "count_column"),
}
_DISTANCES = {
    "join_m": ("Mains join within (m)", "A wider gap mends more loose ends, but swallows real short pipes.", 0.05),
    "valve_m": ("Valves stand within (m)", "A valve cuts the nearest main within this distance.", 0.05),
    "customer_m": (
        "Customers lie within (m)",
        "Customers, sources and hydrants farther than this from a main are not counted.",
        10.0,
    ),
}
_REFUSED = "layer_choices"


def layers(visit: Visit) -> None:
    *places, last = [*st.columns(3), *st.columns(3)]
    for place, kind in zip(places, _LAYERS, strict=True):
        with place:
            _layer(visit, kind)
    last.text_input(
        "Coordinate system of the layers",
        placeholder="As the mains",
        help="A code such as EPSG:26917, for layers that name none themselves.",
        **mirror(
            "layers_crs",
            visit.layer_choices.layers_crs or "",
            lambda code: change(visit, layers_crs=code.strip() or None),
        ),
    )
    show_refusal(visit)
    for column, (name, (label, help_, step)) in zip(st.columns(3), _DISTANCES.items(), strict=True):
        column.number_input(label, step=step, format="%g", help=help_, **_setting(visit, name))


def what_counts(visit: Visit, outages: Outages) -> None:
    show_refusal(visit)
    offers, used = outages.offers, outages.choices
    if outages.isolation.topology.load_unit == "lps":
        st.markdown("The valves and the demands are those of the EPANET model.")
        help_ = "This turns the demand that is lost into customers."
        st.number_input(
            "Litres a day for each customer", step=50.0, format="%g", help=help_, **_setting(visit, "litres_a_day")
        )
        return

    def marks(name: str, label: str, kinds: Kinds, help_: str) -> None:
        chosen = getattr(used, name) or ()
        rows = {(header, value): rows for header, values in kinds.items() for value, rows in values.items()}
        options = {f"{header} = {value} ({number:,})": (header, value) for (header, value), number in rows.items()}
        options |= {f"{header} = {value}": (header, value) for header, value in chosen if (header, value) not in rows}
        st.multiselect(
            label,
            list(options),
            placeholder="None",
            help=help_,
            disabled=not options,
            wrap=True,
            **mirror(
                f"layers_{name}",
                [text for text, pair in options.items() if pair in chosen],
                lambda picked: change(visit, **{name: tuple(options[text] for text in picked)}),
            ),
        )

    def count_column(name: str, label: str, columns: tuple[str, ...], without: str) -> None:
        chosen = getattr(used, name) or NO_COUNT
        st.selectbox(
            label,
            list(dict.fromkeys([NO_COUNT, *columns, chosen])),
            format_func=lambda column: without if column == NO_COUNT else column,
            help="A column of numbers.",
            **_setting(visit, name, chosen),
        )

    st.markdown("These are proposed from the layers' own words. Check them: they decide the segments and the counts.")
    valves, customers = st.columns(2, gap="medium")
    with valves:
        marks("valves_left_out", "Valves that do not count", offers.valves, "Such as service, hydrant and air valves.")
        marks("valves_closed", "Valves that are normally closed", offers.valves, "No water passes them.")
        marks("valves_broken", "Valves that cannot be turned", offers.valves, "They count only if they are closed.")
        marks("mains_left_out", "Mains that are not in service", offers.mains, "They connect nothing.")
    with customers:
        if visit.sources.customers or offers.customers or offers.count_columns:
            marks("customers_left_out", "Customers that do not count", offers.customers, "Such as planned addresses.")
            marks("critical", "Critical customers", offers.customers, "Such as hospitals, care homes and schools.")
            st.number_input(
                "One critical customer counts as",
                step=5.0,
                format="%g",
                help="In the cost of a break, it counts as this many ordinary customers.",
                **_setting(visit, "critical_weight"),
            )
            count_column("count_column", "Customers at each point", offers.count_columns, "One")
        else:
            count_column("pipe_count_column", "Customers on each pipe", offers.pipe_count_columns, "Not known")
    offer_proposals(visit)


def offer_proposals(visit: Visit) -> None:
    proposed = dict.fromkeys(["mains_left_out", "pipe_count_column", *_CHOICES_OF["valves"], *_CHOICES_OF["customers"]])
    if any(getattr(visit.layer_choices, name) is not None for name in proposed):
        st.button("Go back to the proposals", on_click=lambda: change(visit, **proposed))


def change(visit: Visit, **changes: Any) -> None:
    try:
        _adopt(visit, visit.sources, replace(visit.layer_choices, **changes), even_if_unusable=not _usable(visit))
    except InputError as error:
        visit.refused[_REFUSED] = f"{error.message} The change was not made."


def show_refusal(visit: Visit) -> None:
    place = st.empty()
    if message := visit.refused.pop(_REFUSED, None):
        place.error(plain(message))


def _layer(visit: Visit, kind: str) -> None:
    (label, help_), model = _LAYERS[kind], kind == "epanet"
    if files := fresh_upload(label, kind, ["inp"] if model else EXTENSIONS, help_, several=not model):
        with st.spinner("Reading"):
            _receive(visit, kind, files)
        st.rerun()
    if message := visit.refused.pop(kind, None):
        st.error(plain(message))
    if held := getattr(visit.sources, kind):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(plain(held.name if model else f"{held.name} ({count(len(held.cells), 'row')})"))
            st.button("Remove", key=f"drop_{kind}", on_click=_remove, args=(visit, kind), type="tertiary")


def _receive(visit: Visit, kind: str, files: list[File]) -> None:
    try:
        if kind == "epanet":
            sources = replace(visit.sources, epanet=read_epanet(*files[0]))
        else:
            sources = visit.sources.with_files(kind, read_files(files))
        _adopt(visit, sources, _choices_for(visit, sources, kind), even_if_unusable=False)
    except InputError as error:
        visit.refused[kind] = f"{error.message} The study keeps what it had."


def _remove(visit: Visit, kind: str) -> None:
    changes: dict[str, Any] = {kind: None}
    sources = replace(visit.sources, **changes)
    _adopt(visit, sources, _choices_for(visit, sources, kind), even_if_unusable=True)


def _choices_for(visit: Visit, sources: Sources, kind: str) -> LayerChoices:
    """A newer export of a layer keeps its choices. One that lacks some of the columns gets fresh proposals."""
    if kind not in _CHOICES_OF or visit.sources.headers(kind) <= sources.headers(kind):
        return visit.layer_choices
    cleared: dict[str, Any] = dict.fromkeys(_CHOICES_OF[kind])
    return replace(visit.layer_choices, **cleared)


def _adopt(visit: Visit, sources: Sources, choices: LayerChoices, even_if_unusable: bool) -> None:
    before = visit.sources, visit.layer_choices
    visit.sources, visit.layer_choices = sources, choices
    try:
        _ = visit.outages
    except InputError:
        if not even_if_unusable:
            visit.sources, visit.layer_choices = before
            raise
    if sources is not before[0]:
        visit.keep_layers()


def _usable(visit: Visit) -> bool:
    try:
        _ = visit.outages
    except InputError:
        return False
    return True


def _setting(visit: Visit, name: str, shown: Any = None) -> dict[str, Any]:
    shown = getattr(visit.layer_choices, name) if shown is None else shown
    return mirror(f"layers_{name}", shown, lambda value: change(visit, **{name: value}))
