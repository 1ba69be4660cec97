"""The typical length, which stands in for the lengths that an inventory lacks."""

from dataclasses import replace

import streamlit as st

from pages.shell.background import refit
from pages.shell.visit import Visit
from pages.shell.widgets import mirror
from pipefail_core.network.lengths import MEASURED, TYPICAL_LIMITS_M


def typical_length(visit: Visit, then_refit: bool = False) -> None:
    """Nothing is drawn where the inventory has lengths."""
    if visit.network.lengths == MEASURED:
        return
    units, given = visit.units, visit.choices.typical_length

    def give(length: float | None) -> None:
        visit.choose(replace(visit.choices, typical_length=length and length * units.metres_per_short))
        if then_refit:
            refit(visit)

    least, most = (limit / units.metres_per_short for limit in TYPICAL_LIMITS_M)
    st.number_input(
        f"Typical length of a pipe ({units.short})",
        least,
        most,
        value=None,
        step=10.0,
        format="%.0f",
        placeholder="Not given",
        help="The network's whole length divided by its number of pipes. Every pipe then counts as this long, and "
        "all lengths, rates and costs rest on it.",
        width=280,
        **mirror(f"typical_length_{units.short}", given and given / units.metres_per_short, give),
    )


def ask_for_lengths(visit: Visit, what: str) -> None:
    st.info(f"{what} needs the pipes' lengths, and the inventory has none. Give a typical length to go on.")
    typical_length(visit, then_refit=True)
