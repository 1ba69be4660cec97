"""A reader with a calculator must find that a plan's figures agree."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipefail_core import Costs
from pipefail_core.basics.amounts import parse_amount
from pipefail_core.exhibits import plan_options, plan_value, plans
from pipefail_core.planning.backlog import block_values
from pipefail_core.planning.rates import Rates
from tests.planning.paper import A80, along, paper, planned

DEAR_PIPES = Costs(renewal=((150, 1000),), set_up=0)


def sums_in(sentence):
    found = re.findall(r"(-?)(\$[\d,]*\d(?:\.\d+)?(?: million)?)", sentence)
    return [parse_amount(amount) * (-1 if minus else 1) for minus, amount in found]


@pytest.mark.parametrize(("budget", "opening"), [(1e5, "$100,000 a year renews"), (1e6, "Up to $1 million a year (")])
def test_a_budget_that_cannot_be_used_up_is_not_passed_off_as_the_spend(budget, opening):
    headline = plans.headline(planned(paper(1, 1), DEAR_PIPES, limit="budget", amount=budget, years=2))
    assert headline.startswith(opening)
    assert ("($200,000 in all)" in headline) == (budget > 1e5)


@pytest.mark.parametrize("margin", [0.5, 0.97, 1.004])
def test_the_saving_less_the_cost_is_the_value_even_when_they_nearly_cancel(margin):
    network, question = paper(12, metres=123), {"limit": "budget", "amount": 1e6, "years": 1}
    even = planned(network, DEAR_PIPES, **question).break_even
    costs = Costs(renewal=DEAR_PIPES.renewal, set_up=0, repair=margin * even, consequence=0)
    saving, cost, value = sums_in(plan_value.value_sentence(planned(network, costs, **question)))
    assert saving - cost == pytest.approx(value, rel=0.003 if margin < 1 else 0.03)


@pytest.mark.parametrize("avoided", [[0, 1.7, 3.4, 4.4], [0, 197.4, 232.4, 263.6]])
def test_the_steps_of_budget_add_up_to_the_totals_beside_them(avoided):
    curve = pd.DataFrame({"budget": np.arange(4) * 1e6, "breaks_avoided": avoided, "npv": 0.0, "length_m": 0.0})
    curve["spend"] = 10 * curve["budget"]
    table = plan_options.budget_exhibits(curve, planned(paper(1), DEAR_PIPES))[-1].table
    assert table["More than the step before"].cumsum().tolist() == pytest.approx(table["Breaks avoided"].tolist())
    assert table["Breaks avoided"].tolist() == pytest.approx(avoided[1:], rel=0.01)


def test_the_option_that_spends_most_is_not_named_without_the_one_of_best_value():
    network = paper(100, 5, 5, 5)
    options = {
        name: planned(
            network, Costs(renewal=DEAR_PIPES.renewal, set_up=0, consequence=0), limit="budget", amount=sum_, years=1
        )
        for name, sum_ in (("Lean", 1e5), ("Bold", 4e5))
    }
    assert re.fullmatch(
        r"'Bold' avoids the most .*, but 'Lean' has the best .*", plan_options.side_by_side(options).reading
    )


@pytest.mark.parametrize(
    ("question", "opening"),
    [
        ({}, "$130,000 (all of it in 2020) renews"),
        ({"limit": "budgets", "budgets": (65_000, 0, 130_000, 0)}, "$195,000 ($130,000 of it in 2022) renews"),
        ({"limit": "share", "amount": 0.34, "years": 3}, "$65,000 a year on average renews"),
    ],
)
def test_a_yearly_average_is_quoted_only_if_every_year_is_near_it(question, opening):
    plan = planned(paper(10, 10, 5), **question)
    assert plans.headline(plan).startswith(opening)
    headers = plan_options.side_by_side({"This": plan}).table.columns
    assert ("A year" in headers) == ("average" in opening) != ("Spend in all" in headers)


def test_the_sums_that_are_barely_due_are_those_that_planning_again_finds():
    """A break that costs a tenth more is as good as a tenth more breaks."""
    network = paper(20, 8, 7, 7, 3, metres=[100, 110, 100, 100, 100])
    fewer, given, more = (
        planned(network, Costs(repair=factor * 10_000, consequence=factor * 20_000)) for factor in (0.9, 1, 1.1)
    )
    changes = [more.spend - given.spend, given.spend - fewer.spend]
    assert sums_in(plan_value.margin_sentence(given)) == pytest.approx(changes) == [130_000, 71_000]
    assert not plan_value.margin_sentence(planned(paper(20, 3)))


def test_the_first_year_is_reconciled_with_the_backlog():
    """Blocks are joined in pairs. One pair is due as a whole and the other is not, though each has a block that is."""
    plan = planned(along([0, 100, 1000, 1100], 30, 1, 8, 1), min_length=200)
    blocks = block_values(plan.renewal, plan.costs)
    backlog = blocks[(blocks["economic_year"] <= 2020).fillna(False)]
    assert "0.2 km (50% of the network)" in plan_value.backlog_sentence(backlog, plan)
    said = plan_value.first_year_sentence(backlog, plan)
    assert "0.1 km of that backlog and 0.1 km of other mains, which makes 0.2 km, for $125,000" in said
    assert "The other 0.1 km of the backlog is joined to mains that are not yet due" in said


def test_a_shortfall_in_hindsight_is_priced_unless_luck_explains_it():
    plan = planned(paper(10))
    said = plan_value.shortfall_sentence(pd.Series({"avoided": 50, "promised": 100.2}), plan)
    assert "50%" in said and sums_in(said) == [round(0.5 * 3000 * A80 - 65_000, -3)]
    assert not plan_value.shortfall_sentence(pd.Series({"avoided": 2, "promised": 4.0}), plan)
    assert not plan_value.shortfall_sentence(pd.Series({"avoided": 0, "promised": 0.2}), plan)


@pytest.mark.parametrize(("new_rate", "said"), [(0.02, True), (0.002, False)])
def test_the_breaks_that_remain_are_put_down_to_new_pipes_where_those_have_many(new_rate, said):
    renewing_one = planned(paper(100, 3), years=3)
    new = Rates.listed(np.full((2, 1), new_rate))
    renewing_one = replace(renewing_one, renewal=replace(renewing_one.renewal, new=new))
    assert renewing_one.breaks[-1] == pytest.approx(0.03 + new_rate)
    assert renewing_one.last_breaks_on_new_pipes == pytest.approx(new_rate)
    assert ("0.02 of those breaks come on mains" in plans.breaks_plot(renewing_one).reading) == said
    assert ("New pipes break too" in plans.breaks_plot(renewing_one).reading) == said
