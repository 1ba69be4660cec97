"""Open a project file, as a new study."""

from pathlib import PurePath

import streamlit as st

from pages.shell.steps import page
from pages.shell.tab import Tab
from pages.shell.visit import Visit
from pages.shell.widgets import fresh_upload, plain
from pipefail_core.basics.errors import InputError
from pipefail_core.study.project_file import SUFFIX, read_project


def open_form(tab: Tab) -> None:
    help_ = "It becomes a new study. To bring it up to date, upload newer exports in the Data step afterwards."
    if files := fresh_upload("Saved project", "project", [SUFFIX[1:]], help_, several=False):
        name, content = files[0]
        try:
            with st.spinner("Opening"):
                visit = Visit.of(read_project(name, content, unfinished=True))
                study = tab.studies.create(PurePath(name).stem, visit)
        except InputError as error:
            tab.visit.refused["project"] = error.message
            st.rerun()
        tab.open(study)
        st.switch_page(page("Start" if visit.intake and visit.current_fits else "Data"))
    if message := tab.visit.refused.pop("project", None):
        st.error(plain(f"{message} Your present work is unchanged."))
