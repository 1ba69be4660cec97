"""The Overview: three questions and their answers on one screen."""

from functools import partial

import streamlit as st

from pages.forms.overview_choice import pick_recommended
from pages.forms.overview_review import find_review, review_line, show_review
from pages.forms.past_start import offer_next_year
from pages.forms.plan_question import age_of_the_log
from pages.forms.start_studies import link_to_studies
from pages.shell.background import tested
from pages.shell.map_view import still_map
from pages.shell.steps import go_on
from pages.shell.visit import Visit
from pages.shell.widgets import chart, finding, plain, under_headers
from pipefail_core.basics.errors import InputError
from pipefail_core.charts.exhibits import draw
from pipefail_core.charts.theme import BLUE, ORANGE, PALETTE
from pipefail_core.exhibits import overview
from pipefail_core.exhibits.maps import can_map
from pipefail_core.study.evidence import Evidence

_HEIGHT = 330
_AT_THE_TOP = {"yref": "container", "y": 1, "yanchor": "top"}
_UNTESTED = "The test on past years has not ended, so these answers are still untested."
# Blue is the recommendation's, and orange that of doing nothing.
_COLOURS = {f"option {at}": colour for at, colour in enumerate(c for c in PALETTE if c not in (BLUE, ORANGE))}


def show_overview(visit: Visit) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Overview")
        link_to_studies()
        pick_recommended(visit, labelled=False)
        go_on("Plan", "Change the plan", primary=False)
        go_on("Programme", "See the projects", primary=False)
        go_on("Report", "Get the slides")
    fits, screen = visit.current_fits, st.container(key="overview")
    with screen:
        with st.spinner("Planning"):
            evidence = Evidence(visit, visit.chosen if visit.chosen in fits else next(iter(fits)), visit.results)
            headline = overview.headline(evidence)
        review = find_review(visit, evidence.fitted)
        finding(headline)
        offer_next_year(visit, visit.recommended)
        columns = st.columns(3)
        review_line(review)
        lines, places = st.columns([2, 1])
        with places:
            _first_year(evidence)
        # The rest takes four more plans, so all that needs only one is drawn first.
        with columns[0], st.spinner("Answering for each case of ageing"):
            answers = overview.answers(evidence)
        for column, answer in zip(columns, answers, strict=True):
            column.metric(answer.question, plain(answer.figure))
            column.markdown(plain(answer.detail))
        with lines, st.container(key="overview_chart", height=_HEIGHT, border=False):
            figure = draw(overview.options_plot(evidence), _COLOURS, _HEIGHT)
            # As groups, the legend's entries take only their own width, and so fewer rows on a narrow screen.
            figure.update_layout(legend={"traceorder": "grouped", "tracegroupgap": 0, **_AT_THE_TOP}, margin_t=8)
            chart(figure, "breaks-a-year", height="stretch")
        with st.container():
            _trust(visit, evidence)
        st.caption(plain(" ".join([*overview.doubts(evidence), age_of_the_log(visit)])))
    show_review(visit, review)


def _trust(visit: Visit, evidence: Evidence) -> None:
    """Until the test has ended, the evidence is told that there is none, so that nothing on the page waits for it."""
    said = st.empty()
    try:
        ended = bool(visit.checked.lender or tested(visit, {evidence.name: evidence.fitted.model}))
    except InputError:
        ended = True
    if not ended:
        evidence.past = InputError(_UNTESTED)
    said.markdown(f"**How far to trust it.** {plain(overview.trust(evidence) if ended else _UNTESTED)}")


def _first_year(evidence: Evidence) -> None:
    plan = evidence.plan
    if plan.is_empty:
        go_on("Priorities", "See the priorities", primary=False)
    elif can_map(evidence.study.network):
        pipe_map = evidence.results.remember(("first year map", plan), partial(overview.first_year_map, plan))
        still_map(pipe_map, _HEIGHT)
    else:
        table = overview.first_year_list(plan, evidence.study.units)
        # A long id must not push the cost out of view.
        columns = {table.columns[0]: st.column_config.TextColumn(width=150)} | under_headers(table)
        st.dataframe(table, height=_HEIGHT, column_config=columns, hide_index=True)
