from dataclasses import replace
from datetime import date

import pytest

from pipefail_core import plan
from pipefail_core.basics.wording import number
from pipefail_core.planning.costs import Costs
from pipefail_core.study.evidence import Evidence
from pipefail_core.study.project_file import project_bytes, read_project


@pytest.fixture
def fitted_app(returning, town_files):
    return returning("costs", town_files, "poisson-groups")


def ask(app, **question):
    app.visit.scenario = replace(app.visit.scenario, **question)


def figures(app):
    return [metric.value.replace("\\", "") for metric in app.test.metric]


def test_the_recommendation_keeps_its_own_budget_and_costs_and_is_saved(fitted_app):
    app, visit = fitted_app, fitted_app.visit
    fitted = visit.current_fits[visit.chosen]
    ask(app, limit="budget", amount=400_000)
    expected = plan(fitted, visit.network, visit.scenario, Costs())
    visit.keep_scenario("Lean", fitted)
    ask(app, amount=900_000)
    visit.costs = Costs(currency="EUR")
    app.step("start")
    assert "EUR 900,000 a year" in app.finding
    app.set("selectbox", "Recommendation", "Lean")
    assert figures(app) == [
        f"{number(expected.breaks_if_nothing.sum(), 2)} breaks",
        f"{number(expected.breaks_avoided, 2)} fewer breaks",
        f"{(expected.projects['year'] == expected.calendar[0]).sum()} projects",
    ]
    assert (visit.scenario.amount, visit.costs.currency) == (900_000, "EUR")
    opened = read_project("study.pipefail", project_bytes(visit.snapshot()))
    assert Evidence(opened, opened.chosen, visit.results).plan.spend == pytest.approx(expected.spend)
    app.step("plan")
    assert "differs from Lean" in app.said("caption")
    app.tab("plan", "Scenarios")
    app.press("Remove it")
    assert visit.recommended is None


def test_no_other_plan_stands_in_for_a_recommendation_whose_fit_is_gone(fitted_app):
    app, visit = fitted_app, fitted_app.visit
    visit.keep_scenario("Lean", visit.current_fits[visit.chosen])
    visit.recommended = "Lean"
    app.fit("frailty")
    del visit.fits["Group rates"]
    for step in ("start", "report"):
        app.step(step)
        assert "Lean, cannot be planned any more" in app.said("error") and not app.test.metric


def test_where_nothing_is_due_it_says_why_and_what_holding_the_level_costs(fitted_app):
    app, visit = fitted_app, fitted_app.visit
    visit.costs = Costs(repair=1, consequence=1)
    ask(app, ageing="high")
    held = plan(visit.current_fits[visit.chosen], visit.network, replace(visit.scenario, limit="hold"), visit.costs)
    app.step("start")
    assert "repairing is cheaper than any project" in app.finding
    assert held.spend > 0 and f"would cost {visit.costs.money(held.yearly_budget)} a year" in app.finding
    assert "$0" not in " ".join([app.finding, *figures(app), app.said("markdown")])


def test_a_front_loaded_sum_is_given_whole_with_its_year(fitted_app):
    app, money = fitted_app, fitted_app.visit.costs.money
    ask(app, limit="budgets", budgets=(1e6, 0), years=4)
    app.step("start")
    visit = app.visit
    spend = money(plan(visit.current_fits[visit.chosen], visit.network, visit.scenario, visit.costs).spend)
    assert f"{spend} (all of it in {visit.scenario.first_year})" in app.finding and "on average" not in app.finding
    assert f"costs {spend} in all." in app.said("markdown")


def test_keep_after_enter_keeps_a_scenario_once(fitted_app):
    app = fitted_app
    app.step("plan")
    app.tab("plan", "Scenarios")
    for name in ("Lean", ""):
        app.widget("text_input", "Name of this scenario").set_value(name)
        app.press("Keep this scenario")
    assert list(app.visit.scenarios) == ["Lean"]


def test_a_plan_that_begins_in_the_past_moves_only_when_asked(fitted_app):
    app, visit, next_year = fitted_app, fitted_app.visit, date.today().year + 1
    ask(app, limit="budget", amount=400_000, first_year=None)
    visit.keep_scenario("Lean", visit.current_fits[visit.chosen])
    visit.recommended = "Lean"
    ask(app, amount=900_000)
    app.step("start")
    assert "begins in 2025, which is in the past" in app.said("markdown")
    assert visit.scenarios["Lean"].first_year is None
    app.press(f"Begin in {next_year}")
    assert app.test.metric[2].label == f"Where do we dig in {next_year}?" and "in the past" not in app.said("markdown")
    assert (visit.scenarios["Lean"].first_year, visit.scenario.first_year) == (next_year, None)
    app.step("outlook")
    assert "the present plan, which differs from Lean" in app.said("caption")
    app.press("Show the recommendation")
    assert f"from {next_year}" in app.finding


def test_the_tested_share_leads_the_priorities(fitted_app):
    fitted_app.step("compare")
    tested = fitted_app.finding.partition(">")[2]
    fitted_app.step("priorities")
    assert f"Tested on the past: {tested}" in fitted_app.finding and "untested" in fitted_app.said("caption")
    fitted_app.set("selectbox", "Order by", "risk")
    assert "Untested forecast" in fitted_app.finding
