"""The review of the last forecast on the Overview: one line among the answers, and the whole of it below them."""

import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import exhibits, plain, warnings
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits import review as exhibit
from pipefail_core.models.base import Fitted
from pipefail_core.study.reviewing import Review, review_of

_ANCHOR = "review"


def find_review(visit: Visit, present: Fitted) -> Review | InputError | None:
    """The review, why there is none although newer exports came, or None if none did."""
    try:
        with st.spinner("Reviewing the last forecast"):
            return review_of(visit, present, visit.results)
    except InputError as error:
        return error


def review_line(review: Review | InputError | None) -> None:
    if isinstance(review, Review):
        st.markdown(f"{plain(exhibit.short_finding(review))} [See the review](#{_ANCHOR})")


def show_review(visit: Visit, review: Review | InputError | None) -> None:
    if review is None:
        return
    st.header(exhibit.TITLE, anchor=_ANCHOR)
    if isinstance(review, InputError):
        st.markdown(plain(review.message))
        return
    st.caption(plain(exhibit.basis(review)))
    st.markdown("\n".join(f"- {plain(sentence)}" for sentence in exhibit.sentences(review, visit.units)))
    warnings(exhibit.cautions(review, visit.units))
    exhibits(exhibit.plots(review), {})
    for grid in (exhibit.newcomers_grid(review, visit.units), exhibit.changed_grid(review, visit.units)):
        if len(grid.table):
            exhibits([grid], {})
