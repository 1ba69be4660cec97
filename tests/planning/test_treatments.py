import numpy as np
import pytest

from pipefail_core import Costs
from tests.planning.paper import A20, actions_of, along, paper, planned

BOTH = ("anodes", "lining")


def test_treatments_are_off_until_allowed_and_go_by_material():
    network = paper(10, 10, 10, material=["cast iron", "asbestos cement", "PVC"])
    assert set(actions_of(planned(network)).values()) == {"renewal"}
    assert actions_of(planned(network, treatments=BOTH)) == {"p0": "lining", "p1": "lining", "p2": "renewal"}
    assert actions_of(planned(network, treatments=("anodes",))) == {"p0": "anodes", "p1": "renewal", "p2": "renewal"}


def test_soil_sizes_and_materials_narrow_them():
    network = paper(10, 10, Soil=["clay", "sand"], diameter_mm=[150, 160])
    anodes = planned(network, Costs(anode_soil=("Soil", "clay")), treatments=("anodes",))
    lining = planned(network, Costs(lining_sizes=(155, 600)), treatments=("lining",))
    assert actions_of(anodes) == {"p0": "anodes", "p1": "renewal"}
    assert actions_of(lining) == {"p0": "renewal", "p1": "lining"}
    assert any("No pipe suits anodes" in note for note in planned(paper(9, material="PVC"), treatments=BOTH).notes)


@pytest.mark.parametrize(
    ("treatment", "column", "cells"),
    [
        ("lining", "LINED", ["YES", "NO"]),
        ("lining", "IsLined", [True, False]),
        ("lining", "Lining type", ["CIPP", "Unlined"]),
        ("anodes", "Anode year", [2005, np.nan]),
        ("anodes", "CathodicProtection", [1, 0]),
    ],
)
def test_what_the_inventory_says_is_done_is_not_repeated(treatment, column, cells):
    result = planned(paper(10, 10, **{column: cells}), treatments=(treatment,))
    assert actions_of(result) == {"p0": "renewal", "p1": treatment}


def test_a_part_of_a_block_that_has_anodes_gets_no_more():
    network = along((0, 100, 200), 6, 6, 6, material="cast iron", Anodes=["no", "yes", "no"])
    result = planned(network, treatments=("anodes",), min_length=300)
    assert actions_of(result) == {"p0": "anodes", "p2": "anodes"}
    assert (result.spend, result.npv) == pytest.approx((27_000, 30_000 * 0.8 * 0.12 * A20 - 27_000), abs=1)


def test_breaks_come_back_when_anodes_are_spent():
    assert planned(paper(10), treatments=("anodes",), years=22).breaks == pytest.approx([0.02] * 20 + [0.1] * 2)


def test_what_is_forced_in_is_renewed():
    assert actions_of(planned(paper(1), treatments=BOTH, force=("p0",))) == {"p0": "renewal"}


def lowered(*breaks, costs=None, **scenario):
    network = paper(*breaks, Zone=["high"] * (len(breaks) - 1) + ["low"])
    return planned(network, costs or Costs(pressure_price=5000), pressure_zone=("Zone", "high"), **scenario)


def test_lower_pressure_on_paper():
    # A fifth less pressure removes 28% of the breaks, after which the block with 0.09 a year is no longer due.
    result, a30 = lowered(9, 20, 5), sum(1.03 ** -(year + 0.5) for year in range(30))
    assert actions_of(result) == {"": "pressure", "p1": "renewal"}
    assert result.breaks == pytest.approx([0.72 * 0.09 + 0.05] * 10) and result.spend == pytest.approx(70_000)
    assert result.projects["npv"][0] == pytest.approx(30_000 * 0.28 * 0.29 * a30 - 5000)
    assert result.projects["npv"].sum() == pytest.approx(result.npv)
    assert lowered(9, 20, 5, limit="budget", amount=66_000).spend_by_year[:2] == pytest.approx([5000, 65_000])
    assert lowered(9, 5).projects["action"].tolist() == ["pressure"]


def test_lower_pressure_is_left_out_where_it_does_not_pay_or_fit():
    for result, why in (
        (lowered(1, 5), "cost more than it saves"),
        (lowered(6, 5, costs=Costs()), "cost more than it saves"),
        (lowered(6, 5, limit="budget", amount=4000), "does not fit"),
    ):
        assert result.is_empty and any(why in note for note in result.notes)
