"""Search the levels of a column for the signs of having been written after the breaks."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import xlogy

from pipefail_core.basics.arrays import Floats, Ints, ratio
from pipefail_core.models.leaks.baseline import Baseline, baseline_of
from pipefail_core.models.leaks.levels import Levels, levels_of
from pipefail_core.models.leaks.repeats import CELLS, Repeats, cells_of
from pipefail_core.network import Network

# A log-likelihood ratio that chance gives about once in 100,000 tries, as a column is tried some hundreds of ways.
_CLEAR = 9.0
_FEWEST_BROKEN = 5
_RAISED = 1.5
_JUMP = 3.0
_LOWEST_RATE = 1 / 12
# The breaks of one pipe come in spells, so each further one is less than a whole new piece of evidence.
_SPELLS = 0.3


class Sign(NamedTuple):
    """What the `pipes` of one `level` did between the day numbers `first` and `last`.

    `observed` and `expected` count the pipes that broke if `kind` is 'picked', and otherwise breaks. `otherwise`
    is the ratio of the two in the rest of the log.
    """

    evidence: float
    kind: Literal["picked", "jump", "spared"]
    level: str
    pipes: int
    first: float
    last: float
    observed: float
    expected: float
    otherwise: float = np.nan


def clearest_sign(network: Network, column: str) -> Sign | None:
    broke = network.histories.count > 0
    if broke.sum() < _FEWEST_BROKEN or network.pipes[column].isna().all():
        return None
    search = _Search(network, levels_of(network.pipes[column], broke))
    for signs in (search.picked(), search.jumps(), search.spared()):
        if clear := [sign for sign in signs if sign.evidence >= _CLEAR]:
            return max(clear, key=lambda sign: sign.evidence)
    return None


class _Period(NamedTuple):
    """What every column needs of some stretches. A pipe that was not watched in them has the cell `CELLS`."""

    cells: Ints
    broken: Ints
    repeats: Repeats

    @classmethod
    def of(cls, baseline: Baseline, start: int, stop: int) -> "_Period":
        observed, expected = baseline.observed[start:stop].sum(axis=0), baseline.expected[start:stop].sum(axis=0)
        cells = np.where(expected > 0, cells_of(observed, expected), CELLS)
        everyone = np.bincount(cells, minlength=CELLS)[:CELLS].astype(float)
        return cls(cells.astype(np.int16), np.flatnonzero(observed), Repeats(everyone))


class _Search:
    """`observed` and `expected` have a row for each level and a column for each stretch."""

    def __init__(self, network: Network, levels: Levels) -> None:
        baseline = network.derived("leak baseline", lambda: baseline_of(network))
        self.network, self.baseline, self.levels = network, baseline, levels
        self.stretches = len(baseline.observed)
        self.pipes = self._sums(np.ones(len(levels.part)))
        self.observed = np.column_stack([self._sums(row) for row in baseline.observed])
        self.expected = np.column_stack([self._sums(row) for row in baseline.expected])

    def picked(self) -> Iterator[Sign]:
        """Too many of the pipes broke: in the whole log, since some date, or up to one."""
        since = [(start, self.stretches) for start in range(self.stretches)]
        for start, stop in (*since, *((0, stop) for stop in range(1, self.stretches))):
            seen, due = (table[:, start:stop].sum(axis=1) for table in (self.observed, self.expected))
            raised = np.flatnonzero((seen >= _FEWEST_BROKEN) & (seen >= _RAISED * due))
            if not len(raised):
                continue
            period = self.network.derived(("leak period", start, stop), partial(_Period.of, self.baseline, start, stop))
            parts = self.levels.parts.shape[1]
            broken = self.levels.parts @ np.bincount(self.levels.part[period.broken], minlength=parts)
            raised = raised[broken[raised] >= _FEWEST_BROKEN]
            by_part = np.bincount(self.levels.part * (CELLS + 1) + period.cells, minlength=parts * (CELLS + 1))
            by_level = self.levels.parts[raised] @ by_part.reshape(parts, -1)[:, :CELLS].astype(float)
            evidence = np.array(period.repeats.evidence(by_level))
            if (clear := evidence >= _CLEAR).any():
                usual = self._sums(-np.expm1(-self.baseline.expected[start:stop].sum(axis=0)))
                for level, strength in zip(raised[clear], evidence[clear], strict=True):
                    yield Sign(strength, "picked", *self._where(level, start, stop), broken[level], usual[level])

    def jumps(self) -> Iterator[Sign]:
        """Against like pipes, the rate in some period is several times that in the rest of the log, or a fraction."""
        breaks, due = self.observed.sum(axis=1), self.expected.sum(axis=1)
        spells = 1 + _SPELLS * (ratio(self._sums(self.baseline.observed.sum(axis=0) ** 2), breaks, 1) - 1)
        for start, stop in combinations(range(1, self.stretches + 1), 2):
            seen, due_then = (table[:, start:stop].sum(axis=1) for table in (self.observed, self.expected))
            then, otherwise = ratio(seen, due_then, 0), ratio(breaks - seen, due - due_then, 0)
            evidence = xlogy(seen, then) + xlogy(breaks - seen, otherwise) - xlogy(breaks, ratio(breaks, due, 0))
            large = np.maximum(then, otherwise) > _JUMP * np.minimum(then, otherwise)
            for level in np.flatnonzero(large & (evidence >= _CLEAR)):
                where = self._where(level, start, stop)
                yield Sign(
                    evidence[level] / spells[level], "jump", *where, seen[level], due_then[level], otherwise[level]
                )

    def spared(self) -> Iterator[Sign]:
        """Next to none of the pipes broke, where many should have."""
        breaks, due = self.observed.sum(axis=1), self.expected.sum(axis=1)
        least = _LOWEST_RATE * due
        for level in np.flatnonzero(breaks < least):
            evidence = xlogy(breaks[level], breaks[level] / least[level]) + least[level] - breaks[level]
            yield Sign(evidence, "spared", *self._where(level, 0, self.stretches), breaks[level], due[level])

    def _sums(self, values: Floats) -> Floats:
        return self.levels.parts @ np.bincount(self.levels.part, values, self.levels.parts.shape[1]).astype(float)

    def _where(self, level: int | np.integer, start: int, stop: int) -> tuple[str, int, float, float]:
        return self.levels.names[level], int(self.pipes[level]), self.baseline.edges[start], self.baseline.edges[stop]
