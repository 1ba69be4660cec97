"""The long view as sentences, charts and tables: what falls due on each basis, and why the two differ."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.wording import METRIC, Units, capital, count, decimals, listing, number, percent, period
from pipefail_core.exhibits.ageing import CASE_MARKS, case_label
from pipefail_core.exhibits.forms import Axis, Grid, Plot, Series
from pipefail_core.planning.backlog import block_values
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.outlook import ECONOMIC, SERVICE_LIFE, Need, Outlook
from pipefail_core.planning.pace import Pace
from pipefail_core.planning.renewal_forecast import OWN_CURVE_YEARS, RenewalForecast
from pipefail_core.planning.service_life import materials_meant, service_lives
from pipefail_core.planning.value_index import LOW, STEADY

BASIS_LABELS = {ECONOMIC: "Economic basis", SERVICE_LIFE: "Service-life basis"}
_RULES = {ECONOMIC: "when their breaks justify it", SERVICE_LIFE: "at the end of their service lives"}
_PACE_LABELS = {
    "removed": "Pipes removed",
    "replaced": "Broken pipes replaced",
    "laid": "All pipes laid",
    "plan": "The plan",
}
_YEARS_A_BAR, _FIRST_YEARS, _MOST_MATERIALS = 5, 10, 4
# Needs within this ratio of each other count as alike.
_ALIKE = 1.15


def headline(economic: Outlook, service: Outlook) -> str:
    return (
        f"Over {_span(economic)}, renewal needs {_yearly_sum(economic)} if mains are renewed only {_RULES[ECONOMIC]}"
        f"{_leaves(economic)}. It needs {_yearly_sum(service)} if they are renewed {_RULES[SERVICE_LIFE]}."
    )


def basis_finding(outlook: Outlook) -> str:
    return (
        f"Over {_span(outlook)}, renewal needs {_yearly_sum(outlook)}, backlog included, if mains are renewed "
        f"{_RULES[outlook.basis]}{_leaves(outlook)}."
    )


def backlog_reading(outlook: Outlook, units: Units = METRIC) -> str:
    """Where the basis asks for nothing, this says why."""
    if _asks_nothing(outlook):
        return _why_nothing(outlook)
    past = f"past its {'economic' if outlook.basis == ECONOMIC else 'service'} life in {outlook.calendar[0]}"
    if not outlook.backlog_m:
        return f"There is no backlog, as no main is {past}."
    share = percent(outlook.backlog_m / outlook.renewal.length_m.sum())
    return (
        f"{units.distance(outlook.backlog_m)} ({share} of the network) is {past}. That backlog costs "
        f"{outlook.costs.money(outlook.backlog_cost)}. It is part of the yearly sum, but is not drawn in the bars."
    )


def need_plots(
    outlooks: Sequence[Outlook], in_money: bool = True, units: Units = METRIC, same_scale: bool = True
) -> list[Plot]:
    """One for each basis, with the same materials."""
    needs = [outlook.cost if in_money else outlook.length for outlook in outlooks]
    size, title = _money_axis(outlooks) if in_money else (units.metres_per_long, f"{units.long} a year")
    due = pd.concat([need.first.sum(axis=1) for need in needs], axis=1).sum(axis=1)
    named = list(due.sort_values(ascending=False, kind="stable").index)
    named = named[:_MOST_MATERIALS] if len(named) > _MOST_MATERIALS + 1 else named
    top = max(max(_by_bar(need.by_year).max(), need.mean()) for need in needs) / size
    return [
        Plot(
            BASIS_LABELS[outlook.basis],
            f"{backlog_reading(outlook, units)} {assumption(outlook)}",
            Axis(f"Year (each bar is the mean of {_YEARS_A_BAR})", "year"),
            Axis(title, "from zero", (0, 1.05 * top or 1) if same_scale else None),
            _stack(outlook, need, named, size),
            level=need.mean() / size,
            level_name="Level need",
            stacked=True,
        )
        for outlook, need in zip(outlooks, needs, strict=True)
    ]


def assumption(outlook: Outlook) -> str:
    """The one that decides this basis."""
    if outlook.basis == ECONOMIC:
        cost, case = outlook.costs.money(_cost_of_a_break(outlook)), outlook.renewal.case
        ageing = case_label(case).lower() if case else "the model's own curve for age"
        assumed = " (a placeholder)" if outlook.costs.consequence == Costs().consequence else ""
        return f"The economic basis rests on {ageing}, and on a mean cost of {cost} a break{assumed}."
    lives = lives_table(outlook.renewal, outlook.costs).head(3)
    named = listing(f"{number(life)} years for {name}" for name, life in lives["life"].items())
    assumed = " (placeholders)" if lives["placeholder"].all() else " (some are placeholders)"
    return f"The service-life basis rests on lives such as {named}{assumed if lives['placeholder'].any() else ''}."


def ageing_range(cases: Mapping[str, Outlook]) -> str:
    sums = listing(f"{_yearly_sum(outlook)} with {case} ageing" for case, outlook in cases.items())
    return f"The economic basis needs {sums}."


def lives_table(renewal: RenewalForecast, costs: Costs) -> pd.DataFrame:
    """`service_lives` with each material's `length_m`, the longest first. That of new pipes is always there."""
    lengths = renewal.pipes.groupby("material")["length_m"].sum().sort_values(ascending=False, kind="stable")
    lives = service_lives([*lengths.index, renewal.new_material], costs)
    return lives.assign(length_m=lengths.reindex(lives.index, fill_value=0))


def why_they_differ(economic: Outlook, service: Outlook, units: Units = METRIC) -> list[str]:
    money, total = economic.costs.money, economic.renewal.length_m.sum()
    renewed = [percent(max(1 - outlook.length.left.sum() / total, 0)) for outlook in (economic, service)]
    rules = (
        "The economic basis renews a block only once its breaks cost more each year than a new main would, and by "
        f"{economic.calendar[-1]} that holds for {renewed[0]} of today's {units.distance(total)}. The service-life "
        f"basis renews a pipe for its age, whether it breaks or not, and reaches {renewed[1]}."
    )
    dearer = (service.level_cost - economic.level_cost) * economic.years
    fewer = economic.breaks.sum() - service.breaks.sum()
    if economic.level_cost > _ALIKE * service.level_cost:
        gap = "Here mains break often enough to be worth renewing well before the end of their assumed lives."
    elif service.level_cost <= _ALIKE * economic.level_cost:
        gap = "Here the two rules ask for much the same money, though not always for the same mains."
    elif fewer < 1:
        gap = f"Renewing by age costs {money(dearer)} more in these years, and leaves no fewer breaks."
    else:
        gap = (
            f"Renewing by age costs {money(dearer)} more in these years, and avoids {count(fewer, 'more break')} in "
            f"them. That is {money(dearer / fewer)} for each, where a break costs {money(_cost_of_a_break(economic))}, "
            "though the new mains go on avoiding breaks afterwards."
        )
    breaks = (
        f"Neither basis aims at a level of service. With nothing renewed, {economic.calendar[0]} would have "
        f"{number(economic.breaks_if_nothing[0], 2)} breaks. In {economic.calendar[-1]} there would be "
        f"{number(economic.breaks[-1], 2)} on the economic basis, and {number(service.breaks[-1], 2)} on the "
        "service-life basis."
    )
    limits = (
        "The economic basis errs low. It counts only breaks, and not leakage, water quality or capacity; it cannot "
        "know which quiet mains will turn bad; and it keeps a quiet main however old it grows. The service-life "
        "basis, which asset-management plans and rate cases ask for, takes no account of your break log."
    )
    return [rules, f"{gap} {breaks}", limits]


def summary_grid(outlooks: Sequence[Outlook], units: Units = METRIC) -> Grid:
    columns = {BASIS_LABELS[outlook.basis]: _figures(outlook, units) for outlook in outlooks}
    return Grid(
        "The need in figures",
        "Sums are in today's money. The level sum is the whole need, backlog included, divided by the years.",
        pd.DataFrame(columns).reset_index(names="Figure"),
    )


def breaks_plot(outlooks: Sequence[Outlook]) -> Plot:
    calendar, nothing = outlooks[0].calendar, outlooks[0].breaks_if_nothing
    ends = [f"{number(outlook.breaks[-1], 2)} on the {BASIS_LABELS[outlook.basis].lower()}" for outlook in outlooks]
    lines = [
        Series(
            BASIS_LABELS[outlook.basis],
            calendar,
            outlook.breaks,
            tone="main" if outlook.basis == ECONOMIC else "accent",
        )
        for outlook in outlooks
    ]
    return Plot(
        "The breaks that follow",
        f"With nothing renewed, {count(nothing[0], 'break')} would be expected in {calendar[0]} and "
        f"{number(nothing[-1], 2)} in {calendar[-1]}. With the backlog cleared at once and the rest renewed as it "
        f"falls due, {calendar[-1]} has {listing(ends)}. Those figures assume that new pipes of "
        f"{outlooks[0].renewal.new_material} start as the log shows and age as forecast, for longer than "
        "any log has watched them.",
        Axis("Year", "year"),
        Axis("Expected breaks a year", "from zero"),
        [*lines, Series("Do nothing", calendar, nothing, "dashed", tone="observed")],
    )


def ageing_plot(cases: Mapping[str, Outlook]) -> Plot:
    """The economic basis in each case of ageing."""
    size, title = _money_axis(list(cases.values()))
    return Plot(
        "The economic basis under low, central and high ageing",
        f"{ageing_range(cases)} No break log can settle which will come true.",
        Axis(f"Year (each point is the mean of {_YEARS_A_BAR})", "year"),
        Axis(title, "from zero"),
        [
            Series(
                case_label(case),
                _by_bar(outlook.calendar),
                _by_bar(outlook.cost.by_year) / size,
                CASE_MARKS[case],
                tone="main",
            )
            for case, outlook in cases.items()
        ],
    )


def ageing_grid(cases: Mapping[str, Outlook], units: Units = METRIC) -> Grid:
    columns = {case_label(case): _figures(outlook, units) for case, outlook in cases.items()}
    reasons = [f"{case_label(case)}: {_why_nothing(each)}" for case, each in cases.items() if _asks_nothing(each)]
    reading = " ".join(reasons) or "Ageing does not change the need on the service-life basis, but only its breaks."
    return Grid("Each case in figures", reading, pd.DataFrame(columns).reset_index(names="Figure"))


def index_reading(index: float) -> str:
    return (
        f"The infrastructure value index is {decimals(index, 2)}. It is the share of service life left, weighted by "
        f"replacement cost: near {STEADY} in a steady state, and below {LOW} with a backlog."
    )


def index_plot(index: pd.DataFrame) -> Plot:
    """From `value_index_under`."""
    last = index.iloc[-1]
    return Plot(
        "The value index under the plan",
        f"{index_reading(index['index'].iloc[0])} As {last['year']:.0f} begins, it is {decimals(last['index'], 2)} "
        f"with the plan and {decimals(last['index_if_nothing'], 2)} with nothing done.",
        Axis("Start of the year", "year"),
        Axis("Share of service life left", "linear", (0, 1)),
        [
            Series("With the plan", index["year"], index["index"], tone="main"),
            Series("Do nothing", index["year"], index["index_if_nothing"], "dashed", tone="observed"),
        ],
        level=LOW,
        level_name="A backlog below this",
    )


def pace_grid(paces: Sequence[Pace], units: Units = METRIC) -> Grid:
    sources = {pace.source for pace in paces}
    unknown = [] if "removed" in sources else ["The inventory shows too few removals to give the true pace."]
    bounds = {"replaced": "at most ", "laid": "at least "}
    table = pd.DataFrame(
        [
            {
                "Pace of": _PACE_LABELS[pace.source],
                "Years": period(pace.first, pace.last),
                "Length a year": units.distance(pace.length_m),
                "Implied life": f"{bounds.get(pace.source, '')}{_life(pace)}",
            }
            for pace in paces
        ]
    )
    reading = " ".join([*unknown, *(_pace_reading(pace, units) for pace in paces)])
    return Grid("The life that the pace implies", reading, table)


def outlook_notes(outlook: Outlook, treatments: Sequence[str] = ()) -> list[str]:
    renewal, costs = outlook.renewal, outlook.costs
    notes = [costs.caution]
    if outlook.first:
        notes.append(
            f"The outlook begins with the plan, in {outlook.calendar[0]}, and assumes that nothing has been renewed "
            "since the log ended."
        )
    if not renewal.case and outlook.first + outlook.years > OWN_CURVE_YEARS:
        notes.append(
            f"The model's own curve is followed for {OWN_CURVE_YEARS} years, and rates stay level after that, so the "
            "later breaks and economic need may be too low. Choose a case of ageing to let them grow."
        )
    if treatments:
        notes.append("The outlook counts renewal alone. The plan's treatments would put some of it off.")
    if outlook.basis == ECONOMIC:
        again = f"On the economic basis, a new pipe falls due again after {count(costs.life, 'year')}."
        return [*filter(None, notes), again]
    lives = lives_table(renewal, costs)
    if placeholders := list(lives.index[lives["placeholder"]]):
        notes.append(f"The service lives of {listing(placeholders)} are still placeholders.")
    if unused := [name for name, _ in costs.service_lives if not materials_meant(name, list(lives.index))]:
        notes.append(f"No pipe in service is of {listing(unused, 'or')}, so the life given for it is not used.")
    notes.append(
        f"On the service-life basis, new pipes are of {renewal.new_material}, and last "
        f"{count(lives.at[renewal.new_material, 'life'], 'year')} on average. Every life has a spread of "
        f"{percent(costs.life_spread)}."
    )
    return list(filter(None, notes))


def outlook_sheets(outlook: Outlook) -> dict[str, pd.DataFrame]:
    return {"Outlook": outlook.yearly, "Backlog": outlook.backlog, "By material": outlook.by_material}


def _span(outlook: Outlook) -> str:
    first = outlook.calendar[0]
    return f"the year {first}" if outlook.years == 1 else f"the {outlook.years} years from {first}"


def _asks_nothing(outlook: Outlook) -> bool:
    return outlook.length.mean() * outlook.years < 0.5


def _yearly_sum(outlook: Outlook) -> str:
    return "nothing" if _asks_nothing(outlook) else f"{outlook.costs.money(outlook.level_cost)} a year"


def _leaves(outlook: Outlook) -> str:
    """A small sum must not pass for the price of renewing the network."""
    share = outlook.length.left.sum() / outlook.renewal.length_m.sum()
    return f", which leaves {percent(share)} of the network untouched" if 0.5 < share < 0.995 else ""


def _why_nothing(outlook: Outlook) -> str:
    opening = f"Nothing falls due by {outlook.calendar[-1]}, because"
    if outlook.basis == SERVICE_LIFE:
        return f"{opening} every pipe is still far from the end of its assumed life by then."
    blocks = block_values(outlook.renewal, outlook.costs, outlook.first + outlook.years - 1)
    nearest = (blocks["yearly_benefit"] / blocks["yearly_charge"]).max()
    if nearest <= 0:
        return f"{opening} a new pipe would save nothing on breaks anywhere."
    return (
        f"{opening} repairing is cheaper everywhere. Even then, the breaks that the worst block's renewal would remove "
        f"cost only {percent(nearest)} of its yearly charge."
    )


def _cost_of_a_break(outlook: Outlook) -> float:
    """The mean over the breaks expected in the first year after the log."""
    each, breaks = outlook.costs.of_a_break(outlook.renewal.pipes), outlook.renewal.old.first_year
    return float(np.average(each, weights=breaks if breaks.any() else None))


def _figures(outlook: Outlook, units: Units) -> dict[str, str]:
    money, calendar, soon = outlook.costs.money, outlook.calendar, min(_FIRST_YEARS, outlook.years)
    rate, bars = percent(outlook.costs.discount_rate), _by_bar(outlook.cost.by_year)
    peak = f", from {calendar[_YEARS_A_BAR * bars.argmax()]}" if bars.max() >= 1 else ""
    return {
        "Backlog": f"{money(outlook.backlog_cost)}, for {units.distance(round(outlook.backlog_m))}",
        "Level sum a year": f"{money(outlook.level_cost)}, for {units.distance(round(outlook.length.mean()))}",
        f"Level sum a year, saving or borrowing at {rate}": money(outlook.level_cost_discounted),
        f"Sum a year to clear the backlog and keep up by {calendar[soon - 1]}": money(outlook.cost.mean(soon)),
        f"Sum a year in the dearest {_YEARS_A_BAR} years, without the backlog": f"{money(bars.max())}{peak}",
        f"Today's mains still in service in {calendar[-1]}": units.distance(round(outlook.length.left.sum())),
        "Mean breaks a year": number(outlook.breaks.mean(), 2),
    }


def _money_axis(outlooks: Sequence[Outlook]) -> tuple[float, str]:
    millions = max(outlook.level_cost for outlook in outlooks) >= 1e6
    size, word = (1e6, "million") if millions else (1e3, "thousand")
    return size, capital(f"{outlooks[0].costs.currency} {word} a year".strip())


def _by_bar(by_year: Floats | Ints) -> Floats:
    bar = np.arange(len(by_year)) // _YEARS_A_BAR
    return np.bincount(bar, by_year) / np.bincount(bar)


def _stack(outlook: Outlook, need: Need, named: list[str], size: float) -> list[Series]:
    middles = _by_bar(outlook.calendar)
    parts = [Series(name, middles, need.first.loc[name].to_numpy(), "bars") for name in named]
    if len(others := need.first.drop(named)):
        parts.append(Series("Other", middles, others.sum().to_numpy(), "bars", tone="faint"))
    parts.append(Series("Renewed again", middles, need.again, "bars", tone="unlinked"))
    return [replace(part, y=_by_bar(part.y) / size) for part in parts]


def _life(pace: Pace) -> str:
    return count(float(f"{pace.life:.2g}"), "year") if math.isfinite(pace.life) else "for ever"


def _pace_reading(pace: Pace, units: Units) -> str:
    length, life = f"{units.distance(pace.length_m)} a year", _life(pace)
    if pace.source == "removed":
        return f"The inventory shows {length} removed lately. At that pace, a pipe must last {life}."
    if pace.source == "replaced":
        return (
            f"The log shows that about {length} was replaced after breaking, which misses every pipe that never "
            f"broke, so the implied life is at most {life}."
        )
    if pace.source == "laid":
        return f"Pipes were laid at {length}, growth included, so the implied life is at least {life}."
    renews = f"renews {length}" if pace.length_m else "renews nothing"
    return f"The plan {renews}. At that pace, a pipe must last {life}."
