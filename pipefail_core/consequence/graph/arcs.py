"""Small steps on directed graphs that are held as two arrays: each arc's tail and its head."""

import numpy as np
from scipy.sparse import csgraph

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.graphs import adjacency

ROOT = 0


def reached(count: int, tails: Ints, heads: Ints, removed: Mask | None = None) -> Mask:
    """Whether a path leads from the root to each vertex without entering a removed one."""
    if removed is not None:
        tails, heads = tails[~removed[heads]], heads[~removed[heads]]
    found = np.zeros(count, dtype=bool)
    found[csgraph.breadth_first_order(adjacency(count, tails, heads), ROOT, return_predecessors=False)] = True
    return found


def distinct_pairs(firsts: Ints, seconds: Ints) -> tuple[Ints, Ints]:
    """Each pair of numbers once, sorted by the first and then the second."""
    base = seconds.max(initial=0) + 1
    codes = np.sort(firsts.astype(np.int64) * base + seconds)
    return np.divmod(codes[np.diff(codes, prepend=-1) > 0], base)


def sums(groups: Ints, values: Floats, count: int) -> Floats:
    """The rows of `values` added up by group."""
    return np.column_stack([np.bincount(groups, column, count) for column in values.T]).astype(float)
