from playwright.sync_api import expect


def _cell(visitor, table, column_x, row):
    """The editors are drawn on a canvas, in rows of 35 pixels under a header."""
    grid = visitor.page.get_by_test_id("stDataFrame").nth(table)
    grid.scroll_into_view_if_needed()
    box = grid.bounding_box()
    return box["x"] + column_x * box["width"], box["y"] + 35 * (row + 1.5)


def _type_price(visitor, row, text):
    visitor.page.mouse.dblclick(*_cell(visitor, -1, 0.8, row), delay=50)
    visitor.page.locator("#portal input").fill(text)
    visitor.page.keyboard.press("Enter")
    visitor.settle()


def test_prices_apply_as_typed_and_a_cell_of_the_matrix_lists_its_pipes(returning, town_files):
    visitor = returning("costs", town_files, "frailty")
    _type_price(visitor, 0, "555")
    visitor.expect_text("stand in for your own repair cost and consequence")
    _type_price(visitor, 1, "0")
    visitor.expect_text("needs a diameter and a price above zero")

    visitor.tab("Risk matrix")
    visitor.page.locator(".scatterlayer .point").first.wait_for(state="attached")
    box = visitor.page.locator(".nsewdrag").bounding_box()
    place = box["x"] + 0.35 * box["width"], box["y"] + 0.3 * box["height"]
    visitor.page.mouse.move(*place, steps=5)
    # Plotly learns what is under the pointer only every 50 ms.
    visitor.page.wait_for_timeout(500)
    visitor.page.mouse.click(*place)
    expect(visitor.page.get_by_role("combobox", name="Cell")).to_have_value("Likelihood 4, consequence 2")

    visitor.tab("Costs")
    visitor.expect_text("needs a diameter and a price above zero")
    _type_price(visitor, 1, "650")
    visitor.press("Next: plan a budget")
    visitor.expect_text("stand in for your own repair cost and consequence")
