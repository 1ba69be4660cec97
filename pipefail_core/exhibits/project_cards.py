"""A project, or a block that is in no project, as one card: for the screen and for a printed sheet."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Ints
from pipefail_core.basics.wording import Units, count, listing, number
from pipefail_core.exhibits.street_maps import cross_streets
from pipefail_core.network.blocks import blocks_of
from pipefail_core.network.names import material_names
from pipefail_core.planning.costs import CUSTOMERS_OUT
from pipefail_core.planning.decisions import DEFER, DROP, PIN, UNDECIDED, Decision
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import ACTIONS, BEST_VALUE, STRATEGIES


@dataclass(frozen=True, eq=False)
class Card:
    """`pipe_ids` are those that a decision would hold for, and `breaks` has their past ones. `year` is that of the
    work, if any is planned."""

    title: str
    facts: dict[str, str]
    why: str
    pipe_ids: tuple[str, ...]
    breaks: pd.DataFrame
    year: int | None


def project_card(plan: Plan, project: int, units: Units) -> Card:
    row, money = plan.projects.set_index("project").loc[project], plan.costs.money
    figures = {
        "Cost": money(row["cost"]),
        "Whole-life value": money(row["npv"]),
        "Economic year": economic_year(row["economic_year"]),
        f"Breaks avoided by {plan.calendar[-1]}": number(row["breaks_avoided"], 2),
    }
    work, year = {"Work": f"{ACTIONS[row['action']]} in {row['year']}"}, int(row["year"])
    if not project:
        why = "Lower pressure in the zone saves more in breaks than it costs. The Plan step sets the zone."
        return Card("Lower pressure", work | figures, why, (), _breaks(plan, ()), year)
    worked = plan.work.rows[plan.work.project == project]
    ids = _ids(plan, plan.grouping.members[[plan.work.chosen[project - 1]]].indices)
    title = f"Project {project}: {_place(row['street'], row['pipe_id'])}"
    facts = work | _description(plan, worked, units) | figures
    return Card(title, facts, _why_chosen(plan, project, row), ids, _breaks(plan, _ids(plan, worked)), year)


def card_of_pipe(plan: Plan, pipe_id: str, blocks: pd.DataFrame, units: Units) -> Card | None:
    """That of its project; or else that of its block, from `ranked_blocks`. None for a pipe that is not in service."""
    if len(projects := plan.programme.loc[plan.programme["pipe_id"] == pipe_id, "project"]):
        return project_card(plan, int(projects.iloc[0]), units)
    found = np.flatnonzero(plan.renewal.pipes["pipe_id"] == pipe_id)
    if not len(found):
        return None
    codes, decided = blocks_of(plan.renewal.network).codes, plan.grouping.pipe_decision
    block, place = blocks.loc[codes[found[0]]], decided[found[0]]
    in_block = codes == codes[found[0]]
    rows = np.setdiff1d(np.flatnonzero((decided == place) & (in_block | (place != UNDECIDED))), plan.work.rows)
    whole_block = np.array_equal(rows, np.flatnonzero(in_block))
    of = "" if whole_block else f", block {block['block']}"
    facts = _description(plan, rows, units) | {
        f"Rank by likelihood{of}": f"{block['rank']:,} of {len(blocks):,}",
        f"Cost{of}": plan.costs.money(block["cost"]),
        f"Whole-life value in {plan.calendar[0]}{of}": plan.costs.money(block["npv"]),
        f"Economic year{of}": economic_year(block["economic_year"]),
    }
    if place != UNDECIDED:
        why = f"{decision_words(plan.scenario.decisions[place])} It has no place in these years."
    elif not plan.grouping.members[:, [found[0]]].nnz:
        why = "The plan's rules keep it out."
    elif pd.isna(block["economic_year"]) or block["economic_year"] > plan.calendar[-1]:
        why = f"Up to {plan.calendar[-1]}, its breaks cost less a year than the work would."
    else:
        why = (
            "On its own it falls due within the plan. But other work comes first within the limit, or it is too "
            "short to dig alone, not due together with its neighbours, or in a street that must rest."
        )
    ids = _ids(plan, rows)
    return Card(f"Not in the plan: {_place(block['street'], pipe_id)}", facts, why, ids, _breaks(plan, ids), None)


def decision_words(decision: Decision) -> str:
    done = {PIN: f"pinned it to {decision.year}", DEFER: f"deferred it to {decision.year} or later", DROP: "dropped it"}
    return f"You {done[decision.kind]}{f' (“{decision.note}”)' if decision.note else ''}."


def economic_year(year: float) -> str:
    return "Not within a century" if pd.isna(year) else str(int(year))


def _place(street: object, pipe_id: str) -> str:
    return street if isinstance(street, str) and street else f"pipe {pipe_id}"


def _ids(plan: Plan, rows: Ints) -> tuple[str, ...]:
    return tuple(plan.renewal.pipes["pipe_id"].iloc[np.sort(rows)].tolist())


def _breaks(plan: Plan, pipe_ids: tuple[str, ...]) -> pd.DataFrame:
    breaks = plan.renewal.network.breaks
    return breaks[breaks["pipe_id"].isin(pipe_ids)].sort_values("date")


def _description(plan: Plan, rows: Ints, units: Units) -> dict[str, str]:
    pipes, ids, facts = plan.renewal.pipes.iloc[rows], _ids(plan, rows), {}
    if ends := cross_streets(plan.renewal.network, ids):
        facts["From and to"] = " to ".join(ends) if all(ends) else f"{max(ends)} to an end with no cross street"
    facts["Length"] = (
        f"{pipes['length_m'].sum() / units.metres_per_short:,.0f} {units.short}, {count(len(ids), 'pipe')}"
    )
    sizes = (pipes["diameter_mm"] / units.mm_per_bore).map(
        lambda size: "" if pd.isna(size) else f"{round(size, 0 if size > 3 else 1):g} {units.bore} "
    )
    materials = pipes["material"].astype(str).map(material_names(plan.renewal.pipes["material"].unique()))
    kinds = pipes["length_m"].groupby(sizes + materials).sum().sort_values(ascending=False)
    first, last = pipes["installed"].dt.year.agg(["min", "max"])
    facts["Pipe"] = f"{listing(kinds.index, most=3)}, laid {first if first == last else f'{first} to {last}'}"
    years = _breaks(plan, ids)["date"].dt.year
    facts["Past breaks"] = f"{len(years):,}, the last in {years.max()}" if len(years) else "None on record"
    customers = plan.costs.customers(plan.renewal.pipes)
    if customers is not None and pd.notna(most := customers.iloc[rows].max()):
        weighted = " (critical ones count for more)" if CUSTOMERS_OUT in pipes else ""
        facts["Customers affected"] = f"Up to {most:,.0f} in one break{weighted}"
    return facts


def _why_chosen(plan: Plan, project: int, row: pd.Series) -> str:
    grouping, money, chosen = plan.grouping, plan.costs.money, plan.work.chosen[[project - 1]]
    first = np.argmax(plan.work.project == project)
    appraisal = grouping.appraisals[plan.work.action[first]].take(chosen)
    benefit, charge = appraisal.benefit(plan.candidates.years[plan.work.year[[first]]])[0, 0], appraisal.charge[0]
    reasons = []
    if (place := grouping.decision[chosen[0]]) != UNDECIDED:
        reasons.append(decision_words(plan.scenario.decisions[place]))
    elif grouping.forced[chosen[0]]:
        reasons.append("The plan's rules say that it must be renewed.")
    elif plan.scenario.strategy != BEST_VALUE:
        reasons.append(f"It comes next in the order “{STRATEGIES[plan.scenario.strategy]}”.")
    elif benefit < charge and not row["saving"] > 0:
        reasons.append("It is among the best work left for the year's limit.")
    if row["saving"] > 0:
        reasons.append(f"Sharing the street with other works saves {money(row['saving'])}.")
    reasons.append(
        f"In {row['year']} the work avoids breaks worth {money(benefit)} a year, and its full price comes to "
        f"{money(charge)} a year over its life, so it is {'due' if benefit >= charge else 'not yet due'}."
    )
    return " ".join(reasons)
