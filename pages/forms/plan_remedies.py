"""The controls of the Plan page for other remedies than digging, and for other works in the street."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.forms.plan_fields import bound, money_input, pick_kind, scaled_input
from pages.shell.visit import Visit
from pages.shell.widgets import fresh_upload, mirror, plain
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.exhibits.treatments import SOURCES
from pipefail_core.intake.files.reading import EXTENSIONS, read_files
from pipefail_core.intake.roadworks import read_roadworks
from pipefail_core.network.names import material_name
from pipefail_core.planning.scenario import ANODES, LINING, PRESSURE, TREATMENTS


def remedies(visit: Visit) -> None:
    units, currency = visit.units, plain(visit.costs.currency)
    if _allowed(visit, ANODES, "Allow anodes on iron and steel"):
        price, effect, life, soil = st.columns(4)
        scaled_input(
            price, visit, "costs", "anode_price", f"Anodes, per {units.short} ({currency})", units.metres_per_short
        )
        scaled_input(effect, visit, "costs", "anode_effect", "Breaks removed (%)", 100)
        scaled_input(life, visit, "costs", "anode_life", "Life of anodes (years)")
        pick_kind(
            soil, visit, "costs", "anode_soil", "Corrosive soil", "Any soil", "Anodes help only where pipes corrode."
        )
        st.caption(SOURCES[ANODES])
    if _allowed(visit, LINING, "Allow structural lining"):
        share, life, materials, least, most = st.columns([2, 2, 3, 2, 2])
        scaled_input(share, visit, "costs", "lining_share", "Share of the renewal price (%)", 100)
        scaled_input(life, visit, "costs", "lining_life", "Life of a lining (years)")
        materials.multiselect(
            "Materials that can be lined",
            sorted({*visit.colours, *visit.costs.lining_materials}),
            format_func=lambda code: material_name(code, visit.colours),
            placeholder="Iron, steel and cement",
            help="Pipes that the inventory marks as lined are not lined again.",
            **bound(visit, "costs", "lining_materials", list(visit.costs.lining_materials), tuple),
        )
        for end, (column, label) in enumerate(((least, "From"), (most, "Up to"))):
            shown = round(visit.costs.lining_sizes[end] / units.mm_per_bore, 1)
            column.number_input(
                f"{label} ({units.bore})",
                0.0,
                format="%g",
                **mirror(f"lining_size_{end}", shown, partial(_set_size, visit, end)),
            )
        st.caption(SOURCES[LINING])
    zone, cut, effect, price = st.columns(4)
    pick_kind(zone, visit, "scenario", "pressure_zone", "Allow lower pressure in", "Nowhere", "It is used if it pays.")
    if visit.scenario.pressure_zone:
        scaled_input(cut, visit, "scenario", "pressure_cut", "Cut in the peak pressure (%)", 100)
        scaled_input(effect, visit, "costs", "pressure_effect", "Fewer breaks (%) for 1% less pressure")
        money_input(price, visit, "pressure_price", f"Price of the scheme ({currency})")
        st.caption(SOURCES[PRESSURE])


def other_works(visit: Visit) -> None:
    upload, saving = st.columns([3, 1])
    with upload:
        help_ = "A table or GIS layer with a row for each job: its year, and its street or geometry."
        if files := fresh_upload("Paving and sewer works", "roadworks", EXTENSIONS, help_):
            try:
                found = read_roadworks(tuple(table for parts in read_files(files) for table in parts), visit.network)
            except InputError as error:
                visit.refused["roadworks"] = error.message
            else:
                visit.scenario, visit.roadworks_notes = replace(visit.scenario, roadworks=found.works), found.notes
            st.rerun()
        if message := visit.refused.pop("roadworks", None):
            st.error(plain(message))
        if works := visit.scenario.roadworks:
            st.caption(plain(" ".join([f"The plan knows of {count(len(works), 'job')}.", *visit.roadworks_notes])))
            st.button(
                "Do not use these works",
                on_click=setattr,
                args=(visit, "scenario", replace(visit.scenario, roadworks=())),
                type="tertiary",
            )
    scaled_input(saving, visit, "costs", "roadworks_saving", "Saving from sharing the dig (%)", 100)


def _allowed(visit: Visit, treatment: str, label: str) -> bool:
    def allow(wanted: bool) -> None:
        allowed = {name: name in visit.scenario.treatments for name in TREATMENTS} | {treatment: wanted}
        visit.scenario = replace(visit.scenario, treatments=tuple(name for name in TREATMENTS if allowed[name]))

    return st.checkbox(label, **mirror(f"allow_{treatment}", treatment in visit.scenario.treatments, allow))


def _set_size(visit: Visit, end: int, size: float) -> None:
    least, most = visit.costs.lining_sizes
    mm = size * visit.units.mm_per_bore
    visit.costs = replace(visit.costs, lining_sizes=(least, mm) if end else (mm, most))
