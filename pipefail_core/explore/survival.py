"""Survival to a first recorded break, with delayed entry; and the hazard of the time between breaks."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from lifelines import KaplanMeierFitter, NelsonAalenFitter

from pipefail_core.basics.arrays import Floats, Mask
from pipefail_core.basics.wording import METRIC, Units
from pipefail_core.explore.rates import age_edges, groups
from pipefail_core.network import Network
from pipefail_core.network.histories import at_risk

_MOST_CURVES = 5
_FEWEST_AT_RISK = 20
_FEWEST_REPEATS = 10
_POINTS = 300


class RepeatHazard(NamedTuple):
    """The `hazard` of another break, with 95% limits `low` and `high`, at each of the `years` since the last one.

    `unbroken` is the rate of pipes with no recorded break. All are in breaks per pipe and year.
    """

    years: Floats
    hazard: Floats
    low: Floats
    high: Floats
    unbroken: float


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
        in_group = np.asarray(labels == name) & (pipes.years > 0)
        entry, exit_, broke = pipes.entry[in_group], pipes.exit[in_group], pipes.count[in_group] > 0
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


def mean_hazard(table: pd.DataFrame) -> float:
    """The hazard per year, averaged over the ages that one of the `life_tables` spans."""
    return table["hazard"].iloc[-1] / np.ptp(table.index)


def median_life(table: pd.DataFrame) -> float | None:
    """The age by which half of the pipes in a life table have broken, or None if that is never reached."""
    halved = table.index[table["survival"] <= 0.5]
    return halved[0] if len(halved) else None


def pipes_at_risk(network: Network, feature: str, names: list[str], units: Units = METRIC) -> pd.DataFrame:
    """The unbroken pipes under observation, with a row for each named group and a column for each round age."""
    pipes, labels = network.histories.to_first_break(), groups(network, feature, units, _MOST_CURVES)
    ages = age_edges(network)[:-1]
    rows = [at_risk(pipes.entry[labels == name], pipes.exit[labels == name], ages + 1e-9) for name in names]
    return pd.DataFrame(rows, index=names, columns=ages)


def repeat_hazard(network: Network) -> RepeatHazard | None:
    """Breaks over time at risk, both smoothed with one kernel, which leaves no bias at the edges.

    None if too few pipes broke again.
    """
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
    return RepeatHazard(
        years=middle,
        hazard=hazard,
        low=np.maximum(hazard - 1.96 * error, 0),
        high=hazard + 1.96 * error,
        unbroken=gaps.event[first].sum() / (gaps.stop - gaps.start)[first].sum(),
    )
