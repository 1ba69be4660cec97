"""A baseline cumulative hazard that can be forecast from."""

from dataclasses import dataclass

import numpy as np

from pipefail_core.basics.arrays import Floats

_BREAKS_A_STRETCH = 5
_LATE_SHARE, _FEWEST_LATE = 0.1, 10


@dataclass(frozen=True, eq=False)
class Hazard:
    """Straight between the points (`ages`, `cumulative`), then rising at the rate `late` for ever."""

    ages: Floats
    cumulative: Floats
    late: float

    def __call__(self, ages: Floats) -> Floats:
        return np.interp(ages, self.ages, self.cumulative) + self.late * np.maximum(ages - self.ages[-1], 0)

    @classmethod
    def through(
        cls, ages: Floats, cumulative: Floats, breaks: Floats, entry: Floats, exit_: Floats, risk: Floats
    ) -> "Hazard":
        """Follow an estimate that is known at `ages`, given the ages of the `breaks` and the pipes at risk.

        Between breaks a step estimate is flat, and at the oldest ages it leaps, as few pipes are left. So
        each stretch holds several breaks, and the last tenth of the breaks set one rate from there on.
        """
        breaks = np.sort(breaks)
        early = len(breaks) - max(_FEWEST_LATE, int(_LATE_SHARE * len(breaks)))
        cuts = breaks[_BREAKS_A_STRETCH - 1 : max(early, 0) : _BREAKS_A_STRETCH]
        at = np.unique(np.minimum(np.searchsorted(ages, cuts), len(ages) - 1))
        at = at[np.isfinite(cumulative[at]) & (ages[at] < breaks[-1]) & (ages[at] > 0)]
        first = min(float(entry.min()), float(breaks[0]))
        knots, values = np.append(first, ages[at]), np.append(0, cumulative[at])
        late = (breaks > knots[-1]).sum() / (risk @ np.maximum(exit_ - np.maximum(entry, knots[-1]), 0))
        if first > 0:
            # No pipe was seen this young, so the earliest rate that was seen stands in.
            young = values[1] / (knots[1] - first) if len(at) else late
            knots, values = np.append(0, knots), np.append(0, values + young * first)
        return cls(knots, values, float(late))
