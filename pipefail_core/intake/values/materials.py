"""Bring the spellings of one material together."""

from collections.abc import Collection, Mapping

import pandas as pd

from pipefail_core.basics.spelling import fold
from pipefail_core.intake.values.vocabulary import is_unknown, material_family
from pipefail_core.network import UNKNOWN


def group_materials(cells: pd.Series, french: bool = False, chosen: Mapping[str, str] | None = None) -> dict[str, str]:
    """Each spelling in the file, and the commonest spelling of the same material, unless the user has `chosen`."""
    counts = cells.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    families = guesses(counts.index, french)
    labels: dict[str, str] = {}
    grouping = {}
    for text in counts.index:
        if is_unknown(text) or text == "0":
            grouping[text] = UNKNOWN
        else:
            grouping[text] = labels.setdefault(families.get(text) or _plain(text), text)
    moved = {_plain(text): group.strip() or UNKNOWN for text, group in (chosen or {}).items()}
    return {text: moved.get(_plain(text), group) for text, group in grouping.items()}


def guesses(spellings: Collection[str], french: bool) -> dict[str, str]:
    """What each spelling is taken to be, where it is known."""
    # In French, AC is steel, unless the file also spells steel out: it is then amiante-ciment.
    french = french and not any(material_family(text) == "steel" for text in spellings)
    return {text: family for text in spellings if (family := material_family(text, french))}


def _plain(text: str) -> str:
    return " ".join(fold(text).split())
