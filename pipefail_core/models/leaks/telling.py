"""How well a whole column tells broken pipes from sound ones, as a score worked out from the breaks does."""

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Ints
from pipefail_core.network import Network, attributes

_FEWEST_BROKEN = 20
_MOST_LEVELS = 50
_MOST_PIPES = 50_000


def telling(network: Network, column: str) -> float:
    """The ROC area of a column for having broken, among pipes of like length, material and era; 0.5 if unknown."""
    if column not in network.other_columns:
        return 0.5
    return network.derived(("telling", column), lambda: _telling(network, column))


def _telling(network: Network, column: str) -> float:
    some = slice(None, None, 1 + len(network.pipes) // _MOST_PIPES)
    broke = network.histories.count[some] > 0
    if broke.sum() < _FEWEST_BROKEN:
        return 0.5
    cells = network.pipes[column][some]
    if attributes.is_numeric(network, column):
        # A value that is missing just where a pipe never broke gives as much away.
        cells = cells.fillna(cells.min() - 1)
    elif (labels := attributes.as_labels(cells)).nunique() <= _MOST_LEVELS:
        cells = pd.Series(broke, cells.index).groupby(labels).transform("mean")
    else:
        cells = cells.notna()
    values, areas, weights = cells.to_numpy(float), [], []
    for rows in network.derived("alike", lambda: _alike(network, some)):
        broken, sound = values[rows[broke[rows]]], np.sort(values[rows[~broke[rows]]])
        if len(broken) and len(sound):
            areas.append(
                sum(np.searchsorted(sound, broken, side).mean() for side in ("left", "right")) / 2 / len(sound)
            )
            weights.append(len(broken))
    area = float(np.average(areas, weights=weights)) if areas else 0.5
    return max(area, 1 - area)


def _alike(network: Network, some: slice) -> list[Ints]:
    """The rows of each twentieth of these pipes, by the breaks that length, material and era lead one to expect."""
    band = pd.qcut(_crude_expectation(network, some), 20, labels=False, duplicates="drop")
    return list(band.groupby(band).indices.values())


def _crude_expectation(network: Network, some: slice) -> pd.Series:
    pipes = pd.DataFrame({"breaks": network.histories.count, "exposure": network.km_years})[some]
    totals = pipes.groupby([network.pipes["material"][some], network.pipes["installed"][some].dt.year // 20]).transform(
        "sum"
    )
    return pipes["exposure"] * (totals["breaks"] + 1) / (totals["exposure"] + 100 / network.break_rate)
