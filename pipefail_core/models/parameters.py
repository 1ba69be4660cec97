"""A row of the parameter table, and the effect on the breaks that it stands for."""

import math
from typing import Literal, NamedTuple

import numpy as np

from pipefail_core.basics.wording import METRIC, Units, number


class Change(NamedTuple):
    """A change in a covariate, in `words`, that moves it by `step`. Words with {} leave room for the step.

    A coefficient multiplies the break rate or the time to a break, as `acts_on` says.
    """

    words: str
    step: float = 1.0
    measure: Literal["", "length", "diameter"] = ""
    acts_on: Literal["rate", "time"] = "rate"

    def in_units(self, units: Units) -> tuple[str, float]:
        """The words, and a step that is round in these units."""
        unit, size = {
            "": ("", 1.0),
            "length": (f" {units.short}", units.metres_per_short),
            "diameter": (f" {units.bore}", units.mm_per_bore),
        }[self.measure]
        if not self.words.startswith("each {}"):
            return self.words, self.step
        step = round_step(self.step / size)
        return self.words.replace("{}", f"{number(step)}{unit}", 1), step * size


class Parameter(NamedTuple):
    """`label` says what `name` stands for; `low` and `high` are 95% limits."""

    name: str
    label: str
    estimate: float
    std_error: float = np.nan
    p_value: float = np.nan
    low: float = np.nan
    high: float = np.nan
    stratum: str = "all"
    change: Change | None = None


class Effect(NamedTuple):
    """The `factor` by which a change multiplies the break rate or the time to a break, with 95% limits."""

    stratum: str
    words: str
    acts_on: str
    factor: float
    low: float
    high: float

    @classmethod
    def of(cls, row: Parameter, change: Change, units: Units = METRIC) -> "Effect":
        words, step = change.in_units(units)
        factors = np.exp(np.clip(step * np.array([row.estimate, row.low, row.high]), -50, 50))
        return cls(row.stratum, words, change.acts_on, *factors)

    @property
    def clear(self) -> bool:
        return not self.low <= 1 <= self.high


def round_step(size: float) -> float:
    """The nearest of 1, 2, 5, 10, 20, 50 and so on."""
    power = 10.0 ** math.floor(math.log10(size))
    return min((power * first for first in (1, 2, 5, 10)), key=lambda step: abs(math.log(step / size)))
