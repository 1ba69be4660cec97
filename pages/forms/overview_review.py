"""The review of the last forecast on the Overview: one line among the answers, and the whole of it below them."""

from dataclasses import replace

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
    if review is not None:
        st.header(exhibit.TITLE, anchor=_ANCHOR)
    if isinstance(review, InputError):
        st.markdown(plain(review.message))
    elif review is not None:
        st.caption(plain(exhibit.basis(review)))
        st.markdown("\n".join(f"- {plain(sentence)}" for sentence in exhibit.sentences(review, visit.units)))
        warnings(exhibit.cautions(review, visit.units))
        grids = exhibit.changed_grid(review, visit.units), exhibit.newcomers_grid(review, visit.units)
        exhibits([*exhibit.plots(review), *grids], {})
    _offer_to_forget(visit)


def _offer_to_forget(visit: Visit) -> None:
    def forget() -> None:
        visit.sources = replace(visit.sources, earlier=())
        visit.choose(visit.choices)

    if not visit.sources.earlier:
        return
    with st.popover("Forget the earlier exports", type="tertiary"):
        st.markdown(
            "This study also holds the data that were loaded before the present files. If it forgets them, it loses "
            "any review, and the pipes and breaks that only they had."
        )
        st.button("Forget them", on_click=forget)
