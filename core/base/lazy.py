"""Values that are worked out when they are first needed."""

from __future__ import annotations

from typing import Any, Callable, Generic, TypeVar

T = TypeVar("T")


class stage(Generic[T]):
    """Like `cached_property`, whose lock before Python 3.12 would make one QGIS task wait for another's."""

    def __init__(self, work: Callable[[Any], T]) -> None:
        self._work, self.__doc__ = work, work.__doc__

    def __get__(self, holder: Any, owner: type) -> T:
        value = vars(holder)[self._work.__name__] = self._work(holder)
        return value
