"""The script that Streamlit runs: the frame around every page."""

import streamlit as st

from pages.shell.saving import save_button
from pages.shell.steps import GROUPS, page
from pages.shell.visit import current_visit
from pages.shell.widgets import mirror, plain, warnings
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.paths import ASSETS
from pipefail_core.basics.wording import METRIC, US

UNITS = {"Metric": METRIC, "US": US}

st.set_page_config(page_title="Pipefail", page_icon=str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=210)
st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"), size="large")
st.html(ASSETS / "style.css")
step = st.navigation({group: [page(name) for name in steps] for group, steps in GROUPS.items()}, expanded=True)
visit = current_visit()
visit.wait_for_files()

with st.sidebar:
    shown = mirror("units", "US" if visit.units == US else "Metric", lambda name: setattr(visit, "units", UNITS[name]))
    st.radio("Units", UNITS, horizontal=True, help="Of the pages and reports. Other downloads are metric.", **shown)
    save_button(visit)
    if visit.source:
        # A file's name may then break after an underscore.
        st.caption(plain(visit.source.replace("_", "_\u200b")))

warnings(visit.notices)
try:
    step.run()
except InputError as error:
    st.error(plain(error.message))
