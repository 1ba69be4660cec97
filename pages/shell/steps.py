"""The steps of the dashboard, in order."""

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from pipefail_core.basics.paths import HOME

STEPS = ("Start", "Data", "Explore", "Models", "Diagnostics", "Compare", "Priorities", "Plan", "Outlook", "Report")


def page(step: str) -> StreamlitPage:
    number = STEPS.index(step)
    title = f"{number}. {step}" if number else step
    return st.Page(HOME / "pages" / f"{step.lower()}.py", title=title, url_path=step.lower(), default=not number)


def go_on(step: str, label: str, primary: bool = True) -> None:
    if st.button(label, type="primary" if primary else "secondary", key=f"go_{step}"):
        st.switch_page(page(step))
