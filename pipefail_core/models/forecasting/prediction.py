"""What a model predicts for each pipe and period."""

from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import Floats


class Prediction(NamedTuple):
    """For each pipe and period, the `expected` breaks and the `chance` of any; then both over all periods."""

    expected: Floats
    chance: Floats
    probability: Floats
    variance: Floats

    @classmethod
    def poisson(cls, expected: Floats) -> "Prediction":
        whole = expected.sum(axis=1)
        return cls(expected, -np.expm1(-expected), -np.expm1(-whole), whole)

    @classmethod
    def negative_binomial(cls, size: Floats, odds: Floats) -> "Prediction":
        """Counts with mean `size * odds` and variance `size * odds * (1 + odds)`."""
        whole = odds.sum(axis=1)
        chance = -np.expm1(-size[:, None] * np.log1p(odds))
        return cls(size[:, None] * odds, chance, -np.expm1(-size * np.log1p(whole)), size * whole * (1 + whole))

    def with_means(self, expected: Floats) -> "Prediction":
        """Other means, with counts that cluster as these do."""
        mean = self.expected.sum(axis=1)
        size = np.maximum(mean, 1e-12) ** 2 / np.maximum(self.variance - mean, 1e-6 * mean**2 + 1e-24)
        return Prediction.negative_binomial(size, expected / size[:, None])
