"""The constants of a recovery. Their meanings and sources are in `resources/tables/conditions.csv`.

The column `value` of that table holds realistic conditions. Each further column is a preset, which replaces some of
those values: `ideal` for ideal conditions, and `by_connection` where pressure is not simulated. The code that
simulates sees only the numbers.
"""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, fields, replace

import numpy as np

from ..base.language import listed, tr
from ..base.progress import Journal
from ..files.cells import squeezed
from ..files.inputs import Inputs
from ..files.published import published
from ..settings.option import Source

_SHARES = ("shared_luck", "facilities_fail", "power_fails", "restart_share", "leak_share")
_DIVISORS = ("pgv_per_g", "people_per_home", "tanker_m3", "fire_pressure_m")
_AT_LEAST_1 = (
    "regional_delay",
    "fitters_delay",
    "source_capacity",
    "help_doubling_days",
    "patch_m",
    "walk_m",
    "water_points",
    "block_homes",
    "homes_per_own_fitter",
    "shut_homes_per_fitter",
)
_MOST_SCATTER = 3.0
"""Twentyfold. Beyond that, the mean rests on outcomes too rare to simulate."""
_MOST_CREWS = 10_000
MOST_DEVIATIONS = 2.0
"""Times to find and to restart lie within this many standard deviations: where it takes longer, help is sent."""


@dataclass(frozen=True)
class Constants:
    town_scatter: float
    shared_luck: float
    facilities_fail: float
    power_fails: float
    pgv_per_g: float
    regional_magnitude: float
    regional_delay: float
    supply_km: float
    supply_days: float
    source_capacity: float
    restart_share: float
    restart_scatter: float
    leak_share: float
    finding_days: float
    finding_scatter: float
    valving_off_after: float
    leak_shows_days: float
    break_shows_days: float
    gathering_days: float
    help_day: float
    help_crews: float
    help_per_crew: float
    help_doubling_days: float
    call_days: float
    makeshift_day: float
    services_per_repair: float
    service_days: float
    people_per_home: float
    patch_m: float
    failed_ground_inches: float
    fire_pressure_m: float
    hydrant_reach_m: float
    emergency_litres: float
    walk_m: float
    water_points: float
    tanker_m3: float
    shut_off_si: float
    renewed_shut_off_si: float
    si_per_pgv: float
    block_homes: float
    closing_days: float
    relighting_days: float
    homes_per_own_fitter: float
    shut_homes_per_fitter: float
    fitters_gathering_days: float
    fitters_delay: float
    relighting_scatter: float


def _limits(name: str) -> tuple[float, float]:
    if name in _SHARES:
        return 0, 1
    if name.endswith("scatter"):
        return 0, _MOST_SCATTER
    if name in _AT_LEAST_1:
        return 1, math.inf
    return 0.001 * (name in _DIVISORS), _MOST_CREWS if "crew" in name else math.inf


def read_constants(given: Source | None, inputs: Inputs) -> Constants:
    """The user's rows replace the usual ones of the same name."""
    values = _preset("value")
    if given is None:
        return Constants(**values)
    table = inputs.table(given, "constants")
    known = {squeezed(each.name): each.name for each in fields(Constants)}
    column = table.need(["name", "constant"])
    seen: set[str] = set()
    for row, (word, value) in enumerate(zip(table.words(column), table.numbers(table.need(["value"]), required=True))):
        if word not in known:
            typed = table.ids(column)[row] or ""
            raise table.fault(row, tr("'{0}' is not a constant. Use one of {1}.", typed, listed(known.values(), 60)))
        name = known[word]
        low, high = _limits(name)
        if not low <= value <= high:
            allowed = tr("at least {0:g}", low) if high == math.inf else tr("from {0:g} to {1:g}", low, high)
            raise table.fault(row, tr("{0} is {1:g}, but must be {2}. Correct it.", name, value, allowed))
        if name in seen:
            raise table.fault(row, tr("{0} is given twice. Keep one.", name))
        seen.add(name)
        values[name] = float(value)
    inputs.journal.note(tr("{0} replaces these constants: {1}.", table.name, listed(sorted(seen), 30)))
    return Constants(**values)


def _preset(name: str) -> dict[str, float]:
    table = published("conditions")
    cells = table.columns.get(name, np.zeros(0)).tolist()
    return {
        str(constant): float(cell)
        for constant, cell in zip(table.ids("name"), cells)
        if cell not in ("", None) and cell == cell
    }


def with_preset(constants: Constants, name: str, journal: Journal) -> Constants:
    """`name` is a column of the table. Realistic conditions have none, so they leave the constants as they are."""
    values, usual = _preset(name), _preset("value")
    if overruled := [each for each, value in values.items() if asdict(constants)[each] not in (value, usual[each])]:
        journal.alert(
            tr(
                "--constants changes nothing for {0}, since the preset '{1}' sets those. They count under "
                "--conditions realistic, with pressure simulated.",
                listed(overruled, 30),
                name,
            )
        )
    return replace(constants, **values)
