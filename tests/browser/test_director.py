import html
import re

import pandas as pd
import pptx
from playwright.sync_api import expect

from pipefail_core import make_model, plan
from pipefail_core.planning.scenario import Scenario


def test_from_two_files_to_the_streets_and_the_deck(visitor, town_files, town):
    page = visitor.page
    visitor.load(*town_files)
    visitor.press("Answer the three questions")
    visitor.expect_text("How far to trust it")
    expect(page.locator("h1")).to_have_text("Overview")
    expect(page.get_by_text("The renewal prices")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("button", name="Save the project")).to_be_in_viewport(ratio=1)

    visitor.press("Change the plan")
    page.get_by_role("radio", name="Spend this much").click()
    visitor.settle()
    visitor.tab("Scenarios")
    visitor.type("Budget a year", "3M")
    visitor.type("Name of this scenario", "Three")
    visitor.press("Keep this scenario")
    visitor.type("Budget a year", "6M")
    # This name is not confirmed with Enter.
    page.get_by_role("textbox", name="Name of this scenario").fill("Six")
    visitor.press("Keep this scenario")
    visitor.expect_text("'Six' avoids the most breaks")
    visitor.choose("Recommendation", "Three")
    visitor.step("Overview")
    visitor.expect_finding("$3 million a year")
    expect(page.locator(".st-key-chart_breaks-a-year .legendtext", has_text=re.compile("^S"))).to_have_text(["Six"])
    year = int(re.search(r"dig in (\d+)", page.locator(".st-key-overview").inner_text())[1])
    projects = plan(make_model().fit(town), town, Scenario(limit="budget", amount=3e6, first_year=year)).projects
    first = projects[projects["year"] == year]
    visitor.expect_text(f"{len(first)} projects")

    visitor.press("See the projects")
    visitor.expect_finding(f"{len(first)} projects")
    visitor.type("Find a street or pipe", first["pipe_id"].iloc[0])
    visitor.press("Defer")
    expect(page.get_by_role("button", name="Undo")).to_be_visible()
    street = first["street"].iloc[1]
    visitor.type("Find a street or pipe", street)
    visitor.expect_finding(street)
    assert street in html.unescape(visitor.download("Download the year's sheets").read_text("utf-8"))

    visitor.step("Plan")
    visitor.expect_text("'Six' avoids the most breaks")
    visitor.choose("Scenario", "Three")
    spend = pd.read_csv(visitor.download("Download its programme")).groupby("year")["cost"].sum()
    assert len(spend) == 10 and 2_550_000 < spend.min() <= spend.max() <= 3_000_000.01

    visitor.step("Overview")
    avoided = re.search(r"avoids about ([\d,.]*\d)", page.locator(".finding").inner_text())[1]
    visitor.press("Get the slides")
    with visitor.download("Download as PowerPoint").open("rb") as file:
        decision = pptx.Presentation(file).slides[1]
    words = " ".join(shape.text_frame.text for shape in decision.shapes if shape.has_text_frame)
    assert "$3 million a year" in words and f"about {avoided} " in words
