"""Ageing as sentences, charts and a table: what the log shows, what is assumed, and what that does to the forecast."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import ratio
from pipefail_core.basics.wording import METRIC, Units, count, listing, number, percent
from pipefail_core.exhibits.data import part_years, recent
from pipefail_core.exhibits.forms import Axis, Grid, Mark, Plot, Series
from pipefail_core.models.base import Fitted
from pipefail_core.models.forecasting.ageing import (
    CASES,
    CENTRAL,
    HIGH,
    HIGH_FLOOR,
    LOW,
    OLD_YEARS,
    PRIOR,
    Ageing,
    Growth,
    ageing_of,
)
from pipefail_core.models.forecasting.stock import stock_of
from pipefail_core.network import Network
from pipefail_core.network.unlinked import unlinked_breaks

CASE_MARKS: dict[str, Mark] = {LOW: "dotted", CENTRAL: "line", HIGH: "dashed"}
_FEWEST_TO_DRAW, _MOST_DRAWN = 30, 6
_FLAT = 0.001
_YEARS_DRAWN = 20


def case_label(case: str) -> str:
    if not case:
        return "The model's own curve"
    return f"{case.capitalize()} ageing" if case in CASES else f"Ageing of {case}% a year"


def case_of(fitted: Fitted) -> str:
    """Empty where the fit follows its own curve."""
    return fitted.trend.case if fitted.trend else ""


def ageing_finding(fitted: Fitted, network: Network, units: Units = METRIC) -> str:
    """What this fit's forecast assumes, beside the cases that it could have assumed."""
    overall, case = _ageing(fitted, network).overall, case_of(fitted)
    cases = f"{_yearly(overall.low)} in the low case, {_yearly(overall.central)} in the central case"
    cases += f" and {_yearly(overall.high)} in the high case"
    if not case:
        assumed = f"This forecast follows the model's own curve for age. Each year, break rates grow by {cases}."
    elif case in CASES:
        assumed = f"This forecast takes the {case} case of ageing. Each year, break rates grow by {cases}."
    else:
        assumed = f"This forecast lets every break rate grow by {case}% a year. The log suggests {cases}."
    flat = _flat(network, units) if overall.central < _FLAT else ""
    fastest = max((growth.central for growth in _ageing(fitted, network).materials.values()), default=0)
    if flat and fastest >= _FLAT:
        flat += f"Some materials still grow, by up to {_yearly(fastest)} a year, so the total creeps up. "
    return f"{assumed} {flat}No test on past years can settle ageing, and it decides any long-term budget."


def _flat(network: Network, units: Units) -> str:
    removed = network.length_m[~network.in_service]
    gone = len(unlinked_breaks(network).gone)
    amount = f"{units.distance(removed.sum())} of mains" if network.has_lengths else count(len(removed), "pipe")
    renewed = [f"removed {amount}"] if len(removed) else []
    renewed += [f"replaced at least {count(gone, 'pipe')} that had broken"] if gone else []
    meanwhile = f"the utility {listing(renewed)}" if renewed else "the files show no renewal"
    return (
        f"The central case is flat, because the same pipes broke no more often as the years passed, while {meanwhile}. "
    )


def cases_plot(yearly: Mapping[str, pd.Series], network: Network) -> Plot:
    """`yearly` has the network's expected breaks by calendar year, for each case."""
    recorded = network.recorded_by_year.sum(axis=1)[~part_years(network)]
    series = recent([Series("Recorded", recorded.index, recorded, "bars", tone="observed")], network)
    series += [
        Series(
            case_label(case),
            breaks.index,
            breaks,
            CASE_MARKS.get(case, "line"),
            tone="main" if case in CASES else "accent",
        )
        for case, breaks in yearly.items()
    ]
    low, central, high = (number(yearly[case].iloc[-1], 2) for case in CASES)
    reading = (
        f"With nothing renewed, {yearly[CENTRAL].index[-1]} brings about {central} breaks in the central case, "
        f"{low} in the low case and {high} in the high case."
    )
    across, up = Axis("Year", "year"), Axis("Breaks a year", "from zero")
    return Plot("Breaks a year under each case", reading, across, up, series)


def growth_grid(fitted: Fitted, network: Network) -> Grid:
    stock, ageing = stock_of(network), _ageing(fitted, network)
    breaks = pd.Series(stock.breaks.sum(axis=1), stock.materials).sort_values(ascending=False, kind="stable")
    rows = [
        (name, round(seen), _seen(growth), *(_yearly(getattr(growth, case)) for case in (LOW, CENTRAL)), _high(growth))
        for name, seen in breaks.items()
        for growth in [ageing.materials.get(str(name), ageing.overall)]
    ]
    reading = (
        f"The central case starts from an assumed {_yearly(PRIOR)} a year, and moves to what the log shows as far as "
        f"the log is clear. No case falls. The high case is at least {_yearly(HIGH_FLOOR)} for a material that is over "
        f"{OLD_YEARS} years old on average, which is an assumption."
    )
    headers = ["Material", "Breaks", "The log alone (90% limits)", "Low", "Central", "High"]
    return Grid("Growth of the break rate, each year", reading, pd.DataFrame(rows, columns=headers))


def evidence_plots(fitted: Fitted, network: Network) -> list[Plot]:
    """For each material with enough breaks: the record, as if today's pipes had been there throughout."""
    stock, ageing, plots = stock_of(network), _ageing(fitted, network), []
    ahead, first_year = np.arange(_YEARS_DRAWN + 1), network.end.year + 1
    for at in np.argsort(-stock.breaks.sum(axis=1), kind="stable")[:_MOST_DRAWN]:
        name, breaks = stock.materials[at], stock.breaks[at]
        if breaks.sum() < _FEWEST_TO_DRAW or len(breaks) < 3:
            continue
        growth = ageing.materials.get(name, ageing.overall)
        today = stock.now[at] * breaks.sum() / (stock.stock[at] @ (1 + growth.central) ** stock.times)
        years = first_year + np.floor(stock.times)
        series = [Series("Recorded", years, breaks * ratio(stock.now[at], stock.stock[at]), "points", tone="observed")]
        series += [
            Series(case_label(case), first_year + ahead, today * (1 + getattr(growth, case)) ** ahead, mark, tone=name)
            for case, mark in CASE_MARKS.items()
        ]
        reading = f"On the same pipes, the log shows a yearly change of {_seen(growth)}. "
        reading += f"The central case takes {_yearly(growth.central)}."
        plots.append(
            Plot(name, reading, Axis("Year", "year"), Axis("Breaks a year, for today's pipes", "from zero"), series)
        )
    return plots


def _ageing(fitted: Fitted, network: Network) -> Ageing:
    return fitted.trend.ageing if fitted.trend else ageing_of(network)


def _yearly(growth: float) -> str:
    return percent(round(growth, 3))


def _high(growth: Growth) -> str:
    return f"{_yearly(growth.high)} (assumed)" if growth.floored else _yearly(growth.high)


def _seen(growth: Growth) -> str:
    if not growth.seen_high - growth.seen_low < 0.2:
        return "too little to tell"
    return f"{growth.seen:+z.1%} ({growth.seen_low:+z.1%} to {growth.seen_high:+z.1%})"
