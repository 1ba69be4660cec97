import shutil
from datetime import date

import pptx
from playwright.sync_api import expect


def fit_frailty(visitor):
    visitor.step("Models")
    visitor.choose("Model", "Frailty")
    visitor.press("Fit the model")


def test_a_study_is_reloaded_saved_and_opened_elsewhere(visitors, dashboard, town_files, tmp_path):
    first, second = visitors(dashboard), visitors(dashboard)
    first.load(*town_files)
    fit_frailty(first)
    first.step("Plan")
    first.type("Years", 7)
    first.expect_finding(f"in {date.today().year + 1}-{date.today().year + 7}")
    planned = first.page.locator(".finding").inner_text()
    first.open("plan")
    first.expect_finding(planned)
    saved = shutil.copy(first.download("Save the project"), tmp_path / "study.pipefail")

    second.open()
    second.upload("Saved project", saved)
    expect(second.page.locator("h1")).to_have_text("Overview")
    second.step("Plan")
    second.expect_finding(planned)
    (cut := tmp_path / "cut.pipefail").write_bytes(saved.read_bytes()[:-100])
    second.open()
    second.upload("Saved project", cut)
    second.expect_text("cut.pipefail is damaged")
    second.step("Report")
    second.expect_finding("Approve")
    with second.download("Download as PowerPoint").open("rb") as file:
        assert planned[:-1] in [slide.shapes.title.text for slide in pptx.Presentation(file).slides]


def test_two_visitors_at_once_each_keep_their_own_work(visitors, dashboard, town_files, town):
    first, second = visitors(dashboard), visitors(dashboard)
    first.load(*town_files)
    second.page.goto(first.page.url)
    second.expect_finding("Upload a pipe inventory")
    expect(second.page.get_by_role("button", name="Save the project")).to_be_disabled()
    second.press("Load the demo town")
    for visitor, text in ((first, f"{len(town.pipes):,} pipes"), (second, "14,980 pipes")):
        visitor.page.reload()
        visitor.expect_finding(text)
    assert "pipefail" not in first.page.evaluate("document.cookie")

    second.open()
    second.press("Start afresh")
    second.press("Clear my work")
    second.open("data")
    second.expect_finding("Upload a pipe inventory")
    first.open("data")
    first.expect_finding(f"{len(town.pipes):,} pipes")
