"""Every pipe's breaks in every year to come, in a form that stays small however far ahead it is read."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.deriving import cached_property


@dataclass(frozen=True, eq=False)
class Rates:
    """A pipe's breaks in a year are its row of `weights`, times the value in that year of each of a few curves.

    With `growth`, the curves compound at those yearly rates. Without it, there is a curve for each of the first
    years, and the last of them goes on level.
    """

    weights: sparse.csr_array
    growth: Floats | None = None

    @classmethod
    def growing(cls, first_year: Floats, growth: Floats) -> "Rates":
        distinct, curve = np.unique(growth, return_inverse=True)
        pipes = np.arange(len(first_year))
        return cls(sparse.csr_array((first_year, (pipes, curve)), shape=(len(pipes), len(distinct))), distinct)

    @classmethod
    def listed(cls, by_year: Floats) -> "Rates":
        return cls(sparse.csr_array(by_year))

    def mixed(self, mixture: sparse.csr_array) -> "Rates":
        """Each row of `mixture` weighs the pipes into one new row."""
        return replace(self, weights=sparse.csr_array(mixture @ self.weights))

    def scaled(self, factors: Floats) -> "Rates":
        weights = self.weights
        cells = weights.data * np.repeat(factors, np.diff(weights.indptr)), weights.indices, weights.indptr
        return replace(self, weights=sparse.csr_array(cells, shape=weights.shape))

    def take(self, rows: Ints | slice) -> "Rates":
        return replace(self, weights=self.weights[rows])

    def by_year(self, years: Ints) -> Floats:
        """A column for each of these years, of which the first after the log is 0."""
        return self.weights @ self._curves(years)

    def total(self, years: Ints) -> Floats:
        return self._summed @ self._curves(years)

    @cached_property
    def _summed(self) -> Floats:
        return self.weights.sum(axis=0)

    @property
    def first_year(self) -> Floats:
        return self.by_year(np.zeros(1, int))[:, 0]

    def over_life(self, starts: Ints, life: int, discount_rate: float) -> Floats:
        """Each row's breaks in the `life` years from its own start, discounted to that start from mid-year."""
        distinct, which = np.unique(starts, return_inverse=True)
        return self._over_lives(distinct, life, discount_rate)[np.arange(len(starts)), which]

    def level_over_life(self, starts: Ints, life: int, discount_rate: float) -> Floats:
        """A column for each start: the level yearly amount that is worth as much as the `life` years from then."""
        return self._over_lives(starts, life, discount_rate, annuity(discount_rate, life))

    def _over_lives(self, starts: Ints, life: int, discount_rate: float, divisor: float = 1) -> Floats:
        ages, sums = np.arange(life), np.empty((self.weights.shape[1], len(starts)))
        discounts = mid_year_discounts(discount_rate, ages)
        for at, start in enumerate(starts):
            sums[:, at] = self._curves(start + ages) @ discounts
        return self.weights @ (sums / divisor)

    def _curves(self, years: Ints) -> Floats:
        if self.growth is not None:
            return (1 + self.growth[:, None]) ** years
        listed = self.weights.shape[1]
        return np.eye(listed)[:, np.minimum(years, listed - 1)]


def mid_year_discounts(discount_rate: float, years: Ints) -> Floats:
    return (1 + discount_rate) ** -(years + 0.5)


def annuity(discount_rate: float, life: int) -> float:
    """What 1 a year for `life` years, each at mid-year, is worth as the first year begins."""
    return float(mid_year_discounts(discount_rate, np.arange(life)).sum())
