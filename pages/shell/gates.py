"""A page reached too early says what it needs, and leads there."""

from functools import partial
from typing import Literal

import streamlit as st

from pages.shell.background import coming_fits, fit_jobs, refit, start_fit
from pages.shell.job_view import GO_ON, show_jobs
from pages.shell.lengths import ask_for_lengths
from pages.shell.steps import PageEnd, go_on, page
from pages.shell.tab import DEMO_KEY, current_tab
from pages.shell.visit import Visit, current_visit
from pages.shell.widgets import mirror, plain
from pipefail_core.basics.wording import listing
from pipefail_core.models.registry import make_model


def need_data(lengths: bool = False) -> Visit:
    visit = current_visit()
    if visit.intake is None:
        st.info("This step needs a pipe inventory and a break log.")
        with st.container(horizontal=True):
            go_on("Data", "Upload your files")
            if demo_button():
                st.rerun()
        raise PageEnd
    if visit.problem or not visit.complete:
        st.warning(plain(f"The Data step is not finished, so this page still uses the earlier data. {visit.source}"))
    if lengths and not visit.network.has_lengths:
        ask_for_lengths(visit, "This step")
        go_on("Priorities", "See the ranking by pipe", primary=False)
        raise PageEnd
    return visit


def need_fit(lengths: bool = False) -> Visit:
    visit = need_data(lengths)
    offer_refit(visit)
    if awaits_fit(visit):
        show_jobs(fit_jobs())
        st.caption(GO_ON)
        raise PageEnd
    if not visit.current_fits:
        if not visit.fits:
            st.info("This step needs a fitted model.")
        with st.container(horizontal=True):
            go_on("Models", "Choose a model")
            at_once = not visit.fits and st.button("Fit the recommended model")
        if at_once:
            _fit_recommended(visit)
            st.rerun()
        raise PageEnd
    return visit


def need_history(visit: Visit) -> None:
    if not visit.network.window_years:
        st.info("This step needs a break log of your own, and the ranking can be made without it.")
        go_on("Priorities", "See the priorities")
        raise PageEnd


def offer_refit(visit: Visit) -> None:
    coming = coming_fits(visit)
    waiting = [name for name in visit.stale_fits if name not in coming]
    if outdated := [name for name in waiting if name in visit.fits]:
        st.warning(plain(f"Out of date, because the data changed after the fit: {listing(outdated)}."))
    if any(name in visit.models for name in waiting) and st.button("Fit again on the present data"):
        refit(visit)
        st.rerun()


def answer_button(visit: Visit) -> None:
    """From checked data to the Overview. It fits again what is out of date, or else the recommended model."""
    help_ = "This fits a model, tests it on your last years, makes a plan and opens the Overview."
    if st.button("Answer the three questions", type="primary", help=help_):
        if not (refit(visit) or visit.current_fits or coming_fits(visit)):
            _fit_recommended(visit)
        st.switch_page(page("Start"))


def _fit_recommended(visit: Visit) -> None:
    model = make_model()
    start_fit(visit, visit.name_for(model), model)


def awaits_fit(visit: Visit) -> bool:
    """Whether the fit that the answers will rest on is still being made. Another must not stand in for it."""
    coming, fits = coming_fits(visit) if visit.intake else {}, visit.current_fits
    return bool(coming) and (not fits or (visit.chosen in coming and visit.chosen not in fits))


def demo_button(primary: bool = False) -> bool:
    help_ = "It is a study of its own, and leaves your other studies as they are."
    if not st.button("Load the demo town", DEMO_KEY, help_, type="primary" if primary else "secondary"):
        return False
    tab = current_tab()
    with st.spinner("Simulating the demo town"):
        tab.open_demo()
    return True


def pick_fit(visit: Visit, label: str, which: str = "chosen", width: int | Literal["stretch"] = "stretch") -> str:
    """The fit that is `chosen` for the ranking, or `shown` for study. Pages that offer the same choice share it."""
    names, name = list(visit.current_fits), getattr(visit, which)
    choice = mirror(f"{which}_fit", name if name in names else names[0], partial(setattr, visit, which))
    return st.selectbox(label, names, help="Any fit that is kept.", width=width, **choice)
