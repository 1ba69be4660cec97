"""The value of work on every block, and how much of the network is past its economic life."""

import numpy as np
import pandas as pd

from pipefail_core.network.blocks import blocks_of
from pipefail_core.planning.actions import actions_for
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.value import LONGEST_WAIT, NEVER, Appraisal, membership


def block_values(
    renewal: RenewalForecast, costs: Costs, first: int = 0, treatments: tuple[str, ...] = ()
) -> pd.DataFrame:
    """A row for each block, in the order of their codes, were it worked on alone `first` years after the log's end.

    Its `action` is the one that falls due first, or else that with the larger `yearly_benefit` less `yearly_charge`.
    `economic_year` is a calendar year, and is missing if it is over a century away.
    """
    blocks, pipes = blocks_of(renewal.network), renewal.pipes
    groups = membership(blocks.codes, np.arange(len(pipes)), len(pipes))
    tables, now = [], np.array([first])
    for action in actions_for(pipes, costs, treatments):
        appraisal = Appraisal.of(action, groups, renewal, costs)
        due = appraisal.economic_years(first)
        columns = {
            "action": action.name,
            "cost": appraisal.price,
            "npv": appraisal.value(np.full(len(due), first)),
            "yearly_benefit": appraisal.benefit(now)[:, 0],
            "yearly_charge": appraisal.charge,
            "economic_year": pd.Series(renewal.forecast.start.year + due, dtype="Int64").mask(due == NEVER),
            "wait": np.where(due == NEVER, first + LONGEST_WAIT, due),
            "loss": -appraisal.net(now)[:, 0],
        }
        tables.append(pd.DataFrame(columns)[appraisal.suits])
    best = pd.concat(tables).sort_values(["wait", "loss"], kind="stable") if treatments else tables[0]
    best = best[~best.index.duplicated()].sort_index().drop(columns=["wait", "loss"])
    return blocks.describe(pipes).join(best)


def backlog_begun(backlog: pd.DataFrame, plan: Plan) -> tuple[float, float]:
    """The metres of the plan's first year that lie in these blocks, and those that do not."""
    rows = plan.work.rows[plan.work.year == 0]
    inside, length = np.isin(blocks_of(plan.renewal.network).codes[rows], backlog.index), plan.renewal.length_m[rows]
    return float(length[inside].sum()), float(length[~inside].sum())


def paved_over(plan: Plan) -> pd.DataFrame:
    """The blocks that the plan leaves, although other works will close their street and they are due by then.

    It has the columns of `block_values`, and the `works_year`.
    """
    renewal, under = plan.renewal, plan.grouping.under_works.pipes
    under = under[under["year"].between(plan.calendar[0], plan.calendar[-1])]
    codes = blocks_of(renewal.network).codes
    values = block_values(renewal, plan.costs, plan.candidates.years[0])
    works = under.assign(code=codes[under["row"]], covered=renewal.length_m[under["row"]])
    works = works.groupby(["code", "year"], as_index=False)["covered"].sum().rename(columns={"year": "works_year"})
    blocks = works.join(values, on="code")
    done = pd.Series(plan.calendar[plan.work.year]).groupby(codes[plan.work.rows]).min()
    left = ~(blocks["code"].map(done) <= blocks["works_year"]) & (2 * blocks["covered"] >= blocks["length_m"])
    due = (blocks["economic_year"] <= blocks["works_year"] + plan.scenario.street_rest).fillna(False)
    return (
        blocks[left & due]
        .drop_duplicates("code")
        .drop(columns=["code", "covered"])
        .sort_values("works_year", kind="stable")
    )
