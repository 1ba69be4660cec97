"""Graphs that are held as two arrays: each arc's tail and its head."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pipefail_core.basics.arrays import Ints


def adjacency(count: int, tails: Ints, heads: Ints) -> sparse.csr_array:
    """The matrix of a graph of `count` vertices, with repeated arcs as one."""
    return sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))


def parts(count: int, tails: Ints, heads: Ints, connection: str = "weak") -> Ints:
    """Each vertex's connected part, numbered from 0. In a 'strong' part, every vertex can reach every other."""
    return csgraph.connected_components(adjacency(count, tails, heads), connection=connection)[1].astype(np.int64)
