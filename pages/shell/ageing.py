"""The choice of ageing. It decides long forecasts, so every page that depends on it shows the same control."""

from dataclasses import replace

import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import mirror, plain
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits.ageing import case_label, case_of
from pipefail_core.models.base import Fitted
from pipefail_core.models.forecasting.ageing import CASES


def pick_ageing(visit: Visit, fitted: Fitted) -> Fitted:
    """The fit, with the ageing of the visit's scenario."""
    default = case_of(fitted)
    now = visit.scenario.ageing or default
    offered = {case_label(case): case for case in (default, *CASES, now)}
    offered = dict(sorted(offered.items(), key=lambda item: CASES.index(item[1]) if item[1] in CASES else len(CASES)))

    def choose(label: str) -> None:
        case = offered.get(label, label)
        try:
            visit.scenario = replace(visit.scenario, ageing="" if case == default else case)
        except InputError as error:
            visit.refused["ageing"] = error.message

    st.selectbox(
        "Ageing",
        list(offered),
        accept_new_options=True,
        help="How fast break rates grow. Pick a case, or type a percentage a year. The Models step shows the evidence.",
        **mirror("ageing", case_label(now), choose),
    )
    if message := visit.refused.pop("ageing", None):
        st.error(plain(message))
    return visit.results.aged(fitted, visit.scenario.ageing)
