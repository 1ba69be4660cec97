"""An estimate of the memory that a study takes, quick enough to make after every action."""

import sys
from collections import deque
from types import FunctionType, MethodType, ModuleType

import numpy as np
import pandas as pd

_BYTES_PER_OBJECT = 64
_LONG = 200


def footprint(*held: object) -> int:
    """Bytes, of these objects and of all that they hold. What is held twice counts once."""
    total, seen, waiting = 0, {}, list(held)
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | FunctionType | MethodType | ModuleType):
            continue
        # Holding the item keeps its id from being given to another.
        seen[id(item)] = item
        if isinstance(item, pd.DataFrame):
            total += len(item) * sum(map(_cell_bytes, item.dtypes.tolist())) + item.index.nbytes
        elif isinstance(item, np.ndarray | pd.Series | pd.Index):
            total += item.nbytes + (item.size * _BYTES_PER_OBJECT if item.dtype == object else 0)
        elif isinstance(item, dict | list | tuple | set | frozenset | deque):
            total += sys.getsizeof(item)
            if len(item) > _LONG:
                total += len(item) * _BYTES_PER_OBJECT
            else:
                # Another thread may be adding to it, and a plain dict's values are read in one step.
                waiting += list(dict.values(item) if isinstance(item, dict) else item)
        else:
            total += sys.getsizeof(item)
            waiting += list(getattr(item, "__dict__", {}).values())
    return total


def _cell_bytes(kind: object) -> int:
    size = getattr(kind, "itemsize", None)
    return size if size and kind != np.dtype(object) else 8 + _BYTES_PER_OBJECT
