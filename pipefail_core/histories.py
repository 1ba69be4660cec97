"""What was observed of each pipe, on the age scale that the models use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipefail_core.arrays import DAYS_PER_YEAR, Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Histories:
    """Pipes at risk while `entry < age <= exit`, and their breaks, sorted by pipe and age.

    Ages are in years. `laid` is a day number. A break happened between the ages `break_from` and
    `break_to` (a day, a month or a year apart), and `break_age` lies inside that span.
    """

    laid: Floats
    entry: Floats
    exit: Floats
    break_pipe: Ints
    break_age: Floats
    break_from: Floats
    break_to: Floats

    def __len__(self) -> int:
        return len(self.entry)

    @cached_property
    def count(self) -> Ints:
        """Recorded breaks of each pipe."""
        return np.bincount(self.break_pipe, minlength=len(self))

    @property
    def years(self) -> Floats:
        """How long each pipe was observed."""
        return self.exit - self.entry

    @cached_property
    def earlier_breaks(self) -> Ints:
        """For each break, how many of the same pipe were recorded before it."""
        first = np.cumsum(self.count) - self.count
        return np.arange(len(self.break_pipe)) - first[self.break_pipe]

    def age_on(self, day: float) -> Floats:
        """Each pipe's age as that day begins; negative before it is laid."""
        return (day - self.laid) / DAYS_PER_YEAR

    def take(self, wanted: Mask) -> "Histories":
        theirs = wanted[self.break_pipe]
        return Histories(
            self.laid[wanted],
            self.entry[wanted],
            self.exit[wanted],
            (np.cumsum(wanted) - 1)[self.break_pipe[theirs]],
            self.break_age[theirs],
            self.break_from[theirs],
            self.break_to[theirs],
        )
