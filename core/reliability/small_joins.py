"""The many small joins at the foot of the exact method's tree, all of one height at a time.

One by one they would spend their time in Python, not in arithmetic. Here every part's states and marks lie in one
vector, and a height is one sum of products on it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..base.progress import Progress
from ..maths.arrays import total_by
from .tables import LOST, Join

Step = tuple[int, int, int, Join]
"""A part, the left and right ones that it joins, and how."""
MOST_CELLS = 2048
_OUTCOMES = 2
LEAF_SIZE = 8
"""An edge's two states, the two outcomes, and up to four marks."""


def _terms(join: Join) -> np.ndarray:
    """Rows for the left factor, the right factor and the sum, as places within each part."""
    left, right = join.state.shape
    found = []
    for index, starts, is_right in (
        (join.state, (0, 0, 0), False),
        (join.left_mark, (left + _OUTCOMES, 0, join.result.count), False),
        (join.right_mark, (0, right + _OUTCOMES, join.result.count), True),
    ):
        row, column = np.divmod(np.arange(index.size), index.shape[1])
        places = np.array([column, row, index.ravel()] if is_right else [row, column, index.ravel()])
        found.append(places + np.array(starts)[:, None])
    return np.concatenate(found, axis=1)


class SmallJoins:
    """The vector starts with `LEAF_SIZE` places for each edge, and as many for the part without edges."""

    def __init__(self, steps: Sequence[Step], edges: int) -> None:
        self.start = {part: LEAF_SIZE * place for place, part in enumerate((*range(edges), -1))}
        height = dict.fromkeys(self.start, 0)
        self.large: list[Step] = []
        """The joins that are left to do."""
        alike: dict[int, dict[int, list[Step]]] = defaultdict(lambda: defaultdict(list))
        for step in steps:
            part, left, right, join = step
            cells = join.state.size + join.left_mark.size + join.right_mark.size
            if cells <= MOST_CELLS and left in height and right in height:
                height[part] = 1 + max(height[left], height[right])
                alike[height[part]][id(join)].append(step)
            else:
                self.large.append(step)
        self.size, self._lost = LEAF_SIZE * (edges + 1), []
        self._heights: list[tuple[slice, np.ndarray, np.ndarray, np.ndarray]] = []
        known: dict[int, np.ndarray] = {}
        for level in sorted(alike):
            first, terms = self.size, []
            for key, group in alike[level].items():
                join = group[0][3]
                for part, *_ in group:
                    self.start[part] = self.size
                    self._lost.append(self.size + join.result.count + LOST)
                    self.size += join.result.count + _OUTCOMES + join.result.marks
                if key not in known:
                    known[key] = _terms(join)
                starts = np.array(
                    [[self.start[part] for part in (left, right, part)] for part, left, right, _ in group]
                )
                terms.append((starts.T[:, :, None] + known[key][:, None, :]).reshape(3, -1))
            left_at, right_at, sum_at = np.concatenate(terms, axis=1)
            self._heights.append((slice(first, self.size), left_at, right_at, sum_at - first))

    def split(self, vector: np.ndarray, part: int, states: int, marks: int) -> tuple[np.ndarray, np.ndarray]:
        """Views of a part's states and marks."""
        start = self.start[part]
        return vector[start : start + states], vector[start + states + _OUTCOMES :][:marks]

    def forward(self, vector: np.ndarray, progress: Progress) -> float:
        """Fills the vector from its leaves, and returns the weight that is lost so far."""
        for own, left, right, total in progress.over(self._heights):
            vector[own] = total_by(total, vector[left] * vector[right], own.stop - own.start)
        return float(vector[self._lost].sum())

    def backward(self, vector: np.ndarray, slope: np.ndarray, progress: Progress) -> None:
        """Carries the slopes of the loss down to the leaves."""
        slope[self._lost] = 1.0
        for own, left, right, total in progress.over(self._heights[::-1]):
            above = slope[own][total]
            np.add.at(slope, left, above * vector[right])
            np.add.at(slope, right, above * vector[left])
