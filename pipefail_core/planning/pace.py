"""The pace of renewal, and the life that it implies: how long a pipe must last if that pace goes on."""

import math
from datetime import date
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR
from pipefail_core.network import ONE_DAY, Network
from pipefail_core.network.unlinked import unlinked_breaks
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import RENEWAL

Source = Literal["removed", "replaced", "laid", "plan"]
_RECENT_YEARS = 10
# Fewer are more likely strays in an inventory that drops its removed pipes than a record of the pace.
_FEWEST_REMOVALS = 10


class Pace(NamedTuple):
    """The metres a year from `first` to `last`, and the `life` in years, which is infinite at no pace."""

    source: Source
    first: date
    last: date
    length_m: float
    life: float


def recent_paces(network: Network) -> list[Pace]:
    """That of the pipes `removed`, where the inventory shows enough. Otherwise the limits that the files allow.

    The pipes that the log shows as `replaced` are too few, as it knows only those that broke. The pipes `laid` are too
    many, as they include the network's growth.
    """
    opens = (pd.Timestamp(network.end + ONE_DAY) - pd.DateOffset(years=_RECENT_YEARS)).date()
    if removed := _removed(network, opens):
        return [removed]
    laid = network.pipes["installed"].between(pd.Timestamp(opens), pd.Timestamp(network.end)).to_numpy()
    paces = [_replaced(network, opens), _pace("laid", network, opens, network.length_m[laid].sum())]
    return [pace for pace in paces if pace and pace.length_m]


def plan_pace(plan: Plan) -> Pace:
    """Treatments do not count, as they renew nothing."""
    renewed = np.array([action.name == RENEWAL for action in plan.grouping.actions])[plan.work.action]
    yearly = float(plan.renewal.length_m[plan.work.rows[renewed]].sum()) / plan.scenario.years
    return Pace("plan", plan.start, plan.end, yearly, _life(plan.renewal.network, yearly))


def _removed(network: Network, opens: date) -> Pace | None:
    """The years before the window, and before the first removal, do not count: none may have been recorded then."""
    dates, opens = network.pipes["removed"], max(opens, network.start)
    recent = dates.between(pd.Timestamp(opens), pd.Timestamp(network.end)).to_numpy()
    if recent.sum() < _FEWEST_REMOVALS:
        return None
    return _pace("removed", network, max(opens, date(dates.min().year, 1, 1)), network.length_m[recent].sum())


def _replaced(network: Network, opens: date) -> Pace | None:
    """Each is as long as the pipe that took over its id or, failing that, as the mean of the pipes that broke."""
    opens = max(opens, network.start)
    years, gone = network.recorded_days(opens, network.end) / DAYS_PER_YEAR, unlinked_breaks(network).gone
    gone = gone[gone["left"] >= -years]
    if gone.empty or network.breaks.empty:
        return None
    heirs = pd.Series(network.length_m, network.pipes["pipe_id"]).reindex(gone.index)
    yearly = float(heirs.fillna(network.length_m[np.unique(network.owners)].mean()).sum()) / years
    return Pace("replaced", opens, network.end, yearly, _life(network, yearly))


def _pace(source: Source, network: Network, opens: date, length_m: float) -> Pace:
    yearly = float(length_m) * DAYS_PER_YEAR / ((network.end - opens).days + 1)
    return Pace(source, opens, network.end, yearly, _life(network, yearly))


def _life(network: Network, yearly_m: float) -> float:
    return float(network.length_m[network.in_service].sum()) / yearly_m if yearly_m else math.inf
