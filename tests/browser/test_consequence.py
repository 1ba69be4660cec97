import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from pipefail_core.simulate.demo import demo_files

MAP = "document.querySelector('.js-plotly-plot')"


def drawn(visitor):
    """The (longitude, latitude) of what the map draws, by its name in the legend."""
    visitor.page.wait_for_function(f"{MAP}?._fullLayout?.map?._subplot?.map?.loaded()")
    traces = visitor.page.evaluate(f"{MAP}._fullData.map(t => [t.name, Array.from(t.lon), Array.from(t.lat)])")
    return {name: np.array([lon, lat], float).T for name, lon, lat in traces}


def on_screen(visitor, point):
    """Where a point is in the window, if the map has it in view."""
    chart = visitor.page.locator(".js-plotly-plot")
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    at = visitor.page.evaluate(f"point => {MAP}._fullLayout.map._subplot.map.project(point)", point.tolist())
    assert 0 < at["x"] < box["width"]
    assert 0 < at["y"] < box["height"]
    return box["x"] + at["x"], box["y"] + at["y"]


def click(visitor, point):
    """Returns the id of the pipe under the pointer."""
    visitor.page.mouse.move(*on_screen(visitor, point), steps=3)
    pipe_id = visitor.page.locator(".hovertext").text_content()
    visitor.page.mouse.click(*on_screen(visitor, point))
    visitor.settle()
    return pipe_id


def test_valves_and_customers_show_a_shutdown_and_change_the_plan(visitor, tmp_path):
    for name, content in demo_files(2000, seed=3, layers=True).items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "elsewhere.csv").write_text("Valve,WKT\n1,POINT (10.5 50.5)\n2,POINT (10.6 50.5)\n")
    visitor.load(tmp_path / "pipes.csv", tmp_path / "breaks.csv")
    visitor.step("Plan")
    visitor.press("Fit the recommended model")
    plan_before = visitor.page.locator(".finding").inner_text()

    visitor.step("Costs and risk")
    visitor.tab("Who loses water")
    visitor.upload("Valves", tmp_path / "valves.csv")
    visitor.expect_text("No customers are given")
    visitor.upload("Customers", tmp_path / "customers.csv")
    visitor.expect_text("customers.csv (")
    visitor.expect_text("who lose their only feed are not counted")
    visitor.upload("Valves", tmp_path / "elsewhere.csv")
    visitor.expect_text("The study keeps what it had")
    visitor.expect_text("valves.csv (")

    visitor.tab("Shut off a pipe")
    pipes = pd.read_csv(visitor.download("Download every pipe's shutdown"))
    pipe = pipes[(pipes["valves_to_close"] == 3) & (pipes["customers_inside"] > 1)].iloc[0]
    visitor.type("Pipe id or street", pipe["pipe_id"])
    visitor.expect_text(f"To shut off {pipe['pipe_id']}, close 3 valves")
    layers = drawn(visitor)
    valves = pd.read_csv(tmp_path / "valves.csv").query("Function == 'Main'")
    places = valves["WKT"].str.extract(r"\((\S+) (\S+)\)").to_numpy(float)
    assert len(layers["Valves to close"]) == 3
    for valve in layers["Valves to close"]:
        on_screen(visitor, valve)
        for points in (places, layers["Segment shut off"]):
            assert np.nanmin(np.hypot(*(points - valve).T)) == pytest.approx(0, abs=1e-6)

    labels = np.array(visitor.page.evaluate(f"{MAP}._fullData.at(-1).hovertext"))
    others = layers["Pipes"][labels != pipe["pipe_id"]]
    away = np.hypot(*(others - np.nanmean(layers["Segment shut off"], axis=0)).T)
    clicked = click(visitor, others[away.argsort()[10]])
    assert clicked != pipe["pipe_id"]
    visitor.expect_text(f"To shut off {clicked},")

    visitor.tab("Sources")
    mains = drawn(visitor)["Pipes"]
    click(visitor, mains[np.hypot(*(mains - mains.mean(axis=0)).T).argmin()])
    visitor.expect_text("1 source picked")
    expect(visitor.page.get_by_text("who lose their only feed are not counted")).to_have_count(0)

    visitor.step("Plan")
    expect(visitor.page.locator(".finding")).not_to_have_text(plan_before)
    visitor.expect_text("customer-hours")
