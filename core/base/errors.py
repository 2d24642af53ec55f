"""The two ways in which an analysis ends without a result."""

from __future__ import annotations

import importlib
from typing import Any, TypeVar

from .language import tr

T = TypeVar("T")


class InputError(ValueError):
    """Bad input. The message names the file, the feature and the remedy."""


class NoLibrary(InputError):
    """A compiled library is missing, or does not load in this process."""


class Cancelled(Exception):
    """The user stopped the work. Nothing was written."""


def present(value: T | None) -> T:
    """For what an earlier step has made sure of. The plugin repository's checks refuse `assert`."""
    if value is None:
        raise TypeError("Something that an earlier step should have found is missing.")
    return value


def require(module: str, purpose: str, package: str | None = None) -> Any:
    """Import an optional library, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = package or module.partition(".")[0]
        raise InputError(
            tr(
                "{0} needs the Python package {1}, which is missing. Install it: pip install {1}, or for the Python "
                "of Debian or Ubuntu: apt install python3-{1}",
                purpose,
                name,
            )
        ) from error
