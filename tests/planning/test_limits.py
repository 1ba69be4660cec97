from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipefail_core import Costs, InputError, Scenario, make_model, plan
from pipefail_core.planning.backlog import block_values, paved_over
from pipefail_core.planning.doubt import Doubt
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.scenario import BUNDLES, LIMITS, STRATEGIES
from tests.planning.paper import paper, planned, years_of


@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(list(STRATEGIES)),
    st.lists(st.floats(0, 1e7), min_size=1, max_size=4),
    st.sampled_from(list(BUNDLES)),
    st.floats(0, 400),
    st.sampled_from([(), ("anodes", "lining")]),
)
def test_budgets_hold_and_no_pipe_is_worked_on_twice(renewal, strategy, budgets, bundle, least, treatments):
    rules = {"strategy": strategy, "bundle": bundle, "min_length": least, "treatments": treatments}
    result = Planner(renewal, Scenario(limit="budgets", budgets=tuple(budgets), **rules), Costs()).plan()
    assert (result.yearly["spend"] <= np.array((budgets + budgets[-1:] * 10)[:10]) * (1 + 1e-12)).all()
    assert result.programme["pipe_id"].is_unique and (result.programme.groupby("project")["year"].nunique() == 1).all()
    assert result.projects[["cost", "npv", "breaks_avoided"]].sum().tolist() == pytest.approx(
        [result.spend, result.npv, result.breaks_avoided]
    )


def test_two_years_on_paper():
    result = planned(paper(30, 20, 0), years=2, limit="budget", amount=70_000, ageing=2)
    assert years_of(result) == {"p0": 2020, "p1": 2021}
    assert result.breaks_if_nothing == pytest.approx([0.5, 0.51]) and result.breaks == pytest.approx([0.2, 0])
    assert result.worth["spend"] == pytest.approx(65_000 * (1 + 1 / 1.03))
    assert result.yearly["mean_age"].tolist() == pytest.approx([(121 + 121 + 1) / 3, (122 + 2 + 1) / 3], abs=0.01)


def test_the_share_of_length_holds_and_is_nearly_used(renewal):
    shares = Planner(renewal, Scenario(amount=0.02), Costs()).plan().yearly["length_m"] / renewal.length_m.sum()
    assert shares.between(0.019, 0.02).all()


@pytest.mark.parametrize("years", [3, 10])
def test_no_scrap_is_bought_to_fill_a_budget(years):
    # Two bad blocks leave 25,000 a year, which would pay for either of the short pipes.
    network = paper(1, 1, *range(20, 50), metres=[1.5, 30] + [100] * 30)
    result = planned(network, years=years, limit="budget", amount=155_000)
    assert result.spend_by_year == pytest.approx([130_000] * years)


def test_what_is_due_but_too_short_or_too_large_is_pointed_out():
    result = planned(paper(50, 90, metres=[10, 300]), limit="budget", amount=100_000)
    assert result.is_empty and "1 stretch of under 20 m" in result.notes[1] and "too large" in result.notes[2]


def test_best_value_is_ahead_of_the_other_strategies(renewal):
    values = {
        name: Planner(renewal, Scenario(limit="budget", amount=5e5, strategy=name), Costs()).plan().npv
        for name in STRATEGIES
    }
    assert max(values, key=values.get) == "best-value"


def test_a_planner_asked_for_another_limit_or_other_years_answers_as_a_new_one(renewal):
    planner = Planner(renewal, Scenario(), Costs())
    for asked in (Scenario(limit="budget", amount=1e6), Scenario(limit="due", years=4), Scenario(years=20)):
        pd.testing.assert_frame_equal(planner.plan(asked).programme, Planner(renewal, asked, Costs()).plan().programme)


def test_due_takes_each_project_in_its_economic_year(renewal):
    projects = Planner(renewal, Scenario(limit="due", years=20, street_rest=0), Costs()).plan().projects
    assert projects["year"].nunique() > 5 and (projects["year"] == projects["economic_year"]).all()
    assert (projects["npv"] > 0).all()


def test_hold_on_paper():
    # With any growth something must be renewed, and one block a year is more than enough.
    result = planned(paper(*[11] * 10), limit="hold", ageing=2)
    assert result.yearly_budget == pytest.approx(65_000, rel=1e-3)
    still = planned(paper(*[11] * 10), limit="hold")
    assert still.yearly_budget == 0 and still.is_empty


@pytest.mark.parametrize("years", [10, 30])
def test_hold_keeps_every_year_at_todays_level_with_the_least_budget(renewal, years):
    planner = Planner(renewal, Scenario(limit="hold", years=years), Costs())
    held, today = planner.plan(), renewal.forecast.expected.sum()
    assert held.breaks.max() <= today * (1 + 1e-8)
    assert all(planner.for_budget(share * held.yearly_budget).breaks.max() > today for share in (0.5, 0.9, 0.95))


def test_a_lower_rate_is_reached_by_the_last_year(renewal):
    target = 0.8 * renewal.forecast.expected.sum() / renewal.length_m.sum() * 1e5
    planner = Planner(renewal, Scenario(limit="target", amount=target), Costs())
    reached = planner.plan()
    last = [
        each.yearly["breaks_per_100km_year"].iloc[-1]
        for each in (reached, planner.for_budget(0.95 * reached.yearly_budget))
    ]
    assert last[0] <= target * (1 + 1e-8) < last[1]
    with pytest.raises(InputError, match="No budget"):
        planner.plan(Scenario(limit="target", amount=1e-6))


def test_a_plan_can_begin_later():
    result = planned(paper(4, 10), ageing=2, first_year=2045)
    assert years_of(result) == {"p1": 2045, "p0": 2049}
    assert (result.start, result.end) == (date(2045, 1, 1), date(2054, 12, 31))
    assert result.breaks_if_nothing[0] == pytest.approx(0.14 * 1.02**25)
    assert result.projects["npv"][0] == pytest.approx(2.5 * 65_987 * 1.02**25 - 65_000, abs=3)
    with pytest.raises(InputError, match="can begin from 2020"):
        planned(paper(4), first_year=2019)


def test_a_plan_never_begins_before_the_log_ends():
    assert planned(replace(paper(10), end=date(2020, 6, 30)), first_year=2020).start == date(2020, 7, 1)


def test_a_zero_budget_is_doing_nothing(renewal):
    nothing, zero = (
        Planner(renewal, scenario, Costs()).plan()
        for scenario in (Scenario(strategy="do-nothing", limit="hold"), Scenario(limit="budget", amount=0))
    )
    pd.testing.assert_frame_equal(nothing.yearly, zero.yearly)
    assert zero.breaks == pytest.approx(renewal.forecast.expected.sum() * 1.02 ** np.arange(10)) and zero.npv == 0


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize(("breaks", "keep_out"), [(10, ()), (0, ()), (10, ("p0",))])
def test_one_pipe_and_empty_plans_give_whole_answers(limit, breaks, keep_out):
    amount = {"share": 1, "target": 1000}.get(limit, 1e5)
    network, works = paper(breaks, street="A Road"), ((2021, "A Road", ""),)
    result = planned(network, limit=limit, amount=amount, budgets=(1e5,), keep_out=keep_out, roadworks=works, years=3)
    doubt, planner = Doubt.of(result), Planner(result.renewal, result.scenario, result.costs)
    assert result.is_empty == (not breaks or bool(keep_out) or limit in ("hold", "target"))
    assert np.isfinite([*doubt.npv, *doubt.breaks_avoided, *result.total, result.npv, planner.bound(result)]).all()
    assert result.yearly.notna().all(axis=None) and len(result.projects) == len(result.programme)
    assert len(block_values(result.renewal, result.costs)) == 1
    assert len(paved_over(result)) == (result.is_empty and breaks > 0)


def test_plans_that_cannot_be_made_say_why():
    with pytest.raises(InputError, match="only ranks"):
        plan(make_model("age").fit(paper(1)), paper(1))
    with pytest.raises(InputError, match="costs nothing"):
        planned(paper(1), Costs(repair=0, consequence=0))
