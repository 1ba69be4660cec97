"""Customers' hours without water, on paper: 6 hours at 25 make 150 for each customer, beside a break's 30,000."""

import pandas as pd
import pytest

from pipefail_core import Costs, InputError, Scenario, make_model
from pipefail_core.exhibits import plans, risk
from pipefail_core.planning.costs import with_customers
from pipefail_core.planning.outlook import ECONOMIC
from pipefail_core.study.results import Results
from tests.planning.paper import Hundredths, paper, planned, years_of

DUE = Scenario(limit="due", ageing=0)
FIT = Hundredths(model=make_model("past-breaks"))


def test_the_parts_of_a_break_add_up():
    pipes = paper(1, 1, 1, diameter_mm=[100, 150, 300], Road=["lane", "lane", "highway"], Homes=[0, 10, 200]).pipes
    costs = Costs(factors=(("Road", "highway", 4),), customers_column="Homes")
    assert costs.of_a_break(pipes) == pytest.approx([23_333.33, 31_500, 200_000])
    table = risk.parts_grid(costs, pipes).table
    assert table["Typical"].tolist() == ["$10,000", "$20,000", "$0", "$1,500", "$31,500"]
    assert table["Worst"].tolist() == ["$10,000", "$40,000", "$120,000", "$30,000", "$200,000"]


def test_customers_make_a_pipe_due_and_their_hours_are_counted():
    """At 0.05 breaks a year, a break must cost 42,420 to meet the charge of 2,121. That takes 83 customers."""
    network = paper(5, 5, Homes=[82, 83])
    assert planned(network).is_empty and "customer_hours" not in planned(network).yearly
    plan = planned(network, Costs(customers_column="Homes"))
    assert years_of(plan) == {"p1": 2020}
    assert plan.yearly["customer_hours_if_nothing"].tolist() == pytest.approx([0.05 * 165 * 6] * 10, rel=1e-3)
    assert plan.yearly["customer_hours"].tolist() == pytest.approx([0.05 * 82 * 6] * 10, rel=1e-3)
    assert "495 customer-hours without water in 2020-2029 if nothing is done, and 246" in plans.outage_sentence(plan)


def test_customers_are_never_counted_twice():
    pipes = paper(1, 1, Customers=[10, 20], Lanes=[1, 2]).pipes
    costs = Costs(amounts=(("Customers", 1000), ("Lanes", 1)))
    assert costs.of_a_break(pipes).tolist() == [40_001, 50_002]
    layered = with_customers(pipes, pd.Series({"p1": 200, "p0": 100}))
    for each in (costs, Costs(amounts=costs.amounts, customers_column="Customers")):
        assert each.of_a_break(layered).tolist() == [45_001, 60_002]
        assert "count customers twice" in each.customer_notes(layered)[-1]


def test_results_follow_the_layers_and_leave_the_network_alone():
    network, given = paper(5, 5, 5, 5), [None]
    results, columns = Results(network, lambda: given[0]), list(network.pipes)
    forecast = results.forecast(FIT, 5)
    assert results.plan(FIT, DUE, Costs()).is_empty
    before = results.outlook(FIT, DUE, Costs(), ECONOMIC)

    given[0] = pd.Series({"p2": 100, "p1": 300, "p0": 0, "elsewhere": 1})
    plan = results.plan(FIT, DUE, Costs())
    assert set(years_of(plan)) == {"p1", "p2", "p3"}
    assert Costs().of_a_break(results.pipes).tolist() == [30_000, 75_000, 45_000, 45_000]
    assert any("For 1 pipe of 4" in note and "100 customers" in note for note in plan.notes)
    assert results.outlook(FIT, DUE, Costs(), ECONOMIC) is not before
    assert all(years_of(case) for case in results.plans_by_case(FIT, DUE, Costs()).values())

    given[0] = given[0].copy()
    assert results.plan(FIT, DUE, Costs()) is plan
    given[0] = pd.Series({"p0": 300, "p1": 0, "p2": 0})
    assert set(years_of(results.plan(FIT, DUE, Costs()))) == {"p0"}
    assert results.forecast(FIT, 5) is forecast and list(network.pipes) == columns


def test_hindsight_prices_the_customers_too(fitted, town):
    plastic = town.pipes["material"] == "PVC"
    served = Results(town, pd.Series(1e6 * plastic.to_numpy(), town.pipes["pipe_id"]).copy)
    past, scenario = served.backtest({"fit": fitted.model}), Scenario(ageing=2)
    promised = [
        results.hindsight(past, "fit", results.plan(fitted, scenario, Costs()))["promised"].iloc[0]
        for results in (served, Results(town))
    ]
    assert plastic.any() and promised[0] < promised[1] / 2


@pytest.mark.parametrize("bad", [{"outage_hours": 0}, {"outage_hours": float("nan")}, {"outage_rate": -1}])
def test_bad_outage_figures_are_refused(bad):
    with pytest.raises(InputError):
        Costs(**bad)
