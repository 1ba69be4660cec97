import streamlit as st

from pages.forms.overview_answers import show_overview
from pages.forms.overview_by_pipe import show_overview_by_pipe
from pages.forms.start_studies import study_list
from pages.forms.start_ways import outline, ways_in
from pages.shell.background import fit_jobs
from pages.shell.gates import answer_button, awaits_fit, need_data
from pages.shell.job_view import GO_ON, show_jobs
from pages.shell.tab import current_tab
from pages.shell.widgets import finding, plain
from pipefail_core.basics.errors import InputError

tab = current_tab()
visit = tab.visit
if awaits_fit(visit):
    st.title("Overview")
    finding("A model is being fitted to your data. The three answers will follow.")
    show_jobs(fit_jobs())
    st.caption(GO_ON)
    study_list(tab)
    st.header("Other data, or another study")
    ways_in(tab)
elif visit.intake and visit.current_fits:
    try:
        (show_overview if visit.network.has_lengths else show_overview_by_pipe)(need_data())
    except InputError as error:
        st.error(plain(error.message))
        if visit.stale_fits:
            answer_button(visit)
    study_list(tab)
    st.header("Other data, or another study")
    ways_in(tab)
else:
    st.title("Which pipes should be renewed first?")
    if visit.intake:
        state = "have changed since the last fit" if visit.fits else "are loaded"
        finding(f"The data {state}. What if we do nothing, what do we get for the money, and where do we dig?")
        answer_button(visit)
    else:
        finding(
            "Pipefail turns your pipe inventory and break log into a ranked list, and tests it on your own history."
        )
    ways_in(tab)
    study_list(tab)
    outline()
st.caption("Your files stay on the machine that runs Pipefail. Nothing is sent anywhere else.")
