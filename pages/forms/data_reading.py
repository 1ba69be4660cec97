"""The folded controls of the Data page: columns, units, positions, materials and repairs."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
import streamlit as st

from pages.forms.data_files import change, setting
from pages.shell.visit import Visit
from pages.shell.widgets import exhibit, mirror, plain
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits.data import distance_plot
from pipefail_core.intake.choices import FILLABLE, MENDING_RULES
from pipefail_core.intake.detect.columns import BREAK_ROLES, NO_COLUMN, PIPE_ROLES, ROLES, detect_columns
from pipefail_core.intake.values.materials import guesses
from pipefail_core.intake.values.measures import DIAMETER_UNITS, LENGTH_UNITS, UNIT_NAMES
from pipefail_core.intake.values.vocabulary import is_french


def columns_and_units(visit: Visit) -> None:
    _sheets(visit)
    try:
        pipes, logs, _ = visit.sources.tables(visit.choices)
    except InputError:
        # The page already shows this error, and the choice of sheet above is its remedy.
        return
    breaks = logs[0].table if logs else pipes
    working = visit.intake if visit.problem is None else None
    chosen = {
        role: name
        for role, name in visit.choices.columns.items()
        if name == NO_COLUMN or (pipes if role in PIPE_ROLES else breaks).find(name)
    }
    headers = (
        working.columns
        if working
        else detect_columns(pipes, breaks, {role: chosen[role] for role in chosen.keys() & ROLES}).headers
    )

    def assign(role: str, header: str) -> None:
        change(visit, columns={**visit.choices.columns, role: header})

    shown = [(pipes, PIPE_ROLES)]
    if logs:
        shown.append((breaks, BREAK_ROLES))
    for table, roles in shown:
        st.markdown(f"**{plain(table.name)}**")
        grid = st.columns(6)
        for at, (role, label) in enumerate(roles.items()):
            grid[at % 6].selectbox(
                label.capitalize(),
                list(dict.fromkeys([NO_COLUMN, *table.headers, headers.get(role, NO_COLUMN)])),
                help=f"The column that holds the {label}.",
                **mirror(f"role_{role}", headers.get(role, NO_COLUMN), partial(assign, role)),
            )
        st.dataframe(table.cells.head(3), hide_index=True)

    st.markdown("**Units and formats**")
    found = {role: UNIT_NAMES[unit] for role, unit in working.units.items()} if working else {}
    orders = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
    settings: list[tuple[str, str, Mapping[str, str], str | None]] = [
        ("length_unit", "Unit of length", {unit: UNIT_NAMES[unit] for unit in LENGTH_UNITS}, found.get("length")),
        (
            "diameter_unit",
            "Unit of diameter",
            {unit: UNIT_NAMES[unit] for unit in DIAMETER_UNITS},
            found.get("diameter"),
        ),
        ("date_order", "Date order", orders, None),
        ("decimal", "Decimal mark", {"point": "point", "comma": "comma"}, None),
    ]
    if visit.sources.weather:
        degrees = {"c": "°C", "f": "°F", "tenths": "tenths of a °C"}
        settings.append(("temperature_unit", "Unit of temperature", degrees, None))
    for column, (name, label, labels, detected) in zip(st.columns(len(settings)), settings, strict=True):
        now = getattr(visit.choices, name) or ""
        names = {"": f"detected: {detected}" if detected and not now else "detect", **labels}
        column.selectbox(
            label,
            list(names),
            format_func=names.__getitem__,
            help="Needed only where the file leaves it open, or was read wrongly.",
            **setting(visit, name, now),
        )


def positions(visit: Visit) -> None:
    choices, network = visit.choices, visit.intake and visit.intake.network
    inventory, logs, reach = st.columns(3)
    help_ = "Its code, as in EPSG:26917. Needed only where the file names none."
    found = (getattr(network, "crs", None) or "detect")[:40]
    inventory.text_input(
        "Coordinate system of the inventory", placeholder=found, help=help_, **setting(visit, "crs", choices.crs or "")
    )
    logs.text_input(
        "Coordinate system of the log",
        placeholder="detect",
        help=help_,
        **setting(visit, "breaks_crs", choices.breaks_crs or ""),
    )
    help_ = "A break with no pipe id goes to the nearest pipe that existed on its date, if there is one this close."
    reach.number_input(
        "Link by position within (m)", 0.0, 1000.0, None, 5.0, "%g", help=help_, **setting(visit, "snap", choices.snap)
    )
    if network and not visit.problem and (plot := distance_plot(network.breaks)):
        exhibit(plot, {}, 240)


def materials(visit: Visit) -> None:
    if visit.intake is None or not visit.intake.materials:
        st.caption("The inventory has no material column.")
        return
    grouping = visit.intake.materials
    known = guesses(grouping, is_french(visit.sources.headers("pipes")))
    table = pd.DataFrame(
        {
            "In the file": list(grouping),
            "Taken to be": [known.get(text, "") for text in grouping],
            "Group": list(grouping.values()),
        }
    )
    st.caption("Spellings with the same group are one material. Type over a group to change it.")
    edited = st.data_editor(
        table, hide_index=True, disabled=["In the file", "Taken to be"], key=f"materials_{visit.network.digest}"
    )
    moved = edited[edited["Group"] != table["Group"]].fillna("")
    chosen = {**visit.choices.materials, **dict(zip(moved["In the file"], moved["Group"], strict=True))}
    if chosen != visit.choices.materials:
        change(visit, materials=chosen)
        st.rerun()


def repairs(visit: Visit) -> None:
    choices = visit.choices
    st.multiselect(
        "Fill what is missing",
        FILLABLE,
        format_func=FILLABLE.__getitem__,
        help="From the nearest like pipe, or from like pipes in general. Such pipes are marked in the ranking.",
        **mirror("fill", list(choices.fill), lambda picked: change(visit, fill=tuple(picked))),
    )
    switches = {
        "skip_first_year": ("Set aside breaks in a pipe's first year", "They tell of the laying, not of ageing."),
        "merge_short": (
            "Merge short pipes into units of 100 to 200 m",
            "Pipes of one material, diameter and laying year that touch or share a street.",
        ),
    }
    for name, (label, help_) in switches.items():
        st.checkbox(label, help=help_, **mirror(name, getattr(choices, name), partial(_switch, visit, name)))
    st.multiselect(
        "Read as written",
        MENDING_RULES,
        format_func=lambda rule: rule.replace("-", " "),
        placeholder="Every mending rule is on",
        help="The mending rules to turn off. Where one is applied, it is listed under What was assumed.",
        **mirror("as_written", list(choices.as_written), lambda picked: change(visit, as_written=tuple(picked))),
    )
    keys = {**(visit.intake.join_keys if visit.intake else {}), **choices.join_keys}
    for at, table in enumerate(visit.sources.joins):
        key = next((name for name in keys if name in table.headers), None)
        with st.form(f"join_{at}", border=False):
            left, right, apply = st.columns([2, 2, 1], vertical_alignment="bottom")
            headers, help_ = sorted(visit.sources.headers("pipes")), "The two columns that hold the same values."
            table_key = left.selectbox(
                f"Key of {plain(table.name)}", table.headers, table.headers.index(key) if key else 0, help=help_
            )
            inventory_key = right.selectbox(
                "Key of the inventory",
                headers,
                headers.index(keys[key]) if key and keys[key] in headers else 0,
                help=help_,
            )
            if apply.form_submit_button("Join by these"):
                others = {name: header for name, header in choices.join_keys.items() if name not in table.headers}
                change(visit, join_keys={**others, table_key: inventory_key})
                st.rerun()


def _switch(visit: Visit, name: str, value: bool) -> None:
    change(visit, **{name: value})


def _sheets(visit: Visit) -> None:
    def pick_log(picked: list[str]) -> None:
        change(visit, breaks_sheet=picked[0] if picked else None, more_breaks_sheets=tuple(picked[1:]))

    choices, pipes = visit.choices, visit.sources.pipes
    logs = max(visit.sources.breaks, key=len, default=pipes)
    inventory, log = st.columns(2)
    if len(pipes) > 1:
        names = ["", *(table.part or table.name for table in pipes)]
        inventory.selectbox(
            "Sheet or layer of the inventory",
            names,
            format_func=lambda sheet: sheet or "detect",
            help="The file holds several tables.",
            **setting(visit, "sheet", choices.sheet if choices.sheet in names else ""),
        )
    if len(logs) > 1:
        names = [table.part or table.name for table in logs]
        chosen = [name for name in (choices.breaks_sheet, *choices.more_breaks_sheets) if name in names]
        log.multiselect(
            "Sheets or layers of the log",
            names,
            placeholder="detect",
            help="The file holds several tables. Those that you pick are stacked.",
            **mirror("breaks_sheets", chosen, pick_log),
        )
