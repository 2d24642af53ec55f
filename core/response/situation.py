"""What the entries say of power, facilities, tanks, dry homes, searches and crews. `damage_log.py` takes the rest.

An entry holds until a later one about the same thing. Of two about the same thing and time, the later row counts.
"""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..base.language import tr
from ..base.progress import Journal
from ..base.wording import headcount, share_of
from ..files.cells import quantity, squeezed
from ..hydraulics.faults import ShutOff
from ..town.town import Town
from .entries import Entry
from .evidence import WHOLE_TOWN, Downtime, DryCount, Evidence, TankReading
from .places import Places

_POWER_IS_OFF = {
    **dict.fromkeys(("off", "out", "down", "cut", "lost", "no", "0", "false"), True),
    **dict.fromkeys(("on", "back", "up", "restored", "yes", "1", "true"), False),
}
_SHARE_IN_WORDS = {"empty": 0.0, "none": 0.0, "half": 0.5, "full": 1.0, "all": 1.0}
_HOMES = (
    "home",
    "homes",
    "house",
    "houses",
    "household",
    "households",
    "customer",
    "customers",
    "connections",
    "戸",
    "世帯",
)
_PEOPLE = ("people", "person", "persons", "residents", "人")
_MOST_OVERCOUNT = 1.5
"""Homes are turned into people by an assumed size, so a count may pass the whole by this much."""
_MOST_CREWS = 10_000
_COUNTS_DISAGREE_BY = 0.15
_HOLDS_WATER_FROM = 0.05


@dataclass(frozen=True)
class _Sighting:
    """Of a facility or its power."""

    entry: Entry
    is_out: bool


def _share(entry: Entry, remedy: str) -> float:
    """From a percentage, a word, or a bare number from 0 to 1."""
    number = quantity(entry.value, None)
    share = _SHARE_IN_WORDS.get(squeezed(entry.value), math.nan)
    if number and (number[1] == "%" or (not number[1] and number[0] <= 1)):
        share = number[0] / (100 if number[1] else 1)
    if math.isnan(share):
        raise entry.fault(tr("its value is '{0}'. {1}", entry.value, remedy))
    if not 0 <= share <= 1:
        raise entry.fault(tr("{0} is no share, which runs from 0 to 100%. Correct it.", entry.value))
    return share


def _downtime(sightings: Sequence[_Sighting], today: float, journal: Journal) -> Downtime:
    """What is first seen to be out has been so since the earthquake."""
    spells: list[tuple[float, float]] = []
    for number, each in enumerate(sightings):
        day = each.entry.day
        was_out = number > 0 and sightings[number - 1].is_out
        if each.is_out:
            if each.entry.back_day < day:
                raise each.entry.fault(tr("it is to be back before it was seen to be down. Correct the value."))
            from_day, expected_day = spells.pop() if was_out else (day * bool(number), math.inf)
            # To say again that it is down leaves a date that is still ahead as it was.
            expected_day = expected_day if expected_day > day else math.inf
            spells.append((from_day, expected_day if math.isnan(each.entry.back_day) else each.entry.back_day))
        elif was_out:
            spells[-1] = spells[-1][0], day
    if is_overdue := sightings[-1].is_out and spells[-1][1] < today:
        text = tr("{0} was to be back by now, and is taken to run. Enter whether it does.", sightings[-1].entry.where)
        journal.alert(f"{sightings[-1].entry.origin}: {text}")
    running_days = tuple(each.entry.day for each in sightings if not each.is_out)
    return Downtime(tuple(spells), math.inf if sightings[0].is_out else running_days[0], running_days, is_overdue)


class _Reader:
    def __init__(self, entries: Sequence[Entry], town: Town, places: Places, journal: Journal) -> None:
        self._entries, self._town, self._places, self._journal = entries, town, places, journal

    def _latest(self, words: Sequence[str], thing_of: Callable[[Entry], Hashable]) -> list[Entry]:
        """The entries with these words, less those that a later row replaces."""
        kept: dict[Hashable, Entry] = {}
        for entry in (each for each in self._entries if each.what in words):
            key = thing_of(entry), entry.minute
            if (old := kept.pop(key, None)) and (old.what, old.value) != (entry.what, entry.value):
                said = (" ".join(filter(None, (each.what, each.where, each.value))) for each in (entry, old))
                text = tr(
                    "'{0}' disagrees with '{1}' for the same time, in {2}. The later row counts.", *said, old.origin
                )
                self._journal.warn(f"{entry.origin}: {text}")
            kept[key] = entry
        return list(kept.values())

    def _people(self, district: int) -> float:
        customers = self._town.customers
        return float(
            customers.people @ (customers.has_water & ((customers.district == district) | (district == WHOLE_TOWN)))
        )

    def _dry_share(self, entry: Entry, district: int, people_per_home: float) -> float:
        remedy = tr("Write a share, as in 80%, or a count, as in 3200 homes.")
        count, unit = quantity(entry.value.replace(",", "") if _has_thousands(entry.value) else entry.value, None) or (
            math.nan,
            "",
        )
        if not (people := self._people(district)):
            raise entry.fault(tr("nobody there has supply even without an earthquake. Check the district."))
        if not unit and 1 <= count <= 100:
            raise entry.fault(tr("its value is '{0}'. {1}", entry.value, remedy))
        if squeezed(unit) not in (*_HOMES, *_PEOPLE) and (unit or not count > 100):
            return _share(entry, remedy)
        if not self._town.customers.are_people:
            raise entry.fault(tr("a count needs the people of the town. Give --population, or write a share."))
        if squeezed(unit) not in _PEOPLE:
            count *= people_per_home
            self._journal.note(tr("A count of dry homes is taken at {0:g} people for each.", people_per_home))
        if not 0 <= count <= _MOST_OVERCOUNT * people:
            raise entry.fault(
                tr("it counts {0} people where {1} are served. Correct it.", headcount(count), headcount(people))
            )
        if count > 1.01 * people:
            self._journal.warn(
                tr("{0}: it counts more people than are served there, and is taken as 100%.", entry.origin)
            )
        return min(count / people, 1.0)

    def counts(self, people_per_home: float) -> tuple[DryCount, ...]:
        counts = []
        for entry in self._latest(["dry"], self._places.district):
            district = self._places.district(entry)
            counts.append(
                DryCount(entry.day, district, self._dry_share(entry, district, people_per_home), entry.origin)
            )
        for town in (each for each in counts if each.district == WHOLE_TOWN):
            parts = [each for each in counts if each.day == town.day and each is not town]
            weight = np.array([self._people(each.district) for each in parts]) / self._people(WHOLE_TOWN)
            least = float(weight @ [each.share for each in parts])
            if not least - _COUNTS_DISAGREE_BY <= town.share <= least + 1 - weight.sum() + _COUNTS_DISAGREE_BY:
                text = tr(
                    "it gives {0} for the town, which disagrees with the districts' counts for that time, such as "
                    "{1}. Correct one of them.",
                    share_of(town.share),
                    parts[0].origin,
                )
                self._journal.alert(f"{town.origin}: {text}")
        return tuple(counts)

    def tanks(self) -> list[tuple[int, Entry, TankReading]]:
        """Each with its facility's row."""
        found: list[tuple[int, Entry, TankReading]] = []
        if not self._town.at_tap:
            for entry in [each for each in self._entries if each.what == "tank"][:1]:
                self._journal.warn(
                    tr("{0}: by connection a tank never runs dry, so its levels are not used.", entry.origin)
                )
            return found
        for entry in self._latest(["tank"], lambda each: self._places.facility(each, "tank")):
            row, share = self._places.facility(entry, "tank"), _share(entry, tr("Write how full it is, as in 40%."))
            found.append((row, entry, TankReading(entry.day, self._town.facilities[row].node, share)))
        return found

    def facilities(self, today: float) -> dict[int, Downtime]:
        seen: dict[int, list[_Sighting]] = {}
        for entry in self._latest(["down", "running"], self._places.facility):
            seen.setdefault(self._places.facility(entry), []).append(_Sighting(entry, entry.what == "down"))
        # A tank that holds water has not collapsed. One that was entered as down before may be shut off.
        for row, entry, reading in self.tanks():
            own = seen.get(row, [])
            if reading.share >= _HOLDS_WATER_FROM and not (own and own[0].entry.day <= entry.day):
                seen[row] = [_Sighting(entry, False), *own]
        return {row: _downtime(own, today, self._journal) for row, own in seen.items()}

    def _powered(self, entry: Entry) -> tuple[int, ...]:
        if entry.where and squeezed(entry.where) not in ("all", "town", "wholetown"):
            return (self._places.facility(entry),)
        rows = tuple(row for row, each in enumerate(self._town.facilities) if each.power_node is not None)
        if not rows:
            text = tr(
                "no works, well or pump is known to need power, so it changes nothing. Enter those that have "
                "stopped as down."
            )
            self._journal.alert(f"{entry.origin}: {text}")
        return rows

    def power(self, today: float) -> dict[int, Downtime]:
        seen: dict[int, list[_Sighting]] = {}
        for entry in self._latest(["power"], self._powered):
            if squeezed(entry.value) not in _POWER_IS_OFF:
                raise entry.fault(tr("its value is '{0}'. Write off or on.", entry.value))
            for row in self._powered(entry):
                seen.setdefault(row, []).append(_Sighting(entry, _POWER_IS_OFF[squeezed(entry.value)]))
        return {row: _downtime(own, today, self._journal) for row, own in seen.items()}

    def crews(self) -> tuple[tuple[float, int], ...]:
        found = []
        for entry in self._latest(["crews"], lambda _: None):
            count, unit = quantity(entry.value, None) or (math.nan, "")
            if (
                not (0 <= count <= _MOST_CREWS and count == int(count))
                or squeezed(unit) not in ("", "crew", "crews")
                or entry.value.startswith("+")
            ):
                raise entry.fault(
                    tr("its value is '{0}'. Write the whole number of crews that are at work.", entry.value)
                )
            if squeezed(entry.where) not in ("", "all", "town", "wholetown"):
                raise entry.fault(tr("crews are counted for the whole town. Add them up, and leave where empty."))
            found.append((entry.day, int(count)))
        return tuple(found)

    def shut_off(self) -> ShutOff | None:
        """A utility knows which blocks it has shut, so those that are entered are taken to be all."""
        blocks, entries = self._town.blocks, self._latest(["shut", "relit"], self._places.district)
        if not entries:
            return None
        if blocks is None:
            raise entries[0].fault(tr("'{0}' is for the blocks of a gas network. Give --fluid gas.", entries[0].what))
        seen_day, relit_day = np.full(len(blocks), -1.0), np.full(len(blocks), np.inf)
        for entry in entries:
            district = self._places.district(entry)
            own = (np.arange(len(blocks)) == district) | (district == WHOLE_TOWN)
            if entry.what == "relit":
                own &= (seen_day >= 0) | (district != WHOLE_TOWN) | (seen_day < 0).all()
                seen_day[own], relit_day[own] = np.maximum(seen_day[own], 0), np.minimum(relit_day[own], entry.day)
            elif squeezed(entry.value) in ("none", "no", "0"):
                seen_day[own] = -1
            else:
                seen_day[own], relit_day[own] = entry.day, np.inf
        self._journal.alert(
            tr("The blocks that are entered as shut or relit are taken to be all that were shut off. Enter any others.")
        )
        block = np.flatnonzero(seen_day >= 0)
        return ShutOff(block, seen_day[block], relit_day[block])

    def searched(self, evidence: Evidence) -> tuple[int, ...]:
        last_search = {
            link: each for each in self._entries if each.what == "sound" for link in self._places.searched(each)
        }
        for found in evidence.found or ():
            if (search := last_search.get(found.link)) and found.reported_day > search.day:
                text = tr("it reports damage where {0} had found no more. The report counts.", search.origin)
                self._journal.warn(f"{found.origin}: {text}")
        return tuple(sorted(last_search))


def _has_thousands(text: str) -> bool:
    """Nobody counts 3.2 homes, so the comma of '3,200 homes' groups the digits."""
    return bool(re.fullmatch(r"\d{1,3}(,\d{3})+\s*[^\d%]*", text))


def with_situation(
    evidence: Evidence, entries: Sequence[Entry], town: Town, places: Places, people_per_home: float, journal: Journal
) -> Evidence:
    """`evidence` has the day and the damage already."""
    reader = _Reader(entries, town, places, journal)
    return replace(
        evidence,
        searched=reader.searched(evidence),
        facilities=reader.facilities(evidence.today),
        power=reader.power(evidence.today),
        tanks=tuple(reading for _, _, reading in reader.tanks()),
        counts=reader.counts(people_per_home),
        crews=reader.crews(),
        shut_off=reader.shut_off(),
    )
