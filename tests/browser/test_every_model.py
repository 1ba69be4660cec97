from pipefail_core.models.registry import MODELS


def test_explore_diagnostics_and_compare_open_for_every_model(visitor, town_files):
    visitor.load(*town_files)
    for kind in MODELS.values():
        visitor.step("Models")
        visitor.choose("Model", kind.label)
        visitor.press("Fit the model")
        visitor.step("Explore")
        visitor.expect_text("Break rate by material")
        visitor.step("Diagnostics")
        visitor.expect_finding(kind.label)
        visitor.step("Compare")
        visitor.choose("Model for the ranking", kind.label)
        visitor.expect_finding(f"by {kind.label} would have avoided")
