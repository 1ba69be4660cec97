"""The engineer's choice of the scenario that is recommended."""

import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import mirror, plain

# No kept scenario has an empty name.
_PRESENT = ""


def pick_recommended(visit: Visit, labelled: bool = True) -> None:
    """Nothing is drawn until a scenario has been kept, as there is nothing to choose from."""
    if not visit.scenarios and not visit.recommended:
        return
    if not labelled:
        st.markdown("Recommendation", width="content")
    st.selectbox(
        "Recommendation",
        list(dict.fromkeys([_PRESENT, *visit.scenarios, visit.recommended or _PRESENT])),
        format_func=lambda name: name or "The present plan",
        help="The Overview and the report put this one forward. Keep a scenario in the Plan step to offer it here.",
        label_visibility="visible" if labelled else "collapsed",
        width=220,
        **mirror(
            "recommended", visit.recommended or _PRESENT, lambda name: setattr(visit, "recommended", name or None)
        ),
    )


def note_other_recommendation(visit: Visit, subject: str = "This plan") -> None:
    """For a page that shows the present plan, when the Overview and the report show another."""
    if visit.recommended is None or not visit.recommends_another:
        return
    name = visit.recommended

    def update() -> None:
        fits = visit.current_fits
        visit.keep_scenario(name, fits[visit.chosen if visit.chosen in fits else next(iter(fits))])

    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(plain(f"{subject} differs from {name} on the Overview, Programme and Report."), width="content")
        st.button("Show the recommendation", on_click=visit.go_back_to, args=(name,), type="tertiary")
        help_ = "Any pins, deferrals and drops that only the recommendation has are lost."
        st.button("Replace it with this plan", on_click=update, help=help_, type="tertiary")
