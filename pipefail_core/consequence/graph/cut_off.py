"""What loses every path from the root of a directed graph when a vertex, or a set of vertices, is removed.

Both functions answer for all the removals at once. They need a graph whose root reaches every vertex.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.graphs import adjacency, parts
from pipefail_core.basics.sorting import openings, places_in, renumbered
from pipefail_core.consequence.graph.arcs import ROOT, distinct_pairs, reached, sums


class Dominators(NamedTuple):
    """The vertices in depth-first `order`, and the place in that order of each one's immediate dominator.

    That is the last vertex through which every path from the root must pass.
    """

    order: Ints
    above: Ints


def lost_with_each_vertex(tree: Dominators, loads: Floats) -> Floats:
    """The loads (a row for each vertex) that are lost with each vertex, its own included."""
    order, dominators = tree.order, tree.above.tolist()
    lost = np.zeros_like(loads)
    for column in np.flatnonzero(loads.any(axis=0)):
        totals = loads[order, column].tolist()
        for vertex in range(len(order) - 1, 0, -1):
            totals[dominators[vertex]] += totals[vertex]
        lost[order, column] = totals
    return lost


def dominator_tree(count: int, tails: Ints, heads: Ints) -> Dominators:
    """By Lengauer and Tarjan's method."""
    order, parents = depth_first(count, tails, heads)
    place = places_in(order)
    incoming = adjacency(count, place[heads], place[tails])
    starts, feeders = incoming.indptr.tolist(), incoming.indices.tolist()
    semi, best, ancestors = list(range(count)), list(range(count)), parents.tolist()
    dominators, first_waiting, next_waiting = [0] * count, [0] * count, [0] * count

    def lowest_above(vertex: int, done: int) -> int:
        """Of a vertex and its ancestors later than `done`, the one with the earliest semidominator."""
        path = []
        while ancestors[vertex] > done:
            path.append(vertex)
            vertex = ancestors[vertex]
        for below in reversed(path):
            if semi[best[vertex]] < semi[best[below]]:
                best[below] = best[vertex]
            ancestors[below] = ancestors[vertex]
            vertex = below
        return best[vertex]

    for vertex in range(count - 1, 0, -1):
        waiting = first_waiting[vertex]
        while waiting:
            lowest = lowest_above(waiting, vertex)
            dominators[waiting] = lowest if semi[lowest] < vertex else vertex
            waiting = next_waiting[waiting]
        earliest = vertex
        for feeder in feeders[starts[vertex] : starts[vertex + 1]]:
            candidate = feeder if feeder <= vertex else semi[lowest_above(feeder, vertex)]
            if candidate < earliest:
                earliest = candidate
        semi[vertex] = earliest
        next_waiting[vertex], first_waiting[earliest] = first_waiting[earliest], vertex
    for vertex in range(1, count):
        if dominators[vertex] != semi[vertex]:
            dominators[vertex] = dominators[dominators[vertex]]
    return Dominators(order, np.array(dominators))


def depth_first(count: int, tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
    """The vertices in depth-first order from the root, and the place in that order of each one's parent.

    SciPy's search reads a vertex's arcs afresh at each return to it, which is quadratic in a segment's valves. So it is
    given a graph in which each arc is a vertex too, and leads to its head and then to its tail's next arc.
    """
    tails, heads = (ends[::-1] for ends in distinct_pairs(tails, heads))
    arcs, opens = count + np.arange(len(tails)), openings(tails)
    # What leads to an arc is its tail, or the arc before it.
    chained = adjacency(count + len(arcs), np.r_[np.where(opens, tails, arcs - 1), arcs], np.r_[arcs, heads])
    met, found_from = csgraph.depth_first_order(chained, ROOT)
    order = met[met < count].astype(np.int64)
    return order, np.r_[0, places_in(order)[tails[found_from[order[1:]] - count]]]


def lost_with_each_set(tails: Ints, heads: Ints, loads: Floats, sets: Ints, members: Ints, count: int) -> Floats:
    """The loads that are lost with each of `count` sets of vertices, their own included. `members[i]` is in `sets[i]`.

    Dominators cannot tell this, since a vertex may hang on a set without hanging on any one member. So the sets are
    halved again and again. Each half takes a copy of the graph, in which all that its sets cannot tell apart is merged.
    The copies shrink as fast as they multiply, and lie side by side in one graph, under one root.
    """
    batch = np.zeros(len(loads), dtype=np.int64)
    for bit in range((count - 1).bit_length(), -1, -1):
        for merging in (_always_together, _fed_by_one):
            removable = np.zeros(len(loads), dtype=bool)
            removable[members] = True
            merged = renumbered(merging(tails, heads, removable))
            size = merged.max() + 1
            tails, heads, members = merged[tails], merged[heads], merged[members]
            needed = (tails != heads) & (heads != ROOT)
            tails, heads = distinct_pairs(tails[needed], heads[needed])
            loads = sums(merged, loads, size)
            batch_before, batch = batch, np.zeros(size, dtype=np.int64)
            batch[merged] = batch_before
        if bit:
            members = members + size * (sets >> (bit - 1) & 1)
            tails, heads = (
                np.r_[tails, np.where(tails == ROOT, ROOT, tails + size), ROOT],
                np.r_[heads, heads + size, size],
            )
            loads, batch = np.r_[loads, loads], np.r_[2 * batch, 2 * batch + 1]
    return sums(batch[1:], loads[1:], count)


def _always_together(tails: Ints, heads: Ints, removable: Mask) -> Ints:
    """Groups that are fed or lost as one: what the root reaches whatever is removed, and rings that stay whole."""
    staying = ~removable[tails] & ~removable[heads]
    rings = parts(len(removable), tails[staying], heads[staying], "strong")
    return np.where(reached(len(removable), tails, heads, removable), rings[ROOT], rings)


def _fed_by_one(tails: Ints, heads: Ints, removable: Mask) -> Ints:
    """Groups in which a vertex that is never removed joins its only feeder."""
    only = (np.bincount(heads, minlength=len(removable)) == 1)[heads] & ~removable[heads]
    return parts(len(removable), tails[only], heads[only])
