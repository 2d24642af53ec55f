"""Progress, cancellation and the record of what was assumed."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, Callable, TypeVar

from .errors import Cancelled
from .language import tr

T = TypeVar("T")


class Enough(Exception):
    """The user settles for the answer so far."""


@dataclass(frozen=True)
class Progress:
    """A slice of the progress bar. Every report is also a chance to cancel."""

    report: Callable[[float, str], object] | None = None
    cancelled: Callable[[], bool] | None = None
    start: float = 0.0
    end: float = 1.0
    stage: str = ""
    preview: Callable[[Any], object] | None = None
    """Takes a partial result with the maps that are known so far."""
    enough: Callable[[], bool] | None = None
    """Whether the user would rather have the answer so far than wait for a sharper one."""
    heeds_enough: bool = False

    def __call__(self, done: float) -> None:
        self.check()
        if self.report:
            self.report(self._at(done), self.stage)

    def _at(self, done: float) -> float:
        return self.start + (self.end - self.start) * min(done, 1.0)

    def check(self) -> None:
        if self.cancelled and self.cancelled():
            raise Cancelled(tr("Cancelled. Nothing was written."))
        if self.heeds_enough and self.has_enough:
            raise Enough

    @property
    def has_enough(self) -> bool:
        return bool(self.enough and self.enough())

    def until_enough(self) -> Progress:
        """For work that only sharpens an answer. It ends with `Enough` if the user settles for that."""
        return replace(self, heeds_enough=True)

    def part(self, start: float, end: float, stage: str = "") -> Progress:
        inner = replace(self, start=self._at(start), end=self._at(end), stage=stage or self.stage)
        inner(0.0)
        return inner

    def in_turn(self, *sizes: float) -> Callable[[str], Progress]:
        """A function from a title to the next of some parts, which have these relative sizes."""
        edges = [each / sum(sizes) for each in accumulate(sizes, initial=0)]
        spans = zip(edges, edges[1:])
        return lambda stage: self.part(*next(spans), stage)

    def quiet(self) -> Progress:
        """For inner loops, which must stay cancellable but not move the bar."""
        return Progress(cancelled=self.cancelled, enough=self.enough, heeds_enough=self.heeds_enough)

    def over(self, items: Collection[T]) -> Iterator[T]:
        every = min(max(len(items) // 100, 1), 2000)
        for index, item in enumerate(items):
            if index % every == 0:
                self(index / len(items))
            yield item


SILENT = Progress()


@dataclass
class Journal:
    """Warnings call for the user's attention; notes say what was found or assumed."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    alerts: int = 0
    """How many of the warnings, counted from the first, could change the headline."""

    def alert(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.insert(self.alerts, text)
            self.alerts += 1

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def extend(self, other: Journal) -> None:
        for place, text in enumerate(other.warnings):
            (self.alert if place < other.alerts else self.warn)(text)
        for text in other.notes:
            self.note(text)
