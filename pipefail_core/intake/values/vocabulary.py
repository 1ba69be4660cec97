"""Look words up in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from importlib.resources import files

import pandas as pd

_WORDS = tomllib.loads(files("pipefail_core.intake.values").joinpath("vocabulary.toml").read_text("utf-8"))
_UNKNOWN = frozenset(_WORDS["unknown"])
_FAMILIES = {word: family for family, words in _WORDS["materials"].items() for word in words}

_SAME_WORDS = {"break_pipe_id": "pipe_id", "break_street": "street", "break_geometry": "geometry"}

NO_ID = frozenset(_WORDS["no_id"])
MONTHS = {word: number for number, words in enumerate(_WORDS["months"], 1) for word in words.split()}
STRONG, WEAK, UNNAMED, RULED_OUT = 2, 1, 0, -1


def fold(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """'Shape__Length' and 'shapeLength' both become 'shape length'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("Ø", " diam ")
    return " ".join(re.findall(r"[^\W_]+", fold(spaced)))


def header_strength(header: str, role: str) -> int:
    patterns, text = _WORDS["roles"][_SAME_WORDS.get(role, role)], words(header)
    for kind, strength in (("never", RULED_OUT), ("strong", STRONG), ("weak", WEAK)):
        if kind in patterns and re.search(patterns[kind], text):
            return strength
    return UNNAMED


def unit_named(text: str, candidates: Iterable[str]) -> str | None:
    return next((unit for unit in candidates if re.search(_WORDS["units"][unit], words(text))), None)


def is_unknown(text: str) -> bool:
    return fold(text) in _UNKNOWN


def known(cells: pd.Series) -> pd.Series:
    """The cells that say something."""
    return cells[~cells.isin([text for text in cells.unique() if is_unknown(text)])]


def material_family(text: str, french: bool = False) -> str | None:
    code = words(text.lower())
    return (french and _WORDS["french"]["codes"].get(code)) or _FAMILIES.get(code)


def is_two_faced(text: str) -> bool:
    """Whether this material code means different things in different languages."""
    return words(text.lower()) in _WORDS["french"]["codes"]


def is_french(headers: Iterable[str]) -> bool:
    return any(re.search(_WORDS["french"]["headers"], words(header)) for header in headers)


def suggests_no_break(text: str) -> bool:
    return bool(re.search(_WORDS["not_a_break"], words(text)))
