"""Tables sort by value, input is kept, codes are spelt out, and no page is a dead end."""

import math

import pandas as pd
import pytest

from pipefail_core import Costs
from pipefail_core.basics.figures import values_of
from pipefail_core.charts.exhibits import draw
from pipefail_core.exhibits import Axis, Grid, Plot, Series
from pipefail_core.exhibits.glossary import Glossary
from pipefail_core.network.names import column_names, material_names


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["$99,900", "$417,661", "-$1.2 million", "Never"], [99_900, 417_661, -1.2e6, math.inf]),
        (["CHF 900", "CHF 2 billion"], [900, 2e9]),
        (["9 to 12", "100 to 130"], [9, 100]),
        (["< 0.001", "0.040"], [0.001, 0.04]),
        (["9.5%", "31%"], [9.5, 31]),
        (["12 AV SW", "9 ST"], None),
        (["High", "Main", "Low", "12"], None),
        (["007", "12"], None),
        (["PE100", "PE80"], None),
        (["Cast iron", ""], None),
    ],
)
def test_figures_are_read_back_and_names_are_not(cells, values):
    assert values_of(cells) == values


def test_a_grid_sorts_by_value_and_keeps_its_text_for_reports():
    grid = Grid("", "", pd.DataFrame({"Cost": ["$99,900", "$417,661"], "Street": ["High", "Low"]}))
    assert grid.values == {"Cost": [99_900, 417_661]} and grid.cells[1] == ["$99,900", "High"]


def test_codes_are_spelt_out_and_never_merge():
    assert material_names(["CI", "DI", "DIP", "AC", "XQ"]) == {
        "CI": "Cast iron",
        "DI": "Ductile iron (DI)",
        "DIP": "Ductile iron (DIP)",
        "AC": "Asbestos cement",
        "XQ": "XQ",
    }
    assert list(material_names(["CPP", "PVCO", "DI IN CI", "XQ IN CI"]).values()) == [
        "Concrete pressure pipe",
        "Oriented PVC",
        "Ductile iron in cast iron",
        "XQ IN CI",
    ]
    assert material_names(["FG", "AC"])["AC"] == "AC", "in French it may be steel"
    assert list(column_names(["CARTO_CLASS", "Aadt", "Soil pH"]).values()) == ["Map class", "Daily traffic", "Soil pH"]
    assert (
        Glossary({"CI": "Cast iron"}).text("CI leads. CIPP and CI do not.")
        == "Cast iron leads. CIPP and cast iron do not."
    )


def test_a_material_keeps_its_colour_and_no_legend_belies_it():
    words, colours = Glossary({"CI": "Cast iron"}), {"CI": "#009e73", "PVC": "#d55e00"}
    bars = Series("Rate", ["CI", "PVC"], [9, 1], "bars", tone="main")
    plot = Plot("", "", Axis("", "category"), Axis(""), [bars], level=5, level_name="All")
    (drawn,) = draw(words.exhibit(plot), words.colours(colours)).data
    assert drawn.x == ("Cast iron", "PVC") and drawn.marker.color == tuple(colours.values()) and not drawn.showlegend


def test_swapped_files_are_swapped_back_and_missing_years_are_filled(empty_app, village):
    app, (pipes, breaks) = empty_app, village[:2]
    app.step("data")
    app.upload("Pipe inventory", breaks.name, breaks.read_bytes())
    app.upload("Break log", pipes.name, pipes.read_bytes())
    app.press("Swap the two files")
    assert app.visit.problem is None
    table = pd.read_csv(pipes, dtype=str)
    table.loc[:19, app.visit.intake.columns["installed"]] = ""
    app.upload("Pipe inventory", "undated.csv", table.to_csv(index=False).encode())
    before = len(app.visit.network.pipes)
    app.press("Fill the laying years")
    assert len(app.visit.network.pipes) >= before + 20


def test_sums_are_read_as_typed_and_prices_are_of_sizes_that_are_sold(returning, village):
    app = returning("costs", village)
    app.set("radio", "Units", "US")
    prices = app.test.session_state["draft_prices"].start
    assert prices["Diameter (in)"].tolist()[:3] == [4, 6, 8] and app.visit.costs == Costs()
    app.set("text_input", "Set-up of a project", "4.5M")
    app.set("text_input", "Set-up of a project", "4,5")
    assert app.visit.costs.set_up == 4.5e6 and "not a sum of money" in app.said("error")


def test_leyp_has_no_empty_tab_and_its_parameters_are_numbers(app):
    app.fit("leyp")
    assert "More on this model" not in [tab.label for tab in app.test.tabs]
    app.tab("results", "Effects")
    app.tab("results", "Parameters")
    assert app.test.dataframe[0].value["Estimate"].dtype == float
