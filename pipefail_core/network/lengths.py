"""Where a network's lengths come from, and what may be said when the inventory has none."""

import numpy as np
import pandas as pd

MEASURED, TYPICAL, UNKNOWN_LENGTHS = "measured", "typical", "unknown"
NOMINAL_M = 100.0
"""What every pipe counts as in the models when lengths are unknown. It is never shown."""
TYPICAL_FLAG = "--typical-length METRES"
_FROM_LENGTH = ("length_m", "breaks_per_100km_year")


def without_stand_ins(table: pd.DataFrame, has_lengths: bool) -> pd.DataFrame:
    """Without lengths, the columns that rest on them are emptied, and a share of length is one of pipes."""
    if has_lengths:
        return table
    emptied = table.assign(**{name: np.nan for name in _FROM_LENGTH if name in table})
    return emptied.rename(columns={"share_of_length": "share_of_pipes"})
