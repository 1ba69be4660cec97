"""Bundle pipes into projects that are long enough to dig."""

import heapq

import numpy as np
from scipy import sparse

from pipefail_core.basics.arrays import Floats, Ints


def bundle(priority: Floats, length: Floats, group: Ints, graph: sparse.csr_array | None, least: float) -> Ints:
    """Each pipe's project. Pipes of one project share a `group` and, with a `graph`, form one connected run.

    A project grows from the best pipe still free, by its best free neighbour, until it is long enough. One that
    runs out of neighbours first joins the weakest project beside it; only a piece with none stays short.
    """
    if graph is None:
        # Within a group, each pipe counts as touching the next best.
        order = np.lexsort((-priority, group))
        ends = np.append(order[:-1], order[1:]), np.append(order[1:], order[:-1])
        graph = sparse.csr_array((np.ones(len(ends[0]), bool), ends), shape=(len(order), len(order)))
    one, other = graph.nonzero()
    alike = (group[one] == group[other]) & (one != other)
    starts, neighbours = np.searchsorted(one[alike], np.arange(len(group) + 1)).tolist(), other[alike].tolist()
    worth, metres, project, projects = (-priority).tolist(), length.tolist(), [-1] * len(group), 0
    for seed in np.argsort(-priority, kind="stable").tolist():
        if project[seed] >= 0:
            continue
        members: list[int] = []
        total, beside, waiting = 0.0, -1, [(0.0, seed)]
        while waiting and (total < least or not members):
            pipe = heapq.heappop(waiting)[1]
            if project[pipe] < 0:
                project[pipe], total = projects, total + metres[pipe]
                members.append(pipe)
                for near in neighbours[starts[pipe] : starts[pipe + 1]]:
                    if project[near] < 0:
                        heapq.heappush(waiting, (worth[near], near))
                    elif project[near] != projects:
                        beside = max(beside, project[near])
        if total < least and beside >= 0:
            for pipe in members:
                project[pipe] = beside
        else:
            projects += 1
    return np.array(project, int)
