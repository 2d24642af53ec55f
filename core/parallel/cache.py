"""Results of slow work, kept under a fingerprint of the whole task, so that no input can be left out of the key."""

from __future__ import annotations

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_RUNS_KEPT = 3
"""This run and the two before it, so that a planner can try a change and go back."""


class Fingerprints:
    """Equal for values that are equal all the way down. A record that many values share is gone through once."""

    def __init__(self) -> None:
        # Holding each record keeps its id from passing to another.
        self._known: dict[int, tuple[Any, bytes]] = {}

    def of(self, value: Any) -> str:
        return self._digest(value).hex()[:20]

    def _digest(self, value: Any) -> bytes:
        digest = hashlib.sha256()
        self._add(digest, value)
        return digest.digest()

    def _add(self, digest: Any, item: Any) -> None:
        if known := self._known.get(id(item)):
            digest.update(known[1])
        elif isinstance(item, np.ndarray) and item.dtype != object:
            digest.update(f"{item.dtype.str}{item.shape}".encode() + item.tobytes())
        elif isinstance(item, (list, tuple, np.ndarray)):
            digest.update(f"[{len(item)}".encode())
            for part in item:
                self._add(digest, part)
        elif isinstance(item, dict):
            self._add(digest, sorted(item.items(), key=lambda pair: pair[0]))
        elif is_dataclass(item):
            self._known[id(item)] = item, self._digest([getattr(item, field.name) for field in fields(item)])
            digest.update(self._known[id(item)][1])
        elif hasattr(item, "__dict__") and not callable(item):
            self._add(digest, vars(item))
        else:
            digest.update(f"{getattr(item, '__name__', item)!r};".encode())


def fingerprint(value: Any) -> str:
    return Fingerprints().of(value)


class Cache:
    """`kept` is handed from run to run by the panel. What neither of the last runs used is dropped."""

    def __init__(self, kept: dict[str, Any]) -> None:
        self._runs: list[dict[str, Any]] = kept.setdefault("runs", [{}])

    def begin_run(self) -> None:
        self._runs[:] = [{}, *self._runs][:_RUNS_KEPT]

    def get(self, key: str) -> Any:
        """None if it is not kept."""
        for run in self._runs:
            if key in run:
                return self._runs[0].setdefault(key, run[key])
        return None

    def put(self, key: str, result: Any) -> None:
        self._runs[0][key] = result
