"""Where a network's lengths come from, and what may be said when the inventory has none."""

import numpy as np
import pandas as pd

MEASURED, TYPICAL, UNKNOWN_LENGTHS = "measured", "typical", "unknown"
NOMINAL_M = 100.0
"""What every pipe counts as in the models when lengths are unknown. It is never shown."""
TYPICAL_LIMITS_M = (1.0, 10_000.0)
TYPICAL_FLAG = "--typical-length METRES"
_FROM_LENGTH = ("length_m", "breaks_per_100km_year")


def without_stand_ins(table: pd.DataFrame, has_lengths: bool) -> pd.DataFrame:
    """Without lengths, the columns that rest on them are emptied."""
    return table if has_lengths else table.assign(**{name: np.nan for name in _FROM_LENGTH if name in table})


def with_true_headers(table: pd.DataFrame, has_lengths: bool) -> pd.DataFrame:
    """Without lengths, a ranking's share of the length is a share of the pipes."""
    return table if has_lengths else table.rename(columns={"share_of_length": "share_of_pipes"})


def extent(has_lengths: bool) -> str:
    """What a share of the network is a share of."""
    return "length" if has_lengths else "pipes"
