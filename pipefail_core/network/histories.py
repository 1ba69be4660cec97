"""What was observed of each pipe, on the age scale that the models use."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, Mask
from pipefail_core.basics.deriving import cached_property


class Gaps(NamedTuple):
    """Each stretch of a `pipe`'s record, from its entry or a break to its next break (`event`) or its exit."""

    pipe: Ints
    start: Floats
    stop: Floats
    event: Mask
    earlier: Ints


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

    @property
    def break_day(self) -> Floats:
        return self.laid[self.break_pipe] + self.break_age * DAYS_PER_YEAR

    @cached_property
    def gaps(self) -> Gaps:
        """Sorted by pipe and age; stretches of no length are left out."""
        pipe = np.repeat(np.arange(len(self)), self.count + 1)
        start, stop, event = self.entry[pipe], self.exit[pipe], np.zeros(len(pipe), bool)
        earlier, ends = np.zeros(len(pipe), int), np.arange(len(self.break_pipe)) + self.break_pipe
        stop[ends], event[ends] = self.break_age, True
        start[ends + 1], earlier[ends + 1] = self.break_age, self.earlier_breaks + 1
        real = stop > start
        return Gaps(pipe[real], start[real], stop[real], event[real], earlier[real])

    def to_first_break(self) -> "Histories":
        """Each pipe leaves at its first recorded break."""
        first = self.earlier_breaks == 0
        exit_ = self.exit.copy()
        exit_[self.break_pipe[first]] = self.break_age[first]
        breaks = (values[first] for values in (self.break_pipe, self.break_age, self.break_from, self.break_to))
        return Histories(self.laid, self.entry, exit_, *breaks)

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


def at_risk(entry: Floats, exit_: Floats, ages: Floats) -> Ints:
    """How many have `entry < age <= exit`, at each age."""
    return np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(exit_), ages)
