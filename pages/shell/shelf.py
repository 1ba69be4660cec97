"""The studies in the server's memory, which is bounded by their size."""

import gc
import os
import threading
import time
from collections import deque
from weakref import WeakSet

from pages.shell.open_study import OpenStudy

MEMORY_VARIABLE = "PIPEFAIL_MEMORY_MB"
_DEFAULT_MB = 2000
_IDLE_HOURS = 12
_WATCHED_SECONDS = 150
_DROPS_REMEMBERED = 1000
_COLLECT_SECONDS = 30


def memory_limit() -> float:
    """In bytes."""
    given = os.environ.get(MEMORY_VARIABLE) or _DEFAULT_MB
    try:
        return float(given) * 1e6
    except ValueError:
        raise ValueError(f"{MEMORY_VARIABLE} must be a number of megabytes, such as {_DEFAULT_MB}.") from None


class Shelf:
    """Tabs that show one study must share one `OpenStudy`, so one that was put away is known while a tab has it."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._known: WeakSet[OpenStudy] = WeakSet()
        self._held: set[OpenStudy] = set()
        self._dropped: deque[OpenStudy] = deque(maxlen=_DROPS_REMEMBERED)
        self._next_collection = time.monotonic() + _COLLECT_SECONDS

    def of(self, owner: str) -> list[OpenStudy]:
        with self.lock:
            return [study for study in self._known if study.owner == owner and not study.gone]

    def add(self, study: OpenStudy) -> None:
        with self.lock:
            self._known.add(study)
            self._held.add(study)

    def take_drops(self, owner: str) -> list[str]:
        """What the owner has yet to be told of studies that were dropped."""
        with self.lock:
            dropped = [study for study in self._dropped if study.owner == owner]
            for study in dropped:
                self._dropped.remove(study)
        return [study.gone for study in dropped]

    def trim(self) -> None:
        """Put studies away until the rest fit: first those that no tab shows, and the longest idle before others.

        The one used last always stays, however large it is.
        """
        with self.lock:
            now, limit = time.time(), memory_limit()
            self._held = {study for study in self._held if study.in_memory}
            latest = max(self._held, key=lambda study: study.used, default=None)
            for study in sorted(self._held, key=lambda study: (now - study.watched < _WATCHED_SECONDS, study.used)):
                if now - study.watched > _IDLE_HOURS * 3600:
                    self._put_away(study, f"after {_IDLE_HOURS} hours without use")
                elif study is not latest and sum(held.size for held in self._held) > limit:
                    self._put_away(study, "to make room for other work")

    def collect_garbage(self) -> None:
        """Now and then, and as soon as a study was put away. Python collects by number of objects, not by size."""
        if time.monotonic() >= self._next_collection:
            self._next_collection = time.monotonic() + _COLLECT_SECONDS
            gc.collect()

    def _put_away(self, study: OpenStudy, reason: str) -> None:
        why = (
            f"The study {study.name} was dropped from memory {reason}, and this server keeps nothing on disk. "
            "Open the project file if you saved one, or upload the files again."
        )
        if study.put_away(why):
            self._held.remove(study)
            self._next_collection = 0
            if study.gone:
                self._dropped.append(study)


SHELF = Shelf()
