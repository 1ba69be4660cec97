"""Runs of main between junctions, from the two nodes of each pipe."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.graphs import adjacency, parts
from pipefail_core.basics.sorting import combined, first_rows, stable_order
from pipefail_core.network.blocks import pieces
from pipefail_core.network.blocks.pieces import Traits


def runs_of(nodes: Ints, traits: Traits) -> Ints:
    """A run ends at a junction, and where the street, material or era changes. Stubs are left on their own.

    Pipes between the same two nodes are one link, as where every pipe is drawn along its whole road.
    """
    link = combined(np.minimum(*nodes.T), np.maximum(*nodes.T))
    link_nodes = nodes[first_rows(link)]
    main = ~_stubs(link_nodes, np.bincount(link, traits.length_m).astype(float))
    degree = np.bincount(link_nodes[main].ravel(), minlength=nodes.max() + 1)
    pipe, end = np.nonzero((degree[nodes] == 2) & main[link, None])
    pairs = np.hstack([pipe[pieces.alike(nodes[pipe, end], traits.take(pipe))], pieces.alike(link, traits)])
    run = parts(len(nodes), *pairs)
    long = np.bincount(run, traits.length_m)[run] > pieces.LONGEST_BLOCK_M
    return pieces.cut(run, _end_to_end(run, pairs[:, long[pairs[0]]]), traits.length_m, pieces.LONGEST_BLOCK_M)


def sharing_a_node(rows: Ints, nodes: Ints) -> Ints:
    """Pairs of one of these rows and a pipe that it meets."""
    asked = np.zeros(nodes.max() + 2, bool)
    asked[nodes[rows]] = True
    pipe, end = np.nonzero(asked[nodes] & (nodes >= 0))
    at = sparse.csr_array((np.ones(len(pipe), bool), (pipe, nodes[pipe, end])), (len(nodes), nodes.max() + 2))
    met = (at[rows] @ at.T).tocoo()
    return np.array([rows[met.row], met.col])


def _stubs(nodes: Ints, length_m: Floats) -> Mask:
    """Short dead ends, such as a hydrant's lead in one piece or several, and links too short to have two nodes."""
    loop = nodes[:, 0] == nodes[:, 1]
    degree = np.bincount(nodes[~loop].ravel(), minlength=nodes.max() + 1)[nodes]
    link, end = np.nonzero((degree == 2) & ~loop[:, None])
    chain = parts(len(nodes), *link[pieces.in_a_row(nodes[link, end])])
    dead_end = np.bincount(chain, (degree == 1).any(axis=1))[chain] > 0
    return loop | (dead_end & pieces.is_short(chain, length_m))


def _end_to_end(run: Ints, pairs: Ints) -> Ints:
    """The pipes of these pairs, with each run's as they are met from one of its ends."""
    links = np.bincount(pairs.ravel(), minlength=len(run))
    if not len(paired := np.flatnonzero(links)):
        return paired
    by_links = paired[stable_order(links[paired])]
    starts = by_links[first_rows(combined(run[by_links]))]
    # Each run's start leads on to the next run's, so that one walk covers them all.
    steps = adjacency(len(run), *np.hstack([pairs, pairs[::-1], [starts[:-1], starts[1:]]]))
    return csgraph.depth_first_order(steps, starts[0], return_predecessors=False)
