"""The inventory's values: units, materials, pipes not in service, split pipes and piles of laying dates."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

from pipefail_core import Choices, load
from pipefail_core.intake.assumptions import Question
from pipefail_core.intake.values.materials import group_materials
from tests.intake.cases.support import case

FOOT, YARD = 0.3048, 0.9144


def read_case(name, **choices):
    return load(next(case(name).glob("pipes.*")), case(name) / "breaks.csv", Choices(**choices))


def km(intake):
    return intake.network.pipes["length_m"].sum() / 1000


def assumed(intake, subject):
    (found,) = [assumption for assumption in intake.assumed if assumption.subject == subject]
    return found


@pytest.fixture
def pipes():
    """Twenty pipes with an id, a laying date, 'Length (m)', 'Diameter (mm)' and a material."""
    table = pd.read_csv(case("material-dotted") / "pipes.csv")
    return table.assign(Material=table["Material"].str.replace(".", ""))


@pytest.fixture
def read_pipes(tmp_path):
    def read(table, **choices):
        table.to_csv(tmp_path / "pipes.csv", index=False)
        return load(tmp_path / "pipes.csv", case("material-dotted") / "breaks.csv", Choices(**choices))

    return read


def with_length(pipes, header, values):
    return pipes.assign(**{"Length (m)": values}).rename(columns={"Length (m)": header})


def lines(lengths, latitude=45.0, first=0):
    """Lines of these lengths on the ground, which run north side by side."""
    east = 10 + 0.001 * (first + np.arange(len(lengths)))
    south = np.full(len(lengths), latitude)
    north = pyproj.Geod(ellps="WGS84").fwd(east, south, np.zeros(len(lengths)), np.asarray(lengths, float))[1]
    return [f"LINESTRING ({x} {low}, {x} {high})" for x, low, high in zip(east, south, north, strict=True)]


@pytest.mark.parametrize(
    ("name", "length", "subjects"),
    [
        ("unit-footage", 4.69, []),
        ("unit-in-own-column", 4.69, []),
        ("unit-length-mm", 4.69, []),
        ("unit-mixed-inch-mm", 4.69, []),
        ("unit-one-cell-sets-column", 4.48, ["Unit of length"]),
        ("length-in-degrees", 4.69, ["Unit of length"]),
        ("length-mercator-named-m", 4.69, ["Unit of length"]),
        ("length-mercator-csv", 7.23, ["Unit of length"]),
        ("split-pipe-same-id", 4.69, ["Split pipes"]),
        ("date-1970-placeholder", 4.69, ["Laying dates"]),
        ("material-australian", 4.69, []),
        ("material-dotted", 4.69, []),
        ("material-code-zero", 4.69, ["Unit of diameter"]),
    ],
)
def test_each_case_gives_the_whole_network(name, length, subjects):
    intake = read_case(name)
    assert (len(intake.network.pipes), len(intake.network.breaks)) == (20, 30)
    assert km(intake) == pytest.approx(length, abs=0.01)
    assert [assumption.subject for assumption in intake.assumed] == subjects


def test_a_gis_length_with_no_geometry_is_said_to_be_in_map_units():
    assert "map units" in assumed(read_case("length-mercator-csv"), "Unit of length").sentence


def test_a_rival_reads_the_lengths_as_written():
    (rival,) = assumed(read_case("length-mercator-named-m"), "Unit of length").rivals
    assert km(read_case("length-mercator-named-m", **rival.changes)) == pytest.approx(7.23, abs=0.01)
    assert km(read_case("unit-in-own-column", as_written=("unit-column",))) == pytest.approx(15.38, abs=0.01)


@pytest.mark.parametrize(("header", "metres"), [("Length (yds)", YARD), ("LENGTH_CM", 0.01), ("Length US ft", FOOT)])
def test_a_header_names_the_unit(pipes, read_pipes, header, metres):
    intake = read_pipes(with_length(pipes, header, pipes["Length (m)"] / metres))
    np.testing.assert_allclose(intake.network.pipes["length_m"], pipes["Length (m)"])


@pytest.mark.parametrize(("header", "place"), [("Length UOM", 5), ("Einheit", 3), ("Units", 5), ("Egység", 3)])
def test_each_row_may_have_its_own_unit_of_length(pipes, read_pipes, header, place):
    table = with_length(pipes, "Length", pipes["Length (m)"] / np.tile([FOOT, 1, YARD, 1000], 5))
    table.insert(place, header, ["Linear Feet", "m", "YD", "km"] * 5)
    np.testing.assert_allclose(read_pipes(table).network.pipes["length_m"], pipes["Length (m)"])


@pytest.mark.parametrize("further", [{"Depth": 5.5, "Unit": "ft"}, {"Elevation units": "ft"}, {"State": "MI"}])
def test_the_unit_of_something_else_is_not_the_lengths(pipes, read_pipes, further):
    table = with_length(pipes, "Length", pipes["Length (m)"])
    for place, (header, value) in enumerate(further.items(), 3):
        table.insert(place, header, value)
    assert km(read_pipes(table)) == pytest.approx(4.69, abs=0.01)


def test_bare_lengths_follow_the_unit_of_most_cells(pipes, read_pipes):
    feet = (pipes["Length (m)"] / FOOT).round(1).astype(str)
    intake = read_pipes(with_length(pipes, "Length", feet.where(feet.index < 3, feet + " ft")))
    assert km(intake) == pytest.approx(4.69, abs=0.01)


def test_lengths_that_no_network_has_are_asked_about(pipes, read_pipes):
    table = with_length(pipes, "Length", (pipes["Length (m)"] * 1000).round())
    with pytest.raises(Question) as asked:
        read_pipes(table)
    assert km(read_pipes(table, **asked.value.answers[-1].changes)) == pytest.approx(4.69, abs=0.01)


def test_long_pipes_with_no_unit_may_be_in_feet(pipes, read_pipes):
    intake = read_pipes(with_length(pipes, "Length", pipes["Length (m)"] / FOOT))
    assert assumed(intake, "Unit of length").rivals[0].flag == "--length-unit ft"


@pytest.mark.parametrize("header", ["Length", "Length (m)"])
@pytest.mark.parametrize("factor", [1 / FOOT, 1 / YARD, 1.06, 1.41, 2.0, 1.41 / FOOT, 1 / 111_000])
def test_the_geometry_corrects_lengths_in_any_unit_or_projection(pipes, read_pipes, header, factor):
    true = pipes["Length (m)"]
    intake = read_pipes(with_length(pipes, header, true * factor).assign(WKT=[*lines(true)[:-1], ""]))
    np.testing.assert_allclose(intake.network.pipes["length_m"], true, rtol=1e-3)


def test_a_schematic_geometry_does_not_overrule_the_lengths(pipes, read_pipes):
    true = pipes["Length (m)"]
    intake = read_pipes(pipes.assign(WKT=lines(true * np.linspace(0.3, 0.9, 20))))
    np.testing.assert_allclose(intake.network.pipes["length_m"], true)
    assert assumed(intake, "Unit of length").rivals[0].flag == "--column length=none"


def test_a_break_rate_that_no_network_has_is_noted(pipes, read_pipes):
    notes = read_pipes(with_length(pipes, "Length (ft)", pipes["Length (m)"])).notes
    assert any("per 100 km a year, where most networks" in note for note in notes)


def test_inches_and_millimetres_in_one_column(pipes, read_pipes):
    written = pd.read_csv(case("unit-mixed-inch-mm") / "pipes.csv")
    true = written["Diameter"] * written["Diameter units"].map({"in": 25.4, "mm": 1})
    np.testing.assert_allclose(read_case("unit-mixed-inch-mm").network.pipes["diameter_mm"], true)
    unnamed = read_pipes(written.drop(columns="Diameter units"))
    np.testing.assert_allclose(unnamed.network.pipes["diameter_mm"], true)
    assert "mixes two units" in assumed(unnamed, "Unit of diameter").sentence
    mostly_inches = read_pipes(pipes.assign(**{"Diameter (mm)": [6, 8, 24, 30, 150] * 4}))
    np.testing.assert_allclose(mostly_inches.network.pipes["diameter_mm"][:5], [152.4, 203.2, 609.6, 762, 150])


def test_small_metric_pipes_are_not_taken_for_inches(pipes, read_pipes):
    sizes = [12, 20, 25, 100, 150] * 4
    assert read_pipes(pipes.assign(**{"Diameter (mm)": sizes})).network.pipes["diameter_mm"].tolist() == sizes


def test_materials_of_the_cases():
    assert read_case("material-dotted").network.pipes["material"].nunique() == 3
    groups = read_case("material-australian").materials
    assert groups["DICL"] == groups["Ductile Iron Cement Lined"] != groups["CICL"] != groups["CI"]
    coded = read_case("material-code-zero")
    assert set(coded.network.pipes["material"]) == {"0", "1", "2"}
    assert any("'MATERIAL' holds codes" in note for note in coded.notes)


@pytest.mark.parametrize(
    "spellings",
    [("MSCL", "Mild steel, cement lined"), ("G.R.P.", "GRP"), ("DI", "DI - Ductile iron"), ("H D P E", "PEHD")],
)
def test_further_spellings_come_together(spellings):
    assert len(set(group_materials(pd.Series(spellings)).values())) == 1


def test_abandoned_and_proposed_pipes_are_not_ranked_unless_that_is_undone():
    intake = read_case("status-abandoned-ranked")
    assert not {"M206", "M221", "M233", "M245"} & set(intake.network.pipes["pipe_id"])
    line = intake.account.set_index("reason").loc["not in service"]
    assert (line["rows"], line["km"]) == (4, pytest.approx(0.258 + 0.3069 + 0.2988 + 0.0751))
    assert intake.account.query("table == 'breaks'")["km"].isna().all()
    (undo,) = assumed(intake, "Pipes not in service").rivals
    assert len(read_case("status-abandoned-ranked", **undo.changes).network.pipes) == 20


def test_private_and_service_lines_are_pointed_out_until_they_are_excluded():
    rivals = assumed(read_case("status-abandoned-ranked"), "Private and service lines").rivals
    intake = read_case("status-abandoned-ranked", exclude=tuple(rival.changes["exclude"][0] for rival in rivals))
    assert len(intake.network.pipes) == 13
    assert [assumption.subject for assumption in intake.assumed] == ["Pipes not in service"]


def test_of_two_rows_with_one_id_the_one_in_service_is_kept():
    pipes = read_case("status-abandoned-row-wins").network.pipes.set_index("pipe_id")
    assert (len(pipes), pipes.at["M254", "installed"].year) == (20, 2019)


@pytest.mark.parametrize(
    ("header", "usual", "odd", "ranked"),
    [
        ("Etat", "En service", "Désaffecté", 17),
        ("Betriebsstatus", "in Betrieb", "außer Betrieb", 17),
        ("Situação", "Ativo", "Projetada", 17),
        ("LCS", "ACT", "ABN", 17),
        ("Status", "1 - Existing", "4 - Abandoned in place", 17),
        ("Status", "", "Proposed", 17),
        ("Abandoned", "N", "Y", 17),
        ("ACTIVEFLAG", "1", "0", 17),
        ("Status", "Active", "To be abandoned", 20),
        ("Status", "Active", "Planned for renewal", 20),
        ("Lining status", "Done", "Planned", 20),
        ("Inspection status", "Active", "Abandoned", 20),
        ("Shutdown", "Emergency", "Planned", 20),
    ],
)
def test_statuses_in_other_words(pipes, read_pipes, header, usual, odd, ranked):
    assert len(read_pipes(pipes.assign(**{header: [odd] * 3 + [usual] * 17})).network.pipes) == ranked


def test_an_abandoned_pipe_with_a_removal_date_keeps_its_history(pipes, read_pipes):
    table = pipes.assign(Status=["Abandoned"] * 2 + ["Active"] * 18, Removed=["2020-12-30"] + [""] * 19)
    kept = read_pipes(table).network.pipes.set_index("pipe_id")
    assert "M203" not in kept.index
    assert kept.at["M200", "removed"] == pd.Timestamp("2020-12-30")


def test_split_pipes_lose_no_length_unless_read_as_written():
    assert read_case("split-pipe-same-id").account.query("table == 'pipes'")[["rows", "km"]].sum().tolist() == [5, 0]
    written = read_case("split-pipe-same-id", as_written=("split-pipes",))
    assert km(written) == pytest.approx(3.76, abs=0.01)
    assert any("0.925 km, 20% of the length, was set aside" in note for note in written.notes)


def test_a_repeated_row_or_another_pipe_is_no_piece(pipes, read_pipes):
    other = pipes[1:2].assign(Material="PE", **{"Length (m)": 7.0})
    intake = read_pipes(pd.concat([pipes, pipes[:1], other]))
    np.testing.assert_allclose(intake.network.pipes["length_m"], pipes["Length (m)"])
    assert intake.account.set_index("reason").at["repeated pipe id", "rows"] == 2


@pytest.mark.parametrize("stated", [0.5, 1])
def test_the_lines_of_pieces_are_joined_whether_each_states_its_length_or_the_whole(pipes, read_pipes, stated):
    true = pipes["Length (m)"]
    halves = pipes[:2].assign(**{"Length (m)": true[:2] * stated})
    parts = [halves.assign(WKT=lines(true[:2] / 2, first=first)) for first in (30, 40)]
    kept = read_pipes(pd.concat([*parts, pipes.assign(WKT=lines(true))[2:]])).network.pipes
    np.testing.assert_allclose(kept["length_m"], true)
    assert shapely.get_num_geometries(shapely.from_wkt(kept["geometry"][:3])).tolist() == [2, 2, 1]


def test_a_pile_of_laying_dates_is_kept_and_can_be_excluded():
    pile = assumed(read_case("date-1970-placeholder"), "Laying dates")
    assert "8 pipes (40%) are dated 1970-01-01" in pile.sentence
    assert len(read_case("date-1970-placeholder", **pile.rivals[0].changes).network.pipes) == 12


def test_laying_years_rounded_to_decades_are_no_pile(pipes, read_pipes):
    assert not read_pipes(pipes.assign(**{"Install date": [1950, 1960, 1970, 1980] * 5})).assumed


def test_pipes_dated_1900_can_be_read_as_written(pipes, read_pipes):
    table = pipes.assign(**{"Install date": pipes["Install date"].mask(pipes.index < 6, "1900-01-01")})
    intake = read_pipes(table)
    assert len(intake.network.pipes) == 14
    assert len(read_pipes(table, **assumed(intake, "Laying dates").rivals[0].changes).network.pipes) == 20
