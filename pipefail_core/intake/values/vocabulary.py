"""Look words up in vocabulary.toml."""

import re
import tomllib
from collections.abc import Iterable
from importlib.resources import files

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Mask
from pipefail_core.basics.spelling import fold, words
from pipefail_core.intake.files.table import Table
from pipefail_core.network.materials import family_named

_WORDS = tomllib.loads(files("pipefail_core.intake.values").joinpath("vocabulary.toml").read_text("utf-8"))
_UNKNOWN = frozenset(_WORDS["unknown"])

_SAME_WORDS = {"break_pipe_id": "pipe_id", "break_street": "street", "break_geometry": "geometry"}

NO_ID = frozenset(_WORDS["no_id"])
MONTHS = {word: number for number, words in enumerate(_WORDS["months"], 1) for word in words.split()}
WEEKDAYS = tuple(_WORDS["weekdays"].split())
STRONG, WEAK, UNNAMED, RULED_OUT = 2, 1, 0, -1


def header_strength(header: str, role: str) -> int:
    patterns, text = _WORDS["roles"][_SAME_WORDS.get(role, role)], words(header)
    for kind, strength in (("never", RULED_OUT), ("strong", STRONG), ("weak", WEAK)):
        if kind in patterns and re.search(patterns[kind], text):
            return strength
    return UNNAMED


def without_role(header: str, role: str) -> str:
    """The header's words but for those that name the role, so that 'Break year' and 'Break month' are alike."""
    return re.sub(_WORDS["roles"][role]["strong"], "", words(header)).replace(" ", "")


def unit_named(text: str, candidates: Iterable[str]) -> str | None:
    return next((unit for unit in candidates if re.search(_WORDS["units"][unit], words(text))), None)


def is_unknown(text: str) -> bool:
    return fold(text) in _UNKNOWN


def known(cells: pd.Series) -> pd.Series:
    """The cells that say something."""
    codes, texts = pd.factorize(cells.to_numpy(object), use_na_sentinel=False)
    return cells[_saying(texts)[codes]]


def known_column(table: Table, header: str) -> pd.Series:
    """A whole column, in which the cells that say nothing are missing."""
    codes, texts = table.coded(header)
    return pd.Series(np.where(_saying(texts), texts, np.nan)[codes], table.cells.index, object, header, copy=False)


def says_something(table: Table, header: str, among: Mask) -> Mask:
    """Which of the rows `among` have a cell that says something."""
    codes, texts = table.coded(header)
    saying = np.bincount(codes[among], minlength=len(texts)) > 0
    saying[saying] = _saying(texts[saying])
    return among & saying[codes]


def _saying(texts: np.ndarray) -> Mask:
    return np.array([not is_unknown(text) for text in texts], bool)


def material_family(text: str, french: bool = False) -> str | None:
    code = words(text.lower())
    return (french and _WORDS["french"]["codes"].get(code)) or family_named(text)


def is_two_faced(text: str) -> bool:
    """Whether this material code means different things in different languages."""
    return words(text.lower()) in _WORDS["french"]["codes"]


def is_french(headers: Iterable[str]) -> bool:
    return any(re.search(_WORDS["french"]["headers"], words(header)) for header in headers)


def suggests_no_break(text: str) -> bool:
    return bool(re.search(_WORDS["not_a_break"], words(text)))
