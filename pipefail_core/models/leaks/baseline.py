"""Each pipe's breaks in each stretch of the log, beside those that like pipes had."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, ratio
from pipefail_core.network import Network, attributes

_MOST_STRETCHES, _FEWEST_STRETCHES = 10, 3
# Each class starts as if this many breaks had been both expected and seen.
_PRIOR_BREAKS, _PRIOR_IN_A_STRETCH = 2, 10


class Baseline(NamedTuple):
    """`observed` and `expected` have a row for each stretch and a column for each pipe.

    `edges` are the day numbers that bound the stretches, on the calendar of the network's histories.
    """

    edges: Floats
    observed: Floats
    expected: Floats


def baseline_of(network: Network) -> Baseline:
    """Like pipes are of the same length, diameter, material and era. No further column plays a part."""
    pipes = network.histories
    first, last = (pipes.laid + ages * DAYS_PER_YEAR for ages in (pipes.entry, pipes.exit))
    edges = _edges(first[pipes.years > 0].min(), last[pipes.years > 0].max())
    observed = np.zeros((len(edges) - 1, len(pipes)))
    np.add.at(observed, (np.searchsorted(edges[1:-1], pipes.break_day, "right"), pipes.break_pipe), 1)
    days = np.diff(np.clip(edges[:, None], first, last), axis=0)

    era = attributes.values(network, "laid_year").to_numpy(int) // 20
    material = pd.factorize(network.pipes["material"])[0]
    kind = pd.factorize(material * 1000 + era)[0]
    sizes = [_classes(network.pipes[name]) for name in ("length_m", "diameter_mm")]
    total = network.km_years * pipes.count.sum() / network.km_years.sum()
    for classes in (material, kind, *sizes) * 2:
        total = total * _correction(classes, pipes.count, total, _PRIOR_BREAKS)

    expected = days * ratio(total, days.sum(axis=0), 0)
    for seen, due in zip(observed, expected, strict=True):
        due *= seen.sum() / max(due.sum(), 1e-12)
        due *= _correction(kind, seen, due, _PRIOR_IN_A_STRETCH)
    return Baseline(edges, observed, expected)


def _edges(first: float, last: float) -> Floats:
    """Whole years where the log is long enough, so that seasons balance and breaks dated by year are not divided."""
    years = round((last - first) / DAYS_PER_YEAR)
    if years < _FEWEST_STRETCHES:
        return np.linspace(first, last, _FEWEST_STRETCHES + 1)
    back = np.linspace(years, 0, min(years, _MOST_STRETCHES) + 1).round()
    return np.append(first, last - DAYS_PER_YEAR * back[1:])


def _classes(sizes: pd.Series) -> Ints:
    return pd.factorize(np.round(2 * np.log(sizes.where(sizes > 0))), use_na_sentinel=False)[0]


def _correction(classes: Ints, observed: Floats | Ints, expected: Floats, prior: float) -> Floats:
    return ((np.bincount(classes, observed) + prior) / (np.bincount(classes, expected) + prior))[classes]
