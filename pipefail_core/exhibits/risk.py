"""The cost of a break, and risk, as sentences and tables."""

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import METRIC, Units, count, listing, number, percent
from pipefail_core.consequence import risk, rules
from pipefail_core.exhibits import Grid
from pipefail_core.exhibits.forecasts import ranked_unit
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.planning.costs import Costs
from pipefail_core.study.study import Study

_KINDS = {
    rules.CRITICALITY: "Criticality",
    rules.ROAD: "Road class",
    rules.TRAFFIC: "Traffic",
    rules.CROSSING: "Bridges and crossings",
    rules.CUSTOMERS: "Customers",
}


def cost_finding(costs: Costs, pipes: pd.DataFrame, units: Units = METRIC) -> str:
    each = costs.of_a_break(pipes)
    typical, worst = _typical_and_worst(each)
    if each.min() == each[worst]:
        return f"A break costs {costs.money(each[worst])} on every pipe."
    return (
        f"A break costs {costs.money(each[typical])} on a typical pipe, and {costs.money(each[worst])} on the worst: "
        f"{_described(pipes.iloc[worst], units)}."
    )


def parts_grid(costs: Costs, pipes: pd.DataFrame, units: Units = METRIC) -> Grid:
    """Both columns are real pipes, so their parts add up."""
    parts, each, hours = costs.parts(pipes), costs.of_a_break(pipes), costs.customer_hours(pipes)
    rows = {"Repair": parts.repair, "Consequence, by diameter": parts.damage}
    if costs.factors or costs.amounts:
        rows["Your rules"] = parts.rules
    if hours is not None:
        rows["Customers without water"] = parts.outage
    rows["In all"] = each
    table, readings = {"Part": list(rows)}, []
    for name, at in zip(("Typical", "Worst"), _typical_and_worst(each), strict=True):
        table[name] = [f"{'-' * int(sums[at] <= -0.5)}{costs.sign}{abs(sums[at]):,.0f}" for sums in rows.values()]
        facts = [_bore(pipes["diameter_mm"].iloc[at], units)]
        if hours is not None:
            facts.append(f"cuts off {count(hours[at] / costs.outage_hours, 'customer')}")
        readings.append(f"The {name.lower()} pipe is {listing(facts)}.")
    return Grid("What a break costs", " ".join(readings), pd.DataFrame(table))


def costs_in_use(costs: Costs, pipes: pd.DataFrame) -> str:
    each = costs.of_a_break(pipes)
    typical = costs.money(each[_typical_and_worst(each)[0]])
    outage = "" if costs.customers(pipes) is None else ", with its customers' hours without water"
    return (
        f"A break on a typical pipe costs {typical}{outage}, and the discount rate is {100 * costs.discount_rate:g}%. "
        f"{costs.caution}"
    )


def layers_cautions(study: Study) -> tuple[str, ...]:
    """Why the customers of a study's layers are not priced, or not all of them."""
    try:
        outages = study.outages
    except InputError as error:
        return (f"The valve and customer layers are left out of the cost of a break. {error.message}",)
    if outages and not outages.sound:
        return (f"The valve and customer layers are left out of the cost of a break. {outages.notes[0]}",)
    if outages and outages.customers_out is not None and not outages.isolation.has_sources:
        return ("No source of water is given, so customers beyond a shut segment who lose their feed are not counted.",)
    return ()


def proposal_sentence(proposal: rules.Proposal, costs: Costs) -> str:
    if proposal.factors:
        steps = (f"by {factor:g} where it is {value}" for value, factor in proposal.factors)
        what = f"multiply the consequence of a break {listing(steps)}"
    elif proposal.amount:
        what = f"add {costs.sign}{number(proposal.amount)} to the cost of a break for each unit in that column"
    else:
        what = "count these as without water when the pipe breaks"
    check = (
        " Check that a higher number means a more critical pipe."
        if proposal.graded and proposal.kind == rules.CRITICALITY
        else ""
    )
    return (
        f"{_KINDS[proposal.kind]}, from the column {proposal.column}: {what}. "
        f"This applies to {count(proposal.pipes, 'pipe')}.{check}"
    )


def order_sentence(order: str, ordered: Forecast, by_likelihood: Forecast, break_cost: Floats, share: float) -> str:
    """For a ranking by consequence or by risk."""
    unit = ranked_unit(ordered)
    rule = (
        f"Each {unit} is ranked by the expected cost of its breaks, for its length."
        if order == risk.RISK
        else f"Each {unit} is ranked by the cost of one break there, and then by likelihood."
    )
    held, usual = (risk.share_of_risk(forecast, break_cost, share) for forecast in (ordered, by_likelihood))
    if np.isnan(held):
        return rule
    return (
        f"{rule} The top {percent(share)} holds {percent(held)} of the expected cost of breaks, against "
        f"{percent(usual)} in the order of likelihood."
    )


def matrix_grid(matrix: risk.RiskMatrix, costs: Costs, units: Units = METRIC) -> Grid:
    """The likeliest class is its first row."""

    def classes(edges: list[str]) -> list[str]:
        texts = [*(f"up to {edge}" for edge in edges), f"over {edges[-1]}"]
        return [f"{at}: {text}" for at, text in enumerate(texts, 1)]

    cells = matrix.length_m / units.metres_per_long
    rates = classes([number(edge * units.rate_factor, 2) for edge in matrix.rates])
    table = pd.DataFrame(cells.round(1), rates, classes([costs.money(edge) for edge in matrix.costs]))
    table = table.rename_axis(index=f"Likelihood ({units.rate_label})", columns="Cost of one break").iloc[::-1]
    reading = (
        f"{number(cells[3:, 3:].sum())} {units.long} are both among the likeliest to break and the costliest when "
        "they do (classes 4 and 5)."
    )
    return Grid(f"Likelihood by consequence, in {units.long}", reading, table, "matrix")


def pipes_sentence(table: pd.DataFrame, costs: Costs, units: Units = METRIC) -> str:
    """Of some rows of `priced_pipes`."""
    return (
        f"This cell has {count(len(table), 'pipe')}, {units.distance(table['length_m'].sum())} in all, whose breaks "
        f"are expected to cost {costs.money(table['risk_a_year'].sum())} a year."
    )


def inspect_sentence(table: pd.DataFrame, forecast: Forecast, costs: Costs, units: Units = METRIC) -> str:
    """`table` is that of `to_inspect`."""
    size = f"{risk.LARGE_MM / units.mm_per_bore:.0f} {units.bore} or more"
    grave = f"over {risk.GRAVE:g} times the typical one"
    if table.empty:
        return f"No main of {size} is unlikely to break, not due for renewal, and has breaks that cost {grave}."
    full = table["length_m"].sum() >= risk.MOST_INSPECTED * forecast.pipes["length_m"].sum()
    cut = f" The list begins with the gravest, and stops at {percent(risk.MOST_INSPECTED)} of the network's length."
    return (
        f"Inspect {units.distance(table['length_m'].sum())} of large mains ({count(len(table), ranked_unit(forecast))})"
        f" rather than renew them. They are {size}, are expected to break less than the network's average, and are "
        f"not due for renewal in the plan's years. But a break there costs from "
        f"{costs.money(table['cost_of_a_break'].min())} to {costs.money(table['cost_of_a_break'].max())}, and a break "
        f"log says little of such mains' condition.{cut if full else ''}"
    )


def valves_grid(places: pd.DataFrame, costs: Costs, crs: str | None) -> Grid:
    """`places` is that of `valve_places`, and `crs` the system of its coordinates."""
    hours = places["customers_spared"] * costs.outage_hours
    table = {
        "Rank": np.arange(1, len(places) + 1),
        "On pipe": places["pipe_id"],
        "Street": places["street"],
        "Customer-hours saved a year": hours.round(1),
        f"Worth a year ({costs.currency})": (hours * costs.outage_rate).round(),
        **{f"{axis} ({crs})" if crs else axis: places[axis.lower()].map(_coordinate) for axis in "XY"},
    }
    reading = "No single new valve would keep any customer in water."
    if len(places):
        best = places.iloc[0]
        street = f" on {best['street']}" if isinstance(best["street"], str) else ""
        reading = (
            f"A new valve in pipe {best['pipe_id']}{street} would save about {number(hours.iloc[0], 2)} customer-hours "
            f"a year, worth {costs.money(hours.iloc[0] * costs.outage_rate)} a year. Each row is the best place in one "
            "segment, with no pipe renewed and each customer counted once, critical or not. Check on site first that "
            "no valve is there already."
        )
    return Grid("Where one new valve would save most", reading, pd.DataFrame(table).dropna(axis=1, how="all"))


def _coordinate(value: float) -> str | None:
    return None if np.isnan(value) else f"{value:.9g}"


def _typical_and_worst(each: Floats) -> tuple[int, int]:
    """The rows of the median pipe, and of the dearest."""
    return int(np.argsort(each, kind="stable")[(len(each) - 1) // 2]), int(each.argmax())


def _bore(mm: float, units: Units) -> str:
    return "of unknown diameter" if pd.isna(mm) else f"{number(mm / units.mm_per_bore)} {units.bore}"


def _described(pipe: pd.Series, units: Units) -> str:
    street = f" on {pipe['street']}" if isinstance(pipe.get("street"), str) else ""
    return f"pipe {pipe['pipe_id']}{street} ({_bore(pipe['diameter_mm'], units)})"
