"""Survival curves and the risk of a repeat break, as plots with their readings."""

import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, capital, number, percent
from pipefail_core.exhibits import Axis, Exhibit, Grid, Plot, Series
from pipefail_core.exhibits.explore.rates import features
from pipefail_core.explore.survival import life_tables, mean_hazard, median_life, pipes_at_risk, repeat_hazard
from pipefail_core.network import Network


def survival_exhibits(network: Network, feature: str, units: Units = METRIC) -> list[Exhibit]:
    tables, label, age = life_tables(network, feature, units), features(network)[feature], Axis("Age (years)")
    if not tables:
        return []
    worst = max(tables, key=lambda name: mean_hazard(tables[name]))
    fastest = tables[worst]
    where, first = f"where the {label} is {worst}", number(fastest.index[0].round())
    if (median := median_life(fastest)) is None:
        reading = (
            f"No median life is reached: {where}, the fastest to break, "
            f"{percent(fastest['survival'].iloc[-1])} are unbroken at age {number(fastest.index[-1], 2)}."
        )
    else:
        reading = (
            f"{capital(where)}, half of the pipes that are unbroken at age {first} break by age {number(median, 2)}."
        )
    pace = (
        f"Risk gathers fastest {where}: from age {first}, "
        f"{percent(mean_hazard(fastest))} of the unbroken pipes break each year."
    )
    survival = [
        Series(name, table.index, table["survival"], "step", table["low"], table["high"])
        for name, table in tables.items()
    ]
    hazards = [Series(name, table.index, table["hazard"], "step") for name, table in tables.items()]
    return [
        Plot("Pipes still unbroken (Kaplan-Meier)", reading, age, Axis("Share unbroken", "share", (0, 1.02)), survival),
        Plot("Risk gathered (Nelson-Aalen)", pace, age, Axis("Cumulative hazard"), hazards),
        _at_risk_grid(pipes_at_risk(network, feature, list(tables), units)),
    ]


def _at_risk_grid(at_risk: pd.DataFrame) -> Grid:
    table = at_risk.rename(columns="{:g}".format)
    totals = table.sum()
    reading = f"The curves rest on most pipes, {totals.max():,}, around age {totals.idxmax()}."
    return Grid("Pipes at risk", reading, table.reset_index(names="At age"))


def repeat_hazard_plot(network: Network) -> Plot | None:
    repeat = repeat_hazard(network)
    if repeat is None:
        return None
    reading = (
        f"Just after a break a pipe breaks at {number(repeat.hazard[0], 2)} a year, and "
        f"{number(repeat.years[-1], 2)} years on at {number(repeat.hazard[-1], 2)}; "
        f"one with no recorded break, at {number(repeat.unbroken, 2)}."
    )
    return Plot(
        "Risk of the next break",
        reading,
        Axis("Years since the last break"),
        Axis("Breaks a year, per pipe"),
        [Series("After a break", repeat.years, repeat.hazard, low=repeat.low, high=repeat.high, tone="main")],
        level=repeat.unbroken,
        level_name="No recorded break",
    )
