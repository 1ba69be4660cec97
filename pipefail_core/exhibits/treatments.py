"""The figures behind each remedy that a scenario allows, and where the starting figures come from."""

from pipefail_core.basics.wording import Units, count, number, percent
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.scenario import ACTIONS, ANODES, LINING, PRESSURE, Scenario

SOURCES = {
    ANODES: "The starting figures are Calgary's experience (R. Brander, 2016), and soils differ.",
    LINING: "The starting figures are placeholders.",
    PRESSURE: (
        "The starting effect is that of 112 schemes (Thornton and Lambert, 2007), and the price is a placeholder."
    ),
}


def treatment_assumptions(scenario: Scenario, costs: Costs, units: Units) -> dict[str, str]:
    rows = {}
    if ANODES in scenario.treatments:
        where = f" where {' is '.join(costs.anode_soil)}" if costs.anode_soil else " in any soil"
        rows[ACTIONS[ANODES]] = (
            f"{costs.sign}{number(costs.anode_price * units.metres_per_short)} per {units.short}, for "
            f"{percent(costs.anode_effect)} fewer breaks over {count(costs.anode_life, 'year')}, on iron and steel"
            f"{where}. {SOURCES[ANODES]}"
        )
    if LINING in scenario.treatments:
        rows[ACTIONS[LINING]] = (
            f"{percent(costs.lining_share)} of the renewal price, and as new for {count(costs.lining_life, 'year')}. "
            f"{SOURCES[LINING]}"
        )
    if scenario.pressure_zone:
        rows[ACTIONS[PRESSURE]] = (
            f"{costs.money(costs.pressure_price)} to cut the peak by {percent(scenario.pressure_cut)} where "
            f"{' is '.join(scenario.pressure_zone)}; breaks fall {costs.pressure_effect:g} times as much. "
            f"{SOURCES[PRESSURE]}"
        )
    if scenario.roadworks:
        rows["Other works"] = (
            f"{len(scenario.roadworks):,} are known, and renewal with them costs {percent(costs.roadworks_saving)} less"
        )
    return rows
