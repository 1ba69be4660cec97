"""The Overview of a network with no lengths, which can be forecast and ranked, but not planned."""

import streamlit as st

from pages.forms.overview_review import find_review, review_line, show_review
from pages.forms.start_studies import link_to_studies
from pages.shell.background import tested
from pages.shell.lengths import ask_for_lengths
from pages.shell.steps import go_on
from pages.shell.visit import Visit
from pages.shell.widgets import finding, plain
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits import backtests
from pipefail_core.exhibits.forecasts import forecast_finding

_YEARS = 5


def show_overview_by_pipe(visit: Visit) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Overview")
        link_to_studies()
    fits = visit.current_fits
    name = visit.chosen if visit.chosen in fits else next(iter(fits))
    fitted = visit.results.aged(fits[name], visit.scenario.ageing)
    finding(forecast_finding(name, visit.results.forecast(fitted, _YEARS)))
    review = find_review(visit, fits[name])
    review_line(review)
    try:
        result = tested(visit, {name: fitted.model})
        past = backtests.headline(result, name=name) if result else "The test on past years has not ended yet."
    except InputError as error:
        past = error.message
    st.markdown(f"**How far to trust it.** {plain(past)}")
    go_on("Priorities", "See the priorities")
    ask_for_lengths(visit, "A plan with its costs")
    show_review(visit, review)
