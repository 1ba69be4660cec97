"""Boosted trees as plain arrays, so that a fit can be saved without a pickle and read by any later version."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pipefail_core.basics.arrays import Floats, blocks
from pipefail_core.basics.deriving import cached_property

MOST_LEAVES = 8


class _Nodes(NamedTuple):
    """The columns of `Trees.nodes`."""

    feature: Floats
    threshold: Floats
    left: Floats
    right: Floats
    value: Floats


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
            nodes = predictor.nodes
            feature = np.where(nodes["is_leaf"], -1, nodes["feature_idx"].astype(int))
            rows.append(
                np.column_stack(
                    [feature, nodes["num_threshold"], nodes["left"] + size, nodes["right"] + size, nodes["value"]]
                )
            )
            roots.append(size)
            size += len(nodes)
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
        nodes, tables = _Nodes(*self.nodes.T), []
        for first, last in pairwise((*self.roots, len(self.nodes))):
            asking = first + np.flatnonzero(nodes.feature[first:last] >= 0)
            patterns, at = np.arange(2 ** len(asking)), np.full(2 ** len(asking), first)
            # A node always stands before its children.
            for bit, node in zip(range(len(asking) - 1, -1, -1), asking, strict=True):
                child = np.where(patterns >> bit & 1, int(nodes.left[node]), int(nodes.right[node]))
                at = np.where(at == node, child, at)
            questions = [(int(nodes.feature[node]), nodes.threshold[node]) for node in asking]
            tables.append((questions, nodes.value[at]))
        return tables
