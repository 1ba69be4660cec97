import shutil
from datetime import date
from urllib.parse import urlparse

import pptx
from playwright.sync_api import expect

from pipefail_core import open_project
from tests.browser.held_fits import server

UTILITY = "Northside Water"


def listed(visitor):
    return visitor.page.locator("[class*=st-key-study_row_] strong")


def saved(visitor):
    return open_project(visitor.download("Save the project"))


def test_a_study_is_reloaded_saved_and_opened_elsewhere(returning, visitors, dashboard, town_files, tmp_path):
    first, second = returning("plan", town_files, "frailty"), visitors(dashboard)
    first.type("Years", 7)
    first.expect_finding(f"in {date.today().year + 1}-{date.today().year + 7}")
    planned = first.page.locator(".finding").inner_text()
    first.open("plan")
    first.expect_finding(planned)
    project = shutil.copy(first.download("Save the project"), tmp_path / "study.pipefail")

    second.open()
    second.upload("Saved project", project)
    expect(second.page.locator("h1")).to_have_text("Overview")
    second.step("Plan")
    second.expect_finding(planned)
    (cut := tmp_path / "cut.pipefail").write_bytes(project.read_bytes()[:-100])
    second.open()
    second.upload("Saved project", cut)
    second.expect_text("cut.pipefail is damaged")
    second.step("Report")
    second.expect_finding("Approve")
    with second.download("Download as PowerPoint").open("rb") as file:
        assert planned[:-1] in [slide.shapes.title.text for slide in pptx.Presentation(file).slides]


def test_the_demo_leaves_an_open_study_alone(returning, village):
    visitor = returning("report", village, "frailty")
    visitor.unfold("Name, logo")
    visitor.type("Name of the utility", UTILITY)
    other = visitor.another_tab()
    other.open()
    other.press("Load the demo town")
    other.expect_finding("14,980 pipes")
    visitor.page.reload()
    visitor.expect_text("Data: pipes.csv and breaks.csv")
    own, demo = saved(visitor), saved(other)
    assert (own.simulated, own.report_settings.utility, list(own.current_fits)) == (False, UTILITY, ["Frailty"])
    assert (demo.simulated, demo.report_settings.utility, demo.fits) == (True, "", {})


def test_two_tabs_opened_before_an_upload_wipe_nothing(visitor, village):
    looking, uploading = visitor.another_tab(), visitor.another_tab()
    looking.open("data")
    uploading.open("data")
    visitor.load(*village[:2])
    found = visitor.page.locator(".finding").inner_text()
    uploading.upload("Break log", village[2])
    uploading.expect_text("half.csv (")
    visitor.page.reload()
    visitor.expect_finding(found)
    visitor.settle()
    looking.step("Explore")
    looking.expect_text("Data: pipes.csv and breaks.csv")
    looking.open()
    expect(listed(looking)).to_have_text(["Half", "Pipes"])


def test_a_fit_that_ran_while_another_tab_changed_the_data_is_out_of_date(returning, village, hold):
    visitor = returning("models", village)
    other = visitor.another_tab()
    other.open("data")
    hold.touch()
    other.waits = False
    visitor.page.get_by_role("button", name="Fit the model").click()
    visitor.expect_text("Fitting")
    other.unfold("Files and weather")
    other.upload("Break log", village[2])
    other.expect_text("Data: pipes.csv and half.csv")
    hold.unlink()
    visitor.expect_text("Out of date, because the data changed after the fit")
    study = saved(visitor)
    assert len(study.stale_fits) == 1 and not study.current_fits


def test_a_killed_server_and_a_closed_browser_lose_nothing(visitors, village, tmp_path):
    with server(tmp_path, killed=True) as url:
        visitor = visitors(url)
        visitor.load(*village[:2])
        visitor.step("Models")
        visitor.choose("Model", "Frailty")
        visitor.press("Fit the model")
        other = visitor.another_tab()
        other.open("data?study=new")
        other.upload("Break log", village[2])
        other.expect_text("half.csv (")
        other.page.close()
    port = urlparse(url).port
    with server(tmp_path, port=port, killed=True):
        visitor.expect_text("Pipefail was restarted")
        visitor.settle()
        assert list(saved(visitor).current_fits) == ["Frailty"]
        visitor.step("Plan")
        visitor.type("Years", 7)
        visitor.expect_finding(f"-{date.today().year + 7}")
        lasting = [cookie for cookie in visitor.context.cookies() if cookie["expires"] > 0]
        visitor.page.close()
    with server(tmp_path, port=port):
        back = visitors(url)
        back.context.add_cookies(lasting)
        back.open("plan")
        back.expect_finding(f"-{date.today().year + 7}")


def expect_strangers(first, second, village):
    """The second visitor can neither list the first one's study, nor open it by its address."""
    first.load(*village[:2])
    first.settle()
    assert "study=" in first.page.url
    second.page.goto(first.page.url)
    second.expect_text("This study is not among yours")
    second.expect_finding("Upload a pipe inventory")
    expect(second.page.get_by_role("button", name="Save the project")).to_be_disabled()
    second.upload("Break log", village[2])
    second.expect_text("half.csv (")
    for visitor, name in ((first, "Pipes"), (second, "Half")):
        visitor.open()
        expect(listed(visitor)).to_have_text([name])


def test_two_browsers_cannot_list_or_open_each_others_studies(visitors, dashboard, village):
    same_name = {"X-User": "one"}
    first = visitors(dashboard, same_name)
    expect_strangers(first, visitors(dashboard, same_name), village)
    assert "pipefail" not in first.page.evaluate("document.cookie")


def test_studies_follow_the_person_signed_in_and_rest_on_disk_when_others_need_the_memory(visitors, village, tmp_path):
    with server(tmp_path, PIPEFAIL_USER_HEADER="X-User", PIPEFAIL_MEMORY_MB="0") as url:
        first = visitors(url, {"X-User": "one"})
        first.context.clock.install()
        expect_strangers(first, visitors(url, {"X-User": "two"}), village)
        # To the next tick of the page's timer.
        first.context.clock.fast_forward(20_000)
        first.expect_text("This study is resting")
        first.press("Go on with the study")
        first.expect_finding("The data are loaded")
        elsewhere = visitors(url, {"X-User": "one"})
        elsewhere.open()
        expect(listed(elsewhere)).to_have_text(["Pipes"])
