"""What each further step of budget buys."""

import numpy as np
import pandas as pd

from pipefail_core.models.parameters import round_step
from pipefail_core.planning.planner import Planner

_STEPS = 8


def by_budget(planner: Planner, near: float) -> pd.DataFrame:
    """A row for each of several round yearly budgets, from nothing to beyond `near`, with what its plan achieves."""
    near = near or 0.005 * planner.costs.renewing(planner.renewal.pipes).sum()
    step = 1e6 if 2e6 <= near <= 7e6 else round_step(near / 4)
    plans = {budget: planner.for_budget(budget) for budget in (step * np.arange(_STEPS + 1)).tolist()}
    rows = [(budget, plan.length_m, plan.breaks_avoided, plan.npv) for budget, plan in plans.items()]
    return pd.DataFrame(rows, columns=["budget", "length_m", "breaks_avoided", "npv"])
