"""The steps of the dashboard, in order."""

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from pipefail_core.basics.paths import HOME

STEPS = (
    "Start",
    "Data",
    "Explore",
    "Models",
    "Diagnostics",
    "Compare",
    "Priorities",
    "Costs and risk",
    "Plan",
    "Outlook",
    "Report",
)


def address(step: str) -> str:
    """It names the step's script too."""
    return step.split(maxsplit=1)[0].lower()


def page(step: str) -> StreamlitPage:
    number = STEPS.index(step)
    title = f"{number}. {step}" if number else step
    return st.Page(HOME / "pages" / f"{address(step)}.py", title=title, url_path=address(step), default=not number)


def go_on(step: str, label: str, primary: bool = True) -> None:
    if st.button(label, type="primary" if primary else "secondary", key=f"go_{step}"):
        st.switch_page(page(step))
