"""How an analysis is described. Processing, the command line, the dock and the reference page are built from this."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..base.errors import InputError
from ..base.language import tr
from ..settings.option import Option


@dataclass(frozen=True)
class Analysis:
    name: str
    title: str
    group: str
    """Its place in the menu, and in lower case the module that holds its recipe."""
    help: str
    options: tuple[Option, ...]
    outputs: tuple[str, ...] = ("pipes", "nodes")
    """The layers, tables and rasters that Processing offers as outputs of their own."""

    def read(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Each option's checked value or default, by its flat name."""
        own = [option.name for option in self.options]
        for name in given:
            if name not in own:
                hint = [tr(" Did you mean '{0}'?", close) for close in difflib.get_close_matches(name, own, 1)]
                raise InputError(tr("{0} has no option '{1}'.{2}", self.name, name, "".join(hint)))
        return {option.name: option.read(given.get(option.name)) for option in self.options}
