"""What each project that a plan can choose from would cost and bring, in each of the plan's years."""

from dataclasses import dataclass

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.deriving import cached_property
from pipefail_core.planning.decisions import DEFER, PIN
from pipefail_core.planning.grouping import Grouping
from pipefail_core.planning.scenario import BEST_VALUE
from pipefail_core.planning.timing import Timing, time_the_work
from pipefail_core.planning.value import NEVER


@dataclass(frozen=True, eq=False)
class Candidates:
    """Nothing here depends on the scenario's limit, so that moving the budget is quick.

    `years` are the plan's, counted from the log's end. An array by project and year holds each year's column in one
    piece, as the choice goes year by year.
    """

    grouping: Grouping
    years: Ints

    @cached_property
    def pinned_year(self) -> Ints:
        """Counted from the plan's start. It is `NEVER` without a pin, or with one outside the plan's years."""
        calendar = self._calendar.tolist()
        years = [
            calendar.index(each.year) if each.kind == PIN and each.year in calendar else NEVER
            for each in self.grouping.scenario.decisions
        ]
        return np.array([*years, NEVER])[self.grouping.decision]

    @cached_property
    def ruled_out(self) -> Mask:
        """By project and year, where a decision leaves the planner no choice."""
        earliest = [each.year if each.kind == DEFER else np.inf for each in self.grouping.scenario.decisions]
        return (self._calendar[:, None] < np.array([*earliest, -np.inf])[self.grouping.decision]).T

    @cached_property
    def timing(self) -> Timing:
        grouping = self.grouping
        share, rest = grouping.costs.roadworks_saving, grouping.scenario.street_rest
        return time_the_work(grouping.appraisals, self.years, grouping.works, share, rest)

    @cached_property
    def merit(self) -> Floats:
        """By project and year, in the order of the strategy."""
        grouping, timing = self.grouping, self.timing
        if grouping.scenario.strategy == BEST_VALUE:
            merit = np.where(timing.helps, timing.delay_cost / timing.price, -np.inf)
        else:
            merit = grouping.rule_of_thumb(grouping.members, self.years)
        return np.asfortranarray(np.where(grouping.too_short[:, None] | timing.closed, -np.inf, merit))

    @property
    def _calendar(self) -> Ints:
        return self.grouping.renewal.forecast.start.year + self.years
