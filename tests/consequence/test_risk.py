from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pipefail_core import Costs, make_model
from pipefail_core.consequence import risk
from pipefail_core.consequence.graph.isolation import isolate
from pipefail_core.consequence.graph.topology import Topology
from pipefail_core.consequence.valve_savings import valve_places
from pipefail_core.exhibits.risk import valves_grid
from pipefail_core.intake.layers.choices import LayerChoices
from tests.planning.paper import Hundredths, paper

# Breaks a year are 0.3, 0.2, 0.01, 0.02 and 0.12, with a mean of 0.13. The median break costs 50,000.
COSTS = np.array([20_000, 50_000, 300_000, 90_000, 30_000.0])


@pytest.fixture(scope="module")
def forecast():
    network = paper(30, 20, 1, 2, 12, diameter_mm=[100, 600, 900, 200, 300])
    return Hundredths(model=make_model("past-breaks")).forecast(network, 1)


@pytest.mark.parametrize(("order", "expected"), [("likelihood", "01432"), ("consequence", "23140"), ("risk", "10423")])
def test_the_three_orders(forecast, order, expected):
    ordered = risk.ordered_by(order, forecast, COSTS)
    for table in (risk.priced_pipes(ordered, COSTS), risk.priced_blocks(ordered, COSTS)):
        assert "".join(name[1] for name in table["block"]) == expected
        yearly = table.sort_values("block")["risk_a_year"].tolist()
        assert yearly == pytest.approx([6000, 10_000, 3000, 1800, 3600], rel=3e-3)


def test_the_share_of_risk_and_ties_in_consequence(forecast):
    assert risk.share_of_risk(risk.ordered_by("risk", forecast, COSTS), COSTS, 0.2) == pytest.approx(10 / 24.4)
    tied = risk.ordered_by("consequence", forecast, np.ones(5))
    assert tied.ranking["pipe_id"].tolist() == forecast.ranking["pipe_id"].tolist()


def test_a_cell_of_the_matrix_lists_its_pipes(forecast):
    matrix = risk.RiskMatrix.of(forecast, COSTS)
    cells = {(3, 0): "p0", (2, 1): "p1", (0, 4): "p2", (0, 3): "p3", (2, 0): "p4"}
    assert {tuple(cell) for cell in np.argwhere(matrix.length_m == 100)} == set(cells)
    assert {cell: matrix.pipes_in(*cell)["pipe_id"].item() for cell in cells} == cells


def test_only_large_grave_unlikely_mains_that_are_not_due_are_to_inspect(forecast):
    due = np.zeros(5, bool)
    assert risk.to_inspect(forecast, COSTS, due)["block"].tolist() == ["p2"]
    assert risk.to_inspect(forecast, COSTS, ~due).empty


def test_blocks_carry_the_risk_of_their_pipes(town):
    forecast = make_model("poisson").fit(town).forecast(town, 5)
    each = Costs().of_a_break(town.pipes[town.in_service])
    ordered = risk.ordered_by("risk", forecast, each)
    blocks, pipes = risk.priced_blocks(ordered, each), risk.priced_pipes(ordered, each)
    assert blocks["pipes"].max() > 1 and blocks["block"].tolist() == pipes["block"].unique().tolist()
    assert blocks["risk_a_year"].tolist() == pytest.approx(
        pipes.groupby("block", sort=False)["risk_a_year"].sum().tolist()
    )


def test_a_new_valve_is_valued_in_the_inventorys_breaks_and_customers(forecast):
    """A dead end of two model pipes that each draw 1 L/s, or 100 customers of 864 litres a day.

    The far one is p0, with 0.3 breaks a year. A valve between them keeps the near one in water: 30 customers a year.
    """
    topology = Topology(
        pipe_ids=np.array(["feed", "near", "far"], object),
        link_nodes=np.array([[0, 1], [1, 2], [2, 3]]),
        link_pipe=np.arange(3),
        link_length_m=np.full(3, 100.0),
        link_one_way=np.zeros(3, bool),
        link_closed=np.zeros(3, bool),
        link_load=np.array([0, 1.0, 1.0]),
        link_critical=np.zeros(3),
        link_hydrants=None,
        link_source=np.array([True, False, False]),
        node_valve=np.array([False, True, False, False]),
        node_closed=np.zeros(4, bool),
        load_unit="lps",
    )
    outages = SimpleNamespace(
        isolation=isolate(topology), drawn_as=pd.Series({"p0": "far"}), choices=LayerChoices(litres_a_day=864)
    )
    grid = valves_grid(valve_places(outages, forecast), Costs(), None)
    assert grid.table["Customer-hours saved a year"].tolist() == pytest.approx([180], rel=3e-3)
    assert grid.table["On pipe"].item() in ("p0", "near") and "worth $4,5" in grid.reading
