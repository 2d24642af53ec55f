"""The two ways in which an analysis ends without a result, and helpers for their messages."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the file, the feature and the remedy."""


class Cancelled(Exception):
    """The user stopped the work. Nothing was written."""


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def require(module: str, purpose: str, package: str | None = None) -> Any:
    """Import an optional library, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = package or module.partition(".")[0]
        raise InputError(
            f"{purpose} needs the Python package {name}, which is missing. Install it: python -m pip install {name}"
        ) from error
