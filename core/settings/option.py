"""One option: its label, help and limits, and how a given value is read."""

from __future__ import annotations

import datetime
import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, get_args

from ..base.errors import InputError
from ..base.language import listed, tr

FILE_KINDS = ("layer", "layers", "raster", "file", "folder")
RASTERS_OR_LAYERS = ("pgv", "pga", "pgd", "liquefaction", "landslide", "people_layer")
"""Options that take either."""

Source = object
"""A path, or a layer, frame or raster that is already open."""


@dataclass(frozen=True)
class Option:
    name: str
    kind: str
    """layer, layers, raster, file, folder, field, text, ids, choice, number, integer, numbers, pairs, flag, crs, date
    or point."""
    label: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    parent: str | None = None
    """For a field, the option that holds its layer."""
    main: bool = False
    """Shown without unfolding the advanced options."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def _bad(self, value: Any, wanted: str) -> InputError:
        return InputError(tr("{0} ({1}) is '{2}', but must be {3}.", self.flag, tr(self.label), value, wanted))

    def _number(self, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            raise self._bad(value, tr("a number")) from None
        if not (self.low <= number <= self.high and math.isfinite(number)):
            raise self._bad(
                value,
                tr("at least {0:g}", self.low)
                if self.high == math.inf
                else tr("from {0:g} to {1:g}", self.low, self.high),
            )
        if self.kind == "integer" and number != int(number):
            raise self._bad(value, tr("a whole number"))
        return int(number) if self.kind == "integer" else number

    def read(self, value: Any) -> Any:
        """The value in its working form, from what a person or a program gave."""
        if value is None or (isinstance(value, (str, list, tuple)) and not len(value)):
            return None if self.default is None else self.read(self.default)
        kind = self.kind
        if kind in ("number", "integer"):
            return self._number(value)
        if kind == "choice":
            if str(value).lower() not in self.choices:
                raise self._bad(value, tr("one of {0}", listed(self.choices, 40)))
            return str(value).lower()
        if kind == "flag":
            if value not in (True, False):
                raise self._bad(value, tr("true or false"))
            return bool(value)
        if kind in ("ids", "numbers", "point", "pairs"):
            return self._several(value)
        if kind == "date":
            try:
                date = datetime.date.fromisoformat(str(value)[:10])
                if date.year > 7000:
                    raise ValueError(value)
                return date.isoformat()
            except ValueError:
                raise self._bad(value, tr("a date such as 2030-01-31")) from None
        if kind == "layers" or (kind == "layer" and isinstance(value, (list, tuple))):
            sources = list(value) if isinstance(value, (list, tuple)) else [value]
            if kind == "layer" and len(sources) > 1 and self.name not in ("pipes", "nodes"):
                raise self._bad(listed(sources), tr("one layer"))
            return sources[0] if kind == "layer" and len(sources) == 1 else sources
        if kind == "raster" and self.name in ("pgv", "pga") and _is_number(value):
            return float(value)
        return value if kind in FILE_KINDS else value.to_wkt() if hasattr(value, "to_wkt") else str(value)

    def _several(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(key): self._number(number) for key, number in value.items()}
        parts = [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value
        parts = [parts] if isinstance(parts, numbers.Number) else list(parts)
        if self.kind == "ids":
            return [part.item() if hasattr(part, "item") else part for part in parts]
        if self.kind == "pairs":
            if not all("=" in part for part in parts):
                raise self._bad(value, tr("like soft=1.0,normal=0.2"))
            return {name.strip(): self._number(number) for name, number in (part.rsplit("=", 1) for part in parts)}
        values = [self._number(part) for part in parts]
        if self.kind == "point" and not (len(values) == 2 and abs(values[0]) <= 360 and abs(values[1]) <= 90):
            raise self._bad(value, tr("longitude,latitude in degrees"))
        return values


def _is_number(value: Any) -> bool:
    try:
        return isinstance(value, (str, numbers.Real)) and math.isfinite(float(value)) and not os.path.exists(str(value))
    except ValueError:
        return False


def option(kind: str, label: str, help: str, default: Any = None, **more: Any) -> Any:
    """A field of a settings group. Its name is the option's public name."""
    declared = Option("", kind, label, help, default, **more)
    return field(default_factory=lambda: declared.read(None), metadata={"option": declared})


def choice(words: Any, label: str, help: str, default: str | None = None, main: bool = False) -> Any:
    """`words` is the field's Literal type, so that mypy and the user are held to the same list."""
    return option("choice", label, help, default, choices=get_args(words), main=main)


def column(layer: str, label: str, help: str, main: bool = False) -> Any:
    return option("field", label, help, parent=layer, main=main)


def options_of(*groups: type) -> tuple[Option, ...]:
    return tuple(replace(each.metadata["option"], name=each.name) for group in groups for each in fields(group))


def flags_given(**values: object) -> list[str]:
    """The options that have a value, as the command line names them."""
    return ["--" + name.replace("_", "-") for name, value in values.items() if value is not None]


def any_given(group: Any) -> bool:
    """Whether any option of a settings group differs from its default."""
    values = ((getattr(group, each.name), each.metadata["option"].read(None)) for each in fields(group))
    return any(value is not None and (usual is None or value != usual) for value, usual in values)
