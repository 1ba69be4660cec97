"""Boosted trees as plain arrays, so that a fit can be saved without a pickle and read by any later version."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pipefail_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Trees:
    """`nodes` has rows of (feature, threshold, left, right, value), with feature -1 at a leaf; `roots` start each
    tree.
    """

    base: float
    nodes: Floats
    roots: tuple[int, ...]

    @classmethod
    def of(cls, booster: Any) -> "Trees":
        """From scikit-learn's histogram booster, which has no public view of its trees. A test holds the two equal."""
        rows, roots, size = [], [], 0
        for (predictor,) in booster._predictors:
            own = predictor.nodes
            feature = np.where(own["is_leaf"], -1, own["feature_idx"].astype(int))
            rows.append(
                np.column_stack([feature, own["num_threshold"], own["left"] + size, own["right"] + size, own["value"]])
            )
            roots.append(size)
            size += len(own)
        return cls(float(np.ravel(booster._baseline_prediction)[0]), np.concatenate(rows), tuple(roots))

    def __call__(self, x: Floats) -> Floats:
        """The logarithm of the prediction."""
        nodes = self.nodes.tolist()

        def value(at: int, columns: Floats) -> Floats | float:
            feature, threshold, left, right, leaf = nodes[at]
            if feature < 0:
                return float(leaf)
            return np.where(columns[int(feature)] <= threshold, value(int(left), columns), value(int(right), columns))

        total = np.full(len(x), self.base)
        # Batches small enough to stay in the processor's cache.
        for first in range(0, len(x), 16_384):
            columns = np.ascontiguousarray(x[first : first + 16_384].T)
            for root in self.roots:
                total[first : first + 16_384] += value(root, columns)
        return total
