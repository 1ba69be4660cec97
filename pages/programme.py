from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from pages.forms.past_start import offer_next_year
from pages.forms.programme_card import all_decisions, last_decision, show_card
from pages.forms.programme_map import COLOURINGS, coloured_map
from pages.shell.gates import need_fit
from pages.shell.map_view import show_map, why_no_map
from pages.shell.steps import PageEnd, go_on
from pages.shell.widgets import (
    download,
    download_files,
    exhibit,
    finding,
    mirror,
    notes,
    plain,
    ticked_row,
    under_headers,
)
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits import plan_value, programme
from pipefail_core.exhibits.maps import can_map
from pipefail_core.exhibits.project_cards import card_of_pipe
from pipefail_core.export.plans import plan_file
from pipefail_core.export.project_sheets import project_sheets
from pipefail_core.network.blocks import blocks_of
from pipefail_core.planning.backlog import paved_over
from pipefail_core.planning.decisions import Decision
from pipefail_core.planning.search import matching_pipes

st.title("Programme")
visit = need_fit(lengths=True)
units, network, state = visit.units, visit.network, st.session_state
headline, controls = st.container(), st.container(horizontal=True, vertical_alignment="bottom")

# The recommended scenario is the one that the Overview and the report show, so it is the one worked on here.
kept = visit.recommended if visit.recommended in visit.scenarios else None
if visit.recommends_another and controls.toggle(
    "Present scenario", help="In place of the recommended one.", key="present_scenario", persist_state="session"
):
    kept = None
scenario = visit.scenario if kept is None else visit.scenarios[kept]
fitted = visit.fit_of(scenario, visit.current_fits.get(visit.chosen or "") or next(iter(visit.current_fits.values())))
replan = partial(visit.results.plan, fitted, costs=scenario.costs or visit.costs)


def store(decisions: tuple[Decision, ...]) -> None:
    if kept is None or visit.scenario == replace(scenario, model=None, costs=None):
        visit.scenario = replace(visit.scenario, decisions=decisions)
    if kept is not None:
        visit.scenarios[kept] = replace(scenario, decisions=decisions)


try:
    with st.spinner("Planning"):
        plan = replan(replace(scenario, model=None, costs=None))
except InputError as error:
    st.error(plain(error.message))
    if scenario.decisions:
        st.button("Undo", on_click=store, args=(scenario.decisions[:-1],))
    go_on("Plan", "Change the plan")
    raise PageEnd from None
forecast = visit.results.forecast(visit.results.aged(fitted, scenario.ageing), state.get("years", 5))
blocks = programme.ranked_blocks(plan, visit.results.blocks(plan), forecast)
calendar, work = plan.calendar.tolist(), plan.programme[plan.programme["pipe_id"] != ""]


def choose_year(chosen: int) -> None:
    state["year_shown"], state["programme_search"], visit.selected = chosen, "", None


def pick_on_map(pipe_id: str) -> None:
    visit.selected = pipe_id
    state["year_shown"] = next(iter(work.loc[work["pipe_id"] == pipe_id, "year"].tolist()), year)


def show_list(table: pd.DataFrame, chosen: tuple[str | None, ...], height: int) -> None:
    def pick(row: int | None) -> None:
        visit.selected = None if row is None else table.index[row]

    blanks = {"Planned": "Blank if it is not in the plan.", "Economic year": "Blank if it is over a century away."}
    years = {name: st.column_config.NumberColumn(format="%d", alignment="left", help=blanks[name]) for name in blanks}
    st.dataframe(
        table,
        column_config=under_headers(table) | years,
        hide_index=True,
        height=height,
        row_height=28,
        placeholder="",
        **ticked_row("projects", next((at for at, pipe in enumerate(table.index) if pipe in chosen), None), pick),
    )


year = state["year_shown"] if state.get("year_shown") in calendar else calendar[0]
with controls:
    st.selectbox("Year", calendar, width=110, **mirror("programme_year", year, choose_year))
    text = st.text_input(
        "Find a street or pipe",
        placeholder="Search the whole network",
        key="programme_search",
        on_change=partial(setattr, visit, "selected", None),
        persist_state="session",
    ).strip()
    colouring = can_map(network) and st.selectbox(
        "Colour by", COLOURINGS, format_func=str.capitalize, width=160, key="colouring", persist_state="session"
    )
    sheets = partial(project_sheets, plan, year, units, visit.source)
    download("Download the year's sheets", f"project-sheets-{year}.html", sheets, primary=True)

selected = visit.selected
if text:
    codes = blocks_of(network).codes
    matches = matching_pipes(plan.renewal.pipes, text)
    found = blocks[blocks.index.isin(codes[matches])].sort_values("rank")
    table, sentence = (
        programme.search_table(found, plan.costs.currency),
        programme.search_sentence(text, found, len(blocks), plan),
    )
    listed, listed_as = plan.renewal.pipes.loc[matches, "pipe_id"].tolist(), "Found"
    if selected is None and listed:
        selected = listed[0] if len(listed) == 1 else table.index[0]
else:
    table, sentence = programme.year_table(plan, year, units), programme.year_sentence(plan, year, units)
    listed, listed_as = work.loc[work["year"] == year, "pipe_id"].tolist(), f"Projects of {year}"
    if selected is None and not colouring and len(table):
        selected = table.index[0]
card = None if selected is None else card_of_pipe(plan, selected, blocks, units)
with headline:
    which = f" This is the recommended scenario, {kept}." if kept else ""
    if kept is None and visit.recommends_another:
        which = f" This is the present scenario, and not the recommended one, {visit.recommended}."
    finding(sentence if text else sentence + which)
    offer_next_year(visit, kept)
last_decision(plan, replan, store)

left, right = st.columns(2)
with left:
    chosen = (selected,) if selected in table.index or not card else card.pipe_ids
    show_list(table, chosen, 180 if card and colouring else 460)
with left if colouring else right:
    if card:
        show_card(card, plan, store)
    elif len(table):
        st.caption("Tick a row to see its card, and to pin, defer or drop it.")
with right:
    if colouring:
        make = partial(coloured_map, visit, colouring, plan, forecast)
        tall = 450 if scenario.decisions else 510
        show_map(visit, "plan_map", make, card.pipe_ids if card else (), pick_on_map, listed, listed_as, tall)
    else:
        st.caption(why_no_map(visit))

all_decisions(plan, replan, store)
for label, file, level in (
    ("Download the projects", "projects", "project"),
    ("Download the programme", "programme", "pipe"),
):
    download_files(label, file, network, partial(plan_file, level=level, plan=plan, results=visit.results))
if plan.scenario.roadworks:
    exhibit(plan_value.paved_grid(plan, visit.remember(("paved", plan), partial(paved_over, plan)), units), {})
ranks = f"Ranks are by likelihood of a break over {forecast.years} years, as in Priorities."
notes((*filter(None, [plan.costs.caution]), ranks, *plan.notes), "About this programme")
go_on("Outlook", "Next: see the long view")
