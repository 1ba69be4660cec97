"""Survival to a first recorded break, with delayed entry; and the hazard of the time between breaks."""

import numpy as np
import pandas as pd
from lifelines import KaplanMeierFitter, NelsonAalenFitter

from pipefail_core.basics.arrays import Floats, Mask
from pipefail_core.basics.wording import METRIC, Units, capital, number, percent
from pipefail_core.exhibits import Axis, Exhibit, Grid, Plot, Series
from pipefail_core.explore.rates import age_edges, features, groups
from pipefail_core.network import Network
from pipefail_core.network.histories import at_risk

_MOST_CURVES = 5
_FEWEST_AT_RISK = 20
_FEWEST_REPEATS = 10
_POINTS = 300


def life_table(entry: Floats, exit_: Floats, broke: Mask) -> pd.DataFrame:
    """At each break age: `at_risk`, `breaks`, Kaplan-Meier `survival` (95% limits `low`, `high`), Nelson-Aalen
    `hazard`.
    """
    curve = KaplanMeierFitter().fit(exit_, broke, entry=entry)
    hazard = NelsonAalenFitter(nelson_aalen_smoothing=False).fit(exit_, broke, entry=entry).cumulative_hazard_
    ages, breaks = np.unique(exit_[broke], return_counts=True)
    limits = curve.confidence_interval_.loc[ages].to_numpy()
    return pd.DataFrame(
        {
            "at_risk": at_risk(entry, exit_, ages),
            "breaks": breaks,
            "survival": curve.survival_function_.loc[ages].iloc[:, 0],
        }
        | {"low": limits.min(axis=1), "high": limits.max(axis=1), "hazard": hazard.loc[ages].iloc[:, 0]}
    )


def life_tables(network: Network, feature: str, units: Units = METRIC) -> dict[str, pd.DataFrame]:
    """By group, over the ages at which enough pipes were seen: one break among two pipes would halve a curve.

    Each table begins with a row for the age at which its curve starts.
    """
    pipes, labels = network.histories.to_first_break(), groups(network, feature, units, _MOST_CURVES)
    tables = {}
    for name in labels.categories:
        own = np.asarray(labels == name) & (pipes.years > 0)
        entry, exit_, broke = pipes.entry[own], pipes.exit[own], pipes.count[own] > 0
        opens = np.unique(entry)
        opens = opens[at_risk(entry, exit_, opens + 1e-9) >= _FEWEST_AT_RISK]
        if not len(opens):
            continue
        seen = exit_ > opens[0]
        counted = broke[seen] & (at_risk(entry, exit_, exit_[seen]) >= _FEWEST_AT_RISK / 2)
        if counted.any():
            table = life_table(np.maximum(entry[seen], opens[0]), exit_[seen], counted)
            first = pd.DataFrame({"survival": 1.0, "low": 1.0, "high": 1.0, "hazard": 0.0}, opens[:1])
            tables[str(name)] = pd.concat([first, table.iloc[::-1].iloc[:: 1 + len(table) // _POINTS].iloc[::-1]])
    return tables


def survival_exhibits(network: Network, feature: str, units: Units = METRIC) -> list[Exhibit]:
    tables, label, age = life_tables(network, feature, units), features(network)[feature], Axis("Age (years)")
    if not tables:
        return []
    worst = max(tables, key=lambda name: tables[name]["hazard"].iloc[-1] / np.ptp(tables[name].index))
    own = tables[worst]
    where, first = f"where the {label} is {worst}", number(own.index[0].round())
    halved = own.index[own["survival"] <= 0.5]
    reading = (
        f"{capital(where)}, half of the pipes that are unbroken at age {first} break by age {number(halved[0], 2)}."
        if len(halved)
        else f"No median life is reached: {where}, the fastest to break, "
        f"{percent(own['survival'].iloc[-1])} are unbroken at age {number(own.index[-1], 2)}."
    )
    pace = (
        f"Risk gathers fastest {where}: from age {first}, "
        f"{percent(own['hazard'].iloc[-1] / np.ptp(own.index))} of the unbroken pipes break each year."
    )
    pipes, labels = network.histories.to_first_break(), groups(network, feature, units, _MOST_CURVES)
    ages = age_edges(network)[:-1]
    numbers = pd.DataFrame(
        [[name, *at_risk(pipes.entry[labels == name], pipes.exit[labels == name], ages + 1e-9)] for name in tables],
        columns=["At age", *map("{:g}".format, ages)],
    )
    totals = numbers.iloc[:, 1:].sum()
    return [
        Plot(
            "Pipes still unbroken (Kaplan-Meier)",
            reading,
            age,
            Axis("Share unbroken", "share", (0, 1.02)),
            [Series(name, t.index, t["survival"], "step", t["low"], t["high"]) for name, t in tables.items()],
        ),
        Plot(
            "Risk gathered (Nelson-Aalen)",
            pace,
            age,
            Axis("Cumulative hazard"),
            [Series(name, t.index, t["hazard"], "step") for name, t in tables.items()],
        ),
        Grid(
            "Pipes at risk", f"The curves rest on most pipes, {totals.max():,}, around age {totals.idxmax()}.", numbers
        ),
    ]


def repeat_hazard(network: Network) -> Plot | None:
    """Breaks over time at risk, both smoothed with one kernel, which leaves no bias at the edges."""
    gaps = network.histories.gaps
    time, broke = (gaps.stop - gaps.start)[gaps.earlier > 0], gaps.event[gaps.earlier > 0]
    if broke.sum() < _FEWEST_REPEATS:
        return None
    edges = np.linspace(0, np.quantile(time[broke], 0.95), 121)
    middle = (edges[1:] + edges[:-1]) / 2
    exposure = np.diff([np.minimum(time, edge).sum() for edge in edges])
    # The hazard changes fastest just after a break, so the kernel is narrowest there.
    width = (edges[-1] / 4 + 2 * middle) * broke.sum() ** -0.2
    kernel = np.maximum(1 - ((middle[:, None] - middle) / width[:, None]) ** 2, 0)
    breaks = np.histogram(time[broke], edges)[0]
    hazard, error = kernel @ breaks / (kernel @ exposure), np.sqrt(kernel**2 @ breaks) / (kernel @ exposure)
    first = gaps.earlier == 0
    usual = gaps.event[first].sum() / (gaps.stop - gaps.start)[first].sum()
    reading = (
        f"Just after a break a pipe breaks at {number(hazard[0], 2)} a year, and {number(middle[-1], 2)} years on at "
        f"{number(hazard[-1], 2)}; one with no recorded break, at {number(usual, 2)}."
    )
    curve = Series(
        "After a break",
        middle,
        hazard,
        low=np.maximum(hazard - 1.96 * error, 0),
        high=hazard + 1.96 * error,
        tone="main",
    )
    return Plot(
        "Risk of the next break",
        reading,
        Axis("Years since the last break"),
        Axis("Breaks a year, per pipe"),
        [curve],
        level=usual,
        level_name="No recorded break",
    )
