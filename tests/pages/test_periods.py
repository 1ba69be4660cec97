from datetime import date


def test_a_gap_is_left_out_and_taken_back_in_with_one_click(app, village):
    rows = village[1].read_text().splitlines()
    kept = [row for row in rows if not any(f"{year}-" in row for year in (2014, 2015, 2016))]
    app.upload("Break log", "breaks.csv", "\n".join(kept).encode())
    gap = ((date(2014, 1, 1), date(2016, 12, 31)),)
    assert app.visit.network.left_out == gap and "That time is left out" in app.said("info")
    app.press("Keep that time")
    assert app.visit.network.left_out == () and "forecasts are too low" in app.said("warning")
    app.press("Leave that time out")
    assert app.visit.network.left_out == gap
    app.set("multiselect", "Leave out periods", ["2003"])
    assert len(app.visit.network.left_out) == 2 and "21 recorded years" in app.finding
