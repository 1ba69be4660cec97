import pandas as pd


def test_the_plan_asks_for_a_typical_length_and_then_says_that_it_rests_on_it(empty_app, village):
    app, (pipes, breaks) = empty_app, village[:2]
    table = pd.read_csv(pipes, dtype=str)
    bare = table.loc[:, ~table.columns.str.contains("length|geometry|wkt", case=False)]
    app.step("data")
    app.upload("Pipe inventory", "pipes.csv", bare.to_csv(index=False).encode())
    app.upload("Break log", breaks.name, breaks.read_bytes())
    app.fit("poisson")
    app.step("priorities")
    assert "top 5% of pipes" in app.finding
    assert not app.test.dataframe[0].value.filter(regex="Length|km").size
    app.step("plan")
    assert "needs the pipes' lengths" in app.said("info")
    app.set("number_input", "Typical length of a pipe (m)", 80.0)
    assert set(app.visit.network.length_m) == {80}
    assert "rest on a typical 80 m a pipe" in app.said("caption")
    assert list(app.visit.current_fits) == ["Poisson regression"] and not app.visit.stale_fits
