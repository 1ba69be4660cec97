"""The steps of the dashboard, in order."""

import streamlit as st

from pipefail_core.basics.paths import HOME

GROUPS = {
    "": ("Start",),
    "Prepare": ("Data", "Explore"),
    "Forecast": ("Models", "Diagnostics", "Compare"),
    "Decide": ("Priorities", "Costs and risk", "Plan", "Programme", "Outlook"),
    "Present": ("Report",),
}
STEPS = tuple(step for steps in GROUPS.values() for step in steps)


class PageEnd(Exception):
    """A page has no more to show. Unlike `st.stop`, this lets the frame finish its own work."""


def address(step: str) -> str:
    """It names the step's script too."""
    return step.split(maxsplit=1)[0].lower()


def page(step: str) -> st.Page:
    number = STEPS.index(step)
    title = f"{number}. {step}" if number else "Overview"
    return st.Page(HOME / "pages" / f"{address(step)}.py", title=title, url_path=address(step), default=not number)


def go_on(step: str, label: str, primary: bool = True) -> None:
    if st.button(label, type="primary" if primary else "secondary", key=f"go_{step}"):
        st.switch_page(page(step))


def open_at_the_top(step: st.Page) -> None:
    """After a button has led to another step, Streamlit keeps the scroll position of the last one.

    The browser runs a script again only when its text changes, and this one names the step.
    """
    scroll = "document.querySelector('[data-testid=stMain]')?.scrollTo(0, 0)"
    st.html(f"<script>{scroll} // /{step.url_path}</script>", unsafe_allow_javascript=True)
