"""Segments and lost load, against networks worked on paper and a plain search."""

import numpy as np
import pytest

from pipefail_core.basics.errors import InputError
from pipefail_core.consequence.graph.isolation import isolate
from tests.consequence.graph_cases import random_topology, searched, topology

LINE = [(0, 1), (1, 2), (2, 3), (3, 4)]
RING = [(0, 1), (1, 2), (2, 3), (3, 0)]
LOADS = [1, 10, 100, 1000]


def out(links, **layout):
    return isolate(topology(links, loads=LOADS, **layout)).pipes["customers_out"].tolist()


def test_a_dead_end_loses_all_that_lies_further_on():
    pipes = isolate(topology(LINE, loads=LOADS, valves=[1, 3, 4], sources=[0])).pipes
    assert pipes["segment"].tolist() == [0, 1, 1, 2]
    assert pipes["valves_to_close"].tolist() == [1, 2, 2, 1]
    assert pipes["segment_length_m"].tolist() == [100, 200, 200, 100]
    assert pipes["customers_inside"].tolist() == [1, 110, 110, 1000]
    assert pipes["customers_beyond"].tolist() == [1110, 1000, 1000, 0]


def test_a_loop_feeds_from_the_other_side_but_a_source_is_lost_with_its_segment():
    assert out(RING, valves=[0, 1, 2, 3], sources=[0]) == [1111, 10, 100, 1000]


def test_two_sources_stand_in_for_each_other():
    assert out(LINE, valves=[1, 2, 3], sources=[0, 3]) == LOADS


def test_a_closed_valve_bounds_a_segment_feeds_nobody_and_is_not_counted():
    pipes = isolate(topology(RING, loads=LOADS, valves=[1, 2, 3], closed=[0], sources=[0])).pipes
    assert pipes["customers_out"].tolist() == [1111, 1110, 1100, 1000]
    assert pipes["valves_to_close"].tolist() == [1, 2, 2, 1]


def test_a_valve_with_one_segment_on_both_sides_is_not_closed():
    assert isolate(topology(RING, valves=[2])).pipes["valves_to_close"].tolist() == [0] * 4


def test_a_tank_cannot_feed_back_through_a_pump():
    assert out(LINE, valves=[1, 2, 3], sources=[0, 3], one_way=[2]) == [111, 110, 100, 1000]


def test_a_pump_inside_a_segment_is_one_way_too():
    assert out(LINE, valves=[1, 3], sources=[0, 3], one_way=[2]) == [111, 110, 110, 1000]


def test_a_main_fed_from_both_sides_of_a_pump_is_lost_with_the_pumps_segment():
    links = [(0, 1), (1, 2), (1, 3), (2, 4), (3, 4)]
    network = topology(links, loads=[0, 0, 0, 0, 7], valves=[3, 4], sources=[0, 3], one_way=[1])
    assert isolate(network).pipes["customers_beyond"].tolist() == [7, 7, 7, 7, 0]


def test_closing_a_valve_on_a_junction_parts_all_its_mains():
    assert out([(0, 1), (1, 2), (1, 3), (3, 4)], valves=[1, 3], sources=[0]) == [1111, 1110, 1110, 1000]


def test_load_that_never_had_a_feed_is_not_beyond_anything():
    found = isolate(topology(LINE, loads=LOADS, valves=[1, 3], closed=[2], sources=[0]))
    assert found.link_unfed.tolist() == [False, False, True, True]
    assert found.link_component.tolist() == [0, 0, 0, 0]
    assert found.pipes["customers_beyond"].tolist() == [10, 0, 0, 0]
    assert found.pipes["customers_out"].tolist() == [11, 10, 100, 1000]


def test_without_sources_those_beyond_are_unknown_not_none():
    found = isolate(topology(LINE, loads=LOADS, valves=[2]))
    assert not found.has_sources and not found.link_unfed.any()
    assert found.pipes["customers_beyond"].isna().all()
    assert found.pipes["customers_out"].tolist() == [11, 11, 1100, 1100]


def test_a_pipe_is_listed_under_the_segment_with_most_of_its_length():
    pieces = {"link_pipe": np.array([0, 0, 0, -1]), "link_length_m": np.array([5.0, 3, 3, 0])}
    found = isolate(topology(LINE, valves=[1], sources=[0], pipe_ids=np.array(["cut", "undrawn"]), **pieces))
    assert found.pipes["segment"][0] == 1
    assert found.pipes.iloc[1, 1:].isna().all()
    assert len(found.shutdown("undrawn").links) == len(found.shutdown("undrawn").links_beyond) == 0
    with pytest.raises(InputError, match="no pipe 'other'"):
        found.shutdown("other")


def test_a_network_without_links_has_no_segments():
    assert isolate(topology([], loads=[], pipe_ids=np.array(["undrawn"]))).pipes["customers_out"].isna().all()


def test_random_networks_agree_with_a_search_for_each_pipe():
    rng = np.random.default_rng(1)
    for _ in range(150):
        network = random_topology(rng)
        found = isolate(network)
        for row, (segment, valves, beyond) in zip(found.pipes.itertuples(), searched(network), strict=True):
            assert row.valves_to_close == len(valves)
            assert row.customers_inside == network.link_load[list(segment)].sum()
            assert row.customers_beyond == network.link_load[list(beyond)].sum()
            assert row.critical_out == network.link_critical[list(segment | beyond)].sum()
            shut = found.shutdown(row.pipe_id)
            assert (set(shut.links), set(shut.valve_nodes), set(shut.links_beyond)) == (segment, valves, beyond)


def test_a_long_chain_of_check_valves_is_no_harder_than_any_other():
    count = 20_000
    links = np.column_stack([np.arange(count), np.arange(count) + 1])
    layout = {"valves": range(2, count, 2), "one_way": range(1, count, 2), "sources": [0]}
    lost = isolate(topology(links, loads=np.ones(count), **layout)).segments["customers_out"]
    assert lost.tolist() == list(range(count, 0, -2))
