"""Boundary states of a part of the graph, and how two parts' states combine.

A state gives each boundary vertex a bit mask of the boundary vertices that reach it, or all ones if it is fed. In an
undirected graph that is a partition. A mark is a state together with the mask of boundary vertices that could still
feed some dry demand inside the part. Nothing here depends on probabilities.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress

FED = 2**32 - 1
SERVED, LOST = 0, 1
"""Outcomes of a mark other than a new mark, which are numbered from 2."""
CHUNK_PAIRS = 2**16
_MIX = np.random.SFC64(7).random_raw(33) | np.uint64(1)


@dataclass(frozen=True, eq=False)
class States:
    reach: np.ndarray
    """Boundary vertices by states."""
    mark_state: np.ndarray
    mark_mask: np.ndarray

    @property
    def count(self) -> int:
        return self.reach.shape[1]

    @property
    def marks(self) -> int:
        return len(self.mark_state)


@dataclass(frozen=True)
class Join:
    """Where each pair goes: states by states, left marks by right states, and right marks by left states."""

    result: States
    state: np.ndarray
    left_mark: np.ndarray
    right_mark: np.ndarray


def _states(reach: list[list[int]], marks: list[tuple[int, int]], count: int = 2) -> States:
    table = np.array(marks, np.int64).reshape(-1, 2)
    return States(np.array(reach, np.uint32).reshape(-1, count), table[:, 0], table[:, 1].astype(np.uint32))


# State 0 is failed and 1 intact. An edge has two marks for each end, in that order; a source's edge has one.
NOTHING = _states([], [], 1)
FROM_SOURCE = _states([[1, FED]], [(0, 1)])
TWO_WAY = _states([[1, 3], [2, 3]], [(0, 1), (1, 3), (0, 2), (1, 3)])
ONE_WAY = _states([[1, 1], [2, 3]], [(0, 1), (1, 1), (0, 2), (1, 3)])


class _Numbering:
    """Numbers distinct non-zero 64-bit keys in a vectorised hash table, several times faster than sorting them."""

    def __init__(self) -> None:
        self.count = 0
        self._keys, self._numbers = np.zeros(0, np.uint64), np.zeros(0, np.int32)

    def _find(self, keys: np.ndarray) -> np.ndarray:
        size = len(self._keys)
        slot = ((keys * _MIX[32]) >> np.uint64(65 - size.bit_length())).view(np.int64)
        todo = np.flatnonzero(self._keys[slot] != keys)
        while len(todo):
            free = todo[self._keys[slot[todo]] == 0]
            self._keys[slot[free]] = keys[free]
            todo = todo[self._keys[slot[todo]] != keys[todo]]
            slot[todo] = (slot[todo] + 1) & (size - 1)
        return slot

    def number(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each key's number, and the place of one example of each new key."""
        needed = 3 * self.count + 2 * len(keys) + 2
        if needed > len(self._keys):
            held = np.flatnonzero(self._keys)
            old_keys, old_numbers = self._keys[held], self._numbers[held]
            self._keys = np.zeros(1 << needed.bit_length(), np.uint64)
            self._numbers = np.full(len(self._keys), -1, np.int32)
            self._numbers[self._find(old_keys)] = old_numbers
        slot = self._find(keys)
        numbers = self._numbers[slot]
        unseen = np.flatnonzero(numbers < 0)
        self._numbers[slot[unseen]] = unseen
        examples = unseen[self._numbers[slot[unseen]] == unseen]
        self._numbers[slot[examples]] = np.arange(self.count, self.count + len(examples))
        self.count += len(examples)
        numbers[unseen] = self._numbers[slot[unseen]]
        return numbers, examples


def _moved(masks: np.ndarray, places: tuple[int, ...], dtype: type) -> np.ndarray:
    moved = np.zeros(masks.shape, np.uint32)
    for bit, place in enumerate(places):
        moved |= ((masks >> np.uint32(bit)) & np.uint32(1)) << np.uint32(place)
    moved[masks == FED] = FED
    return moved.astype(dtype)


def _compact(index: np.ndarray, top: int) -> np.ndarray:
    return index.astype(np.uint16) if top < 2**16 else index


def join(
    left: States, right: States, left_at: tuple[int, ...], right_at: tuple[int, ...], kept: int, progress: Progress
) -> Join:
    """Combine two parts whose vertices stand at the given places of a bag. The first `kept` places stay."""
    bag = len({*left_at, *right_at})
    shared = sorted({*left_at} & {*right_at})
    dtype = np.uint16 if bag < 16 else np.uint32
    fed, keep = dtype(np.iinfo(dtype).max), dtype(2**kept - 1)
    rows = sorted({*range(kept), *shared})
    row_of = {place: row for row, place in enumerate(rows)}
    sides = []
    for side, places in ((left, left_at), (right, right_at)):
        reach = np.zeros((bag, side.count), dtype)
        reach[list(places)] = _moved(side.reach, places, dtype)
        sides.append(reach[rows])

    state = np.empty((left.count, right.count), np.int32)
    # After closure, marks need only the rows of the shared vertices.
    boundary = np.empty((len(shared), left.count, right.count), dtype)
    numbering, found = _Numbering(), []
    step = max(CHUNK_PAIRS // right.count, 1)
    for start in range(0, left.count, step):
        progress.check()
        reach = sides[0][:, start : start + step, None] | sides[1][:, None, :]
        for place in shared:
            reach |= ((reach >> dtype(place)) & dtype(1)) * reach[row_of[place]]
        boundary[:, start : start + step] = reach[[row_of[place] for place in shared]]
        # The bit above the kept ones is set in fed rows only, which keeps them apart from full blocks.
        reach = reach[:kept].reshape(kept, reach.shape[1] * right.count)
        reach = (reach & keep) | ((reach == fed) * fed)
        # Two states share a 64-bit key about once in ten million of the largest joins.
        keys = np.full(reach.shape[1], _MIX[31])
        for row in range(kept):
            keys += reach[row] * _MIX[row : row + 1]
        numbers, examples = numbering.number(keys)
        state[start : start + step] = numbers.reshape(-1, right.count)
        found.append(reach[:, examples])
    reach = np.concatenate(found, axis=1)
    reach = np.where(reach == fed, np.uint32(FED), reach).astype(np.uint32)

    numbering, marks, outcomes = _Numbering(), [np.zeros(0, np.uint64)], []
    for side, places, pair_state, pair_boundary in (
        (left, left_at, state, boundary),
        (right, right_at, state.T, boundary.transpose(0, 2, 1)),
    ):
        masks = _moved(side.mark_mask, places, dtype)
        outcome = np.empty((side.marks, pair_state.shape[1]), np.int32)
        step = max(CHUNK_PAIRS // pair_state.shape[1], 1)
        for start in range(0, side.marks, step):
            progress.check()
            owner, own = side.mark_state[start : start + step], masks[start : start + step]
            mask = np.repeat(own[:, None], pair_state.shape[1], axis=1)
            for reaches, place in zip(pair_boundary, shared):
                through = np.flatnonzero(own & dtype(1 << place))
                mask[through] |= reaches[owner[through]]
            dry = mask != fed
            mask &= keep
            waiting = np.flatnonzero(dry & (mask != 0))
            keys = (pair_state[owner].ravel()[waiting].astype(np.uint64) << np.uint64(32)) | mask.ravel()[waiting]
            numbers, examples = numbering.number(keys)
            marks.append(keys[examples])
            part = outcome[start : start + step]
            part[:] = dry
            part.ravel()[waiting] = numbers + 2
        outcomes.append(_compact(outcome, numbering.count + 2))
    keys = np.concatenate(marks)
    result = States(reach, (keys >> np.uint64(32)).astype(np.int64), keys.astype(np.uint32))
    return Join(result, _compact(state, result.count), *outcomes)
