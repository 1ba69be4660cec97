"""Plans as sentences, charts and tables."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, capital, count, during, listing, number, percent, period
from pipefail_core.exhibits import Axis, Grid, Mark, Plot, Series
from pipefail_core.network.names import material_names
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import ACTIONS, DO_NOTHING, OLDEST_FIRST, RENEWAL, STRATEGIES
from pipefail_core.validation.splits import Split

# Whole projects never fill a budget. Below this share of it, the budget no longer stands for what is spent.
_FULLY_SPENT = 0.95
# Once a year needs this many times the mean, the mean no longer says what must be found.
_UNEVEN = 1.25
_MANY_ON_NEW_PIPES = 0.2


def years_of(plan: Plan) -> str:
    return period(plan.start, plan.end)


def money_axis(title: str, costs: Costs, sums: Iterable[float]) -> tuple[Axis, float]:
    """The axis, and what to divide sums by for it."""
    size, word = (1e6, " million") if max(map(abs, sums)) >= 1e6 else (1.0, "")
    return Axis(f"{title} ({costs.currency}{word})"), size


def due_years(years: pd.Series) -> pd.Series:
    return years.astype(object).map(lambda year: "Not within a century" if pd.isna(year) else str(int(year)))


def is_underspent(plan: Plan) -> bool:
    return plan.budgets is not None and 0 < plan.spend < _FULLY_SPENT * plan.budgets.sum()


def is_uneven(plan: Plan) -> bool:
    """Such a plan is quoted by its whole spend and its dearest year, and never by a yearly average."""
    return not _is_level(plan) and bool(plan.spend_by_year.max() > _UNEVEN * plan.spend_by_year.mean())


def _is_level(plan: Plan) -> bool:
    return plan.budgets is not None and bool(np.ptp(plan.budgets) == 0)


def spend_columns(plans: Collection[Plan], yearly: str) -> dict[str, list[str]]:
    """What each plan costs, in the same terms for all. `yearly` heads the one column that even plans need."""
    if not any(map(is_uneven, plans)):
        return {yearly: [plan.costs.money(plan.yearly_budget) for plan in plans]}
    return {
        "Spend in all": [plan.costs.money(plan.spend) for plan in plans],
        "In its dearest year": [plan.costs.money(plan.spend_by_year.max()) for plan in plans],
    }


def yearly_label(plan: Plan) -> str:
    """What `yearly_budget` is: a limit, or else the mean of what is spent."""
    return "Average spend a year" if plan.budgets is None else "Budget a year"


def spend_phrase(plan: Plan) -> str:
    if is_uneven(plan):
        whole, most = plan.costs.money(plan.spend), plan.costs.money(plan.spend_by_year.max())
        year = plan.calendar[plan.spend_by_year.argmax()]
        return f"{whole} ({'all' if most == whole else most} of it in {year})"
    yearly = plan.costs.money(plan.yearly_budget)
    yearly += " a year" if _is_level(plan) else " a year on average" if plan.scenario.years > 1 else ""
    return f"up to {yearly} ({plan.costs.money(plan.spend)} in all)" if is_underspent(plan) else yearly


def work_phrase(plan: Plan, units: Units = METRIC, verb_ending: str = "s") -> str:
    """Such as 'renews 12 km and lines 3 km'."""
    lengths = plan.projects.groupby("action")["length_m"].sum()
    verbs = {
        RENEWAL: "renew{} {}",
        "anodes": "fit{} anodes to {}",
        "lining": "line{} {}",
        "pressure": "lower{} the pressure in one zone",
    }
    return listing(
        words.format(verb_ending, units.distance(lengths[name])) for name, words in verbs.items() if name in lengths
    )


def headline(plan: Plan, units: Units = METRIC) -> str:
    expected = plan.breaks_if_nothing.sum()
    if plan.is_empty:
        return (
            f"{why_nothing(plan, units)}With nothing renewed, {number(expected, 2)} breaks are expected "
            f"{during(plan.start, plan.end)}."
        )
    holds = ""
    if plan.scenario.limit == "hold":
        holds = f" That holds breaks at {number(plan.breaks_if_nothing[0], 2)} a year, the level of {plan.calendar[0]}."
    return (
        f"{capital(spend_phrase(plan))} {work_phrase(plan, units)} {during(plan.start, plan.end)}, and avoids "
        f"about {number(plan.breaks_avoided, 2)} of the {number(expected, 2)} breaks expected "
        f"({percent(plan.breaks_avoided / max(expected, 1e-12))}).{holds}"
    )


def why_nothing(plan: Plan, units: Units = METRIC) -> str:
    """Why a plan spends nothing, with a space after it; empty where that is what was asked for."""
    scenario, yearly = plan.scenario, plan.breaks_if_nothing
    if scenario.strategy == DO_NOTHING or (scenario.limit in ("share", "budget") and not scenario.amount):
        return ""
    if scenario.limit == "hold":
        ageing = "this model's curve" if not plan.renewal.case else "this case of ageing"
        why = f"under {ageing} they do not rise" if len(yearly) > 1 else "a plan of one year ends before they can rise"
        return f"Holding breaks at today's {number(yearly[0], 2)} a year costs nothing, because {why}. "
    if scenario.limit == "target":
        rate = yearly[-1 if yearly[0] > yearly[-1] else yearly.argmax()] / plan.renewal.length_m.sum() * 1e5
        return (
            f"The target costs nothing, because it is met anyway, at {number(rate * units.rate_factor, 2)} "
            f"{units.rate_label}. "
        )
    if scenario.limit == "due":
        return "Nothing is due in these years, because at these costs repairing is cheaper than any project. "
    return "No project that avoids breaks fits within this limit and these rules. "


def outage_sentence(plan: Plan) -> str:
    """Empty where the customers are not known."""
    if not plan.customer_hours:
        return ""
    left, whole = (plan.yearly[name].sum() for name in ("customer_hours", "customer_hours_if_nothing"))
    about = {hours: number(float(f"{hours:.3g}")) for hours in (left, whole)}
    expected = (
        f"Breaks are expected to cause about {about[whole]} customer-hours without water {during(plan.start, plan.end)}"
    )
    if plan.is_empty or not whole:
        return f"{expected}."
    change = f"{percent(abs(1 - left / whole))} {'fewer' if left <= whole else 'more'}"
    return f"{expected} if nothing is done, and {about[left]} with this work: {change}."


def breaks_plot(plan: Plan) -> Plot:
    table = plan.yearly
    last = table.iloc[-1]
    mark: Mark = "line" if len(table) > 1 else "points"
    series = [
        Series(
            "With this plan (90% range)",
            table["year"],
            table["expected_breaks"],
            mark,
            table["low"],
            table["high"],
            "main",
        ),
        Series(
            "If nothing is done",
            table["year"],
            table["expected_breaks_if_nothing"],
            "dashed" if len(table) > 1 else "points",
            tone="accent",
        ),
    ]
    reading = (
        f"In {last['year']:.0f}, expect {number(last['expected_breaks'], 2)} breaks instead of "
        f"{number(last['expected_breaks_if_nothing'], 2)}."
    )
    if (on_new := plan.last_breaks_on_new_pipes) > _MANY_ON_NEW_PIPES * last["expected_breaks"]:
        reading += f" New pipes break too, and {number(on_new, 2)} of those breaks come on mains that the plan renews."
    return Plot("Breaks a year", reading, Axis("Year", "year"), Axis("Breaks a year", "from zero"), series)


def spend_plot(plan: Plan) -> Plot:
    spend = plan.projects.pivot_table("cost", "year", "action", "sum").reindex(plan.calendar).fillna(0)
    axis, size = money_axis("Spend", plan.costs, plan.spend_by_year)
    series = [
        Series(label, spend.index, spend[name] / size, "bars") for name, label in ACTIONS.items() if name in spend
    ]
    first, money = plan.spend_by_year[0], plan.costs.money
    reading = f"The work costs {money(plan.spend)} in all, and {money(first)} of that in {plan.calendar[0]}."
    if len(plan.calendar) > 2 and first > plan.spend / 2:
        reading += " The first year clears a backlog; to spread that out, give a budget."
    elif plan.budgets is not None and money(plan.spend) != money(plan.budgets.sum()):
        reading += " Only whole projects are done, so some of the budget is left over."
    return Plot("Spend a year", reading, Axis("Year", "year"), axis, series, stacked=True)


def yearly_grid(plan: Plan, units: Units = METRIC) -> Grid:
    yearly, last = plan.yearly, plan.yearly.iloc[-1]
    rate = f"Per 100 {units.long}"
    table = {
        "Year": yearly["year"].astype(str),
        "Spend": yearly["spend"].map(plan.costs.money),
        f"Renewed ({units.long})": (yearly["length_m"] / units.metres_per_long).round(1),
        "Breaks": yearly["expected_breaks"].round(1),
        "90% range": [f"{low:,.0f} to {high:,.0f}" for low, high in zip(yearly["low"], yearly["high"], strict=True)],
        "Breaks if nothing": yearly["expected_breaks_if_nothing"].round(1),
        rate: (yearly["breaks_per_100km_year"] * units.rate_factor).round(1),
        f"{rate} if nothing": (yearly["breaks_per_100km_year_if_nothing"] * units.rate_factor).round(1),
        "Mean age": yearly["mean_age"].round(1),
        "Age if nothing": yearly["mean_age_if_nothing"].round(1),
    }
    if plan.customer_hours:
        table["Customer-hours"] = yearly["customer_hours"].round()
        table["Hours if nothing"] = yearly["customer_hours_if_nothing"].round()
    reading = (
        f"The network's mean age ends at {last['mean_age']:.0f} years, "
        f"against {last['mean_age_if_nothing']:.0f} if nothing is done."
    )
    return Grid("Year by year", reading, pd.DataFrame(table))


def projects_grid(plan: Plan, units: Units = METRIC, most: int = 2000) -> Grid:
    projects, currency = plan.projects.head(most), plan.costs.currency
    names = material_names({plan.renewal.new_material, *plan.renewal.pipes["material"].unique()})
    table = {
        "Project": projects["project"],
        "Year": projects["year"].astype(str),
        **({"Street": projects["street"].fillna("")} if projects["street"].notna().any() else {}),
        **({"Action": projects["action"].map(ACTIONS)} if (projects["action"] != RENEWAL).any() else {}),
        "Main pipe": projects["pipe_id"],
        "Material": projects["material"].fillna("").map(lambda code: names.get(code, code)),
        f"Length ({units.short})": (projects["length_m"] / units.metres_per_short).round(),
        "Past breaks": projects["past_breaks"],
        f"Cost ({currency})": projects["cost"].round(-2),
        "Breaks avoided": projects["breaks_avoided"].round(1),
        f"Value ({currency})": projects["npv"].round(-2),
        "Due in": due_years(projects["economic_year"]),
    }
    how = {
        "street": "each on one street",
        "adjacent": "each of blocks that touch",
        "blocks": "each a block",
        "none": "each a single pipe",
    }[plan.grouping.bundling]
    reading = (
        f"The programme has {count(len(plan.projects), 'project')}, {how}. New pipes are of "
        f"{names[plan.renewal.new_material]}."
    )
    return Grid("Projects", reading, pd.DataFrame(table))


def hindsight_plot(table: pd.DataFrame, split: Split, costs: Costs) -> Plot:
    """`table` is that of a `Hindsight` on this split."""
    followed, came = table.iloc[0], int(split.observed.sum())
    reading = (
        f"Had this strategy been followed from {split.start.year}, at the pace of this plan's first years, "
        "it would have cost "
        f"{costs.money(followed['spend'])} and avoided {followed['avoided']:,.0f} of the {came:,} breaks that came. "
        f"At the time, it would have promised to avoid {followed['promised']:,.0f}."
    )
    if len(table) > 1:
        reading += f" Oldest first would have avoided {table.at[OLDEST_FIRST, 'avoided']:,}."
    if not followed["spend"]:
        reading = f"At the pace of this plan's first years, nothing would have been renewed from {split.start.year}."
    names = [STRATEGIES[name] for name in table.index]
    series = [
        Series("Forecast to avoid", names, table["promised"], "bars", tone="accent"),
        Series("Really avoided", names, table["avoided"], "bars", tone="main"),
    ]
    return Plot("In hindsight", reading, Axis("", "category"), Axis("Breaks"), series)
