import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from pipefail_core.simulate.demo import demo_files
from tests.browser.maps import Map


def test_valves_and_customers_show_a_shutdown_and_change_the_plan(returning, tmp_path):
    for name, content in demo_files(2000, seed=3, layers=True).items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "elsewhere.csv").write_text("Valve,WKT\n1,POINT (10.5 50.5)\n2,POINT (10.6 50.5)\n")
    visitor = returning("plan", (tmp_path / "pipes.csv", tmp_path / "breaks.csv"), "auto")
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
    shown = Map(visitor)
    layers = shown.layers()
    valves = pd.read_csv(tmp_path / "valves.csv").query("Function == 'Main'")
    places = valves["WKT"].str.extract(r"\((\S+) (\S+)\)").to_numpy(float)
    assert len(layers["Valves to close"]) == 3
    for valve in layers["Valves to close"]:
        shown.on_screen(valve)
        for points in (places, layers["Segment shut off"]):
            assert np.nanmin(np.hypot(*(points - valve).T)) == pytest.approx(0, abs=1e-6)

    mains = layers["Mains"]
    middles = (mains[:-1] + mains[1:]) / 2
    away = np.hypot(*(middles - np.nanmean(layers["Segment shut off"], axis=0)).T)
    clicked = shown.click(middles[away.argsort()[10]])
    assert clicked != pipe["pipe_id"]
    visitor.expect_text(f"To shut off {clicked},")

    visitor.tab("Sources")
    shown.click(middles[np.nanargmin(np.hypot(*(middles - np.nanmean(middles, axis=0)).T))])
    visitor.expect_text("1 source picked")
    expect(visitor.page.get_by_text("who lose their only feed are not counted")).to_have_count(0)

    visitor.step("Plan")
    expect(visitor.page.locator(".finding")).not_to_have_text(plan_before)
    visitor.expect_text("customer-hours")
