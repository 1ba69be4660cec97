"""Harrell's C with delayed entry, in O(n log n)."""

from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints, Mask


class Pairs(NamedTuple):
    concordant: int
    discordant: int
    tied: int

    @property
    def c_index(self) -> float | None:
        return (self.concordant + self.tied / 2) / sum(self) if sum(self) else None


def concordance(score: Floats, entry: Floats, exit_: Floats, broke: Mask) -> Pairs:
    """Each break is paired with the pipes then at risk that did not break at that time. Higher scores are riskier."""
    real = exit_ > entry
    score, entry, exit_, broke = score[real], entry[real], exit_[real], broke[real]
    rank = np.unique(score, return_inverse=True)[1]
    times, broken_ranks = exit_[broke], rank[broke]
    entering, leaving = np.argsort(entry), np.lexsort((~broke, exit_))
    entered = np.searchsorted(entry[entering], times)
    left = np.searchsorted(exit_[leaving] + 1j * ~broke[leaving], times + 0.5j)
    lower, equal = _below_and_equal(rank[entering], entered, broken_ranks) - _below_and_equal(
        rank[leaving], left, broken_ranks
    )
    return Pairs(int(lower), int((entered - left).sum() - lower - equal), int(equal))


def _below_and_equal(values: Ints, lengths: Ints, limits: Ints) -> Ints:
    """How many of `values[:length]` are below, and equal to, each limit; summed over all the queries.

    This is a wavelet matrix: one stable partition of the values for each bit, highest first.
    """
    low, high, below = np.zeros(len(lengths), int), lengths, 0
    for bit in reversed(range(int(values.max(initial=0)).bit_length())):
        unset, query_set = (values >> bit) & 1 == 0, (limits >> bit) & 1 == 1
        zeros = np.append(0, np.cumsum(unset))
        below += (zeros[high] - zeros[low])[query_set].sum()
        low, high = (np.where(query_set, zeros[-1] + at - zeros[at], zeros[at]) for at in (low, high))
        values = np.append(values[unset], values[~unset])
    return np.array([below, (high - low).sum()])
