"""The product gives the figures that the manual's worked examples print. They are read from the pages themselves."""

import pandas as pd
import pytest

from pipefail_core import Costs, make_model
from pipefail_core.planning.backlog import block_values
from pipefail_core.planning.rates import annuity
from tests.exhibits.test_isolation import example
from tests.planning.paper import Hundredths, paper, planned
from tests.support import ROOT


def printed(page, label):
    """The other cells of the page's one table row that begins with this label."""
    lines = (ROOT / "docs" / page).read_text("utf-8").replace("**", "").splitlines()
    (row,) = [line for line in lines if line.startswith(f"| {label} |")]
    return [cell.strip() for cell in row.split("|")[2:-1]]


def money(amount):
    return f"{amount:,.0f}"


def only_block(hundredths, ageing, costs):
    """Its value if it is renewed now, and when it is due, in the manual's words."""
    renewal = planned(paper(hundredths), ageing=ageing).renewal
    block = block_values(renewal, costs).iloc[0]
    if pd.isna(block["economic_year"]):
        return money(block["npv"]), "never"
    wait = block["economic_year"] - renewal.forecast.start.year
    return money(block["npv"]), f"in {wait} years" if wait else "now"


@pytest.mark.parametrize("ageing", [0, 1.5, 3])
def test_ageing(ageing):
    network = paper(5)
    breaks = Hundredths(model=make_model("past-breaks")).forecast(network, years=31, ageing=ageing).by_year[0]
    growth, *others = printed("ageing.md", f"{ageing}% a year")
    assert growth.endswith(f"{breaks[30] / breaks[0]:.2f}")
    yearly_cost = breaks[30] * Costs().of_a_break(network.pipes).item()
    assert others == [f"{breaks[30]:.3f}", money(yearly_cost), only_block(5, ageing, Costs())[1]]


def test_whole_life_value():
    plan = planned(paper(10))
    block = block_values(plan.renewal, plan.costs).iloc[0]
    results = {
        "Price of renewal": money(plan.spend),
        "Cost of one break": money(plan.break_costs.item()),
        "Yearly benefit": money(block["yearly_benefit"]),
        "Annuity factor, for 80 years at 3%": f"{annuity(plan.costs.discount_rate, plan.costs.life):.4f}",
        "Benefit over the whole life": money(plan.benefit),
        "Whole-life value": money(plan.npv),
        "Yearly charge": money(block["yearly_charge"]),
        "Break-even cost of a break": money(plan.break_even),
        "Cost for each break avoided": money(plan.cost_per_break),
    }
    assert {step: printed("planning.md", step)[-1] for step in results} == results


@pytest.mark.parametrize(
    ("assumption", "hundredths", "ageing", "costs"),
    [
        ("As above", 10, 0, Costs()),
        ("The discount rate is 5%", 10, 0, Costs(discount_rate=0.05)),
        ("A break costs only its repair", 10, 0, Costs(consequence=0)),
        ("It breaks half as often", 5, 0, Costs()),
        ("It breaks half as often, and ages by 1.5% a year", 5, 1.5, Costs()),
    ],
)
def test_whole_life_value_under_other_assumptions(assumption, hundredths, ageing, costs):
    assert tuple(printed("planning.md", assumption)) == only_block(hundredths, ageing, costs)


def test_consequence():
    outages = example()
    shutdowns = outages.pipes.set_index("pipe_id")
    for label in ("B or C", "E", "A or D"):
        for _, pipe in shutdowns.loc[label.split(" or ")].iterrows():
            counts = pipe[
                ["valves_to_close", "segment_length_m", "customers_inside", "customers_beyond", "customers_out"]
            ]
            assert [cell.removesuffix(" m") for cell in printed("consequence.md", label)] == list(map(money, counts))

    costs, customers = Costs(), outages.customers_out[["B", "E"]].set_axis(["p0", "p1"])
    unserved = planned(paper(6, 6))
    renewal = unserved.renewal.serving(customers)
    blocks = block_values(renewal, costs)
    results = {
        "Customers, with the hospital as 20": customers,
        "Their loss of supply, at 150 each": costs.parts(renewal.pipes).outage,
        "Cost of a break, with 10,000 for repair and 20,000 for damage": costs.of_a_break(renewal.pipes),
        "Risk a year, at 0.06 breaks": blocks["yearly_benefit"],
    }
    for step, amounts in results.items():
        assert printed("consequence.md", step) == list(map(money, amounts))
    assert blocks["economic_year"].notna().tolist() == [True, False] and unserved.is_empty
