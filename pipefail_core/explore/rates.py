"""Break rates with exact limits, by any feature of the pipes."""

from itertools import pairwise

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats
from pipefail_core.basics.poisson_limits import exact_limits
from pipefail_core.basics.wording import METRIC, Units
from pipefail_core.network import UNKNOWN, Network, attributes

CHANGING = ("age", "earlier_breaks", "earlier_rate")
"""The features that change during a pipe's record."""
OTHERS = "all others"
"""The group of the categories that are too rare to have one each."""
_MOST_GROUPS = 12


def rate_table(network: Network, feature: str, units: Units = METRIC) -> pd.DataFrame:
    """By group: `breaks`, `km_years`, and the `rate` with its 95% limits `low` and `high`, per 100 km and year."""
    if feature == "age":
        table = _by_age(network)
    elif feature == "earlier_breaks":
        gaps = network.histories.gaps
        labels = pd.Categorical.from_codes(np.minimum(gaps.earlier, 5), [*"01234", "5 or more"])
        table = _totals(labels, gaps.event, (gaps.stop - gaps.start) * network.length_m[gaps.pipe] / 1000)
    elif feature == "earlier_rate":
        table = _by_earlier_rate(network, units)
    else:
        table = _totals(groups(network, feature, units), network.histories.count, network.km_years)
    table = table[table["km_years"] > 0]
    low, high = exact_limits(table["breaks"], table["km_years"] / 100)
    return table.assign(rate=100 * table["breaks"] / table["km_years"], low=low, high=high)


def groups(network: Network, feature: str, units: Units = METRIC, most: int = _MOST_GROUPS) -> pd.Categorical:
    """Each pipe's group, with the groups in the order in which to show them."""
    if feature == "decade":
        return pd.Categorical(network.pipes["installed"].dt.year // 10 * 10).rename_categories("{}s".format)
    cells = attributes.values(network, feature)
    if attributes.is_numeric(network, feature):
        cells = (cells / {"diameter": units.mm_per_bore, "length": units.metres_per_short}.get(feature, 1)).round(9)
        if cells.nunique() <= most:
            return pd.Categorical(
                attributes.as_labels(cells.round(2)),
                [*dict.fromkeys(attributes.as_labels(cells.dropna().round(2).sort_values())), UNKNOWN],
            )
        # Classes of about equal length, so that each rate is about as sure as the next.
        known = cells.notna()
        cuts = np.quantile(
            cells[known],
            np.arange(1, min(most, 8)) / min(most, 8),
            weights=network.length_m[known],
            method="inverted_cdf",
        )
        edges = tuple(
            sorted({float(f"{cut:.{2 if feature == 'length' else 4}g}") for cut in cuts if cut < cells.max()})
        )
        return pd.Categorical(attributes.classify(cells, edges), [*attributes.class_names(edges), UNKNOWN])
    labels = attributes.as_labels(cells)
    main = pd.Series(network.length_m).groupby(labels).sum().nlargest(most).index
    return pd.Categorical(labels.where(labels.isin(main), OTHERS), list(dict.fromkeys([*main, OTHERS])))


def age_edges(network: Network) -> Floats:
    oldest = network.histories.exit.max()
    step = 10 if oldest > 50 else 5 if oldest > 15 else 1
    return np.arange(0, oldest + step, step, dtype=float)


def age_labels(edges: Floats) -> list[str]:
    return [f"{low:g} to {high:g}" for low, high in pairwise(edges)]


def _totals(labels: pd.Categorical, breaks: np.ndarray, km_years: Floats) -> pd.DataFrame:
    table = pd.DataFrame({"breaks": breaks, "km_years": km_years}).groupby(labels, observed=True).sum()
    return table.set_axis(table.index.astype(str))


def _by_age(network: Network) -> pd.DataFrame:
    """A pipe adds to each age band the years that it spent there."""
    pipes, edges = network.histories, age_edges(network)
    lived = [network.length_m @ np.clip(edge, pipes.entry, pipes.exit) / 1000 for edge in edges]
    return pd.DataFrame(
        {"breaks": np.histogram(pipes.break_age, edges)[0], "km_years": np.diff(lived).round(9)}, age_labels(edges)
    )


def _by_earlier_rate(network: Network, units: Units) -> pd.DataFrame:
    """The second half of the window, by each pipe's rate in the first."""
    pipes = network.histories
    middle = network.first_day + network.window_years * DAYS_PER_YEAR / 2
    split = np.clip(pipes.age_on(middle), pipes.entry, pipes.exit)
    before = np.bincount(pipes.break_pipe, pipes.break_day < middle, len(pipes)).astype(int)
    seen = split > pipes.entry
    rate = pd.Series(before[seen] / ((split - pipes.entry) * network.length_m)[seen] * 1e5 * units.rate_factor)
    edges = (0, *sorted({float(f"{edge:.2g}") for edge in attributes.quantile_edges(rate[rate > 0], 4)}))
    labels = pd.Categorical(attributes.classify(rate, edges), attributes.class_names(edges)).rename_categories(
        {"up to 0": "none"}
    )
    return _totals(labels, (pipes.count - before)[seen], ((pipes.exit - split) * network.length_m / 1000)[seen])
