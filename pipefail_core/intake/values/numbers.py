"""Read a column of numbers. The decimal mark is decided per column, never per cell."""

import re
import unicodedata

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files.table import Table

_QUANTITY = re.compile(
    r"(?:dn|de|d|ø|⌀)?\s*(?P<digits>[-+]?[\d.,]*\d(?:[ '’]\d{3}(?![\d/]))*(?:[.,]\d+)?(?:e[-+]?\d+)?)"
    r"(?:(?:[ -](?P<top>\d{1,2}))?/(?P<bottom>[248]|16))?\s*(?P<unit>[a-z\"”″']*)\.?"
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d+)?(?:e[-+]?\d+)?")
    for mark, group in (".,", ",.")
}
_SIGNS = str.maketrans({"−": "-", "″": '"', "½": " 1/2", "¼": " 1/4", "¾": " 3/4"})
_UNITS = {"": "", "mm": "mm", "cm": "cm", "m": "m", "ml": "m", "km": "km", "mi": "mi"}
_UNITS |= dict.fromkeys(('"', "''", "”", "″", "in", "inch", "inches"), "in") | dict.fromkeys(
    ("'", "ft", "feet", "lf"), "ft"
)
_UNITS |= dict.fromkeys(("yd", "yds", "yards"), "yd") | dict.fromkeys(("metres", "meters", "metros", "lm"), "m")


def read_numbers(table: Table, header: str, decimal: str | None = None) -> pd.DataFrame:
    """Columns `value` (missing where unreadable) and `unit` (as written in the cell, or empty)."""
    codes, texts = table.coded(header)
    values = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").to_numpy(float, copy=True)
    plain = np.isfinite(values)
    units = np.full(len(texts), "", dtype=object)
    # Plain numbers with a point, and whole numbers, are by far the commonest cases and need no closer look.
    settled = decimal != "," and any("." in text and not _EITHER.fullmatch(text) for text in texts[plain])
    whole = not settled and all(text.isdigit() for text in texts[plain]) and all(texts[~plain] == "")
    unread = np.flatnonzero(~plain) if settled or whole else np.arange(len(texts))
    matches = {at: _match(texts[at]) for at in unread}
    digits = [match["digits"] for match in matches.values() if match]
    mark = decimal or ("." if settled else _decimal_mark(table, header, digits))
    for at, match in matches.items():
        values[at], units[at] = (_value(match, mark), _UNITS[match["unit"]]) if match else (np.nan, "")
    written = pd.Series(units[codes], table.cells.index, object, copy=False)
    return pd.DataFrame({"value": values[codes], "unit": written}, table.cells.index, copy=False)


def rough_numbers(cells: pd.Series) -> pd.Series:
    """Good enough to tell what a column holds, and never raises a question."""
    codes, texts = pd.factorize(cells.to_numpy(object), use_na_sentinel=False)
    return pd.Series(np.array([_rough_number(text) for text in texts], float)[codes], cells.index, name=cells.name)


def _rough_number(text: str) -> float:
    match = _match(text)
    return _value(match, ".") if match else np.nan


def _match(text: str) -> re.Match[str] | None:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
    match = _QUANTITY.fullmatch(" ".join(text.lower().lstrip("'").split()))
    return match if match and match["unit"] in _UNITS else None


def _value(match: re.Match[str], mark: str) -> float:
    digits = match["digits"]
    mark = _own_mark(digits) or mark
    if not _GROUPED[mark].fullmatch(digits):
        return np.nan
    value = float(re.sub(r"[ '’]", "", digits.replace("," if mark == "." else ".", "")).replace(",", "."))
    if match["bottom"]:
        value = value + int(match["top"]) / int(match["bottom"]) if match["top"] else value / int(match["bottom"])
    return value if np.isfinite(value) else np.nan


def _own_mark(digits: str) -> str | None:
    """The decimal mark, where only one of the two makes sense of these digits."""
    fitting = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)]
    return fitting[0] if len(fitting) == 1 else None


def _decimal_mark(table: Table, header: str, digits: list[str]) -> str:
    either = [text for text in digits if _EITHER.fullmatch(text)]
    if not either:
        return "."
    marks = {mark for text in digits if (mark := _own_mark(text))}
    # Three decimals show on nearly every row, whereas a thousands mark shows on few.
    if not marks and len(either) >= max(5, 0.8 * len(digits)):
        marks = {text[-4] for text in either}
    if not marks:
        nearby = (_match(text) for text in pd.unique(table.sample.head(200).to_numpy().ravel()))
        marks = {mark for match in nearby if match and (mark := _own_mark(match["digits"]))}
    if len(marks) == 1:
        return marks.pop()
    if table.decimal:
        return table.decimal
    raise InputError(
        f"{table.name}, column '{header}': in '{either[0]}' the mark could set off decimals or thousands. "
        "Choose the decimal mark.",
        "--decimal point or --decimal comma",
    )
