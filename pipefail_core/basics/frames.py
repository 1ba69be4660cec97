"""Columns of text, which pandas 2 holds as Python objects and pandas 3 in a type of its own."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefail_core.basics.arrays import Ints


def is_text(cells: pd.Series | pd.Index) -> bool:
    """Whether a column or an index holds text or other Python objects, and not numbers, dates or categories."""
    return cells.dtype == object or isinstance(cells.dtype, pd.StringDtype)


def text_columns(table: pd.DataFrame) -> list[Hashable]:
    """The names of the columns for which `is_text` holds."""
    return [name for name, cells in table.items() if is_text(cells)]


def with_text_as_objects(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its text as Python objects, so that it behaves alike under every pandas.

    In pandas 3's own type, a pattern's `\\w`, `\\d` and `\\s` match ASCII alone, and a column takes nothing but text.
    """
    typed = [name for name, kind in table.dtypes.items() if isinstance(kind, pd.StringDtype)]
    return table.astype(dict.fromkeys(typed, object)) if typed else table


def rows_of(wanted: pd.Series, ids: pd.Series) -> Ints:
    """The place of each of `wanted` among the distinct `ids`, or -1. It is quick where few of many are wanted."""
    asked = pa.array(wanted.to_numpy(object), pa.large_string(), from_pandas=True).dictionary_encode()
    asked_as = pc.index_in(pa.array(ids.to_numpy(object), pa.large_string()), asked.dictionary).fill_null(-1).to_numpy()
    rows, named = np.full(len(asked.dictionary) + 1, -1), np.flatnonzero(asked_as >= 0)
    rows[asked_as[named]] = named
    return rows[asked.indices.fill_null(-1).to_numpy()]
