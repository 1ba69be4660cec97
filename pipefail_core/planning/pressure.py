"""Lower pressure in a zone: one scheme, which acts on every pipe in it."""

from dataclasses import dataclass, replace

import numpy as np

from pipefail_core.basics.arrays import Floats, Mask
from pipefail_core.planning.actions import Action
from pipefail_core.planning.costs import Costs, rows_where
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.scenario import MOST_YEARS, PRESSURE, Scenario
from pipefail_core.planning.value import Appraisal, membership

FEW_BREAKS = 10
"""Breaks per 100 km and year. Lower pressure does little where they are this few, and takes no zone below it."""


@dataclass(frozen=True, eq=False)
class PressureScheme:
    """It removes this `share` of the breaks of the pipes in its `zone`, for as long as any plan lasts."""

    zone: Mask
    share: float
    appraisal: Appraisal

    @classmethod
    def of(cls, renewal: RenewalForecast, scenario: Scenario, costs: Costs) -> "PressureScheme | None":
        if scenario.pressure_zone is None:
            return None
        zone = rows_where(renewal.pipes, *scenario.pressure_zone)
        rate = 1e5 * renewal.old.first_year[zone].sum() / renewal.length_m[zone].sum()
        share = max(0.0, min(costs.pressure_effect * scenario.pressure_cut, 1 - FEW_BREAKS / max(rate, 1e-9)))
        action = Action(PRESSURE, MOST_YEARS, np.zeros(len(zone)), share * zone, False, zone)
        group = membership(np.zeros(zone.sum(), int), np.flatnonzero(zone), len(zone))
        return cls(zone, share, Appraisal.of(action, group, renewal, replace(costs, set_up=costs.pressure_price)))

    @property
    def price(self) -> float:
        return float(self.appraisal.price[0])

    @property
    def left(self) -> Floats:
        """The share of each pipe's breaks that remains."""
        return 1 - self.share * self.zone

    def is_due(self, year: int) -> bool:
        return bool(self.appraisal.net(np.array([year]))[0, 0] >= 0)

    def applied_to(self, renewal: RenewalForecast) -> RenewalForecast:
        return replace(renewal, old=renewal.old.scaled(self.left))
