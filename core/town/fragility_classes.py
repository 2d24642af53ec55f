"""The classes of facility: Hazus's, in `resources/tables/fragility.csv`, and the user's own from --fragility."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..files.cells import squeezed
from ..files.inputs import Inputs
from ..files.published import published
from ..files.table import Table
from ..settings.option import Source
from .facility import STATES, USUAL_REPAIR_DAYS, Fragility


@dataclass(frozen=True)
class FragilityClasses:
    by_word: Mapping[str, Fragility]
    """By name, without case or punctuation."""
    source: Mapping[str, str]
    """Where each was published, by its name."""

    def named(self, name: str) -> Fragility:
        return self.by_word[squeezed(name)]

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.by_word.values()]


def _classes_in(table: Table) -> dict[str, Fragility]:
    median_g, beta = (
        np.column_stack([table.numbers(table.need([f"{state}_{part}"]), 1e-6, required=True) for state in STATES])
        for part in ("g", "beta")
    )
    days = np.column_stack([table.optional([f"{state}_days"], USUAL_REPAIR_DAYS, 0) for state in STATES])
    return {
        squeezed(name): Fragility(
            name or "", tuple(median_g[row].tolist()), tuple(beta[row].tolist()), tuple(days[row].tolist())
        )
        for row, name in enumerate(table.ids(table.need(["facility"])))
    }


def read_classes(given: Source | None, inputs: Inputs) -> FragilityClasses:
    """A class of the user's replaces Hazus's of the same name, also where that one is only assumed."""
    hazus = published("fragility")
    classes, source = _classes_in(hazus), dict(zip(map(str, hazus.ids("facility")), map(str, hazus.ids("source"))))
    if given is not None:
        table = inputs.table(given, "fragility")
        own = _classes_in(table)
        classes.update(own)
        source.update(dict.fromkeys((each.name for each in own.values()), table.name))
    for word, each in classes.items():
        if word.endswith("unanchored"):
            classes[word] = replace(each, anchored=classes.get(word.replace("unanchored", "anchored")))
    return FragilityClasses(classes, source)
