"""Find pipes by their street or id."""

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Mask
from pipefail_core.planning.roadworks import street_key


def matching_pipes(pipes: pd.DataFrame, text: str) -> Mask:
    """The pipe with just this id; or else all whose id or street holds the text. 'King Street' finds 'KING ST E'."""
    ids, wanted = pipes["pipe_id"].astype("string").str.casefold(), text.strip().casefold()
    if (exact := np.array(ids == wanted, bool)).any():
        return exact
    found = np.array(ids.str.contains(wanted, regex=False), bool)
    if "members" in pipes:
        found |= np.array(
            pipes["members"].astype("string").str.contains(wanted, case=False, regex=False, na=False), bool
        )
    if "street" in pipes:
        key, names = street_key(text), pipes["street"].dropna().unique()
        streets = [name for name in names if wanted in name.casefold() or (key and f" {key}" in f" {street_key(name)}")]
        found |= pipes["street"].isin(streets).to_numpy()
    return found
