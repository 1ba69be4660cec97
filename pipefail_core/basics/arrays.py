"""Array types and the day count that the whole package shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

DAYS_PER_YEAR = 365.25


def day_numbers(dates: Any) -> Floats:
    """Days since 1970-01-01, and NaN for a missing date."""
    days = np.asarray(dates, dtype="datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype("int64"))


def ratio(top: Any, bottom: Any, otherwise: float = np.nan) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(top, float), np.asarray(bottom, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise, float), where=bottom != 0)


def blocks(rows: int, size: int = 10_000) -> list[slice]:
    """Work done a block at a time stays in the processor's cache, and so costs the same a row at any size."""
    return [slice(first, min(first + size, rows)) for first in range(0, max(rows, 1), size)]
