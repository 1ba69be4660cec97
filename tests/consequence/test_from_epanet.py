"""Hydraulic models: a town worked on paper, the Kentucky models, and the match to an inventory."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.consequence.epanet.links import matched_to, topology_of_model
from pipefail_core.consequence.graph.isolation import isolate
from pipefail_core.intake.layers.epanet import read_epanet
from pipefail_core.network.geometry import LON_LAT, convert
from tests.intake.epanet_town import town

UTM = "EPSG:26917"


def isolated(text):
    return isolate(topology_of_model(read_epanet("town.inp", text.encode())))


def lost(text):
    return isolated(text).pipes.set_index("pipe_id")["demand_lost_lps"].to_dict()


def test_a_reservoir_and_a_tank_stand_in_for_each_other():
    assert lost(town()) == {"West": 1, "Middle": 6, "East": 8}


def test_a_check_valve_keeps_the_tank_from_feeding_back():
    assert lost(town().replace("200 150 100", "200 150 100 0 CV")) == {"West": 3, "Middle": 6, "East": 8}


def test_a_closed_valve_is_no_feed():
    assert lost(town("[STATUS]\nV2 Closed")) == {"West": 7, "Middle": 6, "East": 8}


def test_a_closed_pipe_is_no_feed():
    assert lost(town("[STATUS]\nEast Closed")) == {"West": 15, "Middle": 14, "East": 8}


def test_a_negative_demand_is_a_source_and_is_said_to_be():
    found = isolated(town("[STATUS]\nV2 Closed\n[DEMANDS]\nC -5"))
    assert found.pipes["demand_lost_lps"].tolist() == [1, 2, 8]
    assert "1 junction with a negative demand" in found.topology.notes[-1]


def test_patterns_that_carry_the_demand_are_pointed_out():
    assert (
        "15 L/s in all. With each pattern at its average they are 45"
        in isolated(town("[PATTERNS]\n1 2 4")).topology.notes[1]
    )


def test_a_model_without_demands_does_not_say_that_nobody_loses_water():
    assert not isolated(town("[DEMANDS]\nA 0\nB 0\nC 0\nD 0")).has_load


def test_a_model_without_isolation_valves_is_said_to_have_none():
    with pytest.raises(InputError, match="has no isolation valves"):
        isolated(town().replace("TCV", "PRV"))


def test_lines_follow_their_vertices_and_need_both_ends():
    shapes = isolated(town("[COORDINATES]\nR 0 0\nA 9 0\n[VERTICES]\nWest 1 5\nWest 2 6")).topology.link_shapes
    assert shapes[0].wkt == "LINESTRING (0 0, 1 5, 2 6, 9 0)" and shapes[1] is None
    assert isolated(town()).topology.link_shapes is None


@pytest.mark.parametrize("name", ["ky24_v", "ky22_v", "ky8_v"])
def test_the_kentucky_models_match_the_reference(real_data, name):
    folder = real_data.parent / "reference" / "isolation"
    if not folder.is_dir():
        pytest.skip("the reference values are absent")
    file = read_epanet(name, (real_data / "kentucky" / f"{name}.inp").read_bytes())
    expected = pd.read_csv(folder / f"{name}_pipes.csv", index_col="pipe_id")
    topology = topology_of_model(file)
    found = isolate(topology).pipes.set_index("pipe_id").loc[expected.index]
    assert len(topology.pipe_ids) == len(expected)
    assert (pd.factorize(found["segment"])[0] == pd.factorize(expected["segment"])[0]).all()
    assert found["valves_to_close"].tolist() == expected["valves_to_close"].tolist()
    np.testing.assert_allclose(found["demand_inside_lps"], expected["demand_in_segment_lps"], atol=1e-4)

    # The table of pipes lets water pass a pump either way. The hydraulic tables hold the loss with one-way pumps.
    two_way = isolate(replace(topology, link_one_way=np.zeros_like(topology.link_one_way))).pipes.set_index("pipe_id")
    np.testing.assert_allclose(
        two_way["demand_beyond_lps"][expected.index], expected["demand_downstream_lps"], atol=1e-4
    )
    if name != "ky8_v":
        one_way = pd.read_csv(folder / f"{name}_hydraulic.csv", index_col="segment")["one_way_pumps_lps"]
        np.testing.assert_allclose(found["demand_lost_lps"], one_way[expected["segment"]], atol=1e-4)


@pytest.fixture(scope="module")
def street():
    """A model of 40 pipes in a row, numbered from 1, and the same pipes as an inventory drawn 2 m to the north."""
    lengths = np.random.default_rng(0).uniform(30, 300, 40)
    x, y = 540_000 + np.r_[0, lengths.cumsum()], 4_810_000
    lines = ["[JUNCTIONS]", *(f"J{at} 0 1" for at in range(42)), "[VALVES]", "V J40 J41 100 TCV 0", "[PIPES]"]
    lines += [f"{at + 1} J{at} J{at + 1} {length}" for at, length in enumerate(lengths)]
    lines += ["[COORDINATES]", *(f"J{at} {east} {y}" for at, east in enumerate(x)), "[END]"]
    pipes = pd.DataFrame({"pipe_id": [str(at + 1) for at in range(40)], "length_m": lengths})
    shapes = shapely.linestrings([[(x[at], y + 2), (x[at + 1], y + 2)] for at in range(40)])
    return isolated("\n".join(lines)), pipes, shapes


def test_pipes_match_by_id_whatever_their_leading_zeros_or_coordinates(street):
    model, pipes, shapes = street
    padded = pipes.assign(pipe_id="00" + pipes["pipe_id"])
    for drawn in [(None, None), (convert(shapes, UTM, LON_LAT), LON_LAT)]:
        assert matched_to(model, padded, *drawn).to_dict() == dict(
            zip(padded["pipe_id"], pipes["pipe_id"], strict=True)
        )


def test_pipes_match_by_position_but_a_side_street_does_not(street):
    model, pipes, shapes = street
    side_street = shapely.LineString([(540_010, 4_810_000), (540_010, 4_810_012)])
    others = np.array([side_street, None, shapely.Point(540_010, 4_810_003)])
    named = pd.DataFrame({"pipe_id": [f"WM{at}" for at in range(43)]})
    found = matched_to(model, named, np.r_[shapes, others], UTM)
    assert found.fillna("").tolist() == [*pipes["pipe_id"], "", "", "1"]


def test_ids_that_are_shared_by_chance_are_not_believed(street):
    model, pipes, shapes = street
    shuffled = pipes.assign(pipe_id=np.random.default_rng(1).permutation(pipes["pipe_id"].to_numpy()))
    assert matched_to(model, shuffled, shapes, UTM).tolist() == pipes["pipe_id"].tolist()
    with pytest.raises(InputError, match="they are other pipes"):
        matched_to(model, shuffled, None, None)


def test_a_model_of_another_place_is_refused(street):
    model, pipes, shapes = street
    with pytest.raises(InputError, match="ids are such as '1' and '2', and the inventory's such as 'WM1'"):
        matched_to(
            model, pipes.assign(pipe_id="WM" + pipes["pipe_id"]), shapely.transform(shapes, lambda xy: xy + 500), UTM
        )
