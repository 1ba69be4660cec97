"""The controls of the Data page: uploads, and the choices about reading them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from operator import itemgetter
from typing import Any

import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import mirror, plain
from pipefail_core.errors import InputError
from pipefail_core.intake.columns import BREAK_ROLES, NO_COLUMN, PIPE_ROLES, detect_columns
from pipefail_core.intake.dates import FIRST_YEAR, LAST_YEAR
from pipefail_core.intake.files import EXTENSIONS, read_bytes
from pipefail_core.intake.measures import DIAMETER_UNITS, LENGTH_UNITS, UNIT_NAMES
from pipefail_core.intake.pairing import pick_inventory, pick_log
from pipefail_core.intake.table import Table
from pipefail_core.wording import count

_FILES: dict[str, tuple[str, str, Callable[[list[Table]], Table]]] = {
    "pipes": ("Pipe inventory", "A row for each pipe, with its id, laying date and length.", pick_inventory),
    "breaks": ("Break log", "A row for each break, with its date and the pipe's id.", pick_log),
    "weather": (
        "Daily weather (optional)",
        "A row for each day, with its minimum and maximum temperature.",
        itemgetter(0),
    ),
    "series": (
        "Your own monthly series (optional)",
        "A row for each month, with values such as km searched for leaks. To differ by zone, "
        "add a column named as in the inventory.",
        itemgetter(0),
    ),
}


def uploads(visit: Visit, *kinds: str) -> None:
    """An uploader forgets its file when the page changes, so the table is kept in the visit instead."""
    for column, kind in zip(st.columns(2), kinds, strict=True):
        label, help_, pick = _FILES[kind]
        with column:
            file = st.file_uploader(label, EXTENSIONS, key=f"upload_{kind}", help=help_)
            if file and file.file_id != st.session_state.get(f"read_{kind}"):
                try:
                    with st.spinner("Reading"):
                        visit.set_table(kind, pick(read_bytes(file.name, file.getvalue())))
                except InputError as error:
                    st.error(plain(error.message))
                else:
                    st.session_state[f"read_{kind}"] = file.file_id
            if table := visit.tables.get(kind):
                with st.container(horizontal=True, vertical_alignment="center"):
                    st.caption(
                        plain(f"{table.name}: {count(len(table.cells), 'row')}, {count(len(table.headers), 'column')}")
                    )
                    if kind in ("weather", "series"):
                        st.button(
                            "Do not use", key=f"drop_{kind}", on_click=visit.drop_table, args=(kind,), type="tertiary"
                        )


def window_and_exclusions(visit: Visit) -> None:
    choices, network = visit.choices, visit.intake and visit.intake.network
    first, last, excluded = st.columns([1, 1, 3])
    for column, name, label in ((first, "start", "Breaks recorded from"), (last, "end", "Up to and including")):
        column.date_input(
            label,
            None,
            date(FIRST_YEAR, 1, 1),
            date(LAST_YEAR, 12, 31),
            format="YYYY-MM-DD",
            help="The period in which every break was written down. Clear it to have it proposed from the log.",
            **setting(visit, name, getattr(choices, name) or getattr(network, name, None)),
        )

    def exclude(picked: list[str]) -> None:
        typed = {text: tuple(part.strip() for part in text.partition("=")[::2]) for text in picked}
        change(visit, exclude=tuple((typed | options)[text] for text in picked))

    offered = [pair for kind in ("breaks", "pipes") for pair in visit.tables[kind].common_values]
    options = {f"{header} = {value}": (header, value) for header, value in (*choices.exclude, *offered)}
    excluded.multiselect(
        "Exclude rows",
        list(options),
        placeholder="Type a column or a value",
        accept_new_options=True,
        help="Rows with this value are set aside, in whichever file has the column. For a value that is not "
        "listed, type the column, an equals sign and the value.",
        **mirror("exclude", [label for label, pair in options.items() if pair in choices.exclude], exclude),
    )


def suggest_exclusions(visit: Visit, suggested: list[tuple[str, str]]) -> None:
    if not suggested:
        return
    rows = " or ".join(f"{header} is {value}" for header, value in suggested)
    text, button = st.columns([4, 1], vertical_alignment="center")
    text.warning(plain(f"Rows whose {rows} may not be real breaks on a main. They count as breaks for now."))
    button.button("Exclude these rows", on_click=lambda: change(visit, exclude=(*visit.choices.exclude, *suggested)))


def columns_and_units(visit: Visit) -> None:
    pipes, breaks = visit.tables["pipes"], visit.tables["breaks"]
    working = visit.intake if visit.problem is None else None
    headers = working.columns if working else detect_columns(pipes, breaks, visit.choices.columns).headers

    def assign(role: str, header: str) -> None:
        change(visit, columns={**visit.choices.columns, role: header})

    for table, roles in ((pipes, PIPE_ROLES), (breaks, BREAK_ROLES)):
        st.markdown(f"**{plain(table.name)}**")
        grid = st.columns(4)
        for at, (role, label) in enumerate(roles.items()):
            grid[at % 4].selectbox(
                label.capitalize(),
                [NO_COLUMN, *table.headers],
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
    for column, (name, label, labels, detected) in zip(st.columns(4), settings, strict=True):
        now = getattr(visit.choices, name) or ""
        names = {"": f"detected: {detected}" if detected and not now else "detect", **labels}
        column.selectbox(
            label,
            list(names),
            format_func=names.__getitem__,
            help="Needed only where the file leaves it open, or was read wrongly.",
            **setting(visit, name, now),
        )


def setting(visit: Visit, name: str, shown: Any) -> dict[str, Any]:
    """Arguments for the widget of one field of `Choices`. An empty widget leaves the field to detection."""
    return mirror(f"choice_{name}", shown, lambda value: change(visit, **{name: value or None}))


def change(visit: Visit, **changes: Any) -> None:
    visit.choose(replace(visit.choices, **changes))
