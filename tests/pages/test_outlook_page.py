def test_the_outlook_follows_its_assumptions_and_every_tab_opens(returning, village):
    app = returning("outlook", village, "poisson")
    first = app.finding
    assert "Over the 100 years from" in first and "The service lives of" in app.said("markdown")
    app.set("selectbox", "Ageing", "High ageing")
    assert app.finding != first
    for spread, kept in ((90.0, 0.2), (30.0, 0.3)):
        app.set("number_input", "Spread of lives (%)", spread)
        assert app.visit.costs.life_spread == kept and bool(app.said("error")) == (spread > 50)
    for tab in ("Ageing", "Breaks", "Value index and pace"):
        app.tab("outlook", tab)
        assert not app.said("error")
