"""What the town, a district or a site waits for, as a mean over the simulations. `recovery/causes.py` has the method.

Each one's causes are taken away in an order of its own: the one whose removal alone would save it most comes first.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..maths.arrays import total_by
from ..recovery.causes import MAINS, OTHER_FACILITIES, POWER, SUPPLY, Causes, DryDays, Standstill, causes_in
from ..recovery.holdups import Holdups
from ..recovery.system import Simulation
from ..town.town import Town
from .simulations import Simulations

CAUSES = ("mains", "service pipes", "facilities", "power")
"""The town's outage is shared among these. The facilities include their bulk supply."""
RELIGHTING = "relighting"
_MOST_NAMED_MAINS = 5
_LEAST_NAMED_SHARE = 0.01
_ROUNDING_DAYS = 1e-9
_LEAST_DAYS = 2 / 86400


def cause_name(cause: str, town: Town) -> str:
    """A home whose main is whole waits for its service pipe or, if it has gas, for a fitter."""
    return RELIGHTING if town.blocks and cause == "service pipes" else cause


@dataclass(frozen=True)
class Groups:
    """Those who wait. The first three arrays have a value for each node of each group."""

    group: np.ndarray
    node: np.ndarray
    weight: np.ndarray
    count: int

    def total(self, by_node: np.ndarray) -> np.ndarray:
        return total_by(self.group, self.weight * by_node[self.node], self.count)


class Wait(NamedTuple):
    cause: str
    """queue, main, other mains, leaks, service pipes, facility, other facilities, bulk supply or power."""
    days: float
    item: int = -1
    """A main's link, or a facility's row."""


class _Part(NamedTuple):
    """One period of one simulation."""

    weight: float
    period: Standstill
    dry: DryDays
    holdups: Holdups
    days: np.ndarray
    cut_days: np.ndarray


def _parts(simulations: Simulations, causes: Causes, progress: Progress) -> Iterator[_Part]:
    nodes = len(simulations.customers.people)
    for each, weight in zip(progress.over(simulations.each), simulations.weights.weight.tolist()):
        if each.outcome.dry_days.any():
            dry, holdups = DryDays(each, nodes), Holdups.of(each, simulations.system)
            for period in causes.periods(each.faults):
                if (days := dry.within(period)).any():
                    yield _Part(weight, period, dry, holdups, days, dry.within(period, holdups.cut_until_day))


def _mains_in_detail(part: _Part, stays_dry: np.ndarray, is_explained: np.ndarray) -> list[np.ndarray]:
    """For each node, the mains' days that go to the queue, to each named main, and to leaks."""
    holdups, within = part.holdups, lambda day: part.dry.within(part.period, day)
    by_jobs = [within(np.minimum(days, holdups.cut_until_day)) for days in holdups.job_days]
    leaking = within(np.maximum(holdups.cut_until_day, holdups.longest_job_days)) - part.cut_days
    later = part.days - part.cut_days - leaking
    counts, uncut_counts = ~(stays_dry & is_explained), ~is_explained & (part.period.lingering == MAINS)
    queue = (part.cut_days - by_jobs[0]) * counts + later * uncut_counts
    return [queue, *(-np.diff(by_jobs, axis=0) * counts), leaking * uncut_counts]


class _Credits:
    """Each group's days, by cause."""

    def __init__(self, groups: Groups, causes: Causes, order: np.ndarray) -> None:
        self._groups, self._causes, self._turn = groups, causes, np.argsort(order, axis=1)
        self.days = np.zeros((groups.count, len(causes)))
        self.queue, self.leaks = np.zeros((2, groups.count))
        self.by_link: Counter[tuple[int, int]] = Counter()
        self.alone_by_link: Counter[tuple[int, int]] = Counter()
        """These two by group and link. The second has the days that the main holds up alone."""

    def add(self, part: _Part) -> None:
        groups, causes, period = self._groups, self._causes, part.period
        at_work = np.unique(np.r_[MAINS, period.lingering, period.cause])
        orders, own_order = np.unique(np.argsort(self._turn[:, at_work], axis=1), axis=0, return_inverse=True)
        for number, order in enumerate(at_work[orders].tolist()):
            weight = part.weight * (own_order.ravel() == number)
            is_removed, before = np.zeros(len(causes), bool), part.days
            for cause in order:
                if cause == MAINS:
                    stays_dry = causes.left_dry(period.place[~is_removed[period.cause]])
                    self._add_mains(part, weight, _mains_in_detail(part, stays_dry, causes.left_dry(period.place)))
                is_removed[cause] = True
                after = np.minimum(causes.still_dry(period, is_removed, part.days, part.cut_days), before)
                self.days[:, cause] += weight * groups.total(before - after)
                before = after

    def _add_mains(self, part: _Part, weight: np.ndarray, detail: list[np.ndarray]) -> None:
        groups, (queue, *named, leaks) = self._groups, detail
        self.queue += weight * groups.total(queue)
        self.leaks += weight * groups.total(leaks)
        for place, (link, by_node) in enumerate(zip(part.holdups.link, named)):
            days = weight[groups.group] * groups.weight * by_node[groups.node]
            own = np.flatnonzero(days > 0)
            pairs, pair = np.unique(np.c_[groups.group[own], link[groups.node[own]]], axis=0, return_inverse=True)
            found = dict(zip(map(tuple, pairs.tolist()), total_by(pair.ravel(), days[own], len(pairs)).tolist()))
            self.by_link.update(found)
            self.alone_by_link.update(found if place == 0 else {})

    def of_mains(self, group: int, links: list[int]) -> list[Wait]:
        total = self.days[group, MAINS]
        largest = sorted(links, key=lambda link: -self.by_link[group, link])[:_MOST_NAMED_MAINS]
        named = [link for link in largest if self.by_link[group, link] >= _LEAST_NAMED_SHARE * total]
        named.sort(key=lambda link: -self.alone_by_link[group, link])
        rows = [Wait("queue", self.queue[group]), *(Wait("main", self.by_link[group, link], link) for link in named)]
        rest = total - sum(row.days for row in rows) - self.leaks[group]
        return [*rows, Wait("other mains", rest), Wait("leaks", self.leaks[group])]


def _saved_alone(parts: Iterator[_Part], groups: Groups, causes: Causes) -> np.ndarray:
    """Groups by causes."""
    saved = np.zeros((groups.count, len(causes)))
    for part in parts:
        for cause in {MAINS, part.period.lingering, *part.period.cause.tolist()}:
            after = causes.still_dry(part.period, np.arange(len(causes)) == cause, part.days, part.cut_days)
            saved[:, cause] += part.weight * groups.total(part.days - after)
    return saved


def _without_crumbs(rows: list[Wait]) -> list[Wait]:
    """Simulations count in whole seconds. What that leaves over goes to the largest cause, so the sum holds."""
    largest = max(rows, key=lambda row: row.days)
    crumbs = sum(row.days for row in rows if row.days < _LEAST_DAYS and row is not largest)
    if largest.days <= _ROUNDING_DAYS:
        return []
    return [
        row._replace(days=row.days + crumbs * (row is largest))
        for row in rows
        if row is largest or row.days >= _LEAST_DAYS
    ]


def waits(simulations: Simulations, groups: Groups, progress: Progress) -> list[list[Wait]]:
    """For each group, in the order in which they are taken away. They add up to its mean days without supply."""
    with causes_in(simulations.each, simulations.weights.weight, simulations.system, progress) as causes:
        saved = _saved_alone(_parts(simulations, causes, progress.part(0, 0.5)), groups, causes)
        order = np.argsort(-saved.round(9), axis=1, kind="stable")
        credits = _Credits(groups, causes, order)
        for part in _parts(simulations, causes, progress.part(0.5, 1)):
            credits.add(part)
    links_of: list[list[int]] = [[] for _ in range(groups.count)]
    for group, link in credits.by_link:
        links_of[group].append(link)
    by_services = groups.total(simulations.mean_dry_days) - credits.days.sum(axis=1)
    plain = {POWER: "power", SUPPLY: "bulk supply", OTHER_FACILITIES: "other facilities"}
    found = []
    for group, (own_order, days) in enumerate(zip(order.tolist(), credits.days)):
        rows = []
        for cause in own_order:
            if cause == MAINS:
                rows += credits.of_mains(group, links_of[group])
            elif cause in plain:
                rows.append(Wait(plain[cause], days[cause]))
            else:
                rows.append(Wait("facility", days[cause], causes.facilities[cause - OTHER_FACILITIES - 1]))
        services = Wait("service pipes", by_services[group])
        rows = [services, *rows] if services.days > saved[group].max() else [*rows, services]
        found.append(_without_crumbs(rows))
    return found


def _person_days(each: Simulation, causes: Causes, people: np.ndarray) -> np.ndarray:
    dry = DryDays(each, len(people))
    left = np.zeros(4)
    for period in causes.periods(each.faults):
        days, is_removed = dry.within(period), np.zeros(len(causes), bool)
        left[0] += days @ people
        for step, cause in enumerate((MAINS, POWER, SUPPLY), 1):
            is_removed[cause] = True
            left[step] += causes.still_dry(period, is_removed, days, 0 * days) @ people if days.any() else 0
    mains, power, supply = -np.diff(np.minimum.accumulate(left))
    services = each.outcome.dry_days @ people - left[0]
    return np.array([mains, services * (services > _ROUNDING_DAYS * left[0]), left[0] - mains - power, power, supply])


def days_by_cause(simulations: Simulations, progress: Progress) -> np.ndarray:
    """Simulations by `CAUSES`, in person-days, and a last column with the bulk supply's part of the facilities'.

    The pipes are taken away first here, so that they answer only for what would not have happened anyway.
    """
    people = simulations.customers.people
    with causes_in(simulations.each, simulations.weights.weight, simulations.system, progress) as causes:
        return np.array([_person_days(each, causes, people) for each in progress.quiet().over(simulations.each)])
