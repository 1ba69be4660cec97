from datetime import date

import pytest

from pipefail_core import Costs, Scenario, backtest, make_model
from pipefail_core.planning.hindsight import Hindsight
from tests.support import network_of


@pytest.mark.parametrize(("years", "outcome", "promised"), [(2, [3, 2], 2 / 8 * 2 + 1 / 8), (1, [1, 1], 2 / 8)])
def test_hindsight_on_paper(years, outcome, promised):
    """One pipe is renewed a year. Breaks after the test's end are no part of it."""
    laid = {"worst": 1990, "next": 1980, "oldest": 1900, "older": 1910}
    broke = {"worst": (2011, 2012, 2018), "next": (2012, 2018, 2019)}
    network = network_of(
        [(name, f"{year}-01-01", 100) for name, year in laid.items()],
        [(name, f"{year}-05-01") for name, own in broke.items() for year in own]
        + [("worst", "2019-05-01")] * (years == 1),
    )
    result = backtest(network, [make_model("past-breaks")], date(2018, 1, 1), years)
    table = Hindsight.after(result, "past-breaks", network).table(Scenario(amount=0.25), Costs(), 0)
    assert table[["breaks", "avoided"]].to_numpy().tolist() == [outcome, [0, 0]]
    assert table["promised"].tolist() == pytest.approx([promised, 0], rel=0.002)
    assert table["spend"].tolist() == pytest.approx([65_000 * years] * 2)


def test_hindsight_lays_the_plans_material_if_any_had_been_laid_by_then():
    pipes = [("iron", "2005-01-01", 900), ("plastic", "2005-01-01", 100), ("later", "2019-01-01", 100)]
    network = network_of(pipes, [("iron", "2012-05-01"), ("iron", "2018-05-01")], material=["CI", "PVC", "PE"])
    result = backtest(network, [make_model("past-breaks")], date(2018, 1, 1))
    laid = [Hindsight.after(result, "past-breaks", network, material=name) for name in ("PVC", "PE", "")]
    assert [past.renewal.new_material for past in laid] == ["PVC", "CI", "CI"]
