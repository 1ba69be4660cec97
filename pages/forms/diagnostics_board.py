"""The board of all checks, the charts behind each, and what to do about those that fail."""

from functools import partial

import streamlit as st

from pages.shell.background import fit_jobs, result_of, start_fit
from pages.shell.job_view import show_jobs
from pages.shell.steps import page
from pages.shell.tasks import checking
from pages.shell.visit import Visit
from pages.shell.widgets import exhibits, plain
from pipefail_core.basics.wording import capital
from pipefail_core.exhibits.checks.check import Check
from pipefail_core.exhibits.checks.next_steps import NextSteps, next_steps
from pipefail_core.exhibits.checks.remedies import Remedy
from pipefail_core.exhibits.glossary import Glossary


def checks_of(visit: Visit, name: str) -> list[Check]:
    return result_of(visit, checking(visit, name))


def steps_for(visit: Visit, checks: list[Check]) -> list[NextSteps]:
    kept = {name: fitted.model for name, fitted in visit.current_fits.items()}
    names = [*visit.fits, *visit.unread_fits]
    return [next_steps(check, kept, partial(checks_of, visit), visit.refused_fits, names) for check in checks]


def board(visit: Visit, checks: list[Check]) -> None:
    """A tile for each check. The style sheet finds its mark in its key."""
    spelt = Glossary.of(visit.network).text
    with st.container(horizontal=True, key="board"):
        pressed = [
            st.button(
                f"**{plain(spelt(check.title))}** {capital(check.mark)}", key=f"check_{check.mark.split()[0]}_{at}"
            )
            for at, check in enumerate(checks)
        ]
    st.caption(
        "Press a check to see its charts. A model can fail a check and still rank well; the next step tests that."
    )
    if any(pressed):
        check = checks[pressed.index(True)]
        st.dialog(plain(f"{spelt(check.title)}: {check.mark}"), width="large")(_charts)(visit, check)


def failures(visit: Visit, checks: list[Check], steps: list[NextSteps]) -> None:
    spelt = Glossary.of(visit.network).text
    with st.container():
        show_jobs(fit_jobs())
    for at in sorted(range(len(checks)), key=lambda at: checks[at].allowed_for):
        check = checks[at]
        if check.passed:
            continue
        with st.container(border=True, key=f"failure_{at}"):
            words, actions = st.columns([1, 1], gap="medium")
            words.markdown(f"**{plain(spelt(check.title))}.** {plain(spelt(check.verdict))}")
            words.caption(plain(check.meaning))
            with actions:
                chosen = [
                    remedy
                    for number, remedy in enumerate(steps[at].remedies)
                    if _offer(visit, remedy, f"{at}_{number}")
                ]
                if steps[at].note:
                    st.markdown(plain(spelt(steps[at].note)))
                for remedy in check.remedies:
                    if remedy.model and remedy.model in visit.refused_fits:
                        st.error(plain(visit.refused_fits[remedy.model]))
        for remedy in chosen:
            _take(visit, remedy)


def _charts(visit: Visit, check: Check) -> None:
    words = Glossary.of(visit.network)
    if not any(shown.reading == check.verdict for shown in check.exhibits):
        st.markdown(plain(words.text(check.verdict)))
    exhibits(check.exhibits, visit.colours, 340, words)


def _offer(visit: Visit, remedy: Remedy, key: str) -> bool:
    """Whether the remedy's button was pressed."""
    said = plain(Glossary.of(visit.network).text(remedy.advice))
    if not (remedy.model or remedy.step):
        st.markdown(said)
        return False
    advice, button = st.columns([1.2, 1], vertical_alignment="center")
    advice.markdown(said)
    label = f"Fit {remedy.name}" if remedy.model else f"Go to {remedy.step}"
    return button.button(plain(label), key=f"remedy_{key}", width="stretch", wrap=True)


def _take(visit: Visit, remedy: Remedy) -> None:
    if remedy.model is None:
        st.switch_page(page(remedy.step))
    start_fit(visit, remedy.name, remedy.model)
    st.rerun()
