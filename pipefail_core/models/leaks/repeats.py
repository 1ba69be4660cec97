"""Did more of a set of pipes break than their repeats can explain?

A real cause multiplies the rate, so it brings more first breaks and more repeats alike. A flag written after repairs
picks pipes that broke, however short they are, and they break again no more than other broken pipes do. So the
multiplier is estimated twice, under a negative binomial law: from whether the pipes broke, and from how often those
broke that did.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from pipefail_core.basics.arrays import Floats, Ints

# Means and multipliers lie on one grid of logarithms, so that a likelihood is a product of tables.
_STEP = 0.2
_MEANS, _MULTIPLIERS = np.arange(-45, 16), np.arange(-25, 46)
_VARIANCES = np.array([0.01, 0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4.5])
_COUNTS = 13
CELLS = len(_MEANS) * _COUNTS

_LEAST_GAP = np.log(2)
_STRONGEST_CAUSE = np.log(12)
_MOST_BROKE = 0.6


class _Likelihoods(NamedTuple):
    """Logarithms, with a row for each variance between pipes and a column for each multiplier."""

    broke: Floats
    repeats: Floats

    def best_by_variance(self) -> Floats:
        return (self.broke + self.repeats).max(axis=1)

    def gap(self, variance: int) -> int:
        """By how many steps the multiplier of first breaks exceeds that of repeats."""
        return int(self.broke[variance].argmax() - self.repeats[variance].argmax())


def cells_of(observed: Floats, expected: Floats) -> Ints:
    """Each pipe's cell, by its expected breaks and its number of breaks."""
    mean = np.clip(np.round(np.log(np.maximum(expected, 1e-9)) / _STEP), _MEANS[0], _MEANS[-1]) - _MEANS[0]
    return (mean * _COUNTS + np.minimum(observed, _COUNTS - 1)).astype(int)


class Repeats:
    """For one period of the log. `everyone` is the network's number of pipes in each cell."""

    def __init__(self, everyone: Floats) -> None:
        (self.whole,) = _likelihoods(everyone[None])
        # Where pipes are renewed at their first break, every set of pipes lacks repeats.
        self.usual_gap = max(0, self.whole.gap(int(self.whole.best_by_variance().argmax())))

    def evidence(self, sets: Floats) -> list[float]:
        """For each row of pipes by cell, the log-likelihood ratio against a real cause; 0 if the misfit is slight."""
        return [self._evidence(chosen, inside) for chosen, inside in zip(sets, _likelihoods(sets), strict=True)]

    def _evidence(self, chosen: Floats, inside: _Likelihoods) -> float:
        outside = _Likelihoods(self.whole.broke - inside.broke, self.whole.repeats - inside.repeats)
        # A real cause explains some of the variance between pipes, so that is estimated with the cause allowed for.
        variance = int((inside.best_by_variance() + outside.best_by_variance()).argmax())
        broke, repeats = inside.broke[variance], inside.repeats[variance]
        evidence = 0.0
        if (inside.gap(variance) - self.usual_gap) * _STEP >= _LEAST_GAP:
            matching = np.maximum(np.arange(len(broke)) - self.usual_gap, 0)
            evidence = broke.max() + repeats.max() - (broke + repeats[matching]).max()
        if chosen[::_COUNTS].sum() <= (1 - _MOST_BROKE) * chosen.sum():
            evidence = max(evidence, broke.max() - broke[_MULTIPLIERS * _STEP <= _STRONGEST_CAUSE].max())
        return float(evidence)


def _likelihoods(sets: Floats) -> list[_Likelihoods]:
    used = np.flatnonzero(sets.any(axis=0))
    return [_Likelihoods(broke, repeats) for broke, repeats in np.tensordot(sets[:, used], _tables()[used], 1)]


@cache
def _tables() -> Floats:
    """Both `_Likelihoods` of one pipe in each cell. The last count stands for that many or more."""
    mean = np.exp(_STEP * (_MEANS[:, None, None, None] + _MULTIPLIERS))
    counts, shape = np.arange(_COUNTS)[:, None, None], 1 / _VARIANCES[:, None]
    odds = mean / (mean + shape)
    exact = special.gammaln(counts + shape) - special.gammaln(shape) - special.gammaln(counts + 1)
    exact = exact + shape * np.log1p(-odds) + counts * np.log(odds)
    exact[:, -1:] = np.log(special.betainc(_COUNTS - 1, shape, odds))
    broke = np.where(counts == 0, exact[:, :1], np.log(-np.expm1(exact[:, :1])))
    return np.stack([broke, exact - broke], axis=2).reshape(CELLS, 2, len(_VARIANCES), len(_MULTIPLIERS))
