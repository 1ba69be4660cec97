"""Open a project file, or start afresh."""

import streamlit as st

from pages.shell.steps import page
from pages.shell.visit import Visit
from pages.shell.widgets import fresh_upload, plain
from pipefail_core.basics.errors import InputError
from pipefail_core.study.project_file import SUFFIX, read_project
from pipefail_core.study.study import Study


def open_form(visit: Visit) -> None:
    help_ = "It replaces the work now open. To bring it up to date, upload newer exports in the Data step afterwards."
    if files := fresh_upload("Saved project", "project", [SUFFIX[1:]], help_, several=False):
        try:
            with st.spinner("Opening"):
                study = read_project(*files[0])
        except InputError as error:
            visit.refused["project"] = error.message
            st.rerun()
        _replace_work(visit, study)
        st.switch_page(page("Start" if visit.intake and visit.current_fits else "Data"))
    if message := visit.refused.pop("project", None):
        st.error(plain(f"{message} Your present work is unchanged."))
    if visit.sources.pipes or visit.sources.breaks:
        with st.popover("Start afresh"):
            st.markdown("This clears the files, fits and plans now open. Save the project first to keep them.")
            if st.button("Clear my work"):
                _replace_work(visit, Visit().snapshot())
                st.rerun()


def _replace_work(visit: Visit, study: Study) -> None:
    visit.restore(study)
    # The controls' memories belong to the work that was open; the uploaders' turns must go on.
    for key in set(st.session_state) - {"visit"}:
        if not str(key).startswith("turn_"):
            del st.session_state[key]
