"""What each further step of budget buys."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipefail_core.models.parameters import round_step
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.plans import Plan

_STEPS = 8


def by_budget(planner: Planner, plan: Plan) -> pd.DataFrame:
    """A row for each of several round yearly budgets, from nothing to beyond this plan's, with what it achieves."""
    near = plan.yearly_budget or 0.005 * planner.costs.renewing(planner.renewal.pipes).sum()
    step = 1e6 if 2e6 <= near <= 7e6 else round_step(near / 4)
    budgets = (step * np.arange(_STEPS + 1)).tolist()
    plans = (planner.plan(replace(plan.scenario, limit="budget", amount=budget)) for budget in budgets)
    rows = [
        (budget, each.spend, each.length_m, each.breaks_avoided, each.npv)
        for budget, each in zip(budgets, plans, strict=True)
    ]
    return pd.DataFrame(rows, columns=["budget", "spend", "length_m", "breaks_avoided", "npv"])
