"""When each works, well, pump and tank stops, and when it restarts, in one simulation.

A pump restarts once its own damage is made good and it has power again, whichever comes later. A generator bridges the
first days of a power cut, for as long as its fuel lasts. With damage that takes 1 day, fuel for 3 and a power cut of 5,
it stands still until day 1, runs until day 3, and stands still again until day 5. A works or well also
waits for its bulk supply.

`earthquake/facility_damage.py` draws the days of damage, those of the bulk supply, and those of the substation that
set the power cut.
"""

from __future__ import annotations

from ..earthquake.damage import Damage
from ..earthquake.draws import DamageCounts
from ..hydraulics.faults import Spell, StopReason, Stops
from ..town.facility import STATES

_VALVE_SHUTS_FROM_G = 0.2
"""A tank's seismic valve is set to about the shaking at which mains begin to break."""
_LOSES_ITS_WATER_FROM = STATES.index("extensive") + 1


def stops_of(damage: Damage, counts: DamageCounts, column: int, valve_shut_days: float) -> Stops:
    """`column` is that of this simulation in `counts`. A seismic valve is opened again after `valve_shut_days`."""
    spells: list[Spell] = []
    drawn = counts.facility_state, counts.restart_days, counts.power_days, counts.supply_days
    own = (each[:, column].tolist() for each in drawn)
    for facility, state, restart_day, power_day, supply_day in zip(damage.facilities.each, *own):
        reason = StopReason.COLLAPSE if state >= _LOSES_ITS_WATER_FROM else StopReason.DAMAGE
        # Shaking that is not known counts as strong.
        is_shaken = not len(damage.pga_g) or damage.pga_g[facility.node] >= _VALVE_SHUTS_FROM_G
        for place in facility.places:
            spells += [
                (place, 0.0, restart_day, reason),
                (place, 0.0, supply_day, StopReason.SUPPLY),
                (place, facility.fuel_days, power_day, StopReason.POWER),
                (place, 0.0, valve_shut_days * (facility.has_seismic_valve and is_shaken), StopReason.VALVE),
            ]
    return Stops.of(spells)
