"""Which family of materials a name or code stands for, from materials.toml."""

import re
import tomllib
from importlib.resources import files

from pipefail_core.basics.spelling import words

_SPELLINGS = tomllib.loads(files("pipefail_core.network").joinpath("materials.toml").read_text("utf-8"))
_FAMILIES = {spelling: family for family, spellings in _SPELLINGS.items() for spelling in spellings}
# Longest first, so that 'ductile cast iron' is not read as 'cast iron'.
_ANY_SPELLING = re.compile(rf"\b(?:{'|'.join(sorted(_FAMILIES, key=len, reverse=True))})\b")
_INITIALS = re.compile(r"\b[a-z](?:(?:\. ?| )[a-z]\b)+\.?")


def undotted(text: str) -> str:
    """'p.v.c.' and 'c. i.' become 'pvc' and 'ci'."""
    return _INITIALS.sub(lambda found: re.sub(r"[. ]", "", found[0]), text)


def family_named(text: str) -> str | None:
    """The family of which this text is a spelling."""
    return _FAMILIES.get(words(undotted(text.lower())))


def families_mentioned(text: str) -> set[str]:
    """Also finds a family within the name of one of its kinds, such as 'PE100', 'PVCO' or 'Acier galvanisé'."""
    spaced = re.sub(r"\d+", " ", words(undotted(text.lower()))).replace("pvc", " pvc ")
    return {_FAMILIES[spelling] for spelling in _ANY_SPELLING.findall(" ".join(spaced.split()))}
