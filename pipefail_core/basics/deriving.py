"""Keep what is worked out from an object that never changes, for as long as that object lives."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Deriving:
    def derived(self, key: Hashable, work: Callable[[], T]) -> T:
        """Something that follows from this object's data alone, worked out once. Treat it as read-only."""
        if key not in self._derived:
            self._derived[key] = work()
        return self._derived[key]

    @property
    def _derived(self) -> dict[Hashable, Any]:
        return vars(self).setdefault("_worked_out", {})
