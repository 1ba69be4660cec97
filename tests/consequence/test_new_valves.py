"""The best place for a valve, against paper cases and trying every place in turn."""

import numpy as np
import pandas as pd
import pytest
import shapely

from pipefail_core.consequence.graph.isolation import isolate
from pipefail_core.consequence.graph.new_valves import new_valves
from tests.consequence.graph_cases import random_topology, searched, topology

LINE = [(0, 1), (1, 2), (2, 3), (3, 4)]


def best(links, breaks, **layout):
    return new_valves(isolate(topology(links, **layout)), pd.Series(breaks))


def test_a_valve_keeps_a_dead_ends_breaks_from_those_before_it():
    shapes = shapely.linestrings([[(100 * first, 0), (100 * second, 0)] for first, second in LINE])
    found = best(LINE, {"p3": 0.5}, loads=[0, 10, 20, 4], sources=[0], link_shapes=shapes)
    assert found.loc[0, "customers_spared"] == pytest.approx(0.5 * 30)
    assert found.loc[0, "x"] == pytest.approx(300, abs=5)


def test_a_valve_cannot_spare_those_whose_only_feed_is_the_broken_pipe():
    assert best(LINE, {"p0": 1.0}, loads=[0, 10, 20, 4], sources=[0]).query("pipe_id != 'p0'").empty


def test_those_beyond_the_segment_are_spared_too():
    links = [(0, 1), (1, 2), (1, 3), (3, 4)]
    found = best(links, {"p1": 0.1}, loads=[0, 0, 0, 500], valves=[3], sources=[0])
    assert found[["pipe_id", "customers_spared"]].to_numpy().tolist() == [["p1", pytest.approx(50)]]


def test_a_main_fed_from_both_ends_is_halved():
    found = best(LINE[:3], {"p1": 1.0}, loads=[0, 100, 0], valves=[1, 2], sources=[0, 2])
    assert found["customers_spared"].tolist() == [pytest.approx(50)]


def test_without_sources_a_side_with_no_valve_still_has_no_feed():
    assert best(LINE[:2], {"p1": 1.0}, loads=[0, 100], valves=[1])["customers_spared"].tolist() == [pytest.approx(25)]


def test_one_valve_does_not_divide_a_ring():
    assert best([(0, 1), (1, 2), (2, 0)], {"p1": 1.0}, loads=[5, 5, 5], sources=[0]).empty


@pytest.mark.parametrize(("loads", "breaks"), [(None, {"p1": 1.0}), ([1, 1, 1, 1], {"other": 1.0})])
def test_there_is_no_list_without_customers_or_breaks(loads, breaks):
    found = best(LINE, breaks, loads=loads, sources=[0])
    assert found.empty and list(found) == ["pipe_id", "x", "y", "segment", "customers_spared"]


def interruptions(network, breaks):
    return sum(
        rate * network.link_load[list(inside | beyond)].sum()
        for rate, (inside, _, beyond) in zip(breaks, searched(network), strict=True)
    )


def spared_at(network, breaks, link, place):
    ends, valve, count = network.link_nodes.tolist(), len(network.node_valve), len(breaks)
    ends[link], rest = (ends[link][0], valve), (valve, ends[link][1])

    def divided(values):
        return np.r_[np.where(np.arange(count) == link, place, 1) * values, (1 - place) * values[link]]

    after = topology(
        [*ends, rest],
        loads=divided(network.link_load),
        valves=[*np.flatnonzero(network.node_valve), valve],
        closed=np.flatnonzero(network.node_closed),
        sources=[count if at == link and place < 0.5 else at for at in np.flatnonzero(network.link_source)],
        one_way=np.flatnonzero(network.link_one_way),
        closed_links=np.flatnonzero(network.link_closed),
    )
    return interruptions(network, breaks) - interruptions(after, divided(breaks))


def test_every_saving_is_what_a_plain_search_finds_with_that_valve_added():
    rng, checked = np.random.default_rng(2), 0
    for _ in range(25):
        network = random_topology(rng, one_way=0.1)
        breaks = rng.random(len(network.pipe_ids))
        found = new_valves(isolate(network), pd.Series(breaks, network.pipe_ids), count=3)
        assert found["customers_spared"].is_monotonic_decreasing and found["segment"].is_unique
        for row in found.itertuples():
            savings = [spared_at(network, breaks, int(row.pipe_id[1:]), place) for place in (0, 0.5, 1)]
            assert pytest.approx(row.customers_spared) in savings
            checked += 1
    assert checked > 30
