import pytest

from pipefail_core.basics.wording import METRIC
from pipefail_core.exhibits.programme import decision_sentence
from pipefail_core.exhibits.project_cards import project_card
from pipefail_core.export.project_sheets import project_sheets
from pipefail_core.planning.decisions import DEFER, DROP, PIN, Decision
from pipefail_core.planning.search import matching_pipes
from tests.planning.paper import along, paper, planned, years_of


def decided(*decisions, projects_a_year=1, **scenario):
    """Three pipes that break 0.5, 0.3 and 0.01 times a year."""
    network = paper(50, 30, 1)
    price = planned(network).projects["cost"].iloc[0]
    asked = {"limit": "budget", "amount": projects_a_year * price + 1, "years": 2} | scenario
    return planned(network, decisions=decisions, **asked)


def test_deferring_the_worst_pipe_a_year_costs_the_difference_of_two_rates():
    decision = Decision(DEFER, ("p0",), 2021, "Festival")
    before, after = decided(), decided(decision)
    assert years_of(before) == {"p0": 2020, "p1": 2021} and years_of(after) == {"p1": 2020, "p0": 2021}
    assert before.breaks_avoided - after.breaks_avoided == pytest.approx(0.5 - 0.3, rel=0.01)
    assert "0.2 more breaks, spends the same and loses" in decision_sentence(decision, before, after)


@pytest.mark.parametrize("projects_a_year", [1, 2, 3])
def test_a_pin_and_a_drop_hold_at_any_budget(projects_a_year):
    result = decided(Decision(PIN, ("p2",), 2021), Decision(DROP, ("p0",)), projects_a_year=projects_a_year)
    assert years_of(result) == {"p1": 2020, "p2": 2021}


def test_a_pin_never_breaks_the_budget_and_says_so():
    result = decided(Decision(PIN, ("p2",), 2020), Decision(PIN, ("p1", "gone"), 2020))
    assert years_of(result) == {"p2": 2020, "p0": 2021}
    assert "1 project that you pinned" in " ".join(result.notes) and "1 pipe no longer" in " ".join(result.notes)


def test_a_pin_takes_only_its_price_in_that_year_from_the_budget():
    """With the paving, p0 costs 48,750 in 2021. The 130,000 that are left buy p2 and p3, which together beat p1."""
    network = paper(10, 40, 33, 33, metres=[100, 110, 100, 100], street=["A St", "B St", "C St", "D St"])
    asked = {"limit": "budgets", "budgets": (0, 178_751), "years": 2, "roadworks": ((2021, "A St", ""),)}
    result = planned(network, decisions=(Decision(PIN, ("p0",), 2021),), **asked)
    assert years_of(result) == {"p0": 2021, "p2": 2021, "p3": 2021} and result.spend == pytest.approx(178_750)


def test_the_last_decision_overrules_earlier_ones_and_the_rules():
    assert years_of(decided(Decision(DROP, ("p2",)), Decision(PIN, ("p2",), 2020), keep_out=("p2",)))["p2"] == 2020
    assert "p0" not in years_of(decided(Decision(DROP, ("p0",)), force=("p0",)))


def test_pinning_a_project_where_it_stands_changes_nothing():
    network = along([0, 100, 200, 900], 50, 49, 48, 40)
    before = planned(network)
    card = project_card(before, 1, METRIC)
    after = planned(network, decisions=(Decision(PIN, card.pipe_ids, card.year),))
    assert len(card.pipe_ids) > 1 and years_of(after) == years_of(before) and after.npv == pytest.approx(before.npv)


@pytest.mark.parametrize("mapped", [True, False])
def test_sheets_have_a_page_for_each_project_and_escape_the_users_text(mapped):
    streets = ["<b>King</b> St", "Queen St"]
    network = along([0, 100], 50, 30, street=streets) if mapped else paper(50, 30, street=streets)
    result = planned(network, decisions=(Decision(PIN, ("p0",), 2020, "<i>urgent"),))
    page = project_sheets(result, 2020, METRIC).decode()
    assert page.count("<section>") == 3 and page.count("<circle") == 80 * mapped
    assert "<b>King" not in page and "<i>" not in page and "&lt;i&gt;urgent" in page and "http" not in page
    assert ("Queen St to an end with no cross street" in page) == mapped


def test_a_search_knows_the_short_forms_of_streets():
    pipes = paper(1, 1, 1, street=["KING ST E", "Queen Street", None]).pipes
    for text, found in (("king street", ["p0"]), ("P2", ["p2"]), ("(", [])):
        assert pipes["pipe_id"][matching_pipes(pipes, text)].tolist() == found
