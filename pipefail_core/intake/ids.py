"""Pipe ids are text: '007' and '7' are two pipes, and 'NA' is one."""

import re

import pandas as pd

from pipefail_core.intake.vocabulary import NO_ID

_DECORATED_NUMBER = re.compile(r"(\d+)[.,]0+|'(\d+)|=\"(\d+)\"")


def read_ids(cells: pd.Series) -> pd.Series:
    """Ids without the '.0' or the quote that a spreadsheet adds; empty where there is none."""
    return pd.Series([_id(text) for text in cells], index=cells.index, dtype=object)


def match_ids(wanted: pd.Series, ids: pd.Series) -> pd.Series:
    """The id among `ids` that each of `wanted` means, or missing.

    Failing an exact match, case and leading zeros are ignored where that leaves only one pipe.
    """
    present = pd.Series(ids[ids != ""].unique(), dtype=object)
    found = wanted.where(wanted.isin(present))
    lost = found.isna() & (wanted != "")
    if lost.any():
        loosely = pd.Series(present.to_numpy(), index=[_loose(text) for text in present])
        found[lost] = wanted[lost].map(_loose).map(loosely[~loosely.index.duplicated(keep=False)]).to_numpy()
    return found


def _id(text: str) -> str:
    if text.isdigit():
        return text
    if match := _DECORATED_NUMBER.fullmatch(text):
        return match[1] or match[2] or match[3]
    return "" if text.lower() in NO_ID else text


def _loose(text: str) -> str:
    return text.casefold().lstrip("0")
