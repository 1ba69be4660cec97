"""Choose in which year, if any, to do each project."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.planning.value import NEVER

MOST_EXACT = 200
"""Up to this many projects times years, the best schedule is found exactly."""
_SHORTLIST = 3


class Offer(NamedTuple):
    """`merit` and `size` have a row for each project and a column for each year.

    A merit of minus infinity rules it out. `street` numbers each project's street, or is -1.
    Once dug, a street rests for `rest` years, but for work that is `shared` with others who dig it anyway.
    """

    merit: Floats
    size: Floats
    forced: Mask
    street: Ints
    rest: int
    shared: Mask


def pinned(offer: Offer, wanted: Ints, turn: Ints, room: Floats) -> Ints:
    """Each project's `wanted` year, or `NEVER` where that year's `room` is used up when its `turn` comes."""
    year, left, asked = np.full(len(wanted), NEVER), np.array(room, float), np.flatnonzero(wanted != NEVER)
    for project in asked[np.argsort(turn[asked], kind="stable")]:
        when = wanted[project]
        if offer.size[project, when] <= left[when]:
            year[project], left[when] = when, left[when] - offer.size[project, when]
    return year


def around(offer: Offer, room: Floats, settled: Ints) -> tuple[Offer, Floats]:
    """What is still on offer beside the work whose years are `settled`, and the room that is left for it."""
    merit, left = offer.merit.copy(), np.array(room, float)
    for project in np.flatnonzero(settled != NEVER):
        when, street = settled[project], offer.street[project]
        distance = np.abs(np.arange(len(room)) - when)
        resting = np.outer((offer.street == street) & (street >= 0), (distance > 0) & (distance <= offer.rest))
        merit[resting & ~offer.shared] = -np.inf
        left[when] -= offer.size[project, when]
    return offer._replace(merit=merit), left


def in_order(offer: Offer, room: Floats, settled: Ints | None = None) -> Ints:
    """Each year, take projects by falling merit until the next does not fit in that year's `room`.

    What is left goes only to projects that would come next year anyway, so a scrap is never bought to fill a budget.
    Forced projects come first, whatever their merit and their street. `settled` has years that are already chosen.
    """
    year = np.full(len(offer.merit), NEVER) if settled is None else settled.copy()
    dug = np.zeros((offer.street.max(initial=0) + 2, len(room)), bool)
    dug[offer.street[year != NEVER], year[year != NEVER]] = True
    waiting = _shortlist(offer, room)
    for now in range(len(room)):
        waiting, size, merit = waiting[year[waiting] == NEVER], offer.size[:, now], offer.merit[:, now]
        dug[-1] = False
        distance = np.abs(np.arange(len(room)) - now)
        resting = dug @ ((distance > 0) & (distance <= offer.rest))
        barred = resting[offer.street[waiting]] & ~offer.shared[waiting, now]
        free = offer.forced[waiting] | ((merit[waiting] > -np.inf) & ~barred)
        queue, left = waiting[free & (size[waiting] <= room[now])], room[now] - size[year == now].sum()
        queue = queue[np.lexsort((-merit[queue], ~offer.forced[queue]))]
        queue = queue[: 1 + np.searchsorted(np.cumsum(size[queue]), left + room[now])]
        while len(queue := queue[size[queue] <= left]):
            spent = np.cumsum(size[queue])
            taken = int(np.searchsorted(spent, left, "right"))
            year[queue[:taken]], dug[offer.street[queue[:taken]], now] = now, True
            left, queue = left - spent[taken - 1], queue[taken:]
    return year


def _shortlist(offer: Offer, room: Floats) -> Ints:
    """The many projects that are far down the list in every year would only slow the sorting."""
    possible = np.flatnonzero((offer.merit > -np.inf).any(axis=1) & (offer.size.min(axis=1) <= room.max()))
    near = offer.forced.copy()
    for column, merit in enumerate(offer.merit.T):
        most = 5000 + _SHORTLIST * room.sum() / offer.size[possible, column].mean() if len(possible) else np.inf
        if most >= len(possible):
            near[possible] = True
            break
        near[possible[np.argpartition(-merit[possible], int(most))[: int(most)]]] = True
    return np.flatnonzero(near)


def exactly(gain: Floats, offer: Offer, budgets: Floats) -> Ints | None:
    """For a small case, the schedule of the greatest total `gain`; None if the solver finds none within the budgets."""
    projects, years = gain.shape
    gain = np.where((gain > 0) & (offer.size <= budgets), gain, 0)
    if not gain.any():
        return None
    once = sparse.kron(sparse.eye_array(projects), np.ones((1, years)))
    spend = sparse.hstack([sparse.diags_array(size) for size in offer.size]) / budgets.max()
    clashes = _clashes(offer, gain > 0)
    found = optimize.milp(
        -gain.ravel() / gain.max(),
        constraints=optimize.LinearConstraint(
            sparse.vstack([spend, once, clashes], "csr"),
            ub=np.append(budgets / budgets.max(), np.ones(projects + clashes.shape[0])),
        ),
        integrality=1,
        bounds=optimize.Bounds(0, gain.ravel() > 0),
        options={"node_limit": 200, "mip_rel_gap": 1e-9},
    )
    if found.x is None:
        return None
    chosen = found.x.reshape(projects, years) > 0.5
    # The solver works to a tolerance; a budget has none.
    within = ((offer.size * chosen).sum(axis=0) <= budgets).all()
    return np.where(chosen.any(axis=1), chosen.argmax(axis=1), NEVER) if within else None


def _clashes(offer: Offer, wanted: Mask) -> sparse.csr_array:
    """A row for each pair of choices that would dig one street again too soon."""
    project, year = np.nonzero(wanted)
    street, later = offer.street[project], year[None] - year[:, None]
    too_soon = (later > 0) & (later <= offer.rest) & ~offer.shared[wanted]
    one, other = np.nonzero((street[:, None] == street) & (street >= 0) & too_soon)
    cells = np.flatnonzero(wanted)[np.append(one, other)]
    return sparse.csr_array(
        (np.ones(len(cells)), (np.tile(np.arange(len(one)), 2), cells)), shape=(len(one), wanted.size)
    )
