"""The script that Streamlit runs: the frame around every page."""

from contextlib import suppress

import streamlit as st

from pages.shell.job_view import Watch, tell_of_failures, withdraw_unwanted
from pages.shell.preparing import prepare
from pages.shell.saving import keep_in_touch, resting_page, save_button, start_timer, study_state, tell_of_trouble
from pages.shell.steps import GROUPS, PageEnd, open_at_the_top, page
from pages.shell.tab import current_tab
from pages.shell.widgets import mirror, plain, warnings
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.paths import ASSETS
from pipefail_core.basics.wording import METRIC, US

UNITS = {"Metric": METRIC, "US": US}

st.set_page_config(page_title="Pipefail", page_icon=str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=210)
st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"), size="large")
st.html(ASSETS / "style.css")
step = st.navigation({group: [page(name) for name in steps] for group, steps in GROUPS.items()}, expanded=True)
tab = current_tab()
tab.visit.wait_for_files()

with tab.drawing():
    visit = tab.visit
    watch = st.session_state["watch"] = Watch(tab.study.jobs, tab.news) if tab.study else None
    with st.sidebar:
        work = st.container(key="work")
        units = "US" if visit.units == US else "Metric"
        shown = mirror("units", units, lambda name: setattr(visit, "units", UNITS[name]))
        help_ = "Of the pages and reports. Other downloads are metric."
        st.radio("Units", UNITS, horizontal=True, help=help_, disabled=tab.resting, **shown)
        with st.container(key="unseen"):
            keep_in_touch(tab)
            open_at_the_top(step)
        save_button(tab)
        study_state(tab)
        if visit.source:
            # A file's name may then break after an underscore.
            st.caption(plain(visit.source.replace("_", "_\u200b")))

    tell_of_trouble(tab)
    if watch:
        tell_of_failures(watch.jobs)
    warnings(visit.notices)
    try:
        with suppress(PageEnd):
            resting_page(tab) if tab.resting else step.run()
    except InputError as error:
        st.error(plain(error.message))
    if watch and tab.visit is visit and visit.intake:
        withdraw_unwanted(watch, step.url_path, visit.digest)
        prepare(watch.jobs, visit)

if tab.study and tab.study.failure != tab.failure_shown:
    st.rerun()
with work:
    start_timer()
