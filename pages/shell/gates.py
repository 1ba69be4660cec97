"""A page reached too early says what it needs, and leads there."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Literal

import streamlit as st

from pages.shell.lengths import ask_for_lengths
from pages.shell.steps import PageEnd, go_on, page
from pages.shell.tab import DEMO_KEY, current_tab
from pages.shell.visit import Visit, current_visit
from pages.shell.widgets import mirror, plain, progress
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.models.base import Model
from pipefail_core.models.registry import make_model
from pipefail_core.study.borrowing import fit_for
from pipefail_core.validation.backtesting import Backtest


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
    if not visit.current_fits:
        if not visit.fits:
            st.info("This step needs a fitted model.")
        with st.container(horizontal=True):
            go_on("Models", "Choose a model")
            at_once = not visit.fits and st.button("Fit the recommended model")
        if at_once:
            model = make_model()
            fit_and_keep(visit, model.label, model)
            st.rerun()
        raise PageEnd
    return visit


def need_history(visit: Visit) -> None:
    if not visit.network.window_years:
        st.info("This step needs a break log of your own, and the ranking can be made without it.")
        go_on("Priorities", "See the priorities")
        raise PageEnd


def offer_refit(visit: Visit) -> None:
    if outdated := [name for name in visit.stale_fits if name in visit.fits]:
        st.warning(plain(f"Out of date, because the data changed after the fit: {listing(outdated)}."))
    stale = [name for name in visit.stale_fits if name in visit.models]
    if stale and st.button("Fit again on the present data"):
        for name in stale:
            try:
                fit_and_keep(visit, name, visit.models[name])
            except InputError as error:
                st.error(plain(f"{name}: {error.message}"))
        if set(stale) <= set(visit.current_fits):
            st.rerun()


def answer_button(visit: Visit) -> None:
    """From checked data to the Overview. It fits again what is out of date, or else the recommended model."""
    help_ = "This fits a model, tests it on your last years, makes a plan and opens the Overview."
    if not st.button("Answer the three questions", type="primary", help=help_):
        return
    failures = []
    for name in (name for name in visit.stale_fits if name in visit.models):
        try:
            fit_and_keep(visit, name, visit.models[name])
        except InputError as error:
            failures.append(f"{name}: {error.message}")
    if failures:
        st.error(plain(" ".join(failures)))
        return
    if not visit.current_fits:
        model = make_model()
        fit_and_keep(visit, visit.name_for(model), model)
    st.switch_page(page("Start"))


def fit_and_keep(visit: Visit, name: str, model: Model) -> None:
    with progress(f"Fitting {name}") as report:
        report(0)
        intake, digest = visit.checked, visit.digest
        visit.keep(name, fit_for(intake, model, report), digest)


def tested(
    visit: Visit, models: Mapping[str, Model], kind: str = "date", cutoff: date | None = None, years: int | None = None
) -> Backtest:
    with progress("Fitting on one part of the record, and testing on another") as report:
        return visit.results.backtest(models, kind, cutoff, years, report)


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
