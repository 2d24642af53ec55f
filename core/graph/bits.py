"""Random bits with a given probability, 64 samples to a word."""

from __future__ import annotations

import numpy as np

from ..maths.arrays import Space

_PLANES = 5
_DARTS_ALONE_BELOW = 0.07
_BOARD_BYTES = 2**20


def pack(flags: np.ndarray) -> np.ndarray:
    """Rows of booleans as rows of words, padded with zeros."""
    rows, samples = flags.shape
    packed = np.zeros((rows, -(-samples // 64) * 8), np.uint8)
    packed[:, : -(-samples // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view(np.uint64)


def unpack(words: np.ndarray) -> np.ndarray:
    return np.unpackbits(np.ascontiguousarray(words).view(np.uint8), axis=-1, bitorder="little").view(bool)


def ones(words: np.ndarray) -> np.ndarray:
    """The number of set bits in each word."""
    if hasattr(np, "bitwise_count"):
        return np.bitwise_count(words)
    count = words >> np.uint64(1)
    count &= np.uint64(0x5555555555555555)
    np.subtract(words, count, out=count)
    upper = count >> np.uint64(2)
    upper &= np.uint64(0x3333333333333333)
    count &= np.uint64(0x3333333333333333)
    count += upper
    count += np.right_shift(count, np.uint64(4), out=upper)
    count &= np.uint64(0x0F0F0F0F0F0F0F0F)
    count *= np.uint64(0x0101010101010101)
    count >>= np.uint64(56)
    return count


def _darts(rng: np.random.Generator, rate: np.ndarray, words: int, space: Space) -> np.ndarray:
    """Bits set with probability 1 - exp(-rate): a Poisson number of darts, thrown evenly at each row."""
    width = 64 * words
    thrown = rng.poisson(rate * width)
    rows = max(_BOARD_BYTES // width, 1)
    row_start = np.arange(rows) * width
    hit = space.array("bits", (len(rate), words), np.uint64)
    board = space.array("board", (rows * width,), np.uint8)
    for first in range(0, len(rate), rows):
        counts = thrown[first : first + rows]
        spot = np.repeat(row_start[: len(counts)], counts)
        if width & (width - 1) or width > 2**16:
            spot += rng.integers(0, width, len(spot), np.uint32)
        else:
            spot += rng.bit_generator.random_raw(len(spot) // 4 + 1).view(np.uint16)[: len(spot)] & np.uint16(width - 1)
        used = board[: len(counts) * width]
        used.fill(0)
        used[spot] = 1
        hit[first : first + rows] = np.packbits(used, bitorder="little").view(np.uint64).reshape(-1, words)
    return hit


def _planes(rng: np.random.Generator, steps: np.ndarray, words: int) -> np.ndarray:
    """Bits set with probability steps / 2**_PLANES: each binary digit ANDs or ORs in a fair word."""
    masks = [-((steps >> plane) & 1).astype(np.uint64)[:, None] for plane in range(_PLANES)]
    # OR is AND on complements, so the running value is kept complemented wherever the digit is 1.
    value = rng.bit_generator.random_raw((len(steps), words)) & masks[0]
    for plane in range(1, _PLANES):
        value ^= masks[plane] ^ masks[plane - 1]
        value &= rng.bit_generator.random_raw(value.shape)
    value ^= masks[-1]
    return value


def survivals(rng: np.random.Generator, p_fail: np.ndarray, words: int, space: Space | None = None) -> np.ndarray:
    """A row of words for each probability, whose bits are independently 0 with exactly that probability."""
    mostly_fails = p_fail > 0.5
    rare = np.where(mostly_fails, 1 - p_fail, p_fail)
    steps = np.where(rare < _DARTS_ALONE_BELOW, 0, rare * 2**_PLANES).astype(np.int64)
    events = _darts(rng, np.log1p(-steps / 2**_PLANES) - np.log1p(-rare), words, space or Space())
    common = np.flatnonzero(steps)
    rows = max(_BOARD_BYTES // (32 * words), 1)
    for first in range(0, len(common), rows):
        part = common[first : first + rows]
        events[part] |= _planes(rng, steps[part], words)
    events ^= -(~mostly_fails).astype(np.uint64)[:, None]
    return events
