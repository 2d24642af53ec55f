"""Quakeline: earthquake reliability of water and gas networks.

The names in ``__all__`` are the public Python interface. Everything under ``core`` and ``ui`` is private.
Nothing heavy is imported here, because QGIS loads this file at every start.
"""

from __future__ import annotations

from typing import Any

__version__ = "0.4.0"

__all__ = [
    "Cancelled",
    "InputError",
    "Result",
    "assess",
    "check",
    "compare",
    "convert",
    "cuts",
    "demo",
    "find",
    "flow",
    "outage",
    "prepare",
    "prune",
    "psha",
    "respond",
    "restore",
    "retrofit",
    "risk",
    "run",
    "scenario",
    "states",
    "study",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .ui import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def classFactory(iface: Any) -> Any:
    """Entry point for QGIS."""
    from .plugin import Plugin

    return Plugin(iface)
