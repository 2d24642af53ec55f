"""Run independent pieces of work side by side. Results come back in order, whoever computed them."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Callable, TypeVar

from ..base.progress import Progress

T = TypeVar("T")
R = TypeVar("R")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[T], R], items: Sequence[T], threads: int, progress: Progress) -> Iterator[R]:
    """Only a few pieces are under way at a time, so memory stays flat and a cancel is prompt."""
    if threads <= 1 or len(items) <= 1:
        for done, item in enumerate(items):
            progress(done / len(items))
            yield work(item)
        return
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[R]] = deque(pool.submit(work, item) for item in items[:threads])
        for done in range(len(items)):
            progress(done / len(items))
            result = running.popleft().result()
            if done + threads < len(items):
                running.append(pool.submit(work, items[done + threads]))
            yield result
