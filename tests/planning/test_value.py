from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipefail_core import Costs, Scenario, make_model, plan
from pipefail_core.planning.backlog import block_values
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.rates import Rates, annuity
from tests.planning.paper import A20, A80, paper, planned, years_of


def values(network, costs=None, treatments=(), **scenario):
    return block_values(planned(network, **scenario).renewal, costs or Costs(), treatments=treatments)


def test_the_annuities():
    assert (annuity(0.03, 80), annuity(0.03, 20), annuity(0, 7)) == pytest.approx((A80, A20, 7), abs=5e-5)


def test_a_level_rate_is_due_at_once():
    result, block = planned(paper(10)), values(paper(10)).iloc[0]
    assert years_of(result) == {"p0": 2020} and block["economic_year"] == 2020
    assert [result.npv, result.projects["npv"].item(), block["npv"]] == pytest.approx([26_951] * 3, abs=0.5)
    assert block["yearly_benefit"] - block["yearly_charge"] == pytest.approx(879, abs=0.5)
    assert (result.breaks_avoided, result.cost_per_break) == pytest.approx((1, 65_000 / 8))
    assert result.worth["repairs"] == pytest.approx(1000 * A80, abs=0.1)


@pytest.mark.parametrize(("rate", "due"), [(0.070685, False), (0.070695, True)])
def test_the_rate_at_which_a_block_becomes_due(rate, due):
    renewal = planned(paper(10)).renewal
    renewal = replace(renewal, old=renewal.old.scaled(np.array([rate / 0.1])))
    assert Planner(renewal, Scenario(limit="due"), Costs()).plan().is_empty != due


def test_work_with_a_positive_value_waits_for_its_economic_year():
    block = values(paper(4), ageing=2).iloc[0]
    assert (block["npv"], block["economic_year"]) == pytest.approx((987, 2020 + 29), abs=0.5)
    assert planned(paper(4), ageing=2, years=29).is_empty
    result = planned(paper(4), ageing=2, years=30)
    assert years_of(result) == {"p0": 2049} and result.projects["economic_year"].item() == 2049
    assert result.npv == pytest.approx((65_987 * 1.02**29 - 65_000) / 1.03**29, abs=1)


def test_the_public_functions_give_the_same_from_a_century_of_breaks():
    network = replace(paper(4), start=date(1920, 1, 1))
    result = plan(make_model("past-breaks").fit(network), network, Scenario(amount=1, ageing=2))
    assert result.projects[["npv", "economic_year"]].iloc[0].tolist() == pytest.approx([987, 2049], abs=0.5)


def test_anodes_beat_renewal():
    result, block = planned(paper(10), treatments=("anodes",)), values(paper(10), treatments=("anodes",)).iloc[0]
    assert result.projects["action"].item() == block["action"] == "anodes"
    assert [result.spend, result.npv, block["npv"]] == pytest.approx([16_000, 20_238, 20_238], abs=0.5)
    assert block["yearly_benefit"] - block["yearly_charge"] == pytest.approx(1340, abs=0.5)


@pytest.mark.parametrize("years", [1, 10, 30])
def test_digging_up_pipes_that_never_break_is_worth_minus_their_price(years):
    result = planned(paper(0, 0, 1), years=years, force=("p0", "p1"), ageing=2)
    assert result.projects["npv"].tolist() == pytest.approx([-65_000] * 2) and result.npv == pytest.approx(-130_000)
    assert result.projects["economic_year"].isna().all() and np.isnan([result.cost_per_break, result.break_even]).all()


def test_a_project_has_one_value_in_plans_of_any_length(renewal):
    first, *others = (
        Planner(renewal, Scenario(years=years), Costs()).plan().projects.query("year == 2025") for years in (1, 10, 30)
    )
    assert len(first) > 10
    for other in others:
        pd.testing.assert_frame_equal(first.drop(columns="breaks_avoided"), other.drop(columns="breaks_avoided"))


def test_work_that_is_due_pays_even_if_the_new_pipe_ages_fast():
    # The new pipe's 0.02 breaks a year grow so fast that renewal pays at 0.2 a year, and not at 0.1.
    renewal = replace(planned(paper(10, 20)).renewal, new=Rates.growing(np.full(2, 0.02), np.full(2, 0.04)))
    result = Planner(renewal, Scenario(limit="due"), Costs()).plan()
    new = sum(0.02 * 1.04**age / 1.03 ** (age + 0.5) for age in range(80))
    assert years_of(result) == {"p1": 2020}
    assert result.npv == pytest.approx(30_000 * (0.2 * A80 - new) - 65_000, abs=1)


def test_at_the_break_even_cost_the_value_is_zero(renewal):
    result = Planner(renewal, Scenario(), Costs()).plan()
    assert replace(result, costs=Costs(repair=result.break_even, consequence=0)).npv == pytest.approx(0, abs=1e-3)
    assert planned(paper(10)).break_even == pytest.approx(65_000 / (0.1 * A80), abs=0.1)


def test_consequences_on_paper():
    pipes = pd.DataFrame({"diameter_mm": [150, 300], "Road": ["main", "side"], "Homes": [10, np.nan]})
    costs = Costs(consequence=1000, diameter_power=2, factors=(("Road", "main", 3),), amounts=(("Homes", 50),))
    assert costs.consequences(pipes).tolist() == [3500, 4500]


def test_the_new_pipes_own_breaks_are_taken_off_a_blocks_value():
    renewal = replace(planned(paper(10)).renewal, new=Rates.listed(np.array([[0.02]])))
    assert block_values(renewal, Costs())["npv"].item() == pytest.approx((0.1 - 0.02) * 30_000 * A80 - 65_000, abs=1)
