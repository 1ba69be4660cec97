"""Spot a column that gives the outcome away, such as a condition score worked out from the breaks."""

import numpy as np
import pandas as pd

from pipefail_core.models.shared import covariates
from pipefail_core.network import Network
from pipefail_core.wording import percent

_SUSPECT = 0.85
_FEWEST_BROKEN = 20
_MOST_LEVELS = 50


def leak_warning(network: Network, column: str) -> str | None:
    """No real feature tells broken pipes from sound ones this well, once length, material and era are allowed for."""
    broke = pd.Series(network.histories.count > 0)
    if column not in network.other_columns or broke.sum() < _FEWEST_BROKEN:
        return None
    cells = network.pipes[column]
    if covariates.is_numeric(network, column):
        # A value that is missing just where a pipe never broke gives as much away.
        cells = cells.fillna(cells.min() - 1)
    elif (labels := covariates.as_labels(cells)).nunique() <= _MOST_LEVELS:
        cells = broke.groupby(labels).transform("mean")
    else:
        cells = cells.notna()
    alike = pd.qcut(_crude_expectation(network), 20, labels=False, duplicates="drop")
    broken, size = broke.groupby(alike).sum(), broke.groupby(alike).size()
    wins = (cells.groupby(alike).rank() * broke).groupby(alike).sum() - broken * (broken + 1) / 2
    pairs = broken * (size - broken)
    if not pairs.sum():
        return None
    area = float(np.average((wins / pairs)[pairs > 0], weights=broken[pairs > 0]))
    if not max(area, 1 - area) >= _SUSPECT:
        return None
    return (
        f"{column} alone tells a broken pipe from a like sound one {percent(max(area, 1 - area))} of the time. It was "
        "probably worked out from the breaks. As a factor it gives the answer away, and a test on past years will "
        "look far better than the future will be. Leave it out."
    )


def _crude_expectation(network: Network) -> pd.Series:
    pipes = pd.DataFrame({"breaks": network.histories.count, "exposure": network.km_years})
    totals = pipes.groupby([network.pipes["material"], network.pipes["installed"].dt.year // 20]).transform("sum")
    return pipes["exposure"] * (totals["breaks"] + 1) / (totals["exposure"] + 100 / network.break_rate)
