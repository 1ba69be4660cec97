import pytest
import shapely

from pipefail_core import Costs
from pipefail_core.network import geometry
from pipefail_core.planning.backlog import paved_over
from tests.planning.paper import A80, along, paper, planned, years_of


def in_degrees(wkt):
    return geometry.convert(shapely.from_wkt([wkt]), "EPSG:32617", geometry.LON_LAT)[0].wkt


def test_other_works_bring_renewal_forward_and_make_it_cheaper():
    network, works = paper(6, 6, street=["KING ST. E", "Queen St"]), ((2023, "King Street East", ""),)
    result = planned(network, roadworks=works)
    assert years_of(result) == {"p0": 2023}
    assert result.projects[["cost", "saving"]].iloc[0].tolist() == pytest.approx([48_750, 16_250])
    assert result.npv == pytest.approx((1800 * A80 - 48_750) / 1.03**3, abs=1)
    assert planned(network, Costs(roadworks_saving=0.05), roadworks=works).is_empty


@pytest.mark.parametrize(("breaks", "year"), [(10, 2022), (90, 2020)])
def test_a_due_block_waits_for_them_unless_that_costs_more_than_it_saves(breaks, year):
    assert years_of(planned(paper(breaks, street="A St"), roadworks=((2022, "A St", ""),))) == {"p0": year}


@pytest.mark.parametrize(("rest", "year"), [(0, 2020), (5, 2024)])
def test_a_paved_street_rests(rest, year):
    result = planned(paper(50, street="A St"), roadworks=((2018, "A St", ""),), street_rest=rest)
    assert years_of(result) == {"p0": year} and result.spend == pytest.approx(65_000)


@pytest.mark.parametrize(
    ("shape", "under"),
    [
        ("LINESTRING (500490 5000005, 500610 5000005)", {"p1"}),
        ("POLYGON ((499990 4999900, 500200 4999900, 500200 5000100, 499990 5000100, 499990 4999900))", {"p0"}),
        ("POINT (500550 5000020)", {"p1"}),
        ("LINESTRING (500550 4999900, 500550 5000100)", set()),
    ],
)
def test_works_with_a_geometry_cover_the_pipes_along_them(shape, under):
    result = planned(along((0, 500), 6, 6), roadworks=((2021, "King Street", in_degrees(shape)),))
    assert set(years_of(result)) == under
    assert any("No main was found" in note for note in result.notes) == (not under)


def test_other_works_open_a_street_that_the_plan_has_dug():
    works = ((2022, "", in_degrees("POINT (500550 5000000)")),)
    assert years_of(planned(along((0, 500), 50, 6), roadworks=works)) == {"p0": 2020, "p1": 2022}


def test_due_blocks_that_are_about_to_be_paved_over():
    # With ageing, p2 falls due in 2021, while its street is closed, and p3 only in 2049.
    network = paper(50, 20, 7, 4, 20, street=["A St", "B St", "C St", "D St", "E St"])
    works = tuple((2020, f"{name} St", "") for name in "ABCD")
    result = planned(network, roadworks=works, ageing=2, limit="budgets", budgets=(50_000, 0))
    assert years_of(result) == {"p0": 2020}
    assert paved_over(result)[["block", "works_year"]].to_numpy().tolist() == [["p1", 2020], ["p2", 2020]]
    assert paved_over(planned(network, roadworks=works, ageing=2)).empty and paved_over(planned(network)).empty
