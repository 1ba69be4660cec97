"""Lift and ROC curves. Tied pipes are merged into one straight stretch, so row order never matters."""

from dataclasses import dataclass

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Curve:
    """Cumulative shares from (0, 0) to (1, 1), best score first."""

    x: Floats
    y: Floats

    @property
    def area(self) -> float:
        return float(np.trapezoid(self.y, self.x))

    def at(self, x: float) -> float:
        return float(np.interp(x, self.x, self.y))


def lift_curve(score: Floats, length: Floats, breaks: Floats | Ints) -> Curve | None:
    """The share of breaks against the share of length; None without breaks."""
    return _cumulate(score, length, breaks)


def roc_curve(score: Floats, broke: Mask) -> Curve | None:
    """The share of broken pipes flagged against that of sound ones; None unless there are both."""
    return _cumulate(score, (~broke).astype(float), broke.astype(float))


def _cumulate(score: Floats, along: Floats, up: Floats | Ints) -> Curve | None:
    if not (along.sum() > 0 and up.sum() > 0):
        return None
    tie = np.unique(-score, return_inverse=True)[1]
    x, y = (np.append(0, np.cumsum(np.bincount(tie, weights))) for weights in (along, up))
    return Curve(x / x[-1], y / y[-1])
