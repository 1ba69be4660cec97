"""Share work among the cores. It gains only where a library lets go of Python's lock, as Arrow and NumPy do."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")
_MOST_THREADS = 4


def each(work: Callable[[S], T], items: Iterable[S]) -> list[T]:
    """The result for each item, in their order."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(work, items))
