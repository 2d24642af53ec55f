"""The few places that together reach most (maximal covering; Church & ReVelle 1974).

Places are taken in turn by what each adds, and then swapped for others for as long as that reaches more. A small
problem is begun afresh from each of its best places.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.progress import SILENT, Progress
from .arrays import total_by

_WORK_FOR_FRESH_STARTS, _MOST_STARTS = 2e6, 20


class Covering:
    """Each pair of `place` and `item` says that the one reaches the other. `weight` is for each item."""

    def __init__(self, places: int, place: np.ndarray, item: np.ndarray, weight: np.ndarray) -> None:
        self._places, self._place, self._item, self._weight = places, place, item, weight

    def _left(self, chosen: Sequence[int]) -> np.ndarray:
        left = self._weight.copy()
        left[self._item[np.isin(self._place, chosen)]] = 0
        return left

    def reached(self, chosen: Sequence[int]) -> float:
        return float(self._weight.sum() - self._left(chosen).sum())

    def gains(self, chosen: Sequence[int]) -> np.ndarray:
        return total_by(self._place, self._left(chosen)[self._item], self._places)

    def _from(self, first: list[int], kept: list[int], count: int, least_gain: float, progress: Progress) -> list[int]:
        chosen, is_better = first, True
        while is_better:
            while len(chosen) < count and (gains := self.gains(kept + chosen)).max() > least_gain:
                chosen = [*chosen, int(gains.argmax())]
            is_better = False
            for own in list(chosen):
                progress.check()
                others = [each for each in chosen if each != own]
                gains = self.gains(kept + others)
                if gains.max() > gains[own] * (1 + 1e-9):
                    chosen, is_better = [*others, int(gains.argmax())], True
        return chosen

    def best(self, count: int, least_gain: float, kept: Sequence[int] = (), progress: Progress = SILENT) -> list[int]:
        """At most so many beside those that are `kept`, each of which adds more than `least_gain`."""
        gains = self.gains(kept)
        starts = int(np.clip(_WORK_FOR_FRESH_STARTS / max(len(self._place) * count, 1), 1, _MOST_STARTS))
        firsts = [each for each in np.argsort(-gains, kind="stable")[:starts].tolist() if gains[each] > least_gain]
        found = (self._from([first], list(kept), count, least_gain, progress) for first in firsts if count > 0)
        return max(found, key=lambda chosen: self.reached([*kept, *chosen]), default=[])

    def in_order(self, chosen: Sequence[int]) -> list[int]:
        """Each adds most to those before it."""
        order: list[int] = []
        while left := [each for each in chosen if each not in order]:
            order.append(left[int(self.gains(order)[left].argmax())])
        return order
