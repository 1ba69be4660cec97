"""The colourings of the programme's map."""

from dataclasses import replace
from functools import partial

from pages.shell.visit import Visit
from pipefail_core.consequence import risk
from pipefail_core.exhibits import maps
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.planning.plans import Plan

COLOURINGS = (maps.YEAR, *risk.ORDERS, maps.MATERIAL, maps.AGE)


def coloured_map(visit: Visit, colouring: str, plan: Plan, forecast: Forecast) -> maps.PipeMap:
    """Whatever the colours, a pipe of the plan is labelled with its year and project."""
    network, units = visit.network, visit.units
    by_year = visit.remember(("map", plan, units), partial(maps.plan_map, plan, units))
    if colouring == maps.YEAR:
        return by_year

    def colour() -> maps.PipeMap:
        if colouring in risk.ORDERS:
            ordered = risk.ordered_by(colouring, forecast, plan.costs.of_a_break(plan.renewal.pipes))
            return maps.risk_map(network, ordered, units)
        return maps.material_map(network) if colouring == maps.MATERIAL else maps.age_map(network)

    coloured = visit.remember(("colouring", colouring, forecast, plan.renewal, plan.costs), colour)
    return visit.remember(("marked", coloured, by_year), partial(replace, coloured, marks=by_year.marks))
