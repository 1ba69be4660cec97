"""Join blocks into projects: until each is long enough to dig, and further where that saves set-up."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pipefail_core.basics.arrays import Floats, Ints

LONGEST_JOINED_M = 500
# As pipes age and the worst are renewed, the bar for renewal falls by about this share a year. It turns a gap between
# two blocks' benefit for their price into the years that lie between them.
_PACE = 0.03
_MOST_YEARS_APART = 10


class Saving(NamedTuple):
    """Each block's `price` without set-up, the price of one `set_up`, and the annuity of a new pipe's life."""

    price: Floats
    set_up: float
    annuity: float

    def pays(self, lead: float, lead_price: float, other: float, other_price: float) -> bool:
        """Whether one set-up is worth more than what is lost by doing one block early and the other late."""
        if min(lead, other) <= 0:
            return False
        gap = abs(math.log(lead / other))
        yearly_loss = gap * lead_price * other_price / (lead_price + other_price) / self.annuity
        return gap / _PACE <= _MOST_YEARS_APART and yearly_loss * gap / _PACE / 2 < self.set_up


def bundle(
    priority: Floats, length: Floats, group: Ints, graph: sparse.csr_array | None, least: float, saving: Saving | None
) -> Ints:
    """Each block's project. Blocks of one project share a `group` and, with a `graph`, form one connected run.

    A project grows from the best block still free, by its best free neighbour, until it is `least` long and the
    `saving` no longer pays. One that runs out of neighbours first joins the weakest project beside it.
    """
    if graph is None:
        # Within a group, each block counts as touching the next best.
        order = np.lexsort((-priority, group))
        ends = np.append(order[:-1], order[1:]), np.append(order[1:], order[:-1])
        graph = sparse.csr_array((np.ones(len(ends[0]), bool), ends), shape=(len(order), len(order)))
    one, other = graph.nonzero()
    alike = (group[one] == group[other]) & (one != other)
    starts, neighbours = np.searchsorted(one[alike], np.arange(len(group) + 1)).tolist(), other[alike].tolist()
    worth, metres, project, projects = priority.tolist(), length.tolist(), [-1] * len(group), 0
    prices = (saving.price if saving else length).tolist()

    for seed in np.argsort(-priority, kind="stable").tolist():
        if project[seed] >= 0:
            continue
        members: list[int] = []
        total, price, beside, waiting = 0.0, 0.0, -1, [(0.0, seed)]
        while waiting:
            block = heapq.heappop(waiting)[1]
            if project[block] >= 0:
                continue
            if members and total >= least:
                fits = total + metres[block] <= LONGEST_JOINED_M
                if not (saving and fits and saving.pays(worth[seed], price, worth[block], prices[block])):
                    continue
            project[block], total, price = projects, total + metres[block], price + prices[block]
            members.append(block)
            for near in neighbours[starts[block] : starts[block + 1]]:
                if project[near] < 0:
                    heapq.heappush(waiting, (-worth[near], near))
                elif project[near] != projects:
                    beside = max(beside, project[near])
        if total < least and beside >= 0:
            for block in members:
                project[block] = beside
        else:
            projects += 1
    return np.array(project, int)
