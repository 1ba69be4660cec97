"""A reader with a calculator must find that a plan's figures agree."""

import re

import numpy as np
import pandas as pd
import pytest

from pipefail_core import Costs
from pipefail_core.basics.amounts import parse_amount
from pipefail_core.exhibits import plan_options, plan_value, plans
from tests.planning.paper import paper, planned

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
