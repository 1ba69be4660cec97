from datetime import date

import pytest

from pages.shell.steps import STEPS, address
from pages.shell.widgets import plain
from pipefail_core import Costs
from pipefail_core.exhibits.model_details import shows_details
from pipefail_core.models.registry import MODELS


@pytest.mark.parametrize("step", STEPS[2:])
def test_a_page_reached_too_early_says_what_it_needs(new_tab, step):
    assert "needs a pipe inventory" in new_tab(step=address(step)).said("info")


@pytest.mark.parametrize("name", MODELS)
def test_every_model_goes_through_every_page(returning, town_files, name):
    app = returning("models", town_files)
    app.fit(name)
    assert MODELS[name].label in app.finding
    more = ["More on this model"] if shows_details(app.visit.current_fits[app.visit.shown], app.visit.network) else []
    for tab in ("Effects", "Parameters", "One pipe", *more, "All fits"):
        app.tab("results", tab)
        assert not app.said("error")
    for step in STEPS[STEPS.index("Models") + 1 :]:
        app.step(address(step))
        if name == "age" and STEPS.index(step) >= STEPS.index("Plan"):
            assert "only ranks" in app.said("error")
            continue
        assert app.finding
        assert step != "Diagnostics" or MODELS[name].label in app.finding
        for tab in ("Real or luck?", "Broken pipes found", "Predicted against observed", "Errors and AIC") * (
            step == "Compare"
        ):
            app.tab("compare", tab)
        for tab in ("Other budgets", "Hindsight") * (step == "Plan" and name != "age"):
            app.tab("plan", tab)
        assert not app.said("error")


def test_all_models_are_compared_at_once_and_each_can_make_the_ranking(returning, village):
    app = returning("compare", village, *MODELS)
    for kind in MODELS.values():
        app.set("selectbox", "Model for the ranking", kind.label)
        assert f"by {kind.label} would have avoided" in app.finding and app.visit.chosen == kind.label


def test_the_kitchener_files_need_no_column_named(empty_app, kitchener_files):
    empty_app.step("data")
    for label, path in zip(("Pipe inventory", "Break log"), kitchener_files, strict=True):
        empty_app.upload(label, path.name, path.read_bytes())
    empty_app.press("Exclude these rows")
    assert "15,422 pipes (908 km) had 1,966 breaks in 1997-2021" in empty_app.finding


def test_fits_are_configured_named_and_kept_side_by_side(returning, town_files):
    app = returning("models", town_files)
    app.fit("cox")
    app.set("multiselect", "Factors that may explain breaks", ["Soil", "Pressure (m)"])
    app.set("selectbox", "Compare Soil against", "sand")
    app.set("selectbox", r"Use Pressure \(m\)", "log")
    app.press("Fit the model")
    app.set("text_input", "Name of this fit", "Mine")
    app.press("Fit the model")
    assert list(app.visit.fits) == ["Cox regression", "Cox regression 2", "Mine"]
    assert app.visit.fits["Mine"].fitted.parameters["name"].tolist() == ["Soil=clay", "Soil=loam", "log:Pressure (m)"]
    app.press("Remove this fit")
    assert "Mine" not in app.visit.fits


def test_the_advice_follows_the_data(app, village):
    app.upload("Daily weather (optional)", "weather.csv", village[0].with_name("weather.csv").read_bytes())
    app.step("models")
    assert "Weather is loaded" in app.said("markdown")
    app.press("Fit LEYP with weather")
    assert "LEYP with weather" in app.finding
    app.step("data")
    app.set("date_input", "Breaks recorded from", date(2024, 1, 1))
    app.step("models")
    assert "The best blend is safer" in app.said("markdown")


def test_every_view_of_the_data(returning, village):
    app = returning("explore", village)
    for feature in ("decade", "age", "diameter", "length", "earlier_breaks", "earlier_rate", "Pressure (m)", "street"):
        app.set("selectbox", "Break rate by", feature)
        assert "Break rate by" in app.said("subheader")
    for tab in ("The network", "Years and seasons", "Survival", "Repeat breaks", "Correlations"):
        app.tab("explore", tab)
        assert app.said("subheader")


def test_any_model_can_be_compared_on_any_split_and_picked(returning, village):
    app = returning("compare", village, "poisson-groups")
    app.set("multiselect", "Models to compare", ["Group rates", "Cox regression"])
    for split, years in (("rolling", "2016-2024"), ("random", "2000-2024")):
        app.set("selectbox", "Split", split)
        assert years in app.finding
    app.set("selectbox", "Model for the ranking", "Cox regression")
    app.step("priorities")
    assert app.widget("selectbox", "Model").value == "Cox regression"


def test_changing_the_data_marks_fits_as_out_of_date(returning, village):
    app = returning("data", village, "leyp")
    app.set("date_input", "Up to and including", date(2022, 12, 31))
    app.step("priorities")
    assert "Out of date" in app.said("warning")
    app.press("Fit again on the present data")
    assert "2023-2027" in app.said("caption")


def test_an_unusable_file_or_choice_keeps_the_work_so_far(app):
    before = app.visit.network.digest
    app.upload("Break log", "empty.csv", b" ")
    assert "empty.csv is empty" in app.said("error")
    app.set("selectbox", "Laying date", "Soil")
    assert "No pipe of pipes.csv can be used" in app.said("error")
    assert app.visit.network.digest == before
    app.set("selectbox", "Laying date", "Installed")
    assert app.visit.problem is None


def test_rows_can_be_excluded_by_value(app):
    app.set("multiselect", "Exclude rows", ["Soil = clay"])
    assert set(app.visit.network.pipes["Soil"]) == {"sand", "loam"}


def test_the_slider_the_filters_and_the_units(returning, village):
    app = returning("priorities", village, "leyp")
    app.set("slider", "Share of length renewed", 10.0)
    app.set("multiselect", "Material", ["Cast iron"])
    app.set("radio", "Units", "US")
    assert "top 10% of length" in app.finding and " mi," in app.said("caption")
    assert set(app.test.dataframe[0].value["Material"]) == {"Cast iron"}


def test_the_list_skips_no_rank_and_a_search_finds_any_pipes_block(returning, village):
    app = returning("priorities", village, "poisson")
    listed = app.test.dataframe[0].value
    assert listed["Rank"].tolist() == list(range(1, len(listed) + 1))
    assert f"{len(listed)} blocks" in app.said("caption")
    network = app.visit.network
    ranking = app.visit.current_fits[app.visit.chosen].forecast(network, 5).ranking
    stub = ranking[ranking["pipe_id"] != ranking["block"]].iloc[-1]
    app.visit.selected = stub["pipe_id"]
    app.set("text_input", "Pipe id or street", stub["pipe_id"].lower())
    blocks, pipes = (table.value for table in app.test.dataframe[:2])
    assert blocks["Block"].tolist() == [stub["block"]] and blocks["Rank"].iloc[0] > len(listed)
    assert stub["pipe_id"] in set(pipes["Pipe"]) and len(pipes) == blocks["Pipes"].iloc[0]


def test_a_utility_with_no_log_borrows_a_model(empty_app, village):
    app = empty_app
    app.step("data")
    app.upload("Pipe inventory", "own.csv", village[0].read_bytes())
    app.test.toggle[0].set_value(True)
    app.run()
    for label, path in zip(("Its pipe inventory (optional)", "Its break log (optional)"), village[:2], strict=True):
        app.upload(label, path.name, path.read_bytes())
    assert "with no break log" in app.finding
    app.fit("frailty")
    for step in STEPS[2:]:
        app.step(address(step))
        assert not app.said("error")
    app.step("priorities")
    assert "another network" in app.said("warning") and "Renewing the top 5%" in app.finding


def test_the_plan_follows_its_controls_without_fitting_again(returning, village, monkeypatch):
    app = returning("plan", village, "frailty")
    monkeypatch.setattr(MODELS["frailty"], "fit", None)
    assert app.visit.scenario.first_year == date.today().year + 1
    app.set("button_group", "Question", "budget")
    app.set("text_input", r"Budget a year (\$)", "0.25M")
    assert app.finding.count("$250,000 a year") == 1
    app.set("selectbox", "Only within", "Soil = clay")
    app.step("costs")
    app.set("text_input", "Currency", "EUR")
    app.step("plan")
    assert "EUR 250,000" in app.finding and app.visit.scenario.zone == ("Soil", "clay")
    assert app.visit.costs.placeholders == ["renewal prices", "repair cost", "consequence of a break"]
    app.set("selectbox", "Only within", "The whole network")
    app.set("button_group", "Question", "target")
    assert " a year " in app.finding and "EUR 250,000" not in app.finding
    app.set("button_group", "Question", "budget")
    app.set("text_input", "Budget a year (EUR)", "lots")
    assert "not a sum of money" in app.said("error") and "EUR 250,000" in app.finding
    app.set("text_input", "Budget a year (EUR)", "100,000; 300k")
    assert app.visit.scenario.budgets == (1e5, 3e5)
    app.set("button_group", "Question", "hold")
    app.set("selectbox", "Ageing", "Low ageing")
    assert app.visit.scenario.ageing == "low"


def test_every_view_of_a_plan_with_other_remedies_and_other_works(returning, village):
    app = returning("plan", village, "frailty")
    street = app.visit.network.pipes["street"].iloc[app.visit.network.histories.count.argmax()]
    app.set("checkbox", "Allow anodes on iron and steel", True)
    app.set("checkbox", "Allow structural lining", True)
    app.set("selectbox", "Allow lower pressure in", "Soil = clay")
    app.upload("Paving and sewer works", "paving.csv", f"Street,Year\n{street},{date.today().year + 2}\n".encode())
    assert "anodes" in app.finding and len(app.visit.scenario.roadworks) == 1
    for tab in ("Value", "Other budgets", "Every block", "Hindsight"):
        app.tab("plan", tab)
        assert not app.test.error and app.test.subheader, tab


def test_a_kept_scenario_keeps_its_model_ageing_and_costs(returning, village):
    app = returning("plan", village, "frailty")
    app.set("selectbox", "Ageing", "High ageing")
    app.tab("plan", "Scenarios")
    app.press("Keep this scenario")
    app.fit("poisson-groups")
    app.visit.chosen, app.visit.costs = "Group rates", Costs(repair=1)
    app.step("plan")
    app.set("selectbox", "Ageing", "Low ageing")
    assert app.test.dataframe[-1].value["Model, ageing and costs"].tolist() == ["Frailty, high ageing, $30,000 a break"]
    app.press("Go back to it")
    assert (app.visit.chosen, app.visit.scenario.ageing, app.visit.costs) == ("Frailty", "high", Costs())


def test_markdown_in_a_file_is_escaped():
    assert plain("![a](b) *c* <i>") == r"\!\[a\]\(b\) \*c\* \<i\>"
