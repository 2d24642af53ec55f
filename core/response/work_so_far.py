"""The reported damage as faults, with the repairs that are finished or under way, and the crews' pace.

The pace is the work that the crews have finished, over the time in which they had reported damage to work on. Both
start from 5 crew-days, so that the first few repairs do not decide it. Two crews who finish 3 days of work in 5 days
have the pace (5 + 3) / (5 + 10) = 0.53, and their further repairs take 1.9 times the usual days.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..earthquake.downtime import RepairTimes
from ..hydraulics.faults import Faults, SoFar
from ..recovery.policy import Policy
from .evidence import Evidence, FoundDamage

_CREW_DAYS_BEFOREHAND = 5.0
_PACE_LIMITS = (0.2, 3.0)
_LEAST_LEFT = 0.25
"""A job that has overrun still needs this share of its usual time."""
_STEPS_OF_TIME = 500


@dataclass(frozen=True)
class WorkSoFar:
    faults: Faults
    """All that were reported, the repaired ones too."""
    policy: Policy
    """With the crews as they were counted, and at their pace."""
    pace: float
    crew_names: list[str]
    """Those that the user has given, by the crews' numbers."""

    def crew_name(self, crew: int) -> str:
        """Any further crew takes the next number that is free."""
        free = (str(number) for number in itertools.count(1) if str(number) not in self.crew_names)
        return next(itertools.islice(itertools.chain(self.crew_names, free), crew, None))


def _column(found: Sequence[FoundDamage], name: str) -> np.ndarray:
    return np.array([getattr(each, name) for each in found], float)


def _end_days(found: Sequence[FoundDamage], today: float) -> np.ndarray:
    """Infinite where it is not repaired. Repairs without a time are spread evenly between their reports and today."""
    end_day, is_repaired = _column(found, "end_day"), _column(found, "is_repaired") > 0
    untimed = np.flatnonzero(is_repaired & np.isnan(end_day))
    from_day = np.nan_to_num(np.fmax(_column(found, "reported_day"), _column(found, "start_day")))[untimed]
    end_day[untimed] = from_day + (today - from_day) * np.arange(1, len(untimed) + 1) / max(len(untimed), 1)
    return np.where(is_repaired, end_day, np.inf)


def _pace(found: Sequence[FoundDamage], days: np.ndarray, end_day: np.ndarray, policy: Policy) -> float:
    """`days` is each fault's usual time."""
    today, is_repaired = policy.today, np.isfinite(end_day)
    if not is_repaired.any() or not today:
        return 1.0
    moments = (np.arange(_STEPS_OF_TIME) + 0.5) / _STEPS_OF_TIME * today
    reported, repaired, crews = (
        np.searchsorted(np.sort(each), moments)
        for each in (np.nan_to_num(_column(found, "reported_day")), end_day, policy.crews.arrival_day)
    )
    crew_days = np.clip(reported - repaired, 0, crews).mean() * today
    under_way = np.clip(np.nan_to_num(today - _column(found, "start_day")), 0, days)
    done_days = np.where(is_repaired, days, under_way).sum()
    # Work that is logged only once it is done has no time at all between its report and its repair.
    if crew_days < _LEAST_LEFT * done_days:
        return 1.0
    return float(np.clip((_CREW_DAYS_BEFOREHAND + done_days) / (_CREW_DAYS_BEFOREHAND + crew_days), *_PACE_LIMITS))


def _crews(found: Sequence[FoundDamage], end_day: np.ndarray, policy: Policy) -> tuple[np.ndarray, list[str]]:
    """Each fault's crew, and the crews' names. Those who are on a job come first, so that they count as at work."""
    under_way = [row for row, each in enumerate(found) if each.has_begun and not each.is_repaired]
    busy = {found[row].crew for row in under_way}
    names = sorted({each.crew for each in found if each.crew}, key=lambda name: (name not in busy, len(name), name))
    crew, unnamed = np.zeros(len(found), int), itertools.count(len(busy - {None}))
    for row in under_way:
        crew[row] = names.index(name) if (name := found[row].crew) else next(unnamed)
    # Who did a finished job matters only for when the service pipes get their turn.
    free = list(policy.crews.by_arrival)
    for row in np.argsort(end_day, kind="stable")[: np.isfinite(end_day).sum()].tolist():
        crew[row] = free[0][1]
        heapq.heapreplace(free, (end_day[row], crew[row]))
    return crew, names


def work_so_far(evidence: Evidence, policy: Policy) -> WorkSoFar:
    today, times = evidence.today, policy.times
    found = [
        each for each in evidence.found or () if (times.break_days if each.is_break else times.leak_days)[each.link] > 0
    ]
    link, count, is_break = _column(found, "link").astype(int), _column(found, "count"), _column(found, "is_break") > 0
    days = count * np.where(is_break, times.break_days[link], times.leak_days[link])
    policy, end_day = replace(policy, counted_crews=evidence.crews, today=today), _end_days(found, today)
    pace = _pace(found, days, end_day, policy)
    crew, names = _crews(found, end_day, policy)
    days, has_begun, is_repaired = days / pace, _column(found, "has_begun") > 0, np.isfinite(end_day)
    if (busy := crew[has_begun & ~is_repaired].max(initial=-1) + 1) > (policy.crews.arrival_day <= today).sum():
        policy = replace(policy, counted_crews=(*evidence.crews, (today, int(busy))))

    usual_start = np.maximum(np.where(is_repaired, end_day - days, today - days / 2), 0)
    start_day = np.minimum(
        np.where(np.isnan(_column(found, "start_day")), usual_start, _column(found, "start_day")), end_day
    )
    end_day = np.where(is_repaired, end_day, np.maximum(start_day + days, today + _LEAST_LEFT * days))
    readings = np.array([(each.node, each.day, each.share) for each in evidence.tanks], float).reshape(-1, 3)
    so_far = SoFar(
        # Without a record of the repairs, those of the past are simulated like those to come.
        today=0.0 if evidence.found is None else today,
        reported_day=np.nan_to_num(_column(found, "reported_day")),
        start_day=np.where(has_begun, start_day, np.inf),
        end_day=np.where(has_begun, end_day, np.inf),
        crew=crew,
        tank_node=readings[:, 0].astype(int),
        tank_day=readings[:, 1],
        tank_share=readings[:, 2],
    )
    policy = replace(policy, times=RepairTimes(times.leak_days / pace, times.break_days / pace))
    return WorkSoFar(Faults(link, count * ~is_break, count * is_break, days, so_far=so_far), policy, pace, names)
