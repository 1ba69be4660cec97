"""The infrastructure value index: the share of service life that is left, weighted by replacement cost."""

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.outlook import ages_of, replacement_costs
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.scenario import RENEWAL
from pipefail_core.planning.service_life import service_lives

STEADY, LOW = 0.5, 0.4
"""A network in steady state is near the first. One below the second has a backlog."""


def value_index(renewal: RenewalForecast, costs: Costs, years_on: int = 0) -> float:
    """So many years after the log's end, with nothing done."""
    life, _ = _lives(renewal, costs)
    return float(np.average(_left(ages_of(renewal, years_on), life), weights=replacement_costs(renewal, costs)))


def value_index_under(plan: Plan) -> pd.DataFrame:
    """As each `year` begins, before its work, up to the year after the plan: the `index`, and the `index_if_nothing`.

    A lined pipe has at least the lining's life left. Anodes and lower pressure add no life.
    """
    renewal, work, actions = plan.renewal, plan.work, plan.grouping.actions
    life, new_life = _lives(renewal, plan.costs)
    price, ages = replacement_costs(renewal, plan.costs), ages_of(renewal, plan.candidates.years[0])
    renewed = np.array([action.name == RENEWAL for action in actions])[work.action]
    lining_life = np.array([action.life * action.as_new for action in actions])[work.action]
    rows = []
    for year in range(plan.scenario.years + 1):
        left, since = _left(ages + year, life), year - work.year
        before = left[work.rows]
        lined = np.clip((lining_life - since) / life[work.rows], before, 1)
        gained = (np.where(renewed, _left(since, new_life), lined) - before) * (since > 0)
        rows.append((price @ left + price[work.rows] @ gained, price @ left))
    table = pd.DataFrame(rows, columns=["index", "index_if_nothing"]) / price.sum()
    return table.set_axis(plan.calendar[0] + table.index).reset_index(names="year")


def _lives(renewal: RenewalForecast, costs: Costs) -> tuple[Floats, float]:
    """Each pipe's, and a new one's."""
    materials = renewal.pipes["material"]
    lives = service_lives([*materials.unique(), renewal.new_material], costs)["life"]
    return materials.map(lives).to_numpy(float), lives[renewal.new_material]


def _left(ages: Floats | Ints, lives: Floats | float) -> Floats:
    return np.maximum(1 - ages / lives, 0)
