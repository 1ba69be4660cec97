"""The script that Streamlit runs: the frame around every page."""

import streamlit as st

from pages.shell.steps import ROOT, STEPS, page
from pages.shell.visit import current_visit
from pages.shell.widgets import plain
from pipefail_core.errors import InputError
from pipefail_core.wording import METRIC, US

ASSETS = ROOT / "assets"

st.set_page_config(page_title="Pipefail", page_icon=str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=210)
st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"), size="large")
st.html(ASSETS / "style.css")
step = st.navigation([page(name) for name in STEPS], expanded=True)
visit = current_visit()

with st.sidebar:
    system = st.radio("Units", ["Metric", "US"], horizontal=True, key="units", help="Downloads are always metric.")
    visit.units = US if system == "US" else METRIC
    if visit.source:
        st.caption(plain(visit.source))

try:
    step.run()
except InputError as error:
    st.error(plain(error.message))
