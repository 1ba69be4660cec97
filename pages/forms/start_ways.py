"""The three ways into a study, and the steps that follow."""

import streamlit as st

from pages.forms.data_files import UPLOADS_ASKED_FOR
from pages.forms.start_project import open_form
from pages.shell.gates import demo_button
from pages.shell.steps import GROUPS, page
from pages.shell.tab import Tab

_OUTLINE = {
    "Prepare": "Upload the two files as they are. Pipefail accounts for every row, and shows which pipes break.",
    "Forecast": "Learn each pipe's risk from past breaks, and test the ranking on your own last years.",
    "Decide": "Set the costs, see what a budget buys, and choose which streets to dig in which year.",
    "Present": "Take the case to management, as slides, a web page or a workbook.",
}


def ways_in(tab: Tab) -> None:
    upload, demo, saved = st.columns([4, 3, 3])
    with upload.container(border=True, height="stretch"):
        st.subheader("Use your own network")
        st.markdown(
            "You need two exports, as CSV, Excel or GIS layers:\n"
            "- a **pipe inventory** with each pipe's id and laying date, "
            "and if possible its length, diameter and material;\n"
            "- a **break log** with each break's date and its pipe id or position, ideally for five years or more."
        )
        _to_data(tab)
    with demo.container(border=True, height="stretch"):
        st.subheader("Try it first")
        st.markdown(
            "The demo town is **simulated**: about 15,000 pipes and 25 years of breaks, with cold winters, "
            "repeat breaks and a few faulty rows, like a real export."
        )
        if demo_button():
            st.switch_page(page("Data"))

    with saved.container(border=True, height="stretch"):
        st.subheader("Open a project file")
        st.markdown("A project that you downloaded or were sent becomes a new study, with its data, fits and plans.")
        open_form(tab)


def _to_data(tab: Tab) -> None:
    visit = tab.visit
    is_own = tab.study is not None and not visit.simulated
    with st.container(horizontal=True):
        afresh = st.button("Start a new study" if is_own else "Upload your files", type="primary")
        label = "Upload newer exports" if visit.intake else "Go on uploading"
        onward = is_own and st.button(label, help="Into the study that is open.")
    if afresh and tab.study:
        tab.open(None)
    if afresh or onward:
        st.session_state[UPLOADS_ASKED_FOR] = onward
        st.switch_page(page("Data"))


def outline() -> None:
    st.header("The steps")
    for column, (group, text) in zip(st.columns(len(_OUTLINE)), _OUTLINE.items(), strict=True):
        column.markdown(f"**{group}**  \n{text}")
        column.caption(", ".join(GROUPS[group]))
