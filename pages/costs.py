import streamlit as st

from pages.forms import costs_form, costs_lists, isolation
from pages.shell.gates import need_data
from pages.shell.steps import go_on
from pages.shell.widgets import exhibit, finding, lazy_tabs, plain, warnings
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits import risk
from pipefail_core.exhibits.glossary import Glossary

st.title("Costs and risk")
visit = need_data(lengths=True)
headline = st.container()


def costs() -> None:
    fields, parts = st.columns([3, 2], gap="large")
    with fields:
        costs_form.sums(visit)
        said = st.container()
    rules, prices = st.columns([3, 2], gap="large")
    with rules:
        st.subheader("Where a break does more damage")
        costs_form.proposals(visit)
        costs_form.own_rules(visit)
    with prices:
        st.subheader("What renewal costs")
        costs_form.prices(visit)
    pipes = visit.results.pipes
    with parts:
        exhibit(risk.parts_grid(visit.costs, pipes, visit.units), {}, words=Glossary.of(visit.network))
    said.caption(plain(" ".join([visit.costs.caution, *visit.costs.customer_notes(pipes)])))


tabs = {
    "Costs": costs,
    "Who loses water": lambda: isolation.who_loses_water(visit),
    "Risk matrix": lambda: costs_lists.matrix(visit),
    "Mains to inspect": lambda: costs_lists.inspections(visit),
    "New valves": lambda: costs_lists.valves(visit),
}


for tab in lazy_tabs("costs", list(tabs)):
    if tab != "Who loses water":
        warnings(risk.layers_cautions(visit))
    try:
        tabs[tab]()
    except InputError as error:
        st.error(plain(error.message))
# The tables apply as they are drawn, so this comes after them.
with headline:
    try:
        finding(risk.cost_finding(visit.costs, visit.results.pipes, visit.units))
    except InputError:
        st.warning("A rule does not fit the present data. Change or remove it in the tab Costs.")
go_on("Plan", "Next: plan a budget")
