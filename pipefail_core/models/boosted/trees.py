"""Boosted trees as plain arrays, so that a fit can be saved without a pickle and read by any later version."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pipefail_core.basics.arrays import Floats, blocks

MOST_LEAVES = 8


@dataclass(frozen=True, eq=False)
class Trees:
    """`nodes` has rows of (feature, threshold, left, right, value), with feature -1 at a leaf; `roots` start each
    tree.
    """

    base: float
    nodes: Floats
    roots: tuple[int, ...]

    def __post_init__(self) -> None:
        if any(last - first >= 2 * MOST_LEAVES for first, last in pairwise((*self.roots, len(self.nodes)))):
            raise ValueError(f"A tree has more than {MOST_LEAVES} leaves.")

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
        total = np.full(len(x), self.base)
        for rows in blocks(len(x), 16_384):
            columns = np.ascontiguousarray(x[rows].T)
            for questions, leaves in self._tables:
                answers = np.zeros(columns.shape[1], np.uint8)
                for feature, threshold in questions:
                    answers += answers + (columns[feature] <= threshold).view(np.uint8)
                total[rows] += leaves.take(answers)
        return total

    @cached_property
    def _tables(self) -> list[tuple[list[tuple[int, float]], Floats]]:
        """Each tree's questions, and its leaf for every pattern of answers: they are the bits of one byte."""
        tables = []
        for first, last in pairwise((*self.roots, len(self.nodes))):
            asking = first + np.flatnonzero(self.nodes[first:last, 0] >= 0)
            patterns, at = np.arange(2 ** len(asking)), np.full(2 ** len(asking), first)
            # A node always stands before its children.
            for bit, node in zip(range(len(asking) - 1, -1, -1), asking, strict=True):
                at = np.where(at == node, np.where(patterns >> bit & 1, *self.nodes[node, 2:4].astype(int)), at)
            tables.append(([(int(feature), limit) for feature, limit in self.nodes[asking, :2]], self.nodes[at, 4]))
        return tables
