"""What a plan is worth over its whole life, how sure that is, and how much of the network is due."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, capital, count, during, number, percent
from pipefail_core.exhibits import Axis, Grid, Plot, Series
from pipefail_core.exhibits.plans import due_years, money_axis
from pipefail_core.network.names import material_names
from pipefail_core.planning.doubt import CONSEQUENCE_FACTOR, DISCOUNT_POINTS, PRICE_SHARE, Doubt, Range
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import ACTIONS

_ASSUMPTIONS = {
    "ageing": ("ageing", "From the low case to the high case"),
    "level": ("the level of breaks", "Its 90% range"),
    "consequence": ("the consequence of a break", f"Divided and multiplied by {CONSEQUENCE_FACTOR:g}"),
    "prices": ("the price of the work", f"{percent(PRICE_SHARE)} higher and lower"),
    "discount rate": ("the discount rate", f"{100 * DISCOUNT_POINTS:g} point higher and lower"),
}


def value_sentence(plan: Plan) -> str:
    """The two sums have enough figures for a reader who subtracts them to get the value."""
    money, benefit, cost = plan.costs.money, plan.benefit, plan.worth["spend"]
    for figures in range(3, 6):
        if money(float(f"{benefit:.{figures}g}") - float(f"{cost:.{figures}g}")) == money(plan.npv):
            break
    return (
        f"Over its whole life the work saves {money(benefit, figures)} in repairs and damage, and costs "
        f"{money(cost, figures)}. Both sums are discounted to {plan.start.year}, and the difference is its whole-life "
        f"value, {money(plan.npv)}."
    )


def break_even_sentence(plan: Plan) -> str:
    if np.isnan(plan.break_even):
        return "The work avoids no breaks, so no cost of a break would make it pay."
    assumed = plan.benefit / plan.effects.discounted.sum()
    return (
        f"The work pays if a break costs more than {plan.costs.money(plan.break_even)}, repair and consequence "
        f"together. On the pipes in this plan, a break is taken to cost {plan.costs.money(assumed)} on average."
    )


def range_sentence(plan: Plan, doubt: Doubt) -> str:
    return (
        f"The breaks avoided {during(plan.start, plan.end)} could be from {_breaks(doubt.breaks_avoided)}, "
        f"and the whole-life value from {_sums(plan, doubt.npv)}. "
        f"The value depends most on {_ASSUMPTIONS[doubt.swings[0].assumption][0]}."
    )


def worth_plot(plan: Plan) -> Plot:
    worth = plan.worth
    parts = {"Repairs avoided": worth["repairs"], "Consequences avoided": worth["consequences"]}
    parts |= {"Cost of the work": -worth["spend"], "Value": plan.npv}
    axis, size = money_axis("Present value", plan.costs, list(parts.values()))
    bars = Series("Present value", list(parts), np.array(list(parts.values())) / size, "bars", tone="main")
    return Plot("Whole-life value", value_sentence(plan), Axis("", "category"), axis, [bars])


def swings_plot(plan: Plan, doubt: Doubt) -> Plot:
    low, high = np.array([swing.npv for swing in doubt.swings]).T
    axis, size = money_axis("Whole-life value", plan.costs, [*low, *high])
    names = [capital(_ASSUMPTIONS[swing.assumption][0].removeprefix("the ")) for swing in doubt.swings]
    points = Series("Value", names, np.full(len(names), plan.npv / size), "points", low / size, high / size, "main")
    return Plot("What moves the value most", range_sentence(plan, doubt), Axis("", "category"), axis, [points], level=0)


def swings_grid(plan: Plan, doubt: Doubt) -> Grid:
    rows = [
        (capital(name), tried, _sums(plan, swing.npv), _breaks(swing.breaks) if swing.breaks else "No change")
        for swing in doubt.swings
        for name, tried in [_ASSUMPTIONS[swing.assumption]]
    ]
    table = pd.DataFrame(rows, columns=["Assumption", "Tried", "Whole-life value", "Breaks avoided"])
    return Grid("The same work, with one assumption changed", break_even_sentence(plan), table)


def backlog_sentence(backlog: pd.DataFrame, plan: Plan, units: Units = METRIC) -> str:
    year, length = plan.calendar[0], backlog["length_m"].sum()
    if backlog.empty:
        return f"No block is past its economic life in {year}: repairing each still costs less than replacing it."
    return (
        f"{units.distance(length)} ({percent(length / plan.renewal.length_m.sum())} of the network) is past "
        "its economic "
        f"life in {year}: its breaks cost more each year than new pipe would. Renewing it block by block costs "
        f"{plan.costs.money(backlog['cost'].sum())}."
    )


def early_sentence(plan: Plan, units: Units = METRIC) -> str:
    """Empty where all of the work is due when it is done."""
    projects = plan.projects
    early = projects[~(projects["economic_year"] <= projects["year"]).fillna(False) & (projects["saving"] == 0)]
    if early.empty:
        return ""
    return (
        f"Of this plan, {units.distance(early['length_m'].sum())} costing {plan.costs.money(early['cost'].sum())} is "
        "done before it is due. That avoids breaks, but costs more in those years than repairing them would."
    )


def blocks_grid(blocks: pd.DataFrame, plan: Plan, units: Units = METRIC, most: int = 2000) -> Grid:
    order = (blocks["yearly_benefit"] - blocks["yearly_charge"]) / blocks["cost"]
    shown, currency = blocks.loc[order.nlargest(most).index], plan.costs.currency
    table = {
        "Block": shown["block"],
        **({"Street": shown["street"].fillna("")} if blocks["street"].notna().any() else {}),
        "Material": shown["material"].map(material_names(plan.renewal.pipes["material"].unique())),
        f"Length ({units.short})": (shown["length_m"] / units.metres_per_short).round(),
        "Best action": shown["action"].map(ACTIONS),
        f"Cost ({currency})": shown["cost"].round(-2),
        f"Yearly benefit ({currency})": shown["yearly_benefit"].round(-1),
        f"Yearly charge ({currency})": shown["yearly_charge"].round(-1),
        f"Value ({currency})": shown["npv"].round(-2),
        "Due in": due_years(shown["economic_year"]),
    }
    reading = (
        f"These are the {count(len(shown), 'block')} whose delay costs most, each priced as a job of its own in "
        f"{plan.calendar[0]}. A block is due once the breaks that the work would avoid in a year (the yearly benefit) "
        "cost as much as the work's price spread over its life (the yearly charge)."
    )
    return Grid("Each block on its own", reading, pd.DataFrame(table))


def roadworks_sentence(plan: Plan, paved: pd.DataFrame, units: Units = METRIC) -> str:
    shared = plan.projects[plan.projects["saving"] > 0]
    saved = f"Doing {count(len(shared), 'project')} with other works saves {plan.costs.money(shared['saving'].sum())}."
    if shared.empty:
        saved = "No project of this plan is done with other works."
    if paved.empty:
        return f"{saved} No block that is due will be paved over."
    return (
        f"{saved} The plan leaves {count(len(paved), 'block')} ({units.distance(paved['length_m'].sum())}) to be paved "
        "over, although due before the street can be opened again."
    )


def paved_grid(plan: Plan, paved: pd.DataFrame, units: Units = METRIC) -> Grid:
    table = {
        "Block": paved["block"],
        "Street": paved["street"].fillna(""),
        "Other works in": paved["works_year"].astype(str),
        "Due in": due_years(paved["economic_year"]),
        f"Length ({units.short})": (paved["length_m"] / units.metres_per_short).round(),
        f"Cost ({plan.costs.currency})": paved["cost"].round(-2),
    }
    return Grid("Due, and about to be paved over", roadworks_sentence(plan, paved, units), pd.DataFrame(table))


def _sums(plan: Plan, limits: Range) -> str:
    return f"{plan.costs.money(limits.low)} to {plan.costs.money(limits.high)}"


def _breaks(limits: Range) -> str:
    return f"{number(limits.low, 2)} to {number(limits.high, 2)}"
