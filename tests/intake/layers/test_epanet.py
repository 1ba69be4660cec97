"""Reading EPANET input files."""

import pytest

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.layers.epanet import read_epanet
from tests.intake.epanet_town import town


def model(text, encoding="utf-8"):
    return read_epanet("town.inp", text.encode(encoding)).model


# EPANET's own factors: so many of each unit make a cubic foot a second.
US = {"CFS": 1, "GPM": 448.831, "MGD": 0.64632, "IMGD": 0.5382, "AFD": 1.9837}
METRIC = {"LPS": 28.317, "LPM": 1699.0, "MLD": 2.4466, "CMH": 101.94, "CMD": 2446.6, "CMS": 0.028317}


@pytest.mark.parametrize("unit", US | METRIC)
def test_every_unit_of_flow_and_its_unit_of_length(unit):
    found = model(town().replace("LPS", unit.lower()))
    assert found.demands_lps["A"] == pytest.approx(28.317 / (US | METRIC)[unit], rel=2e-4)
    assert found.links["West"].length_m == pytest.approx(30.48 if unit in US else 100)


def test_the_unit_is_gpm_unless_it_is_an_option():
    found = model(town("[BACKDROP]\nUNITS Meters").replace("Units LPS", ""))
    assert found.demands_lps["A"] == pytest.approx(0.0630902)


def test_listed_demands_replace_a_junctions_own_and_add_up():
    found = model(town("Demand Multiplier 2\nDemand Model PDA\n[demands]\nA 3 ;homes\nA 4 day ;shops"))
    assert found.demands_lps == {"A": 14, "B": 4, "C": 8, "D": 16, "R": 0, "T": 0}


def test_pumps_check_valves_and_pressure_valves_are_one_way():
    more = "[PUMPS]\nP A B HEAD 1\n[PIPES]\nK A B 1 1 1 cv\n[VALVES]\n"
    more += "".join(f"{kind} A B 1 {kind} 1\n" for kind in ("PRV", "PSV", "FCV", "PBV", "GPV"))
    links = model(town(more + "Fixed A B 1 PRV 1\n[STATUS]\nFixed Open\nP Open\nPRV 30")).links
    assert {name for name, link in links.items() if link.one_way} == {"P", "K", "PRV", "PSV"}


def test_a_link_is_closed_only_if_nothing_opens_it():
    more = """[PUMPS]\nP A B HEAD 1
        [STATUS]\nP Closed\nV1 Closed\nV2 Closed\nEast Closed\nMiddle Closed
        [CONTROLS]\nLINK V1 OPEN AT TIME 5\nLINK V2 CLOSED AT TIME 5
        [RULES]\nRULE 1\nIF TANK T LEVEL BELOW 1\nAND PIPE Middle STATUS IS OPEN\nTHEN PIPE East STATUS IS OPEN"""
    links = model(town(more).replace("0 Open", "0 Closed")).links
    assert {name for name, link in links.items() if link.closed} == {"West", "Middle", "V2"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_line_ends_and_quoted_ids(encoding, newline):
    text = town().replace("West", '"Rue Émile"').replace("East", "Forêt…1").replace("\n", newline)
    assert list(model(text, encoding).links)[:3] == ["Rue Émile", "Middle", "Forêt…1"]


def test_a_file_cut_anywhere_is_refused():
    text = town().rstrip()
    for end in range(len("[TITLE]"), len(text)):
        with pytest.raises(InputError, match="cut short"):
            model(text[:end])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not an EPANET input file"),
        ("id,length\n1,2", "not an EPANET input file"),
        ("[TITLE]\n[CONDUITS]", "SWMM"),
        ("[JUNCTIONS]\nA 1\n[END]", "has no pipes"),
        (town().replace("Middle B C", "Middle B X"), "line 15: there is no node 'X'"),
        (town("[DEMANDS]\nX 1"), "no node 'X'"),
        (town("[STATUS]\nX Closed"), "no link 'X'"),
        (town("[STATUS]\nV1 Shut"), "status of 'V1' is 'Shut'"),
        (town("[TANKS]\nA 1"), "two nodes have the id 'A'"),
        (town("[PUMPS]\nWest A B"), "two links have the id 'West'"),
        (town("[PIPES]\nNew A B"), "'New' has no length"),
        (town("[PIPES]\nNew A B -1"), "is negative"),
        (town("[DEMANDS]\nA 1,5"), "demand of 'A' is '1,5'"),
        (town("[COORDINATES]\nA nan 1"), "x of 'A' is 'nan'"),
        (town("Units pints"), "not a unit of flow"),
        (town().replace("TCV", "GATE"), "not a type of valve"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_faulty_file_gets_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        model(text)
