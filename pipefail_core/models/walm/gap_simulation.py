"""Forecast a process that starts afresh at each break, by simulating its gaps (Martins, section 4.3).

The first break is integrated exactly, and only the futures that have one are simulated. Every pipe uses the
same stratified random numbers, so like pipes get like forecasts and chance never reorders a ranking.
"""

from typing import Protocol

import numpy as np

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints
from pipefail_core.basics.errors import InputError
from pipefail_core.models.forecasting.prediction import Prediction

_FUTURES_AT_ONCE = 250_000
_MOST_BREAKS_A_FUTURE_YEAR = 20


class Law(Protocol):
    def hazard(self, pipe: Ints, origin: Floats, earlier: Ints, age: Floats) -> Floats: ...

    def age_at(self, pipe: Ints, origin: Floats, earlier: Ints, hazard: Floats) -> Floats: ...


def simulate_gaps(law: Law, origin: Floats, earlier: Ints, ages: Floats, paths: int) -> Prediction:
    """`origin` is the age at which each pipe's present gap began."""
    batches = np.array_split(np.arange(len(ages)), 1 + len(ages) * paths // _FUTURES_AT_ONCE)
    parts = [_batch(law, pipe, origin[pipe], earlier[pipe], ages[pipe], paths) for pipe in batches if len(pipe)]
    return Prediction(*(np.concatenate(values) for values in zip(*parts, strict=True)))


def _batch(law: Law, pipes: Ints, origin: Floats, earlier: Ints, ages: Floats, paths: int) -> Prediction:
    hazard = np.column_stack([law.hazard(pipes, origin, earlier, age) for age in ages.T])
    first = np.diff(-np.expm1(hazard[:, :1] - hazard))
    any_break = first.sum(axis=1)

    rng = np.random.default_rng(0)
    strata = (np.arange(paths) + 0.5) / paths
    row, path = np.divmod(np.arange(len(pipes) * paths), paths)
    age = law.age_at(pipes[row], origin[row], earlier[row], hazard[row, 0] - np.log1p(-any_break[row] * strata[path]))
    period = _period(ages, row, age)
    repeats, fresh, squares = np.zeros(first.shape), np.zeros(first.shape), np.ones(len(pipes)) * paths
    budget = len(row) * _MOST_BREAKS_A_FUTURE_YEAR * max(1, np.ptp(ages, axis=1).max())
    so_far = 1
    while len(row):
        gap_ends = law.age_at(pipes[row], age, earlier[row] + so_far, -np.log(rng.permutation(strata))[path])
        # A log holds one break a day at most; this also makes the loop end.
        age = np.maximum(gap_ends, age + 1 / DAYS_PER_YEAR)
        going = age < ages[row, -1]
        row, path, age, before = row[going], path[going], age[going], period[going]
        period = _period(ages, row, age)
        cell = row * first.shape[1] + period
        repeats += np.bincount(cell, minlength=first.size).reshape(first.shape)
        fresh += np.bincount(cell[period > before], minlength=first.size).reshape(first.shape)
        squares += (2 * so_far + 1) * np.bincount(row, minlength=len(pipes))
        so_far += 1
        if (budget := budget - len(row)) < 0:
            raise InputError(
                "The simulated gaps between breaks shrink without end. Choose a shorter period or another model.",
                "--years N, or --model NAME",
            )
    weight = any_break[:, None] / paths
    expected = first + weight * repeats
    chance = np.minimum(first + weight * fresh, any_break[:, None])
    return Prediction(expected, chance, any_break, np.maximum(weight[:, 0] * squares - expected.sum(axis=1) ** 2, 0))


def _period(ages: Floats, row: Ints, age: Floats) -> Ints:
    period = np.zeros(len(row), int)
    for edge in ages.T[1:-1]:
        period += age >= edge[row]
    return period
