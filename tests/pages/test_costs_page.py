import pandas as pd

from pages.shell.visit import Visit
from pipefail_core import Costs
from pipefail_core.simulate.demo import demo_files


def test_costs_apply_as_typed_and_a_bad_one_loses_nothing(returning, village):
    app = returning("costs", village)
    app.set("text_input", "Repair of a break", "12k")
    app.set("number_input", "Growth with diameter", 0.0)
    assert "$32,000 on every pipe" in app.finding
    app.set("number_input", "Discount rate (%)", 80.0)
    assert "discount rate must be" in app.said("error")
    app.set("radio", "Units", "US")
    assert app.visit.costs == Costs(repair=12_000, diameter_power=0)
    app.visit.costs = Costs(factors=(("Gone", "x", 2),))
    app.run()
    assert "no column 'Gone'" in app.said("error") and app.widget("text_input", "Currency")


def test_a_proposal_applies_once_accepted_and_reaches_the_ranking_and_the_plan(app, village):
    pipes = pd.read_csv(village[0], dtype=str)
    app.upload("Pipe inventory", "more.csv", pipes.assign(Connections=pipes.index % 400).to_csv(index=False).encode())
    app.fit("poisson")
    app.step("costs")
    assert "Customers, from the column Connections" in app.said("markdown") and app.visit.costs == Costs()
    app.test.button(key="accept_Connections").click()
    app.run()
    assert app.visit.costs.customers_column == "Connections" and "Customers, from" not in app.said("markdown")
    for tab, said in (("Risk matrix", "This cell has"), ("Mains to inspect", "300 mm or more")):
        app.tab("costs", tab)
        assert said in app.said("markdown")
    app.tab("costs", "New valves")
    assert "needs valves and customers" in app.said("info")
    app.step("priorities")
    app.set("selectbox", "Order by", "consequence")
    assert app.test.dataframe[0].value["One break ($)"].is_monotonic_decreasing
    assert "in the order of likelihood and not of consequence" in app.said("caption")
    app.step("plan")
    assert "customer-hours without water" in app.said("markdown")


def test_a_model_that_only_ranks_can_be_ordered_by_consequence_but_not_by_risk(returning, village):
    app = returning("priorities", village, "age")
    app.set("selectbox", "Order by", "consequence")
    assert app.test.dataframe[0].value["One break ($)"].is_monotonic_decreasing
    app.set("selectbox", "Order by", "risk")
    assert "only ranks" in app.said("error")


def test_the_layers_stay_with_the_last_reading_that_worked():
    visit = Visit()
    visit.load_demo()
    before = visit.outages
    assert before.sound and before.isolation.has_sources
    visit.simulated = False
    visit.receive("pipes", [("other.csv", b"Name,Colour\na,red\nb,blue\n")])
    assert visit.problem and visit.outages is before


def test_a_layer_is_saved_without_cleaning_the_data_again(app):
    intake = app.visit.intake
    app.step("costs")
    app.tab("costs", "Who loses water")
    app.upload("Valves", "valves.csv", demo_files(1500, seed=5, layers=True)["valves.csv"])
    assert app.visit.intake is intake and app.visit.snapshot().sources.valves.name == "valves.csv"
