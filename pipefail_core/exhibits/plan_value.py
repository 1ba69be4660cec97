"""What a plan is worth over its whole life, how sure that is, and how much of the network is due."""

import numpy as np
import pandas as pd
from scipy import special

from pipefail_core.basics.wording import METRIC, Units, capital, count, day, during, listing, number, percent
from pipefail_core.exhibits import Axis, Grid, Plot, Series
from pipefail_core.exhibits.plans import due_years, money_axis
from pipefail_core.network import ONE_DAY
from pipefail_core.network.names import material_names
from pipefail_core.planning.backlog import backlog_begun
from pipefail_core.planning.doubt import (
    BREAKS_SHARE,
    CONSEQUENCE_FACTOR,
    DISCOUNT_POINTS,
    PRICE_SHARE,
    Doubt,
    Range,
    barely_due,
)
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import ACTIONS, DO_NOTHING

# A result that luck alone would give less often than this calls for a word.
_UNLIKELY = 0.05
_MOVED = 1.25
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
        difference = float(f"{benefit:.{figures}g}") - float(f"{cost:.{figures}g}")
        if money(difference) == money(plan.npv) or np.isclose(difference, plan.npv, rtol=1e-3):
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
    return Plot(
        "What moves the value of this same work most",
        range_sentence(plan, doubt),
        Axis("", "category"),
        axis,
        [points],
        level=0,
    )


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


def first_year_sentence(backlog: pd.DataFrame, plan: Plan, units: Units = METRIC) -> str:
    """How the plan's first year differs from the backlog, in sums that add up. Empty where the two read alike."""
    inside, outside = backlog_begun(backlog, plan)
    whole, money, far = backlog["length_m"].sum(), plan.costs.money, units.distance
    alike = (far(inside + outside), money(plan.spend_by_year[0])) == (far(whole), money(backlog["cost"].sum()))
    if alike or not inside:
        return ""
    beside = f" and {far(outside)} of other mains, which makes {far(inside + outside)}" if outside else ""
    cost = money(plan.spend_by_year[0])
    sentences = [f"In {plan.calendar[0]} the plan works on {far(inside)} of that backlog{beside}, for {cost}."]
    joined = plan.grouping.bundling in ("street", "adjacent")
    if joined:
        sentences.append("It joins blocks into projects, each of which has one set-up and falls due as a whole.")
    if whole - inside >= 1:
        reasons = {
            "is beyond the year's limit": plan.scenario.limit != "due",
            "is joined to mains that are not yet due": joined,
            "is too short to dig alone": plan.grouping.shortest_m,
            "is held back by the plan's rules": True,
        }
        why = listing((reason for reason, applies in reasons.items() if applies), "or")
        sentences.append(f"The other {far(whole - inside)} of the backlog {why}.")
    return " ".join(sentences)


def margin_sentence(plan: Plan) -> str:
    """How firm the sum of a plan for what is due is. Empty for any other plan, or if no project is near the line."""
    if plan.scenario.limit != "due" or plan.scenario.strategy == DO_NOTHING:
        return ""
    (more, fewer), money, share = barely_due(plan), plan.costs.money, percent(BREAKS_SHARE)
    changes = [f"{share} more breaks than forecast would add about {money(more, 2)} to what is due"] if more else []
    if fewer:
        than = "" if more else " breaks than forecast"
        changes.append(f"{share} fewer{than} would take about {money(fewer, 2)} off{' it' if more else ' what is due'}")
    return (
        f"Some mains only just pay for their renewal, or only just fail to: {', and '.join(changes)}."
        if changes
        else ""
    )


def due_then_sentence(then: Plan, plan: Plan) -> str:
    """`then` has what was due at a past date, under the rules of this plan for what is due."""
    years, money = then.scenario.years, plan.costs.money
    sums = then.spend, float(plan.spend_by_year[:years].sum())
    rates = [each.renewal.old.first_year.sum() for each in (then, plan)]
    before, now = (money(spend) if spend else "nothing" for spend in sums)
    span = f"{years} years" if years > 1 else "year"
    sentence = (
        f"On the records up to {day(then.start - ONE_DAY)}, {before} was due in the next {span}, against {now} in this "
        f"plan's first {span}. Those records forecast {number(rates[0], 2)} breaks a year, and the present ones "
        f"forecast {number(rates[1], 2)}."
    )
    same_way = (sums[0] - sums[1]) * (rates[0] - rates[1]) > 0
    if same_way and due_has_moved(then, plan) and min(sums) / max(sums) < min(rates) / max(rates):
        sentence += " The sum moves more than the breaks, because many mains are close to paying for their renewal."
    return sentence


def due_has_moved(then: Plan, plan: Plan) -> bool:
    sums = then.spend, plan.spend_by_year[: then.scenario.years].sum()
    return bool(max(sums) > _MOVED * min(sums))


def shortfall_sentence(followed: pd.Series, plan: Plan) -> str:
    """`followed` is a row of `Hindsight.table`. Empty unless it fell further short than luck on its pipes explains."""
    avoided, promised = followed["avoided"], round(followed["promised"])
    if plan.is_empty or special.pdtr(avoided, promised) >= _UNLIKELY:
        return ""
    value = plan.costs.money(avoided / promised * plan.benefit - plan.worth["spend"], 2)
    return (
        f"That test avoided only {percent(avoided / promised)} of the breaks that it promised. If this plan fell as "
        f"far short, its whole-life value would be about {value}."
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
