from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pytest

from pipefail_core import Costs, Scenario, backtest, make_model
from pipefail_core.exhibits.plan_value import due_then_sentence
from pipefail_core.planning.hindsight import Hindsight
from pipefail_core.study.results import Results
from tests.support import network_of


@pytest.mark.parametrize(("years", "outcome", "promised"), [(2, [3, 2], 2 / 8 * 2 + 1 / 8), (1, [1, 1], 2 / 8)])
def test_hindsight_on_paper(years, outcome, promised):
    """One pipe is renewed a year. Breaks after the test's end are no part of it."""
    laid = {"worst": 1990, "next": 1980, "oldest": 1900, "older": 1910}
    broke = {"worst": (2011, 2012, 2018), "next": (2012, 2018, 2019)}
    network = network_of(
        [(name, f"{year}-01-01", 100) for name, year in laid.items()],
        [(name, f"{year}-05-01") for name, own in broke.items() for year in own]
        + [("worst", "2019-05-01")] * (years == 1),
    )
    result = backtest(network, [make_model("past-breaks")], date(2018, 1, 1), years)
    table = Hindsight.after(result, "past-breaks", network).table(Scenario(amount=0.25), Costs())
    assert table[["breaks", "avoided"]].to_numpy().tolist() == [outcome, [0, 0]]
    assert table["promised"].tolist() == pytest.approx([promised, 0], rel=0.002)
    assert table["spend"].tolist() == pytest.approx([65_000 * years] * 2)


def test_hindsight_lays_the_plans_material_if_any_had_been_laid_by_then():
    pipes = [("iron", "2005-01-01", 900), ("plastic", "2005-01-01", 100), ("later", "2019-01-01", 100)]
    network = network_of(pipes, [("iron", "2012-05-01"), ("iron", "2018-05-01")], material=["CI", "PVC", "PE"])
    result = backtest(network, [make_model("past-breaks")], date(2018, 1, 1))
    laid = [Hindsight.after(result, "past-breaks", network, material=name) for name in ("PVC", "PE", "")]
    assert [past.renewal.new_material for past in laid] == ["PVC", "CI", "CI"]


@pytest.mark.parametrize("years", [1, 10])
def test_hindsight_spends_what_the_plan_asks_for_and_not_what_was_due_then(years):
    """Three pipes had 2 breaks in 8 years, which made them due. With 2 quiet years more, only `bad` still is."""
    broke = {"bad": (2011, 2012, 2018, 2019), "a": (2011, 2012), "b": (2013, 2014)}
    network = network_of(
        [(name, "1950-01-01", 100) for name in broke],
        [(name, f"{year}-05-01") for name, own in broke.items() for year in own],
    )
    # The yearly charge is 2,121, so a pipe is due from 0.236 breaks a year.
    model, costs, results = make_model("past-breaks"), Costs(repair=9000, consequence=0), Results(network)
    plan = results.plan(model.fit(network), Scenario(limit="due", years=years, ageing="0"), costs)
    tested = results.backtest({"rule": model}, cutoff=date(2018, 1, 1))
    assert plan.spend == pytest.approx(65_000)
    assert results.hindsight(tested, "rule", plan)["spend"].tolist() == pytest.approx([65_000] * 2)
    then = results.due_then(tested, "rule", plan)
    assert then.spend == pytest.approx(3 * 65_000)
    said = due_then_sentence(then, plan)
    assert "31 December 2017, $195,000 was due" in said and "against $65,000" in said


def test_hindsight_promises_only_the_breaks_that_the_export_could_show():
    """A pipe that a break ended is gone from the inventory, and its breaks cannot be counted as avoided."""
    network = network_of([("a", "1950-01-01", 100)], [("a", f"{year}-05-01") for year in (2011, 2012, 2018)])
    past = Hindsight.after(backtest(network, [make_model("past-breaks")], date(2018, 1, 1), 2), "past-breaks", network)
    past = replace(past, fitted=SimpleNamespace(linked_share=0.6))
    assert past.table(Scenario(amount=1), Costs())["promised"].iloc[0] == pytest.approx(0.6 * 2 / 8 * 2, rel=0.002)
