"""Threads that never end.

QGIS keeps every CRS in a cache, tied to the PROJ context of the thread that made it. Qt ends its pool's threads after
30 idle seconds, and such a CRS then fails in later runs and on the map. So no CRS or layer is made on those threads.
"""

from __future__ import annotations

import queue
import threading
from concurrent.futures import Future
from typing import Any, Callable, TypeVar

T = TypeVar("T")
_NAME = "Quakeline"
_idle: list[queue.SimpleQueue] = []


def _serve(inbox: queue.SimpleQueue) -> None:
    while True:
        work, answer = inbox.get()
        try:
            answer.set_result(work())
        except BaseException as error:  # It is raised again for the caller.
            answer.set_exception(error)
        del work, answer


def lasting(work: Callable[[], T]) -> T:
    """Runs `work` on a thread that lasts, and waits for it."""
    if threading.current_thread() is threading.main_thread() or threading.current_thread().name == _NAME:
        return work()
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = queue.SimpleQueue()
        threading.Thread(target=_serve, args=(inbox,), name=_NAME, daemon=True).start()
    answer: Future[Any] = Future()
    inbox.put((work, answer))
    try:
        return answer.result()
    finally:
        _idle.append(inbox)
