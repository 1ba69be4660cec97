"""The paper's estimator of log T = x'β + ε, in which only the broken pipes carry weight."""

import numpy as np

from pipefail_core.basics.arrays import Floats, Mask, ratio
from pipefail_core.models.base import Progress
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged
from pipefail_core.network.histories import at_risk

_FEWEST_AT_RISK = 5


class WeightedSquares:
    """The paper's (5) to (7): least squares of log age, weighted by the jumps of the Kaplan-Meier curve.

    `copies` says how often each pipe is drawn, for the bootstrap.
    """

    def __init__(self, entry: Floats, exit_: Floats, failed: Mask, x: Floats) -> None:
        self.failed, self.x, self.y = failed, x[failed], np.log(exit_[failed])
        ages, self.age = np.unique(exit_[failed], return_inverse=True)
        self.size = len(ages) + 1
        self.enters, self.leaves = np.searchsorted(ages, entry, "right"), np.searchsorted(ages, exit_, "right")

    def weights(self, copies: np.ndarray | None = None) -> Floats:
        """Of the failed pipes."""
        copies = np.ones(len(self.failed)) if copies is None else copies
        flow = np.bincount(self.enters, copies, self.size) - np.bincount(self.leaves, copies, self.size)
        present = np.cumsum(flow)[:-1]
        before = np.append(1, np.cumprod(1 - ratio(np.bincount(self.age, copies[self.failed]), present, 0))[:-1])
        return ratio(before, present, 0)[self.age] * copies[self.failed]

    def solve(self, copies: np.ndarray | None = None) -> Floats | None:
        root = np.sqrt(self.weights(copies))
        beta, _, rank, _ = np.linalg.lstsq(self.x * root[:, None], self.y * root, rcond=None)
        return beta if rank == len(beta) < (root > 0).sum() else None

    def bootstrap(self, resamples: int, progress: Progress) -> tuple[Estimate, int]:
        """The estimate, and how many of the samples had too few broken pipes to use."""
        beta, pipes = self.solve(), len(self.failed)
        rng, repeats = np.random.default_rng(0), []
        for done in range(resamples):
            repeats.append(self.solve(np.bincount(rng.integers(pipes, size=pipes), minlength=pipes)))
            progress(done / resamples)
        solved = [repeat for repeat in repeats if repeat is not None]
        if beta is None or len(solved) < resamples / 2:
            raise NotConverged("too few broken pipes carry any weight")
        return Estimate(beta, np.atleast_2d(np.cov(np.transpose(solved))), np.nan), resamples - len(solved)


def lone_young_breaks(entry: Floats, exit_: Floats, failed: Mask) -> Mask:
    """Breaks at a young age at which hardly a pipe was observed.

    The Kaplan-Meier curve falls to zero or near it at such a break, which would leave no weight for all the others.
    """
    lone = failed & (exit_ < np.median(exit_[failed]))
    lone[lone] = at_risk(entry, exit_, exit_[lone]) < _FEWEST_AT_RISK
    return lone
