"""The facilities and the power, given what has been seen of them.

What is known holds in every simulation: a pump that is down until day 6 stands still until day 6. It also tells what
kind of earthquake this was. So each draw tries several fates for its facilities, all with the same severity and
magnitude, and keeps one that fits. The draw is as likely as the share of those fates that fit.

A stop that has no known end lasts as long as the fate that was kept. Where no fate fits, it is taken to last about as
long again as it has so far, and at least a day.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..earthquake.draws import DamageDraws
from ..hydraulics.faults import Spell, StopReason, Stops
from ..inputs.constants import MOST_DEVIATIONS
from ..maths.draws import Draws
from ..town.facility import Facility
from .evidence import Downtime, Evidence

_FATES = 12
_FITS_WITHIN = 1.6
"""A fate fits a known day of restart if its own is within this factor."""
_UNFORESEEN = 0.003
"""The chance of something that no fate foresees. It keeps one odd entry from ruling out every draw."""
_CHOICE, _FURTHER_DAYS, _FATE = 60, 61, 62
"""Keep these random numbers apart."""


@dataclass(frozen=True)
class Fates:
    """The first four are those of `DamageCounts`: facilities by draws."""

    state: np.ndarray
    restart_days: np.ndarray
    power_days: np.ndarray
    supply_days: np.ndarray
    ln_likelihood: np.ndarray


def _fits(seen: Downtime, back_day: np.ndarray, today: float) -> np.ndarray:
    """Only the first stop is the earthquake's doing."""
    if math.isfinite(seen.running_day):
        return back_day <= seen.running_day
    until_day = seen.spells[0][1]
    if math.isinf(until_day):
        return back_day > today
    return (back_day > until_day / _FITS_WITHIN) & (back_day < until_day * _FITS_WITHIN)


def _chosen(chance: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """For each column one row, in proportion to its chance."""
    running = np.cumsum(chance, axis=0)
    return (running < uniform * running[-1]).sum(axis=0)


def _end_day(seen: Downtime, own_day: np.ndarray, today: float, factor: np.ndarray) -> np.ndarray:
    """Of the last stop."""
    if not seen.spells:
        return np.minimum(own_day, seen.running_day)
    from_day, until_day = seen.spells[-1]
    if math.isfinite(until_day):
        return np.full(own_day.shape, until_day)
    return np.where((own_day > today) & (from_day == 0), own_day, today + max(today - from_day, 1) * factor)


def _without_power_until(facility: Facility, seen: Downtime, power_days: np.ndarray, is_known: bool) -> np.ndarray:
    """One that was seen to run did so on its generator, or in spite of a cut that is known."""
    if math.isfinite(seen.running_day) and (is_known or facility.fuel_days > seen.running_day):
        return np.zeros(power_days.shape)
    return power_days * (power_days > facility.fuel_days)


def fates_as_seen(
    draws: DamageDraws, numbers: np.ndarray, ln_pga: np.ndarray, lost_supply_days: np.ndarray, evidence: Evidence
) -> Fates:
    """`lost_supply_days` is facilities by draws: a loss of the bulk supply that the models do not foresee."""
    facilities, today = draws.damage.facilities.each, evidence.today
    tries = _FATES if evidence.facilities or evidence.power else 1
    lanes = [replace(draws, lane=(_FATE, fate) if fate else ()) for fate in range(tries)]
    # These are fates by facilities by draws. The power and the bulk supply are shared, so their fate is one for all.
    state, restart, power, supply = map(np.array, zip(*(each.on_facilities(numbers, ln_pga) for each in lanes)))
    supply, column = np.maximum(supply, lost_supply_days), np.arange(len(numbers))
    items = np.arange(len(facilities) + 2)
    luck = np.clip(Draws(draws.seed, (_FURTHER_DAYS,), numbers).normal(items), -MOST_DEVIATIONS, MOST_DEVIATIONS)
    factor, uniform = np.exp(draws.towns.restart_scatter * luck), Draws(draws.seed, (_CHOICE,), numbers).uniform(items)

    cut = {row: seen for row, seen in evidence.power.items() if facilities[row].can_lose_power}
    of_shared = np.ones((tries, len(numbers)))
    if cut:
        fit = np.mean([_fits(seen, power[:, row], today) for row, seen in cut.items()], axis=0) + _UNFORESEEN
        # Its fate is settled first, so that every fate of the bulk supply can be tried with it.
        power[:], of_shared[:] = power[_chosen(fit, uniform[-2]), :, column].T, fit.mean(axis=0)
    for row, seen in evidence.power.items():
        power[:, row] = _end_day(seen, power[:, row], today, factor[-1])

    def own_fits(row: int, shared_day: np.ndarray) -> np.ndarray:
        return _fits(evidence.facilities[row], np.maximum(restart[:, row], shared_day), today) + _UNFORESEEN

    shared_days = {
        row: np.maximum(
            supply[:, row], _without_power_until(facilities[row], seen, power[:, row], row in evidence.power)
        )
        for row, seen in evidence.facilities.items()
    }
    for row, days in shared_days.items():
        of_shared = of_shared * own_fits(row, days[:, None]).mean(axis=1)
    shared = _chosen(of_shared, uniform[-1])
    fates = Fates(
        state[0],
        restart[0].copy(),
        power[shared, :, column].T,
        supply[shared, :, column].T,
        np.log(of_shared.mean(axis=0)),
    )
    for row, seen in evidence.facilities.items():
        shared_day = shared_days[row][shared, column]
        own = _chosen(own_fits(row, shared_day), uniform[row])
        own_day = restart[own, row, column]
        if seen.goes_on:
            own_day = np.where(np.maximum(own_day, shared_day) > today, own_day, facilities[row].repair_days or 0)
        back_day = np.maximum(own_day, shared_day)
        end_day = _end_day(seen, back_day, today, factor[row])
        fates.state[row] = state[own, row, column]
        fates.restart_days[row] = np.where(
            end_day == back_day, own_day, end_day if seen.spells else np.minimum(own_day, end_day)
        )
        fates.supply_days[row] = np.minimum(fates.supply_days[row], end_day)
    return fates


def _with_power_as_seen(spells: list[Spell], place: int, facility: Facility, seen: Downtime) -> list[Spell]:
    drawn_end = max((until for _, _, until, reason in spells if reason == StopReason.POWER), default=0.0)
    others = [each for each in spells if each[3] != StopReason.POWER or not seen.spells]
    cuts = [(start + facility.fuel_days, drawn_end if math.isinf(end) else end) for start, end in seen.spells]
    return others + [(place, start, end, StopReason.POWER) for start, end in cuts]


def _as_seen(spells: list[Spell], place: int, seen: Downtime, today: float) -> list[Spell]:
    drawn_end = max((until for _, _, until, _ in spells), default=today)
    if seen.spells and math.isfinite(seen.running_day):
        # Its drawn restart is that of the later stop.
        spells = [each for each in spells if each[3] not in (StopReason.DAMAGE, StopReason.COLLAPSE)]
    for running_day in [*seen.seen_running, *(end for _, end in seen.spells)]:
        # A day that is only expected cannot bring the power back.
        spells = [
            (
                place,
                start,
                end
                if start >= running_day or (reason == StopReason.POWER and running_day > today)
                else min(end, running_day),
                reason,
            )
            for _, start, end, reason in spells
        ]
    return spells + [
        (place, start, drawn_end if math.isinf(end) else end, StopReason.DAMAGE) for start, end in seen.spells
    ]


def stops_as_seen(stops: Stops, facilities: Sequence[Facility], evidence: Evidence) -> Stops:
    """From those of a draw of `fates_as_seen`, which knows only when each facility is back for good."""
    if not (evidence.facilities or evidence.power):
        return stops
    at: dict[int, list[Spell]] = {}
    for spell in zip(*(each.tolist() for each in (stops.place, stops.from_day, stops.until_day, stops.reason))):
        at.setdefault(spell[0], []).append(spell)
    for row, facility in enumerate(facilities):
        for place in facility.places:
            if seen := evidence.power.get(row):
                at[place] = _with_power_as_seen(at.get(place, []), place, facility, seen)
            if seen := evidence.facilities.get(row):
                at[place] = _as_seen(at.get(place, []), place, seen, evidence.today)
    return Stops.of([spell for own in at.values() for spell in own])
