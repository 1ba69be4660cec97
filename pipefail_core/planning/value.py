"""The whole-life value of work on groups of pipes: its yearly charge, its benefit, and the year in which it is due."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pipefail_core.basics.arrays import Floats, Ints, Mask, blocks
from pipefail_core.planning.actions import Action
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.rates import Rates, annuity
from pipefail_core.planning.renewal_forecast import RenewalForecast

LONGEST_WAIT = 100
"""Work that is not due within this many years of a plan's start counts as never due."""
NEVER = -1


@dataclass(frozen=True, eq=False)
class Appraisal:
    """One action on each of several groups of pipes. The `price` includes one set-up.

    `removed` is the cost of the breaks that the action removes, by year, and `added` that of a new pipe's, by age.
    """

    action: Action
    discount_rate: float
    price: Floats
    suits: Mask
    removed: Rates
    added: Rates

    @classmethod
    def of(cls, action: Action, groups: sparse.csr_array, renewal: RenewalForecast, costs: Costs) -> "Appraisal":
        """`groups` has a row for each group, with 1 for its pipes."""
        each_break = costs.of_a_break(renewal.pipes)
        return cls(
            action,
            costs.discount_rate,
            groups @ action.price + costs.set_up,
            suits(action, groups, renewal),
            renewal.old.scaled(each_break * action.removes).mixed(groups),
            renewal.new.scaled(each_break * action.as_new * action.suits).mixed(groups),
        )

    def take(self, rows: Ints | slice) -> "Appraisal":
        removed, added = self.removed.take(rows), self.added.take(rows)
        return replace(self, price=self.price[rows], suits=self.suits[rows], removed=removed, added=added)

    @property
    def charge(self) -> Floats:
        """The level sum a year that repays the price over the action's life."""
        return self.price / annuity(self.discount_rate, self.action.life)

    def benefit(self, years: Ints) -> Floats:
        """The cost of the breaks that the work removes in its first year, were it done in each of these.

        Where the gain fades, as a new pipe ages faster than the old one would, its level mean over the life counts
        instead. The first year alone would then call work due that never pays.
        """
        life, rate, when_new = self.action.life, self.discount_rate, np.zeros(1, int)
        at_first = self.removed.by_year(years) - self.added.by_year(when_new)
        level = self.removed.level_over_life(years, life, rate) - self.added.level_over_life(when_new, life, rate)
        return np.minimum(at_first, level)

    def net(self, years: Ints) -> Floats:
        """Benefit less charge, which is what a year's delay costs. Minus infinity where the action does not suit."""
        return np.where(self.suits[:, None], self.benefit(years) - self.charge[:, None], -np.inf)

    def value(self, years: Ints) -> Floats:
        """For each group, done in its own one of `years`: the breaks removed over the life, less the price."""
        life, rate = self.action.life, self.discount_rate
        return self.removed.over_life(years, life, rate) - self.added.over_life(0 * years, life, rate) - self.price

    def economic_years(self, first: int = 0) -> Ints:
        """The first year from `first` on in which the benefit reaches the charge, or `NEVER`."""
        years, found = first + np.arange(LONGEST_WAIT), []
        for rows in blocks(len(self.price)):
            due = self.take(rows).net(years) >= 0
            found.append(np.where(due.any(axis=1), years[due.argmax(axis=1)], NEVER))
        return np.concatenate(found)


def suits(action: Action, groups: sparse.csr_array, renewal: RenewalForecast) -> Mask:
    """The action must suit most of a group's length."""
    return 2 * (groups @ (renewal.length_m * action.suits)) > groups @ renewal.length_m


def membership(group: Ints, pipes: Ints, size: int) -> sparse.csr_array:
    """The `groups` of an appraisal, from the group of each of these pipes among `size`."""
    return sparse.csr_array((np.ones(len(pipes)), (group, pipes)), shape=(group.max(initial=-1) + 1, size))
