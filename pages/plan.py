from functools import partial

import streamlit as st

from pages.forms import plan_question
from pages.forms.plan_costs import edit_costs
from pages.shell.gates import need_fit, need_history, pick_fit, tested
from pages.shell.map_view import show_map
from pages.shell.steps import go_on
from pages.shell.widgets import (
    download_pipes,
    exhibit,
    exhibits,
    figures,
    finding,
    lazy_tabs,
    notes,
    plain,
    under_headers,
    warnings,
)
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import number
from pipefail_core.exhibits import backtests, plans
from pipefail_core.exhibits.maps import plan_map
from pipefail_core.planning.plans import Plan
from pipefail_core.validation.splits import default_cutoff

st.title("Plan")
visit = need_fit()
units, network, headline = visit.units, visit.network, st.container()
asking = st.container()
costs_title = "Costs (placeholders: enter your own)" if visit.costs.placeholders else "Costs"
with st.expander(f"{costs_title}, rules and model"):
    edit_costs(visit)
    st.divider()
    name = pick_fit(visit, "Model", width=360)
    fitted = visit.current_fits[name]
    plan_question.rules(visit, fitted)
with asking:
    plan_question.question(visit, fitted)

with st.spinner("Planning"):
    planner = visit.results.planner(fitted, visit.scenario, visit.costs)
    plan = visit.results.plan(fitted, visit.scenario, visit.costs)
with headline:
    finding(plans.headline(plan, units))
warnings(fitted.warnings)


def results() -> None:
    money = visit.costs.money
    shown = {
        "Spend": money(plan.spend),
        "Breaks avoided": number(plan.breaks_avoided, 2),
        "For each break avoided": money(plan.cost_per_break),
        "Net present value": money(plan.npv),
    }
    figures(shown)
    exhibits([plans.breaks_plot(plan), plans.worth_plot(plan), plans.yearly_grid(plan, units)], {}, 250)


def programme() -> None:
    grid, table = plans.projects_grid(plan, units), plan.programme
    st.markdown(plain(grid.reading))
    key = "projects"

    def pick_row() -> None:
        visit.selected = next(
            (grid.table["Main pipe"].iloc[at] for at in st.session_state[key]["selection"]["rows"]), None
        )

    picked = table.loc[table["pipe_id"] == visit.selected, "project"].tolist()
    rows = [at for at, project in enumerate(grid.table["Project"]) if project in picked]
    st.session_state[key] = {"selection": {"rows": rows}}
    st.dataframe(
        grid.table,
        column_config=under_headers(grid.table),
        hide_index=True,
        height=250,
        key=key,
        on_select=pick_row,
        selection_mode="single-row",
    )
    download_pipes("Download the programme", "programme", table, network)
    make = partial(visit.remember, ("map", plan, units), partial(plan_map, plan, units))
    show_map(
        visit,
        "plan_map",
        make,
        table.loc[table["project"].isin(picked), "pipe_id"].tolist(),
        partial(setattr, visit, "selected"),
    )


def scenarios() -> None:
    with (
        st.form("keep_scenario", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        name = st.text_input(
            "Name of this scenario",
            placeholder=f"Scenario {len(visit.scenarios) + 1}",
            help="One of the same name is replaced.",
        )
        if st.form_submit_button("Keep this scenario"):
            visit.scenarios[name.strip() or f"Scenario {len(visit.scenarios) + 1}"] = visit.scenario
    kept: dict[str, Plan] = {}
    for title, scenario in visit.scenarios.items():
        try:
            kept[title] = visit.results.plan(fitted, scenario, visit.costs)
        except InputError as error:
            st.error(plain(f"{title}: {error.message}"))
    if not visit.scenarios:
        st.info("Keep this scenario, change the question above, and keep that too. They then stand side by side.")
        return
    exhibits([plans.side_by_side(kept, units), plans.scenarios_plot(kept)] if kept else [], {}, 260)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        title = st.selectbox(
            "Scenario", visit.scenarios, help="A kept scenario, with the present model and costs.", width=300
        )
        st.button("Go back to it", on_click=setattr, args=(visit, "scenario", visit.scenarios[title]))
        st.button("Remove it", on_click=visit.scenarios.__delitem__, args=(title,))
    if title in kept:
        download_pipes("Download its programme", "scenario", kept[title].programme, network)


def hindsight() -> None:
    need_history(visit)
    help_ = "The model is fitted again on what was known then."
    cutoff = st.date_input(
        "Had it been followed from",
        max(default_cutoff(network), network.start),
        network.start,
        network.end,
        format="YYYY-MM-DD",
        help=help_,
        width=300,
    )
    result = tested(visit, {name: fitted.model}, cutoff=cutoff)
    warnings(backtests.columns_cautions(result))
    exhibit(plans.hindsight_plot(visit.results.hindsight(result, name, plan), result.splits[0]), {})


for tab in lazy_tabs(
    "plan", ["Results", "Programme and map", "Other budgets", "Scenarios", "Risk matrix", "Hindsight"]
):
    if tab == "Other budgets":
        exhibit(plans.budget_plot(planner, plan), {})
        st.markdown(plain(" ".join(plans.efficiency(planner, plan))))
    elif tab == "Risk matrix":
        exhibit(plans.risk_matrix(plan, units), {})
    else:
        {"Results": results, "Programme and map": programme, "Scenarios": scenarios, "Hindsight": hindsight}[tab]()
notes(
    filter(None, (f"The breaks are forecast by {name}.", visit.costs.caution, *plan.notes)),
    "About this plan",
    expanded=True,
)
go_on("Outlook", "Next: see the long view")
