from pipefail_core.basics.errors import InputError
from pipefail_core.models.leyp.model import Leyp


def test_a_tile_opens_its_charts_and_a_remedy_is_fitted_shown_and_offered_once(returning, village):
    app = returning("diagnostics", village, "poisson")
    assert not app.test.get("plotly_chart")
    next(button for button in app.test.button if button.label.startswith("**Length**")).click()
    app.run()
    assert len(app.test.get("plotly_chart")) == 2
    app.press("Fit LEYP")
    assert "LEYP passes" in app.finding and list(app.visit.fits) == ["Poisson regression", "LEYP"]
    app.set("selectbox", "Model", "Poisson regression")
    assert "Fit LEYP" not in [button.label for button in app.test.button]
    assert "You have already fitted LEYP, which" in app.said("markdown")


def test_a_remedy_that_cannot_be_fitted_says_why_and_is_withdrawn(app, monkeypatch):
    def refuse(*_):
        raise InputError("Too few breaks.")

    monkeypatch.setattr(Leyp, "fit", refuse)
    app.fit("poisson")
    app.step("diagnostics")
    app.press("Fit LEYP")
    assert "Too few breaks." in app.said("error") and "LEYP could not be fitted" in app.said("markdown")
    assert "Fit LEYP" not in [button.label for button in app.test.button]
