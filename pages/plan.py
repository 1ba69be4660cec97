from dataclasses import replace

import streamlit as st

from pages.forms import plan_question, plan_remedies
from pages.forms.overview_choice import note_other_recommendation, pick_recommended
from pages.forms.past_start import offer_next_year
from pages.shell.background import tested
from pages.shell.gates import need_fit, need_history, pick_fit
from pages.shell.steps import go_on, page
from pages.shell.widgets import (
    download_files,
    exhibit,
    exhibits,
    figures,
    finding,
    lazy_tabs,
    notes,
    plain,
    warnings,
)
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import number
from pipefail_core.exhibits import backtests, plan_options, plan_value, plans
from pipefail_core.exhibits.risk import costs_in_use, layers_cautions
from pipefail_core.export.plans import plan_file
from pipefail_core.planning.plans import Plan
from pipefail_core.validation.splits import default_cutoff

st.title("Plan")
visit = need_fit(lengths=True)
units, network, headline, asking = visit.units, visit.network, st.container(), st.container()
with st.container(horizontal=True, vertical_alignment="center"):
    go_on("Costs and risk", "Enter your own costs" if visit.costs.placeholders else "Change the costs", primary=False)
    with st.popover("Rules and model"), st.container(width=900):
        name = pick_fit(visit, "Model", width=360)
        fitted = visit.current_fits[name]
        plan_question.rules(visit, fitted)
    with st.popover("Other remedies"), st.container(width=900):
        plan_remedies.remedies(visit)
    with st.popover("Other works in the street"), st.container(width=900):
        plan_remedies.other_works(visit)
    st.caption(plan_question.age_of_the_log(visit), width=330)
with asking:
    plan_question.question(visit, fitted)

with st.spinner("Planning"):
    plan = visit.results.plan(fitted, visit.scenario, visit.costs)
with headline:
    finding(plans.headline(plan, units))
    offer_next_year(visit)
st.caption(plain(costs_in_use(visit.costs, plan.renewal.pipes)))
note_other_recommendation(visit)
warnings((*fitted.warnings, *layers_cautions(visit)))


def results() -> None:
    money = visit.costs.money
    shown = {
        "Spend in all": money(plan.spend),
        "Breaks avoided in these years": number(plan.breaks_avoided, 2),
        "Length renewed": units.distance(plan.length_m),
        "Whole-life value": money(plan.npv),
    }
    figures(shown)
    st.page_link(page("Programme"), label=":blue[See the projects and their map, in the Programme step]")
    if not plan.is_empty:
        st.caption(plain(f"{plan_value.value_sentence(plan)} {plan_value.break_even_sentence(plan)}"))
    by_case = st.container()
    backlog = visit.results.backlog(plan)
    for sentences in (
        (plan_value.margin_sentence(plan), plan_value.early_sentence(plan, units), plans.outage_sentence(plan)),
        (plan_value.backlog_sentence(backlog, plan, units), plan_value.first_year_sentence(backlog, plan, units)),
    ):
        if paragraph := " ".join(filter(None, sentences)):
            st.markdown(plain(paragraph))
    exhibits([plans.breaks_plot(plan), plans.spend_plot(plan), plans.yearly_grid(plan, units)], {}, 250)
    # This takes two more plans, so all that needs only one is drawn first.
    with by_case, st.spinner("Answering for each case of ageing"):
        exhibit(plan_options.cases_grid(visit.results.plans_by_case(fitted, visit.scenario, visit.costs), units), {})


def value() -> None:
    if plan.is_empty:
        st.info("This plan does no work, so it has no value to show. The tab Every block has that of each block.")
        return
    doubt = visit.results.doubt(plan)
    exhibits(
        [plan_value.worth_plot(plan), plan_value.swings_plot(plan, doubt), plan_value.swings_grid(plan, doubt)], {}, 260
    )


def every_block() -> None:
    exhibit(plan_value.blocks_grid(visit.results.blocks(plan), plan, units), {})
    download_plan("Download every block", "blocks", "block", plan)


def download_plan(label: str, file: str, level: str, chosen: Plan) -> None:
    download_files(label, file, network, lambda suffix: plan_file(suffix, level, chosen, visit.results))


def keep() -> None:
    """Enter keeps the scenario and clears the name, so a press that follows it must not keep the same one again."""
    title = st.session_state["scenario_name"].strip()
    if not title and (same := visit.kept_as(fitted)):
        st.toast(plain(f"This scenario is already kept, as {same}."))
        return
    visit.keep_scenario(title or visit.next_scenario_name, fitted)


def scenarios() -> None:
    with (
        st.form("keep_scenario", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        help_ = "One of the same name is replaced."
        st.text_input("Name of this scenario", placeholder=visit.next_scenario_name, help=help_, key="scenario_name")
        if st.form_submit_button("Keep this scenario"):
            keep()
    kept: dict[str, Plan] = {}
    for title, scenario in visit.scenarios.items():
        try:
            kept[title] = visit.results.plan(
                visit.fit_of(scenario, fitted), replace(scenario, model=None, costs=None), scenario.costs or visit.costs
            )
        except InputError as error:
            st.error(plain(f"{title}: {error.message}"))
    if not visit.scenarios:
        st.info("Keep this scenario, change the question above, and keep that too. They then stand side by side.")
        return
    exhibits([plan_options.side_by_side(kept, units), plan_options.scenarios_plot(kept)] if kept else [], {}, 260)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        title = st.selectbox("Scenario", visit.scenarios, help="Each keeps its own model, ageing and costs.", width=300)
        st.button("Go back to it", on_click=visit.go_back_to, args=(title,))
        st.button("Remove it", on_click=visit.remove_scenario, args=(title,))
        pick_recommended(visit)
    if title in kept:
        download_plan("Download its programme", "scenario", "pipe", kept[title])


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
    if (result := tested(visit, {name: fitted.model}, cutoff=cutoff)) is None:
        return
    warnings(backtests.columns_cautions(result))
    table = visit.results.hindsight(result, name, plan)
    exhibit(plans.hindsight_plot(table, result.splits[0], plan.costs), {})
    if shortfall := plan_value.shortfall_sentence(table.iloc[0], plan):
        st.warning(plain(shortfall))
    if plan.scenario.limit == "due":
        st.markdown(plain(plan_value.due_then_sentence(visit.results.due_then(result, name, plan), plan)))


tabs = {
    "Results": results,
    "Value": value,
    "Other budgets": lambda: exhibits(
        plan_options.budget_exhibits(visit.results.by_budget(fitted, plan), plan, units), {}, 260
    ),
    "Every block": every_block,
    "Scenarios": scenarios,
    "Hindsight": hindsight,
}
for tab in lazy_tabs("plan", list(tabs)):
    tabs[tab]()

notes(
    (f"The breaks are forecast by {name}.", *plan.notes),
    "About this plan",
    expanded=bool(plan.notes),
)
go_on("Programme", "Next: see the streets, year by year")
