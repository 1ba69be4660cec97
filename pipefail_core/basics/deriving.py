"""Keep what is worked out from an object that never changes, for as long as that object lives.

A thread that asks for what another is working out waits for it. No thread waits for another object's work.
"""

import threading
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from typing import Any, Generic, Self, TypeVar, overload
from weakref import WeakValueDictionary

T = TypeVar("T")
# The locks are kept apart from the objects, which can therefore still be copied and pickled.
_under_way: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
_under_way_lock = threading.Lock()


def turn_at(kept: object, key: Hashable) -> AbstractContextManager[bool]:
    """A lock for working out what is to be `kept` under this key. It lasts only while some thread uses it."""
    with _under_way_lock:
        return _under_way.setdefault((id(kept), key), threading.RLock())


def _once(kept: dict[Any, Any], key: Hashable, work: Callable[[], T]) -> T:
    if key not in kept:
        with turn_at(kept, key):
            if key not in kept:
                kept[key] = work()
    return kept[key]


class Deriving:
    def derived(self, key: Hashable, work: Callable[[], T]) -> T:
        """Something that follows from this object's data alone, worked out once. Treat it as read-only."""
        return _once(self._derived, key, work)

    @property
    def _derived(self) -> dict[Hashable, Any]:
        return vars(self).setdefault("_worked_out", {})


class cached_property(Generic[T]):
    """As that of `functools`, which in Python 3.11 has one lock for all objects, so one study would stall another."""

    def __init__(self, work: Callable[[Any], T]) -> None:
        self._work, self.__doc__ = work, work.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> T: ...
    def __get__(self, instance: object, owner: type | None = None) -> Self | T:
        return self if instance is None else _once(vars(instance), self._name, lambda: self._work(instance))
