"""Reading goals of the form "this share of that class has water again in so many days"."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.cells import squeezed
from ..files.inputs import Inputs
from ..files.published import published
from ..files.table import Table
from ..network.people import ANY_CRITICAL, Sites
from ..settings.option import Source
from .districts import Districts

EVERYONE = "all"
FIRE_FLOW = "fire flow"
USUAL_CHANCE = 0.5
_WORDS_FOR_FIRE_FLOW = ("fireflow", "hydrants", "hydrant", "firefighting")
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
    chance: float = USUAL_CHANCE
    """It counts as met if the deadline is kept with this chance."""
    is_chance_stated: bool = False

    @property
    def is_for_fire(self) -> bool:
        """Its share is then that of the people who still have a working hydrant near."""
        return self.kind == FIRE_FLOW and self.site_node is None

    def is_met(self, days: np.ndarray | float) -> np.ndarray:
        """To the minute, which is finer than the timeline can tell."""
        return np.asarray(days) <= self.days + 1 / 1440


def _shares(table: Table, column: str, meaning: schema.Column, journal: Journal) -> np.ndarray:
    """A share cannot pass 1, so bare numbers from 10 to 100 are percentages."""
    is_needed = meaning is schema.GOAL_SHARE
    cells = table.measured(column, meaning)
    bare = cells.numbers[np.isnan(cells.own_factor) & ~np.isnan(cells.numbers)]
    if len(bare) and ((bare >= 10) & (bare <= 100)).all() and table.unit_of(column, meaning) != "%":
        journal.note(tr("{0}: '{1}' was read as percentages.", table.name, column))
        return table.numbers(column, 0, 1, is_needed, meaning, unstated="%", basis="guessed")
    if table.unit_of(column, meaning) == "%" and len(bare) and (bare <= 1).all():
        raise InputError(
            tr(
                "{0}: '{1}' is titled as percentages, but none is over 1. Write 90 for 90%, or title it {2}.",
                table.name,
                column,
                meaning.taken_for,
            )
        )
    return table.numbers(column, 0, 1, is_needed, meaning)


def _district(table: Table, row: int, districts: Districts, number: int) -> int | None:
    """None for everyone."""
    if number in districts.whole_network:
        return None
    if number in districts.incomplete:
        raise table.fault(
            row, tr("its district overlaps smaller ones, which take its people. Give --districts without them.")
        )
    return number


def read_goals(given: Source | None, sites: Sites, districts: Districts, inputs: Inputs) -> list[Goal]:
    table = published("goals") if given is None else inputs.table(given, "goals")
    share = _shares(table, table.need(schema.GOAL_SHARE), schema.GOAL_SHARE, inputs.journal).tolist()
    chance = np.full(len(table), np.nan)
    # The goals of a result may be given again. There, chance is the forecast's own.
    column = table.pick(None, schema.GOAL_CHANCE)
    if column and not (column == "chance" and "forecast" in table.columns):
        chance = _shares(table, column, schema.GOAL_CHANCE, inputs.journal)
    if (chance == 0).any():
        raise table.fault(int(np.argmax(chance == 0)), tr("any town meets a goal with a chance of 0. Give more."))
    deadline = table.require_unit(table.need(schema.GOAL_DAYS), schema.GOAL_DAYS)
    days = table.numbers(deadline, 0, required=True, meaning=schema.GOAL_DAYS).tolist()
    goals = []
    for row, typed in enumerate(table.labels(table.need(schema.GOAL_CLASS))):
        word = (typed or "").lower()
        is_meant = [
            squeezed(word) in map(squeezed, (ANY_CRITICAL, kind, name)) for kind, name in zip(sites.kind, sites.name)
        ]
        goal = Goal(typed or "", share[row], days[row])
        if np.isfinite(chance[row]):
            goal = replace(goal, chance=float(chance[row]), is_chance_stated=True)
        if squeezed(word) in _WORDS_FOR_EVERYONE:
            goals.append(replace(goal, kind=EVERYONE))
        elif squeezed(word) in _WORDS_FOR_FIRE_FLOW and not any(is_meant):
            goals.append(replace(goal, kind=FIRE_FLOW))
        elif any(is_meant):
            goals.append(replace(goal, site_node=sites.node[np.array(is_meant)]))
        elif word in districts.named:
            district = _district(table, row, districts, districts.named[word])
            goals.append(replace(goal, district=district))
        elif given is not None:
            known = dict.fromkeys(
                [EVERYONE, FIRE_FLOW, *[ANY_CRITICAL] * bool(sites.kind), *sites.kind, *districts.named]
            )
            raise table.fault(
                row,
                tr("the class '{0}' has no sites or people with supply. Use one of {1}.", typed or "", listed(known)),
            )
    if given is None:
        inputs.journal.note(
            tr("The goals are usual ones, after SPUR and Oregon, and unverified. Give your own with --goals.")
        )
    return goals
