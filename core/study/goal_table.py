"""Reading goals of the form "this share of that class has water again in so many days"."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.language import listed, tr
from ..files.inputs import Inputs
from ..files.published import published
from ..network.people import ANY_CRITICAL, Sites
from ..settings.option import Source
from .districts import Districts

EVERYONE = "all"
_WORDS_FOR_EVERYONE = (EVERYONE, "everyone", "people", "customers", "population")


@dataclass(frozen=True)
class Goal:
    """For some critical sites, for one district, or else for everyone."""

    kind: str
    """The class, as the user typed it."""
    share: float
    days: float
    site_node: np.ndarray | None = None
    district: int | None = None

    def is_met(self, days: np.ndarray | float) -> np.ndarray:
        """To the minute, which is finer than the timeline can tell."""
        return np.asarray(days) <= self.days + 1 / 1440


def read_goals(given: Source | None, sites: Sites, districts: Districts, inputs: Inputs) -> list[Goal]:
    table = published("goals") if given is None else inputs.table(given, "goals")
    share = table.numbers(table.need(["share"]), 0, 1, required=True).tolist()
    days = table.numbers(table.need(["days"]), 0, required=True).tolist()
    district_named = {name.lower(): number for number, name in enumerate(districts.names, 1)}
    goals = []
    for row, typed in enumerate(table.ids(table.need(["class"]))):
        word = (typed or "").lower()
        is_meant = [word in (ANY_CRITICAL, kind, name.lower()) for kind, name in zip(sites.kind, sites.name)]
        if word in _WORDS_FOR_EVERYONE:
            goals.append(Goal(EVERYONE, share[row], days[row]))
        elif any(is_meant):
            goals.append(Goal(typed or "", share[row], days[row], site_node=sites.node[np.array(is_meant)]))
        elif word in district_named:
            goals.append(Goal(typed or "", share[row], days[row], district=district_named[word]))
        elif given is not None:
            known = dict.fromkeys([EVERYONE, *[ANY_CRITICAL] * bool(sites.kind), *sites.kind, *district_named])
            raise table.fault(
                row,
                tr("the class '{0}' has no sites or people with supply. Use one of {1}.", typed or "", listed(known)),
            )
    if given is None:
        inputs.journal.note(
            tr("The goals are usual ones, after SPUR and Oregon, and unverified. Give your own with --goals.")
        )
    return goals
