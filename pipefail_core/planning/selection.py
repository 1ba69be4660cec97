"""Choose in which year, if any, to do each project."""

import numpy as np
from scipy import optimize, sparse

from pipefail_core.basics.arrays import Floats, Ints, Mask

NEVER = -1
_MOST_EXACT = 200
_MOST_LP_ROWS = 250


def in_order(merit: Floats, size: Floats, room: float, forced: Mask) -> Ints:
    """Each year, take projects by falling `merit` in that year, passing over any that no longer fit.

    Forced projects come first, and one with a merit of minus infinity is never taken unless forced.
    """
    year = np.full(len(size), NEVER)
    fits = np.flatnonzero((size <= room) & (forced | (merit > -np.inf).any(axis=1)))
    # The many projects far down the list in every year would only slow the sorting.
    short = np.zeros(len(fits), bool)
    for column in {0, merit.shape[1] // 2, merit.shape[1] - 1}:
        order = np.argsort(-merit[fits, column], kind="stable")
        short[order[: 500 + np.searchsorted(np.cumsum(size[fits[order]]), 2 * room * merit.shape[1])]] = True
    waiting = fits[short | forced[fits]]
    for now in range(merit.shape[1]):
        queue, left = waiting[np.lexsort((-merit[waiting, now], ~forced[waiting]))], room
        queue = queue[forced[queue] | (merit[queue, now] > -np.inf)]
        while len(queue := queue[size[queue] <= left]):
            spent = np.cumsum(size[queue])
            taken = int(np.searchsorted(spent, left, "right"))
            year[queue[:taken]], left, queue = now, left - spent[taken - 1], queue[taken:]
        waiting = waiting[year[waiting] == NEVER]
    return year


def exactly(value: Floats, cost: Floats, budget: float, start: Ints, forced: Mask) -> Ints:
    """For a small case, the schedule of the greatest total `value`. Forced projects keep their year in `start`."""
    free = np.flatnonzero(~forced & (cost <= budget) & (value > 0).any(axis=1))
    if not 0 < value[free].size <= _MOST_EXACT:
        return start
    years = value.shape[1]
    left = budget - np.bincount(start[forced & (start != NEVER)], cost[forced & (start != NEVER)], years)
    rows, limits = _constraints(cost[free] / budget, left / budget)
    found = optimize.milp(
        -value[free].ravel() / value[free].max(),
        constraints=optimize.LinearConstraint(rows, ub=limits),
        integrality=1,
        bounds=optimize.Bounds(0, value[free].ravel() > 0),
        options={"node_limit": 200, "mip_rel_gap": 1e-9},
    )
    if found.x is None:
        return start
    chosen, year = found.x.reshape(-1, years) > 0.5, start.copy()
    year[free] = np.where(chosen.any(axis=1), chosen.argmax(axis=1), NEVER)
    # The solver works to a tolerance, and may stop early; a budget has none.
    within = (cost[free] @ chosen <= left).all()
    return year if within and total_value(value, year) > total_value(value, start) else start


def total_value(value: Floats, year: Ints) -> float:
    done = np.flatnonzero(year != NEVER)
    return float(value[done, year[done]].sum())


def upper_bound(value: Floats, cost: Floats, budgets: Floats) -> float:
    """No schedule within these yearly budgets is worth more, even one that may split projects.

    Any prices for the years' money give such a bound, by duality. The best prices come from the linear
    programme itself or, in a large case, from one on groups of like projects.
    """
    worth = np.flatnonzero((value > 0).any(axis=1) & (cost <= budgets.max() * (1 + 1e-9)))
    if not len(worth):
        return 0.0
    value, cost = value[worth], cost[worth]
    order = np.argsort(-value[:, 0] / cost, kind="stable")
    group = np.arange(len(order))
    if len(order) > _MOST_LP_ROWS:
        group = np.unique(
            np.minimum(np.cumsum(cost[order]) / (2 * budgets.sum()), 1) * _MOST_LP_ROWS // 1, return_inverse=True
        )[1]
    merge = sparse.csr_array((np.ones(len(order)), (group, order)))
    scale, top = budgets.max(), value.max()
    rows, limits = _constraints(merge @ cost / scale, budgets / scale)
    solved = optimize.linprog(-(merge @ value).ravel() / top, rows, limits)
    prices = np.maximum(-solved.ineqlin.marginals[-len(budgets) :], 0) * top / scale
    return float(prices @ budgets + np.maximum(value - np.outer(cost, prices), 0).max(axis=1).sum())


def _constraints(cost: Floats, budgets: Floats) -> tuple[sparse.csr_array, Floats]:
    """Each project at most once, then each year within its budget."""
    once = sparse.kron(sparse.eye_array(len(cost)), np.ones((1, len(budgets))))
    spend = sparse.kron(cost[None], sparse.eye_array(len(budgets)))
    return sparse.vstack([once, spend], "csr"), np.append(np.ones(len(cost)), budgets)
