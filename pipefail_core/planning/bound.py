"""A limit that no schedule of the same projects can pass, from linear programming."""

import numpy as np
from scipy import optimize, sparse

from pipefail_core.basics.arrays import Floats

_MOST_LP_ROWS = 250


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
