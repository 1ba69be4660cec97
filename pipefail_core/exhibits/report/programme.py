"""Where to dig: the whole of the programme's first year, listed and mapped, and the later years for the annex."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import Units, count, during, number
from pipefail_core.exhibits import Grid, plan_value, plans
from pipefail_core.exhibits.maps import Layer, PipeMap, can_map, path_of, plan_map
from pipefail_core.exhibits.report.content import LONGEST_LIST, Finding
from pipefail_core.exhibits.report.dating import age_of_records, old_records_caution
from pipefail_core.network.names import material_names
from pipefail_core.planning.backlog import paved_over
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import ACTIONS, RENEWAL
from pipefail_core.study.evidence import Evidence

_MOST_BLOCKS, _LEAST_IN_ANNEX, _MOST_IN_ANNEX = 10, 8, 108


def findings(evidence: Evidence) -> Iterator[Finding]:
    plan, units = evidence.plan, evidence.study.units
    outage = tuple(filter(None, [plans.outage_sentence(plan)]))
    if plan.is_empty:
        names = material_names(evidence.study.network.pipes["material"].unique())
        nearest = plan_value.blocks_grid(evidence.results.blocks(plan), plan, units, _MOST_BLOCKS).table
        nearest = nearest[[name for name in nearest if not name.startswith(("Yearly", "Value", "Best"))]]
        nearest = nearest.assign(Material=nearest["Material"].replace(names))
        watched = (Grid("The blocks to watch, as the nearest to paying for their renewal", "", nearest),)
        lines = (plans.headline(plan, units), *_due_alone(evidence), *outage)
        yield Finding("programme", "The programme renews no pipe", lines, exhibits=watched if len(nearest) > 1 else ())
        return
    yield from _first_year(evidence)
    breaks = plans.breaks_plot(plan)
    renamed = [replace(breaks.series[0], name="With this programme, and its likely range"), *breaks.series[1:]]
    yield Finding(
        "programme",
        plans.headline(plan, units).rstrip("."),
        outage,
        exhibits=(replace(breaks, series=renamed), plan_value.worth_plot(plan)),
        in_annex=True,
    )
    if plan.scenario.roadworks:
        paved = plan_value.paved_grid(plan, paved_over(plan), units)
        listed = (Grid("", "", paved.table.head(_MOST_BLOCKS)),) if len(paved.table) else ()
        title = f"Working with the road and sewer programme saves {plan.costs.money(plan.projects['saving'].sum())}"
        yield Finding("programme", title, (paved.reading,), exhibits=listed, in_annex=True)


def _due_alone(evidence: Evidence) -> Iterator[str]:
    """Why the list of blocks may show a year within a plan that has nothing due."""
    plan = evidence.plan
    due = int((evidence.results.blocks(plan)["economic_year"] <= plan.calendar[-1]).sum())
    if due and plan.scenario.limit == "due":
        yield (
            f"Taken alone, {count(due, 'block')} would be due by {plan.calendar[-1]}. The plan weighs whole projects, "
            "which join a short block to its neighbours, and none that its rules allow is due."
        )


def _first_year(evidence: Evidence) -> Iterator[Finding]:
    plan, units = evidence.plan, evidence.study.units
    year = int(plan.projects["year"].min())
    projects = plan.projects[plan.projects["year"] == year]
    pipe_map = None
    if can_map(evidence.study.network):
        pipe_map = evidence.results.remember(("report map", plan, units), lambda: _year_map(plan, year, units))
    avoided = number(projects["breaks_avoided"].sum(), 2)
    fits = len(projects) <= LONGEST_LIST
    rest = "annex" if len(projects) <= _MOST_IN_ANNEX else "workbook"
    named = len(projects) if fits else min(LONGEST_LIST - 1, len(projects) - _LEAST_IN_ANNEX)
    listed, age = _listed(plan, projects, units, named, rest), age_of_records(plan)
    yield Finding(
        "programme",
        f"{year} has {count(len(projects), 'project')}: {units.distance(projects['length_m'].sum())} for "
        f"{plan.costs.money(projects['cost'].sum())}" + (f", planned on records that are about {age}" if age else ""),
        exhibits=(listed,) if pipe_map else (listed, plans.spend_plot(plan)),
        pipe_map=pipe_map,
        notes=(
            f"The work of {year} avoids about {avoided} breaks {during(plan.start, plan.end)}.",
            plans.projects_grid(plan, units, 1).reading,
            *filter(None, [old_records_caution(plan), pipe_map.note if pipe_map else ""]),
        ),
        is_list=True,
    )
    if not fits and len(projects) <= _MOST_IN_ANNEX:
        others = np.arange(named, len(projects))
        for rows in np.array_split(others, math.ceil(len(others) / LONGEST_LIST)):
            part = projects.iloc[rows]
            title = f"Projects {part['project'].iloc[0]} to {part['project'].iloc[-1]} of {year}"
            yield Finding(
                "programme", title, exhibits=(_listed(plan, part, units, len(part)),), in_annex=True, is_list=True
            )


def _listed(plan: Plan, projects: pd.DataFrame, units: Units, named: int, rest: str = "") -> Grid:
    """The first `named`, and one row for any others, which are listed in `rest`. The rows add up to the whole."""
    places = projects["street"].where(projects["street"].fillna("") != "", "Pipe " + projects["pipe_id"].astype(str))
    places = places.where(projects["pipe_id"] != "", "One zone")
    places = places.where(projects["action"] == RENEWAL, projects["action"].map(ACTIONS) + ": " + places)
    lengths = projects["length_m"] / units.metres_per_short
    rows = list(zip(projects["project"].astype(str), places, lengths, projects["cost"], strict=True))
    if others := rows[named:]:
        length, cost = (sum(row[at] for row in others) for at in (2, 3))
        rows[named:] = [("", f"{len(others):,} more: see {rest}", length, cost)]
    cells = [
        (project, place, f"{length:,.0f} {units.short}", plan.costs.money(cost))
        for project, place, length, cost in rows
    ]
    return Grid("", "", pd.DataFrame(cells, columns=["No.", "Where", "Length", "Cost"]))


def _year_map(plan: Plan, year: int, units: Units) -> PipeMap:
    """Its marks are the year's projects, labelled by their numbers."""
    whole, network = plan_map(plan, units), plan.renewal.network
    pipes = plan.programme[plan.programme["pipe_id"] != ""]
    parts = {str(year): pipes[pipes["year"] == year], "Later years": pipes[pipes["year"] > year]}
    layers = [Layer(name, path_of(network, part["pipe_id"])) for name, part in parts.items() if len(part)]
    numbers = parts[str(year)].set_index("pipe_id")["project"].astype(str)
    marks = whole.marks.assign(label=whole.marks["pipe_id"].map(numbers)).dropna(subset="label")
    return replace(whole, layers=[*layers, whole.layers[-1]], marks=marks.drop_duplicates("label"))
