"""Pipe ids are text: '007' and '7' are two pipes, and 'NA' is one."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefail_core.basics.arrays import Mask
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.vocabulary import NO_ID

_DECORATED_NUMBER = re.compile(r"(\d+)[.,]0+|'(\d+)|=\"(\d+)\"")
_SCIENTIFIC = re.compile(r"\d(?:[.,](\d+))?[eE](?:\+|(?<!^\d[eE]))(\d\d?)")
_MAY_BE_ODD = rf"^['=]|[.,]0+$|^\d[.,\d]*e\+?\d+$|^(?:{'|'.join(map(re.escape, sorted(filter(None, NO_ID))))})$"
_THOUSANDS_MARK = "[.,'’ \u00a0\u202f]"
_GROUPED = rf"[1-9]\d{{0,2}}(?:{_THOUSANDS_MARK}\d{{3}})+"
_GUID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_BETWEEN_IDS = re.compile(r"\s+(?:/|and|et|und|y|e)\s+|\s*[,;|&+]\s*|\s+")
# A spreadsheet shows a number of twelve digits or more as a power of ten, and keeps only fifteen digits of any.
_SHORTENED_FROM_POWER = 11
_CUT_AT_FIFTEEN_DIGITS = r"[1-9]\d{14}0+"


def read_ids(cells: pd.Series) -> pd.Series:
    """Ids without the '.0', the power of ten or the quote that a program adds; empty where there is none."""
    ids, texts = cells.to_numpy(object, copy=True), pa.array(cells, pa.large_string())
    odd = np.array(pc.match_substring_regex(texts, _MAY_BE_ODD, ignore_case=True))
    if odd.any() and _sets_off_thousands(texts):
        odd &= ~_like(texts, _GROUPED)
    ids[odd] = [_id(text) for text in ids[odd]]
    return pd.Series(ids, index=cells.index, dtype=object)


def ids_in(table: Table, header: str) -> pd.Series:
    """`read_ids` of a whole column, which is read once. Do not write to the result."""
    return table.derived(("ids", header), lambda: read_ids(table.cells[header]))


def shared_ids(table: Table, header: str) -> Mask:
    """The rows whose id another row has too."""
    return table.derived(("shared ids", header), lambda: ids_in(table, header).duplicated(keep=False).to_numpy())


def rounded_ids(ids: pd.Series, unique: bool) -> pd.Series:
    """Those of the `ids`, as read, whose last digits a spreadsheet has lost. `unique` says that none should repeat."""
    texts = pa.array(ids, pa.large_string())
    numeric = _begins_with_digit(texts)
    ids, texts = ids[numeric], texts.filter(numeric)
    lost, cut = _like(texts, r"\d(?:[.,]\d+)?[eE]\+\d+"), _like(texts, _CUT_AT_FIFTEEN_DIGITS)
    if unique and cut.any() and cut.sum() == _like(texts, r"\d{16,}").sum() and ids[cut].duplicated().any():
        lost = lost | cut
    return ids[lost]


def match_ids(wanted: pd.Series, ids: pd.Series) -> pd.Series:
    """The id among `ids` that each of `wanted` means, or missing.

    Failing an exact match, case, leading zeros, thousands marks and the braces and hyphens of a GUID are ignored
    where that leaves only one pipe.
    """
    present, asked = pa.array(ids, pa.large_string()), pa.array(wanted, pa.large_string())
    found = wanted.where(_among(asked, present.filter(_among(present, asked))) & (wanted != ""))
    lost = (found.isna() & (wanted != "")).to_numpy()
    if lost.any():
        keys, known = _loose(asked.filter(lost)), _loose(present)
        near = _among(known, keys) & (ids.to_numpy() != "")
        loosely = ids[near].set_axis(known.filter(near).to_pylist()).drop_duplicates()
        found[lost] = loosely[~loosely.index.duplicated(keep=False)].reindex(keys.to_pylist()).to_numpy()
    return found


def match_logged(wanted: pd.Series, ids: pd.Series) -> pd.DataFrame:
    """As `match_ids`, but a cell that lists several assets goes to the first pipe among them.

    `pipe_id` has the match, and `listed` the number of pipes in such a cell, or 0 in any other.
    """
    found = match_ids(wanted, ids)
    lost = wanted[found.isna()].unique()
    lost = lost[_like(pa.array(lost, pa.large_string()), r"(?s)\[.*|\S*\d\S*[\s,;|&+].*")]
    lists = {text: parts for text in lost if (parts := _listed(text))}
    if not lists:
        return pd.DataFrame({"pipe_id": found, "listed": 0})
    pipes = match_ids(pd.Series(lists).explode(), ids).dropna().groupby(level=0)
    first = wanted.map(pipes.first())
    return pd.DataFrame({"pipe_id": found.where(first.isna(), first), "listed": wanted.map(pipes.nunique()).fillna(0)})


def _listed(text: str) -> list[str]:
    """Every part must look like an id, so that an address, a time or a decimal number is no list."""
    parts = [part.strip("'\"") for part in _BETWEEN_IDS.split(text.strip("[],; ")) if part]
    if parts == [text] or re.fullmatch(rf"{_GROUPED}|\d+,\d{{1,2}}|\d+ \d\w?", text):
        return []
    return parts if all(re.fullmatch(r"[\w{}.-]*\d[\w{}.-]*", part) for part in parts) else []


def _sets_off_thousands(texts: pa.Array) -> bool:
    """'2,000' is two thousand beside '2,010' or '950', but it is 2 among '950,000' and '2010,000'."""
    grouped = _like(texts, _GROUPED)
    if not grouped.any() or _like(texts, r"\d{4,}[.,]0+").any():
        return False
    return bool((grouped & ~_like(texts, r"\d+[.,]000")).any() or _like(texts, r"\d{1,3}").sum() > grouped.sum())


def _among(texts: pa.Array, others: pa.Array) -> np.ndarray:
    return np.asarray(pc.is_in(texts, others))


def _begins_with_digit(texts: pa.Array) -> Mask:
    return np.asarray(pc.and_(pc.greater_equal(texts, "0"), pc.less(texts, ":")))


def _like(texts: pa.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


def _id(text: str) -> str:
    if match := _DECORATED_NUMBER.fullmatch(text):
        return match[1] or match[2] or match[3]
    if match := _SCIENTIFIC.fullmatch(text):
        number, power = Decimal(text.replace(",", ".")), int(match[2])
        # '1e+05' is exact, whereas '1.23E+07' is a number that was too wide for its column.
        exact = len(match[1] or "") >= power or (power < _SHORTENED_FROM_POWER and "e" in text)
        if exact and number == int(number):
            return str(int(number))
    return "" if text.lower() in NO_ID else text


def _loose(texts: pa.Array) -> pa.Array:
    texts = pc.utf8_trim(pc.utf8_lower(texts), "{}")
    if (marked := _like(texts, f"{_GROUPED}|{_GUID}")).any():
        texts = pc.if_else(marked, pc.replace_substring_regex(texts, f"{_THOUSANDS_MARK}|-", ""), texts)
    return pc.utf8_ltrim(texts, "0")
