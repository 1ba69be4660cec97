from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.shell.gates import need_data, need_history
from pages.shell.steps import go_on
from pages.shell.widgets import exhibits, finding, lazy_tabs, warnings
from pipefail_core.basics.wording import capital
from pipefail_core.exhibits.advice import missing_pipes_warning
from pipefail_core.exhibits.explore import overview, rates, survival
from pipefail_core.exhibits.glossary import Glossary
from pipefail_core.explore.rates import CHANGING
from pipefail_core.models.leaks import leak_warning

st.title("Explore")
visit = need_data()
need_history(visit)
network, units = visit.network, visit.units
words = Glossary.of(network)


def once(work: Callable[..., Any], *arguments: Any) -> Any:
    return visit.remember(("explore", work, arguments), lambda: work(network, *arguments))


def pick_feature(label: str, offered: dict[str, str]) -> str:
    help_ = "Any column of the inventory."
    feature = st.selectbox(
        label,
        offered,
        format_func=lambda name: capital(words.text(offered[name])),
        help=help_,
        key=label,
        persist_state="session",
        width=360,
    )
    warnings(filter(None, [once(leak_warning, feature)]))
    return feature


finding(words.text(once(overview.headline, units)))
for tab in lazy_tabs(
    "explore", ["Break rates", "The network", "Years and seasons", "Survival", "Repeat breaks", "Correlations"]
):
    if tab == "Break rates":
        shown = [once(rates.rate_plot, pick_feature("Break rate by", rates.features(network)), units)]
    elif tab == "The network":
        shown = [once(overview.length_by_decade, units)]
    elif tab == "Years and seasons":
        shown = [*once(overview.by_year), once(overview.by_month)]
    elif tab == "Survival":
        fixed = {name: label for name, label in rates.features(network).items() if name not in CHANGING}
        shown = once(survival.survival_exhibits, pick_feature("Group by", fixed), units)
    elif tab == "Repeat breaks":
        shown = [once(rates.rate_plot, "earlier_breaks", units), *filter(None, [once(survival.repeat_hazard_plot)])]
    else:
        shown = [once(overview.correlations)]
    exhibits(shown, visit.colours, words=words)
    if not shown:
        st.info("There are too few pipes or breaks to draw this.")

warnings(filter(None, [missing_pipes_warning(visit.checked)]))
go_on("Models", "Next: fit a model")
