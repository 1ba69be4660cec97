"""What the reader assumed or asks, each with buttons for the other ways to read the files."""

from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import plain
from pipefail_core.basics.errors import InputError
from pipefail_core.intake.assumptions import Answer, Assumption, Question
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.sources import Sources


class _Change(NamedTuple):
    label: str
    sources: Sources
    before: Choices
    after: Choices


def what_was_assumed(visit: Visit) -> None:
    assumed = visit.checked.assumed
    if not assumed and not _last_change(visit):
        return
    with st.container(border=True, gap="xsmall"):
        st.markdown("**What was assumed**")
        for at, assumption in enumerate(assumed):
            _assumption(visit, assumption, f"assumed_{at}")
        offer_undo(visit)


def offer_answers(visit: Visit) -> None:
    if isinstance(visit.problem, Question):
        with st.container(horizontal=True):
            _buttons(visit, visit.problem.answers, "answer")


def offer_undo(visit: Visit) -> None:
    """A rival that is taken ends its assumption, or the reading, so the way back is kept here."""

    def undo() -> None:
        visit.choose(_changes().pop().before)

    if change := _last_change(visit):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(plain(f"You chose: {change.label}."), width="content")
            st.button("Undo", key="undo_answer", on_click=undo, icon=":material/undo:", type="tertiary")


def _assumption(visit: Visit, assumption: Assumption, key: str) -> None:
    text, buttons = st.columns([3, 1], vertical_alignment="center")
    unquoted = [sample for sample in assumption.samples if f"'{sample}'" not in assumption.sentence]
    shown = f" :gray[{plain('For example: ' + ' · '.join(unquoted))}]" if unquoted else ""
    text.markdown(f"{plain(assumption.sentence)}{shown}")
    with buttons, st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
        _buttons(visit, assumption.rivals, key)


def _buttons(visit: Visit, answers: Sequence[Answer], key: str) -> None:
    for at, answer in enumerate(answers):
        st.button(plain(answer.label), key=f"{key}_{at}", on_click=_take, args=(visit, answer))


def _take(visit: Visit, answer: Answer) -> None:
    before, visit.dropped = visit.choices, ()
    try:
        visit.choose(before.overridden(answer.changes))
    except InputError as error:
        visit.problem = error
    _changes().append(_Change(answer.label, visit.sources, before, visit.choices))


def _last_change(visit: Visit) -> _Change | None:
    """None once the files or the choices have changed in some other way."""
    changes = _changes()
    if changes and (changes[-1].sources is not visit.sources or changes[-1].after != visit.choices):
        changes.clear()
    return changes[-1] if changes else None


def _changes() -> list[_Change]:
    changes: list[_Change] = st.session_state.setdefault("answers_taken", [])
    return changes
