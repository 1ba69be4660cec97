"""Small networks whose blocks were worked out on paper."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipefail_core import Choices, load
from pipefail_core.network.blocks import blocks_of
from tests.support import network_of


def pipes_of(lengths, laid=None, **columns):
    """Pipes a, b, c and so on."""
    years = laid or [1960] * len(lengths)
    rows = [
        (chr(97 + at), f"{year}-01-01", metres) for at, (year, metres) in enumerate(zip(years, lengths, strict=True))
    ]
    return network_of(rows, **columns)


def drawn(*lines, crs="EPSG:26917", **columns):
    """Each line is (x0, y0, x1, y1) in metres."""
    wkt = [f"LINESTRING ({5e5 + x0} {48e5 + y0}, {5e5 + x1} {48e5 + y1})" for x0, y0, x1, y1 in lines]
    lengths = [np.hypot(x1 - x0, y1 - y0) for x0, y0, x1, y1 in lines]
    return replace(pipes_of(lengths, geometry=wkt, **columns), crs=crs)


def found(network):
    ids = network.pipes.loc[network.in_service, "pipe_id"]
    return sorted(ids.groupby(blocks_of(network).codes).sum())


# A main a-b with a hydrant's lead c-d between them; then a junction with the main e and the branch f.
TEE = [(0, 0, 50, 0), (110, 0, 50, 0), (50, 0, 50, 3), (50, 3, 50, 8), (110, 0, 200, 0), (110, 0, 110, 70)]


@pytest.mark.parametrize("crs", ["EPSG:26917", None])
def test_a_branch_makes_a_junction_and_a_hydrant_lead_does_not(crs):
    network = drawn(*TEE, crs=crs)
    assert found(network) == ["abcd", "e", "f"]
    assert (list(blocks_of(network).names), blocks_of(network).basis) == (["b", "e", "f"], "junctions")


def test_a_removed_branch_makes_no_junction():
    assert found(drawn(*TEE, removed=[None] * 5 + ["2015-01-01"])) == ["abcde"]


@pytest.mark.parametrize(
    "headers",
    [
        ("FROM_NODE", "TO_NODE"),
        ("FNODE_", "TNODE_"),
        ("Node1", "Node2"),
        ("UpstreamJunction", "DownstreamJunction"),
        ("Nœud amont", "Nœud aval"),
        ("nodo_inicial", "nodo_final"),
        ("Nó montante", "Nó jusante"),
        ("Anfangsknoten", "Endknoten"),
    ],
)
def test_node_ids_give_the_same_blocks(headers):
    nodes = dict(zip(headers, ([1, 3, 2, 4, 3, 3], ["2", "2", "4", "5", "6", "J7"]), strict=True))
    assert found(pipes_of([50, 60, 3, 5, 90, 70], **nodes)) == ["abcd", "e", "f"]


def test_a_run_ends_where_street_material_or_era_changes():
    lines = [(50 * at, 0, 50 * at + 50, 0) for at in range(5)]
    streets, materials = ["Oak", "OAK ", "Elm", "Elm", "Elm"], ["CI", "CI", "CI", "PE", "PE"]
    network = drawn(*lines, street=streets, material=materials, laid=[1959, 1961, 1961, 1961, 1990])
    assert found(network) == ["ab", "c", "d", "e"]


def test_a_long_run_is_cut_along_its_course_and_not_by_id():
    assert found(drawn(*[(100 * at, 0, 100 * at + 100, 0) for at in (2, 5, 0, 3, 1, 4)])) == ["ace", "bdf"]


def test_ends_need_not_meet_exactly_and_a_lead_may_leave_in_mid_pipe():
    assert found(drawn((0, 0, 50, 0), (50.1, 0, 90, 0), (20, 0.5, 20, 6), (70, 30, 70, 35))) == ["abc", "d"]


def test_stubs_never_join_two_streets_through_a_pipe_with_none():
    lines = (0, 0, 5, 0), (5, 0, 55, 0), (55, 0, 60, 0)
    assert found(drawn(*lines, street=["Oak", None, "Elm"])) in (["a", "bc"], ["ab", "c"])
    assert found(drawn(*lines, street=["Oak", "Elm", None])) == ["a", "bc"]


@pytest.mark.parametrize(
    "header",
    [
        "ROADSEGMENTID",
        "Street segment",
        "CENTRELINE_ID",
        "Tronçon de rue",
        "tramo_calle",
        "Trecho da rua",
        "Straßenabschnitt",
    ],
)
def test_road_segments_part_by_material_and_keep_their_stubs(header):
    columns = {header: [7, 7, 7, 7, 8, 0, 0], "material": ["CI", "CI", "PE", "DI", "CI", "CI", "CI"]}
    assert found(pipes_of([60, 30, 40, 2, 50, 50, 50], **columns)) == ["abd", "c", "e", "f", "g"]


@pytest.mark.parametrize(
    ("header", "metres"), [("Segment", 500), ("Block", 500), ("Pressure zone", 30), ("Road segment length", 30)]
)
def test_a_zone_or_a_measure_is_no_segment(header, metres):
    network = pipes_of([metres] * 6, **{header: [1, 1, 1, 2, 2, 2]})
    assert (found(network), blocks_of(network).basis) == (list("abcdef"), "")


def test_streets_alone_give_pieces_that_can_be_dug():
    streets, materials = ["Oak"] * 6 + ["Elm", None], ["CI"] * 4 + ["DI", "PE", "CI", "CI"]
    network = pipes_of([90, 90, 90, 90, 3, 15, 4, 50], street=streets, material=materials)
    assert found(network) == ["ab", "cdef", "g", "h"]


def test_row_order_changes_nothing_and_no_block_spans_two_streets(town):
    shuffled = replace(town, pipes=town.pipes.sample(frac=1, random_state=0))
    np.testing.assert_array_equal(blocks_of(shuffled).codes, blocks_of(town).codes)
    assert town.pipes[town.in_service].groupby(blocks_of(town).codes)["street"].nunique().max() == 1


def test_montreuxs_node_ids_and_lines_agree(real_data):
    file = real_data / "montreux" / "montreux.gpkg"
    network = load(file, file, Choices(snap=10)).network
    # Both keep the lines, which alone show the stubs that leave in mid-pipe. They differ at 30 places,
    # where two node ids lie within 0.25 m of each other.
    by_nodes, by_lines = pd.Series(found(network)), found(replace(network, pipes=network.pipes.drop(columns="node_a")))
    assert len(by_lines) < len(network.pipes) / 2 and by_nodes.isin(by_lines).mean() > 0.9
