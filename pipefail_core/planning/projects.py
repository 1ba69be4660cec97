"""Join blocks into projects: until each is long enough to dig, and further where that saves set-up."""

import math
from heapq import heappop, heappush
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
        if lead <= 0 or other <= 0:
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
    # Blocks are renumbered by group and then best first, so a lower number is a better block, and near in memory.
    best_first = np.argsort(-priority, kind="stable")
    order = best_first[np.argsort(group[best_first], kind="stable")]
    place, rank = np.empty((2, len(order)), int)
    place[order] = rank[best_first] = np.arange(len(order))
    one, other = graph.nonzero()
    alike = (group[one] == group[other]) & (one != other)
    links = sparse.csr_array((np.ones(alike.sum(), bool), (place[one[alike]], place[other[alike]])), shape=graph.shape)
    saving = saving and saving._replace(price=saving.price[order])
    seeds = _grown(priority[order].tolist(), length[order].tolist(), links, least, saving)
    return np.unique(rank[order[seeds]], return_inverse=True)[1][place]


def _grown(
    worth: list[float], metres: list[float], links: sparse.csr_array, least: float, saving: Saving | None
) -> Ints:
    """For each block, the one from which its project grew. Of two linked blocks, the better has the lower number."""
    starts, neighbours, project = links.indptr.tolist(), links.indices.tolist(), [-1] * len(worth)
    prices = saving.price.tolist() if saving else metres
    for seed in range(len(project)):
        if project[seed] >= 0:
            continue
        members: list[int] = []
        total, price, beside, waiting = 0.0, 0.0, -1, [seed]
        while waiting:
            block = heappop(waiting)
            if project[block] >= 0:
                continue
            if members and total >= least:
                if saving is None:
                    break
                fits = total + metres[block] <= LONGEST_JOINED_M
                if not (fits and saving.pays(worth[seed], price, worth[block], prices[block])):
                    continue
            project[block], total, price = seed, total + metres[block], price + prices[block]
            members.append(block)
            for near in neighbours[starts[block] : starts[block + 1]]:
                if (taken := project[near]) < 0:
                    heappush(waiting, near)
                elif taken != seed and taken > beside:
                    beside = taken
        if total < least and beside >= 0:
            for block in members:
                project[block] = beside
    return np.array(project, int)
