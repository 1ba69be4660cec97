"""Group pipes into pieces, cut the long pieces and attach the short ones.

A grouping gives each pipe a number. Pairs are arrays with two rows of pipes' positions.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.graphs import parts
from pipefail_core.basics.sorting import combined, greatest_rows, openings, stable_order

SHORTEST_BLOCK_M, LONGEST_BLOCK_M = 20.0, 400.0
_ERA_YEARS = 10
_MOST_ROUNDS = 8


class Traits(NamedTuple):
    """Of each pipe. A `street` of -1 is none."""

    length_m: Floats
    street: Ints
    material: Ints
    laid_year: Ints

    def take(self, rows: Ints | Mask) -> "Traits":
        return Traits(self.length_m[rows], self.street[rows], self.material[rows], self.laid_year[rows])


def in_a_row(group: Ints) -> Ints:
    """Pairs of each member of a group and the next."""
    order = stable_order(group)
    pairs = np.array([order[:-1], order[1:]])
    return pairs[:, group[pairs[0]] == group[pairs[1]]]


def alike(place: Ints, traits: Traits) -> Ints:
    """Pairs that chain together the pipes of one place, street, material and era."""
    order = stable_order(place, traits.street, traits.material, traits.laid_year)
    other_kind = openings(place[order], traits.street[order], traits.material[order])
    chained = ~other_kind[1:] & (np.diff(traits.laid_year[order]) <= _ERA_YEARS)
    return np.array([order[:-1][chained], order[1:][chained]])


def longest_of(group: Ints, length_m: Floats) -> Ints:
    """The position of each group's longest pipe, and of the first among equals. Groups are numbered from 0."""
    return greatest_rows(group, length_m)


def cut(group: Ints, order: Ints, length_m: Floats, longest_m: float) -> Ints:
    """Divide each longer group, with its pipes in this order, into about equal parts. A pipe is never cut.

    `order` may leave out the shorter groups, and those of one pipe.
    """
    total, part = np.bincount(group, length_m), np.zeros(len(group), int)
    rows = order[total[group[order]] > longest_m]
    whole, middle = total[group[rows]], pd.Series(length_m[rows]).groupby(group[rows]).cumsum() - length_m[rows] / 2
    part[rows] = (middle / whole * np.ceil(whole / longest_m - 1e-9)).astype(int)
    return combined(group, part)


def is_short(group: Ints, length_m: Floats) -> Mask:
    """Whether each pipe's group is too short to dig alone."""
    return np.bincount(group, length_m)[group] < SHORTEST_BLOCK_M


def attach_short(group: Ints, neighbours: Ints, traits: Traits) -> Ints:
    """Each short group joins a longer neighbour: one of its own material if it can, and then the longest.

    Groups on two named streets never become one.
    """
    pairs = np.hstack([neighbours, neighbours[::-1]])
    for _ in range(_MOST_ROUNDS):
        pairs = pairs[:, is_short(group, traits.length_m)[pairs[0]] & (group[pairs[0]] != group[pairs[1]])]
        length = np.bincount(group, traits.length_m)
        street = np.full(len(length), -1)
        np.maximum.at(street, group, traits.street)
        own, host = group[pairs]
        longer = (length[host] > length[own]) | ((length[host] == length[own]) & (host < own))
        allowed = longer & ((street[own] == street[host]) | (street[own] < 0) | (street[host] < 0))
        if not allowed.any():
            break
        own, host, material = own[allowed], host[allowed], traits.material[longest_of(group, traits.length_m)]
        order = np.lexsort((host, -length[host], material[own] != material[host], own))
        best = order[np.unique(own[order], return_index=True)[1]]
        own, host = own[best], host[best]
        # A host with no street takes on one street only, and not while it is itself joining another group.
        naming = (street[own] >= 0) & (street[host] < 0)
        taken = street.copy()
        np.maximum.at(taken, host[naming], street[own[naming]])
        moves = ~naming | ((taken[host] == street[own]) & ~np.isin(host, own))
        group = parts(len(length), own[moves], host[moves])[group]
    return group
