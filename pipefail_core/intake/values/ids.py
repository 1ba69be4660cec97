"""Pipe ids are text: '007' and '7' are two pipes, and 'NA' is one."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefail_core.intake.values.vocabulary import NO_ID

_DECORATED_NUMBER = re.compile(r"(\d+)[.,]0+|'(\d+)|=\"(\d+)\"")
_MAY_BE_ODD = f"^['=]|[.,]0+$|^(?:{'|'.join(map(re.escape, sorted(NO_ID)))})$"


def read_ids(cells: pd.Series) -> pd.Series:
    """Ids without the '.0' or the quote that a spreadsheet adds; empty where there is none."""
    ids, texts = cells.to_numpy(object, copy=True), pa.array(cells, pa.large_string())
    odd = np.asarray(pc.match_substring_regex(texts, _MAY_BE_ODD, ignore_case=True))
    ids[odd] = [_id(text) for text in ids[odd]]
    return pd.Series(ids, index=cells.index, dtype=object)


def match_ids(wanted: pd.Series, ids: pd.Series) -> pd.Series:
    """The id among `ids` that each of `wanted` means, or missing.

    Failing an exact match, case and leading zeros are ignored where that leaves only one pipe.
    """
    present, asked = pa.array(ids, pa.large_string()), pa.array(wanted, pa.large_string())
    found = wanted.where(_among(asked, present.filter(_among(present, asked))) & (wanted != ""))
    lost = found.isna() & (wanted != "")
    if lost.any():
        keys = wanted[lost].map(_loose)
        near = _among(pc.utf8_ltrim(pc.ascii_lower(present), "0"), pa.array(keys, pa.large_string()))
        candidates = ids[(near | ~np.asarray(pc.string_is_ascii(present))) & (ids != "")].drop_duplicates()
        loosely = candidates.set_axis(candidates.map(_loose))
        found[lost] = keys.map(loosely[~loosely.index.duplicated(keep=False)]).to_numpy()
    return found


def _among(texts: pa.Array, others: pa.Array) -> np.ndarray:
    return np.asarray(pc.is_in(texts, others))


def _id(text: str) -> str:
    if match := _DECORATED_NUMBER.fullmatch(text):
        return match[1] or match[2] or match[3]
    return "" if text.lower() in NO_ID else text


def _loose(text: str) -> str:
    return text.casefold().lstrip("0")
