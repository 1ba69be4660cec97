"""Share work among the cores. It gains only where a library lets go of Python's lock, as Arrow and NumPy do."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")
_MOST_THREADS = 4


def each(work: Callable[[S], T], items: Iterable[S], progress: Callable[[float], None] = lambda _: None) -> list[T]:
    """The result for each item, in their order.

    `progress` gets the share that is done, on the caller's thread. If it raises, no further item is begun.
    """
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        coming, results = [pool.submit(work, item) for item in items], []
        for done, future in enumerate(coming):
            progress(done / len(coming))
            results.append(future.result())
        return results
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def meanwhile(work: Callable[[], object]) -> Iterator[None]:
    """Do this work beside that of the `with` block, which ends when both have."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(work)
        yield
        coming.result()
