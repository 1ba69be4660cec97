"""A project's card, the decisions that can be taken on it, and what they cost."""

import html
from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from pages.shell.widgets import plain
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.exhibits.maps import can_map
from pipefail_core.exhibits.programme import change_sentence, decided_place, decision_sentence
from pipefail_core.exhibits.project_cards import Card, decision_words
from pipefail_core.planning.decisions import DEFER, DROP, PIN, Decision
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import Scenario

_GRID = "display:grid;grid-template-columns:repeat(3,1fr);gap:.3rem .8rem;font-size:.9rem;line-height:1.2"
Store = Callable[[tuple[Decision, ...]], None]


def show_card(card: Card, plan: Plan, store: Store) -> None:
    st.subheader(plain(card.title))
    if card.pipe_ids:
        _decide(card, plan, store)
    cells = "".join(
        f"<div><small>{html.escape(name)}</small><br>{html.escape(value)}</div>" for name, value in card.facts.items()
    )
    st.html(f'<div style="{_GRID}">{cells}</div>')
    st.markdown(f"**{'Why it was chosen' if card.year else 'Why not'}.** {plain(card.why)}")
    if len(card.breaks) and can_map(plan.renewal.network):
        st.caption("The map spaces past breaks evenly along their pipe, as the study does not keep their positions.")


def last_decision(plan: Plan, replan: Callable[[Scenario], Plan], store: Store) -> None:
    if not (decisions := plan.scenario.decisions):
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        try:
            told = decision_sentence(decisions[-1], replan(replace(plan.scenario, decisions=decisions[:-1])), plan)
        except InputError as error:
            told = f"Without the last decision there is no plan to compare with. {error.message}"
        st.markdown(plain(told), width="stretch")
        st.button("Undo", on_click=store, args=(decisions[:-1],), help="Take back the last decision.")


def all_decisions(plan: Plan, replan: Callable[[Scenario], Plan], store: Store) -> None:
    if not (decisions := plan.scenario.decisions):
        return
    with st.expander(f"Your {count(len(decisions), 'decision')}"):
        try:
            together = change_sentence(replan(replace(plan.scenario, decisions=())), plan)
            st.markdown(plain(f"Taken together, and against no decisions at all: {together}"))
        except InputError as error:
            st.markdown(plain(f"Without them there is no plan to compare with. {error.message}"))
        for at, decision in enumerate(decisions):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(plain(f"{decided_place(decision, plan)}: {decision_words(decision)}"), width="stretch")
                st.button("Take back", key=f"back_{at}", on_click=store, args=(decisions[:at] + decisions[at + 1 :],))


def _decide(card: Card, plan: Plan, store: Store) -> None:
    calendar, key = plan.calendar.tolist(), f"{card.pipe_ids[0]}_{card.year}_{len(plan.scenario.decisions)}"

    def take(kind: str) -> None:
        year, note = st.session_state[f"to_year_{key}"], st.session_state[f"note_{key}"].strip()
        if kind == DEFER and card.year:
            year = max(year or 0, card.year + 1)
        decision = Decision(kind, card.pipe_ids, None if kind == DROP else year or card.year or calendar[0], note)
        if plan.scenario.decisions[-1:] != (decision,):
            store((*plan.scenario.decisions, decision))

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.text_input("Note", placeholder="Note", max_chars=300, key=f"note_{key}", label_visibility="collapsed")
        st.selectbox(
            "To year",
            calendar,
            None,
            placeholder="To year",
            key=f"to_year_{key}",
            label_visibility="collapsed",
            width=110,
        )
        for kind, help_ in (
            (PIN, f"Do it in the year chosen, or else in {card.year or calendar[0]}, ahead of all other work."),
            (DEFER, "Not before the year chosen, and at least a year later than now."),
            (DROP, "Keep it out of the plan."),
        ):
            st.button(
                kind.capitalize(), on_click=take, args=(kind,), help=help_, disabled=kind != PIN and not card.year
            )
