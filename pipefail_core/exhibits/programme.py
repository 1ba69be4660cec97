"""A year of the programme, the answer to a search, and what a decision costs."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import Units, count, listing, number
from pipefail_core.exhibits.project_cards import decision_words
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.network.blocks import blocks_of
from pipefail_core.planning.decisions import PIN, Decision
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import ACTIONS, RENEWAL


def projects_of(plan: Plan, year: int) -> pd.DataFrame:
    return plan.projects[plan.projects["year"] == year]


def year_sentence(plan: Plan, year: int, units: Units) -> str:
    projects = projects_of(plan, year)
    if projects.empty:
        return f"The plan has no work in {year}."
    return (
        f"In {year} the plan has {count(len(projects), 'project')}, on {units.distance(projects['length_m'].sum())} "
        f"of main, for {plan.costs.money(projects['cost'].sum())}."
    )


def as_quoted(sums: pd.Series) -> pd.Series:
    """With the three figures of `Costs.money`, so that a list agrees with a card and still sorts by number."""
    return sums.map(lambda amount: float(f"{amount:.3g}")).astype(float).round()


def year_table(plan: Plan, year: int, units: Units) -> pd.DataFrame:
    """Indexed by each project's main pipe."""
    projects, currency = projects_of(plan, year).set_index("pipe_id", drop=False), plan.costs.currency
    table = {
        "Project": projects["project"],
        **_places(projects["street"], projects["pipe_id"]),
        **({"Work": projects["action"].map(ACTIONS)} if (projects["action"] != RENEWAL).any() else {}),
        f"Length ({units.short})": (projects["length_m"] / units.metres_per_short).round(),
        f"Cost ({currency})": as_quoted(projects["cost"]),
        f"Value ({currency})": as_quoted(projects["npv"]),
    }
    return pd.DataFrame(table)


def ranked_blocks(plan: Plan, values: pd.DataFrame, forecast: Forecast) -> pd.DataFrame:
    """The `block_values`, by code, with each block's `rank` in this forecast and its first `planned` year, if any."""
    codes = blocks_of(plan.renewal.network).codes
    planned = pd.Series(plan.calendar[plan.work.year]).groupby(codes[plan.work.rows]).min()
    return values.assign(rank=forecast.block_ranking["rank"], planned=planned.astype("Int64"))


def search_table(found: pd.DataFrame, currency: str) -> pd.DataFrame:
    """From rows of `ranked_blocks`, and indexed by each block's main pipe."""
    found = found.set_index("block", drop=False)
    table = {
        **_places(found["street"], found["block"]),
        "Planned": found["planned"],
        "Rank": found["rank"],
        f"Value ({currency})": as_quoted(found["npv"]),
        "Economic year": found["economic_year"],
    }
    return pd.DataFrame(table)


def search_sentence(text: str, found: pd.DataFrame, blocks: int, plan: Plan) -> str:
    """`found` has rows of `ranked_blocks`, the highest in rank first, out of this many `blocks`."""
    if found.empty:
        has = "street or id" if "street" in plan.renewal.pipes else "id (the inventory names no streets)"
        return f"No ranked pipe has “{text}” in its {has}. Try a part of it."
    best, years = found.iloc[0], found["planned"].dropna()
    when, rank = listing(np.unique(years)), f"ranks {best['rank']:,} of {blocks:,}"
    if len(found) == 1:
        planned = f"planned for {when}" if len(years) else "not in the plan"
        return f"“{text}” matches 1 block, which is {planned}. It {rank} by its likelihood of a break."
    planned = f"The plan has {len(years):,} of them, in {when}." if len(years) else "None of them is in the plan."
    return f"“{text}” matches {count(len(found), 'block')}. {planned} The likeliest to break {rank}."


def decision_sentence(decision: Decision, before: Plan, after: Plan) -> str:
    """`before` is the plan without this decision."""
    years = after.programme.loc[after.programme["pipe_id"].isin(decision.pipe_ids), "year"]
    outcome = ""
    if decision.kind == PIN and years.empty:
        outcome = " It does not fit in that year of the plan, so it is left out."
    elif decision.year and set(years) != {decision.year}:
        outcome = f" It now falls {f'in {listing(np.unique(years))}' if len(years) else 'outside the plan'}."
    return f"{decided_place(decision, after)}: {decision_words(decision)}{outcome} {change_sentence(before, after)}"


def decided_place(decision: Decision, plan: Plan) -> str:
    pipes = plan.renewal.pipes[plan.renewal.pipes["pipe_id"].isin(decision.pipe_ids)]
    streets = pipes["street"].dropna().unique() if "street" in pipes else ()
    return listing(streets, most=2) or f"Pipe {listing(decision.pipe_ids, most=2)}"


def change_sentence(before: Plan, after: Plan) -> str:
    money, breaks = after.costs.money, before.breaks_avoided - after.breaks_avoided
    spend, value = after.spend - before.spend, after.npv - before.npv
    changes = (
        f"has {number(abs(breaks), 2)} {'more' if breaks > 0 else 'fewer'} breaks"
        if abs(breaks) >= 0.005
        else "has as many breaks",
        f"spends {money(abs(spend))} {'more' if spend > 0 else 'less'}" if abs(spend) >= 1 else "spends the same",
        f"{'gains' if value > 0 else 'loses'} {money(abs(value))} of" if abs(value) >= 1 else "keeps its",
    )
    return f"Up to {after.calendar[-1]}, the plan {listing(changes)} whole-life value."


def _places(streets: pd.Series, pipe_ids: pd.Series) -> dict[str, pd.Series]:
    if streets.isna().all():
        return {"Main pipe": pipe_ids}
    return {"Street": streets.astype(object).fillna("Pipe " + pipe_ids)}
