from pipefail_core.models.registry import MODELS


def test_the_diagnostics_of_every_model_open_and_all_are_compared(visitor, village):
    visitor.load(*village[:2])
    for kind in MODELS.values():
        visitor.step("Models")
        visitor.choose("Model", kind.label)
        visitor.press("Fit the model")
        visitor.step("Diagnostics")
        visitor.expect_finding(kind.label)
    visitor.step("Compare")
    for kind in MODELS.values():
        visitor.choose("Model for the ranking", kind.label)
        visitor.expect_finding(f"by {kind.label} would have avoided")
