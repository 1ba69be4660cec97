"""Bring the spellings of one material together."""

import re
from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from pipefail_core.basics.spelling import fold, words
from pipefail_core.intake.values.vocabulary import is_unknown, material_family
from pipefail_core.network import UNKNOWN
from pipefail_core.network.materials import undotted

_LINED = re.compile(r"\b(cement|concrete)( mortar)? lin(ed|ing)\b|cm?l$")
_LINABLE = ("cast iron", "ductile iron", "steel")


def group_materials(cells: pd.Series, french: bool = False, chosen: Mapping[str, str] | None = None) -> dict[str, str]:
    """Each spelling in the file, and the commonest spelling of the same material, unless the user has `chosen`."""
    counts = cells.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    families = guesses(counts.index, french)
    # Among names, 0 stands for unknown. Among numbered codes it is one of them.
    zero_is_code = holds_codes(counts.index)
    labels: dict[str, str] = {}
    grouping = {}
    for text in counts.index:
        if is_unknown(text) or (text == "0" and not zero_is_code):
            grouping[text] = UNKNOWN
        else:
            grouping[text] = labels.setdefault(families.get(text) or undotted(_plain(text)), text)
    moved = {_plain(text): group.strip() or UNKNOWN for text, group in (chosen or {}).items()}
    return {text: moved.get(_plain(text), group) for text, group in grouping.items()}


def guesses(spellings: Collection[str], french: bool) -> dict[str, str]:
    """What each spelling is taken to be, where it is known."""
    # In French, AC is steel, unless the file also spells steel out: it is then amiante-ciment.
    french = french and not any(material_family(text) == "steel" for text in spellings)
    return {text: family for text in spellings if (family := _kind(text, french))}


def holds_codes(spellings: Iterable[str]) -> bool:
    """Whether the materials are numbered, as a GIS exports a coded domain."""
    known = [text for text in spellings if not is_unknown(text)]
    return len(known) > 1 and all(re.fullmatch(r"\d+(\.0+)?", text) for text in known)


def _kind(text: str, french: bool) -> str | None:
    """Also knows lined pipes, as in 'DICL', and a code beside its name, as in 'CI - Cast iron'."""
    if family := material_family(text, french):
        return family
    name = words(undotted(text.lower()))
    if (bare := _LINED.sub("", name).strip()) != name and (family := material_family(bare)) in _LINABLE:
        return f"cement-lined {family}"
    parts = [part.strip() for part in re.split(r" - |[():]", text) if part.strip()]
    families = {_kind(part, french) for part in parts} if len(parts) == 2 else set()
    return families.pop() if len(families) == 1 else None


def _plain(text: str) -> str:
    return " ".join(fold(text).split())
