"""The main controls of the Data page: uploads, saved choices, the window and the exclusions."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import download, fresh_upload, mirror, plain
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, listing
from pipefail_core.intake.choices import NO_AUTOMATIC, Choices
from pipefail_core.intake.clean.inventory import NO_LAYING_DATE
from pipefail_core.intake.clean.recording import describe, is_avoided, remedy
from pipefail_core.intake.detect.irregularities import Irregularity
from pipefail_core.intake.detect.pairing import SWAPPED
from pipefail_core.intake.files.reading import EXTENSIONS
from pipefail_core.intake.templates import TEMPLATES
from pipefail_core.intake.values.dates import FIRST_YEAR, LAST_YEAR
from pipefail_core.intake.values.periods import period_text

UPLOADS_ASKED_FOR = "uploads_asked_for"
"""In the session: the visitor came to the Data page with newer files, so the uploads are unfolded."""
_DISTANCES_M = (2.0, 10.0, 25.0)
_KEEP_GAPS = "No automatic gaps"
_FILES = {
    "pipes": (
        "Pipe inventory",
        "A row for each pipe, with its id, laying date and length. Give a shapefile's files together.",
    ),
    "breaks": (
        "Break log",
        "A row for each break, with its date and its pipe's id or its position. Several logs are stacked.",
    ),
    "weather": ("Daily weather", "A row for each day, with its minimum and maximum temperature."),
    "joins": ("Further tables", "Soil, traffic or customers, with a key that the inventory also has."),
    "lender_pipes": ("Its pipe inventory", "Of a network like yours."),
    "lender_breaks": ("Its break log", "Models are then fitted on that network, and applied to yours."),
    "series": ("Monthly series", "A row for each month. To differ by zone, add a column named as in the inventory."),
}


def uploads(visit: Visit, *kinds: str) -> None:
    """An uploader forgets its files when the page changes, so the tables are kept in the visit instead."""
    for column, kind in zip(st.columns(len(kinds)), kinds, strict=True):
        (label, help_), optional = _FILES[kind], kind not in ("pipes", "breaks")
        with column:
            if files := fresh_upload(f"{label} (optional)" if optional else label, kind, EXTENSIONS, help_):
                with st.spinner("Reading"):
                    visit.receive(kind, files)
                st.rerun()
            if message := visit.refused.pop(kind, None):
                st.error(plain(message))
            if tables := visit.sources.of(kind):
                st.caption(plain(listing(f"{table.name} ({count(len(table.cells), 'row')})" for table in tables)))
                if optional:
                    st.button(
                        "Do not use", key=f"drop_{kind}", on_click=visit.set_files, args=(kind, []), type="tertiary"
                    )


def saved_choices(visit: Visit) -> None:
    load, save = st.columns(2, vertical_alignment="bottom")
    with load:
        if files := fresh_upload(
            "Use saved choices", "choices", ["json"], "A file saved here, or with --save-choices."
        ):
            try:
                visit.choose(Choices.from_json(*files[0]))
            except InputError as error:
                st.error(plain(error.message))
            else:
                st.rerun()
    with save:
        choices = visit.choices
        download("Save these choices for the next export", "choices.json", lambda: choices.to_json().encode())


def blank_templates() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Starting from nothing? Blank templates:", width="content")
        for name, content in TEMPLATES.items():
            st.download_button(name, content, name, on_click="ignore", type="tertiary")


def window_and_exclusions(visit: Visit) -> None:
    choices, network = visit.choices, visit.intake and visit.intake.network
    first, last, left_out, excluded = st.columns([2, 2, 3, 4])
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

    with left_out:
        _periods_left_out(visit)

    def exclude(picked: list[str]) -> None:
        typed = {text: tuple(part.strip() for part in text.partition("=")[::2]) for text in picked}
        change(visit, exclude=tuple((typed | options)[text] for text in picked))

    offered = [
        pair
        for kind in ("breaks", "pipes", "joins")
        for table in visit.sources.of(kind)
        for pair in table.common_values
    ]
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


def _periods_left_out(visit: Visit) -> None:
    def leave_out(picked: list[str]) -> None:
        try:
            change(visit, leave_out=tuple(NO_AUTOMATIC if text == _KEEP_GAPS else text for text in picked))
        except InputError as error:
            visit.refused["leave_out"] = error.message

    chosen = [_KEEP_GAPS if text == NO_AUTOMATIC else text for text in visit.choices.leave_out]
    years = map(str, visit.network.breaks_by_year.index) if visit.intake else ()
    st.multiselect(
        "Leave out periods",
        list(dict.fromkeys([*chosen, *years, _KEEP_GAPS])),
        placeholder="A year, or from/to",
        accept_new_options=True,
        help="Time in which breaks were not properly recorded. Pick a year, or type a period such as 2005/2007 or "
        "2005-03-01/2005-08-31. Clear gaps in the log are left out without being listed here.",
        **mirror("leave_out", chosen, leave_out),
    )
    if message := visit.refused.pop("leave_out", None):
        st.error(plain(message))


def offer_remedies(visit: Visit) -> None:
    """Each irregularity of the log. Those that are avoided already ask for nothing, so several are folded away."""
    network, avoided = visit.network, []
    for at, found in enumerate(visit.checked.irregularities or ()):
        if is_avoided(found, network.start, network.end, network.left_out):
            avoided.append((at, found))
        else:
            _offer_remedy(visit, at, found, avoided=False)
    title = f"{len(avoided)} periods of the log look incomplete, and are not used"
    with st.expander(title) if len(avoided) > 1 else st.container():
        for at, found in avoided:
            _offer_remedy(visit, at, found, avoided=True)


def _offer_remedy(visit: Visit, at: int, found: Irregularity, avoided: bool) -> None:
    """The button avoids that time, or takes it back in."""
    name, value = remedy(found, avoided)
    label = "Keep that time" if avoided else "Leave that time out"
    if found.kind == "step":
        label = f"Start in {found.first.year}"
    changes: dict[str, Any] = {name: value}
    if name == "leave_out":
        changes[name] = (*visit.choices.leave_out, value, *(_other_gaps(visit, found) if avoided else ()))
    text, button = st.columns([4, 1], vertical_alignment="center")
    (text.info if avoided else text.warning)(plain(describe(found, avoided)))
    button.button(label, key=f"remedy_{at}", on_click=partial(change, visit, **changes))


def _other_gaps(visit: Visit, kept: Irregularity) -> list[str]:
    """Keeping one gap switches all the automatic ones off, so the others become the user's own."""
    others = [found for found in visit.checked.irregularities or () if found != kept]
    return [period_text(gap.first, gap.last) for gap in others if gap.kind == "gap" and gap.clear]


def offer_swap(visit: Visit) -> None:
    def swap() -> None:
        before = visit.sources
        visit.sources = replace(before, pipes=before.breaks[0], breaks=(before.pipes,))
        visit.choose(visit.choices)

    if visit.problem and visit.problem.message.startswith(SWAPPED) and len(visit.sources.breaks) == 1:
        st.button("Swap the two files", on_click=swap, type="primary")


def offer_distances(visit: Visit) -> None:
    """Where the breaks can be linked only by position, and no distance has been chosen."""
    if not visit.problem or "--snap" not in visit.problem.flag or visit.choices.snap:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        for metres in _DISTANCES_M:
            st.button(f"Link within {metres:g} m", on_click=partial(change, visit, snap=metres))
        st.caption("Breaks drawn on the mains need the shortest, and those placed by address need more.")


def offer_laying_years(visit: Visit) -> None:
    """Pipes with no laying year are in no forecast and no list, until the year is filled."""
    account, fill = visit.checked.account, visit.choices.fill
    undated = account.loc[(account["table"] == "pipes") & (account["reason"] == NO_LAYING_DATE), "rows"].sum()
    if not undated or "installed" in fill:
        return
    text, button = st.columns([4, 1], vertical_alignment="center")
    text.warning(
        f"The forecast and the ranking leave out {count(undated, 'pipe')} with no usable laying year. "
        "The year can be estimated from neighbouring or similar pipes, and is then marked as filled."
    )
    button.button("Fill the laying years", on_click=partial(change, visit, fill=(*fill, "installed")))


def suggest_exclusions(visit: Visit, suggested: list[tuple[str, str]]) -> None:
    if not suggested:
        return
    rows = " or ".join(f"{header} is {value}" for header, value in suggested)
    text, button = st.columns([4, 1], vertical_alignment="center")
    text.warning(plain(f"Rows whose {rows} may not be real breaks on a main. They count as breaks for now."))
    button.button("Exclude these rows", on_click=lambda: change(visit, exclude=(*visit.choices.exclude, *suggested)))


def setting(visit: Visit, name: str, shown: Any) -> dict[str, Any]:
    """Arguments for the widget of one field of `Choices`. An empty widget leaves the field to detection."""
    return mirror(f"choice_{name}", shown, lambda value: change(visit, **{name: value or None}))


def change(visit: Visit, **changes: Any) -> None:
    if "end" in changes:
        changes["log_ended"] = None
    visit.dropped = ()
    visit.choose(replace(visit.choices, **changes))
