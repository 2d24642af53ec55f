"""Records as named arrays, which a checkpoint can hold without running any code when it is read."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar, get_type_hints

import numpy as np

T = TypeVar("T")
Piece = dict[str, np.ndarray]
"""The result of one piece of work."""
_field_types = cache(get_type_hints)


def as_piece(record: Any, prefix: str = "") -> Piece:
    piece: Piece = {}
    for field in fields(record):
        value = getattr(record, field.name)
        name = prefix + field.name
        piece.update(as_piece(value, f"{name}.") if is_dataclass(value) else {name: np.asarray(value)})
    return piece


def as_record(kind: type[T], piece: Piece, prefix: str = "") -> T:
    values = {}
    for name, own_kind in _field_types(kind).items():  # type: ignore[arg-type]
        array = piece.get(prefix + name)
        if array is None:
            values[name] = as_record(own_kind, piece, f"{prefix}{name}.")
        else:
            values[name] = array if array.ndim else array.item()
    return kind(**values)
