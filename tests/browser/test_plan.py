import pandas as pd


def test_two_scenarios_survive_a_change_of_page_and_one_is_downloaded(visitor, town_files):
    visitor.load(*town_files)
    visitor.step("Models")
    visitor.choose("Model", "Frailty")
    visitor.press("Fit the model")
    visitor.step("Plan")
    visitor.page.get_by_role("radio", name="Spend this much").click()
    visitor.settle()
    visitor.tab("Scenarios")
    for name, budget in (("Lean", 400_000), ("Bold", 2_000_000)):
        visitor.type("Budget a year", budget)
        visitor.page.get_by_role("textbox", name="Name of this scenario").fill(name)
        visitor.press("Keep this scenario")
    visitor.step("Priorities")
    visitor.page.locator("canvas.gl-canvas-context").first.wait_for()
    visitor.step("Plan")
    visitor.expect_text("'Bold' avoids the most breaks")
    visitor.choose("Scenario", "Lean")
    spend = pd.read_csv(visitor.download("Download its programme")).groupby("year")["cost"].sum()
    assert len(spend) == 10 and 340_000 < spend.min() <= spend.max() <= 400_000.01
