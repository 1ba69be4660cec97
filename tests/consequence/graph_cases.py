"""Networks written as lists of links, and a slow, plain search to check the fast one against."""

import numpy as np

from pipefail_core.consequence.graph.topology import Topology


def topology(links, *, loads=None, valves=(), closed=(), sources=(), one_way=(), closed_links=(), **fields):
    """Pipes 'p0', 'p1'... of 100 m. Valves are given by node, and the rest by link."""
    ends = np.array(links, dtype=int).reshape(-1, 2)
    count, nodes = len(ends), np.arange(ends.max(initial=-1) + 1)
    given = {
        "pipe_ids": np.array([f"p{link}" for link in range(count)], dtype=object),
        "link_nodes": ends,
        "link_pipe": np.arange(count),
        "link_length_m": np.full(count, 100.0),
        "link_one_way": np.isin(np.arange(count), one_way),
        "link_closed": np.isin(np.arange(count), closed_links),
        "link_load": None if loads is None else np.array(loads, dtype=float),
        "link_critical": np.zeros(count),
        "link_hydrants": None,
        "link_source": np.isin(np.arange(count), sources),
        "node_valve": np.isin(nodes, [*valves, *closed]),
        "node_closed": np.isin(nodes, closed),
    }
    return Topology(**given | fields)


def random_topology(rng, one_way=0.2):
    """A tree with some more links, which may be parallel or rings, and with every kind of valve and link."""
    nodes = rng.integers(3, 30)
    links = [(rng.integers(max(0, node - 4), node), node) for node in range(1, nodes) if rng.random() < 0.97]
    links += [tuple(rng.integers(nodes, size=2)) for _ in range(rng.integers(1, 10))]

    def some(count, share):
        return np.flatnonzero(rng.random(count) < share)

    return topology(
        links,
        loads=rng.integers(0, 100, len(links)),
        valves=some(nodes, rng.uniform(0.1, 0.8)),
        closed=some(nodes, 0.04),
        sources=rng.integers(len(links), size=rng.integers(1, 4)),
        one_way=some(len(links), rng.choice([0, one_way, 3 * one_way])),
        closed_links=some(len(links), 0.04),
        link_critical=rng.integers(0, 2, len(links)).astype(float),
    )


def ends_of(network, link):
    return list(network.link_nodes[link][: 1 if network.link_closed[link] else 2])


def spread(start, steps):
    found, stack = set(start), list(start)
    while stack:
        new = set(steps(stack.pop())) - found
        found |= new
        stack += new
    return found


def searched(network):
    """For each link: its segment's links, the valves to close, and the links beyond, by one search each."""
    links = range(len(network.link_nodes))
    at = {node: [link for link in links if node in ends_of(network, link)] for node in range(len(network.node_valve))}

    def fed(shut_links, shut_valves):
        def onward(link):
            for node in ends_of(network, link)[int(network.link_one_way[link]) :]:
                if not network.node_closed[node] and node not in shut_valves:
                    for other in set(at[node]) - shut_links:
                        if not network.link_one_way[other] or network.link_nodes[other, 0] == node:
                            yield other

        return spread(set(np.flatnonzero(network.link_source)) - shut_links, onward)

    def beside(link):
        return [other for node in ends_of(network, link) if not network.node_valve[node] for other in at[node]]

    at_first = fed(set(), set())
    for link in links:
        segment = spread([link], beside)
        bounds = {node for inside in segment for node in ends_of(network, inside) if set(at[node]) - segment}
        valves = {node for node in bounds if not network.node_closed[node]}
        yield segment, valves, at_first - fed(segment, valves) - segment
