"""The best action for each project in each year, and what putting it off would cost, with other works in the street."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.planning.rates import mid_year_discounts
from pipefail_core.planning.value import LONGEST_WAIT, Appraisal

# Renewal is always the first action.
_RENEWAL = 0


@dataclass(frozen=True, eq=False)
class Timing:
    """Each array has a row for each project and a column for each of the plan's years.

    `action` is the place of the best among the appraisals, and `price` is after the `saving` that other works bring.
    `delay_cost` is positive once the work is due. Work `helps` if it removes breaks and is not better left for other
    works. A street is `closed` in the years after those works.
    """

    action: Ints
    price: Floats
    saving: Floats
    delay_cost: Floats
    helps: Mask
    closed: Mask


class Worth(NamedTuple):
    """By project and year, from the plan's first year to far beyond its last.

    `worth` is the present value of benefit less charge from that year on, with any saving. It is minus infinity while
    the street is `closed`. In the years that are `shared` with other works, renewal at their price is the best action.
    """

    worth: Floats
    shared: Mask
    closed: Mask

    @property
    def of_waiting(self) -> Floats:
        """The most that any later year, or never, is worth."""
        later = np.maximum.accumulate(self.worth[:, :0:-1], axis=1)[:, ::-1]
        return np.maximum(np.pad(later, ((0, 0), (0, 1))), 0)


def time_the_work(appraisals: Sequence[Appraisal], years: Ints, works: pd.DataFrame, share: float, rest: int) -> Timing:
    """`works` has each `group` and `year` of other works, which save this `share` of a renewal's price."""
    renewal, touched = appraisals[_RENEWAL], np.unique(works["group"])
    delay_cost = np.asfortranarray(renewal.net(years))
    price, helps = np.full_like(delay_cost, renewal.price[:, None]), delay_cost + renewal.charge[:, None] > 0
    action, saving, closed = (np.zeros(price.shape, kind, "F") for kind in (np.int8, float, bool))
    for place, treatment in enumerate(appraisals[1:], 1):
        net = treatment.net(years)
        better = project, _ = np.nonzero(net > delay_cost)
        action[better], delay_cost[better], price[better] = place, net[better], treatment.price[project]
        helps[better] = net[better] + treatment.charge[project] > 0
    if not len(touched):
        return Timing(action, price, saving, delay_cost, helps, closed)

    some = [appraisal.take(touched) for appraisal in appraisals]
    found = worth_by_year(some, years, works.assign(group=np.searchsorted(touched, works["group"])), share, rest)
    within = np.s_[:, : len(years)]
    shared, closed[touched], full_price = found.shared[within], found.closed[within], some[_RENEWAL].price[:, None]
    action[touched] = np.where(shared, _RENEWAL, action[touched])
    saving[touched] = np.where(shared, share * full_price, 0)
    price[touched] = np.where(shared, (1 - share) * full_price, price[touched])

    # Other works are a chance that passes, so what counts then is acting now against the best of all later years.
    lead = (found.worth - found.of_waiting)[within] * (1 + some[_RENEWAL].discount_rate) ** (years - years[0])
    last_chance = shared | np.pad(found.closed[:, 1:], ((0, 0), (0, 1)))[within]
    cheaper = some[_RENEWAL].benefit(years) - (1 - share) * some[_RENEWAL].charge[:, None]
    usual = np.where(shared, np.minimum(cheaper, -1e-9), delay_cost[touched])
    delay_cost[touched] = np.where(last_chance & (lead >= 0), np.maximum(lead, usual), usual)
    best_shared = np.maximum.accumulate(np.where(found.shared, found.worth, -np.inf)[:, ::-1], axis=1)[:, ::-1]
    helps[touched] &= ~(best_shared > np.maximum(found.worth, 0))[within]
    return Timing(action, price, saving, delay_cost, helps, closed)


def worth_by_year(appraisals: Sequence[Appraisal], years: Ints, works: pd.DataFrame, share: float, rest: int) -> Worth:
    ahead, renewal = np.arange(LONGEST_WAIT), appraisals[_RENEWAL]
    nets = np.array([appraisal.net(years[0] + ahead) for appraisal in appraisals])

    def from_then_on(net: Floats) -> Floats:
        return np.cumsum((net * mid_year_discounts(renewal.discount_rate, ahead))[:, ::-1], axis=1)[:, ::-1]

    since = years[0] + ahead - works["year"].to_numpy()[:, None]
    under_works, closed = np.zeros((2, len(renewal.price), len(ahead)), bool)
    np.logical_or.at(under_works, works["group"].to_numpy(), since == 0)
    np.logical_or.at(closed, works["group"].to_numpy(), (since > 0) & (since <= rest))
    closed &= ~under_works
    usual = from_then_on(nets.max(axis=0))
    together = from_then_on(nets[_RENEWAL]) + share * renewal.price[:, None] * (1.0 + renewal.discount_rate) ** -ahead
    shared = under_works & (together >= usual)
    return Worth(np.where(closed, -np.inf, np.where(shared, together, usual)), shared, closed)
