"""A plan that begins in a year already gone says so, and offers to begin next year."""

from dataclasses import replace
from datetime import date

import streamlit as st

from pages.shell.visit import Visit
from pipefail_core.network import ONE_DAY
from pipefail_core.planning.decisions import PIN


def offer_next_year(visit: Visit, kept: str | None = None) -> None:
    """For the kept scenario of this name, or else the present one. Nothing changes until the button is pressed."""
    kept = kept if kept in visit.scenarios else None
    scenario = visit.scenario if kept is None else visit.scenarios[kept]
    first, next_year = scenario.first_year or (visit.network.end + ONE_DAY).year, date.today().year + 1
    if first >= date.today().year:
        return

    def move() -> None:
        if kept is None or visit.scenario == replace(scenario, model=None, costs=None):
            visit.scenario = replace(visit.scenario, first_year=next_year)
        if kept is not None:
            visit.scenarios[kept] = replace(scenario, first_year=next_year)

    notice = f"This plan begins in {first}, which is in the past."
    if any(each.kind == PIN and (each.year or 0) < next_year for each in scenario.decisions):
        notice += f" If it moves, projects pinned to years before {next_year} fall outside it."
    with st.container(horizontal=True, vertical_alignment="center", key="past_start"):
        st.markdown(notice, width="content")
        st.button(f"Begin in {next_year}", on_click=move, type="tertiary")
