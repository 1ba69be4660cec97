from playwright.sync_api import expect

from pipefail_core import open_project


def fits_of(visitor):
    return list(open_project(visitor.download("Save the project")).current_fits)


def test_a_fit_is_cancelled_and_another_outlasts_a_change_of_page(returning, village, hold):
    engineer = returning("models", village)
    engineer.choose("Model", "Group rates")
    hold.touch()
    engineer.waits = False
    engineer.press("Fit the model")
    engineer.press("Fit the model")
    expect(engineer.work).to_have_text(["Fitting Group ratesCancel"])
    engineer.press("Cancel")
    engineer.expect_finding("No model is fitted yet")
    expect(engineer.work).to_have_count(0)

    engineer.choose("Model", "Frailty")
    engineer.press("Fit the model")
    engineer.step("Explore")
    expect(engineer.page.get_by_test_id("stSidebar")).to_contain_text("Fitting Frailty")
    engineer.step("Priorities")
    expect(engineer.page.get_by_test_id("stMain")).to_contain_text("Fitting Frailty")
    hold.unlink()
    engineer.expect_finding("Tested on the past")
    assert fits_of(engineer) == ["Frailty"]


def test_compare_shows_what_is_ready_and_fills_in_the_rest(returning, village, hold):
    engineer = returning("diagnostics", village, "poisson-groups", "frailty")
    engineer.expect_finding("Group rates")
    hold.write_text("frailty")
    engineer.waits = False
    engineer.step("Compare")
    engineer.expect_finding("So far, 1 of your 2 models have been tested")
    legend = engineer.page.locator(".legendtext", has_text="Frailty")
    expect(engineer.page.locator(".legendtext", has_text="Group rates").first).to_be_visible()
    expect(legend).to_have_count(0)

    engineer.press("Cancel")
    engineer.expect_text("Testing Frailty was cancelled")
    engineer.press("Start it again")
    expect(engineer.work).to_have_text(["Testing FrailtyCancel"])
    hold.unlink()
    expect(legend.first).to_be_visible()
    expect(engineer.page.locator(".finding")).not_to_contain_text("So far")
    for name in ("Frailty", "Group rates"):
        engineer.choose("Model for the ranking", name)
        engineer.expect_finding(f"by {name} would have avoided")
