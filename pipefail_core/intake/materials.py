"""Bring the spellings of one material together."""

import pandas as pd

from pipefail_core.intake.vocabulary import fold, is_unknown, material_family
from pipefail_core.network import UNKNOWN


def group_materials(cells: pd.Series) -> dict[str, str]:
    """Each spelling in the file, and the commonest spelling of the same material."""
    counts = cells.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    labels: dict[str, str] = {}
    grouping = {}
    for text in counts.index:
        if is_unknown(text) or text == "0":
            grouping[text] = UNKNOWN
        else:
            grouping[text] = labels.setdefault(material_family(text) or " ".join(fold(text).split()), text)
    return grouping
