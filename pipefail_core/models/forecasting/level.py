"""Follow a network's level of breaks through good and bad years, and measure how much it drifts.

The logarithm of a year's rate is a straight trend, plus a random walk (the drift), plus that year's own luck. Neither
spread is known, so each pair on a grid is weighed by its prior and by how well it explains the log.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import Floats


class _Prior(NamedTuple):
    """A log-normal belief about a standard deviation, on a grid."""

    grid: Floats
    median: float
    spread: float

    @property
    def log_weights(self) -> Floats:
        return -0.5 * (np.log(self.grid / self.median) / self.spread) ** 2


# Real logs drift by a few percent a year in large, steady networks, and by 10 to 15% in many small ones.
_DRIFT = _Prior(np.geomspace(0.005, 0.35, 12), 0.05, 1.0)
# Winters alone commonly move a year's count by a sixth.
_YEARS = _Prior(np.geomspace(0.02, 0.5, 9), 0.14, 0.7)
_TREND_SPREAD = 0.02
_ANY_LEVEL = 25.0
_ROUNDS = 3


@dataclass(frozen=True)
class Level:
    """`now` multiplies the stock, to give the breaks a year as the log ends. The rest are variances of logarithms.

    `variance` is that of `now`. `drift` is added each year ahead, and `years` is that of good and bad years.
    `false_trend` is the variance of the yearly growth that drift and luck alone would show in such a log.
    """

    now: float
    variance: float
    drift: float
    years: float
    false_trend: float


def follow_level(times: Floats, counts: Floats, stock: Floats) -> Level:
    """`counts` are the breaks of the years whose middles are `times`, in years from the log's end.

    `stock` is in proportion to the breaks that those years would have at one steady level.
    """
    seen = stock > 0
    times, counts, stock = times[seen], counts[seen], stock[seen]
    drifts, years = np.array(list(product(_DRIFT.grid, _YEARS.grid))).T ** 2
    log_prior = np.add.outer(_DRIFT.log_weights, _YEARS.log_weights).ravel()
    if not counts.sum():
        weights = _normalised(log_prior)
        return Level(0.0, 0.0, float(weights @ drifts), float(weights @ years), 1.0)

    # The walk is measured back from the log's end, so that the intercept is the level now.
    walk = drifts[:, None, None] * np.minimum.outer(-times, -times)
    smooth = walk + _ANY_LEVEL + _TREND_SPREAD**2 * np.outer(times, times)
    average = counts.sum() / stock.sum()
    path = np.zeros(len(times))
    for _ in range(_ROUNDS):
        expected = average * stock * np.exp(path)
        working = path + counts / expected - 1
        noise = (years[:, None] + 1 / expected)[:, :, None] * np.eye(len(times))
        precision = np.linalg.inv(smooth + noise)
        pull = precision @ working
        weights = _normalised(log_prior + (np.linalg.slogdet(precision).logabsdet - pull @ working) / 2)
        path = np.clip(weights @ (smooth @ pull[:, :, None])[:, :, 0], -4, 4)

    levels = _ANY_LEVEL * pull.sum(axis=1)
    variances = _ANY_LEVEL - _ANY_LEVEL**2 * precision.sum(axis=(1, 2))
    level = weights @ levels
    centred = times - np.average(times, weights=expected)
    slope = centred * expected / max(centred**2 @ expected, 1e-9)
    false_trend = weights @ (walk @ slope @ slope + years * (slope @ slope))
    return Level(
        now=float(average * np.exp(level)),
        variance=float(weights @ (variances + (levels - level) ** 2)),
        drift=float(weights @ drifts),
        years=float(weights @ years),
        false_trend=float(false_trend) if len(times) > 1 else 1.0,
    )


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()
