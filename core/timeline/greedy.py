"""A repair order by steady solves: next comes whatever regains most supply for its work.

Every candidate gets an estimate from one solve, and only the most promising are solved in full. A candidate is one
job, or a chain of them that is of use only when whole, such as two breaks in one main, or a break and the leaks
behind it.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..hydraulics.live import MENDED, SHUT, SPILLING, Solution
from ..hydraulics.steady import SteadyModel
from .jobs import Job, Response

Bundle = tuple[Job, ...]
_NO_GAIN, _STILL_SHORT = 1e-5, 0.01
_ALWAYS_SOLVED, _MOST_SOLVED = 3, 40
# A candidate is solved if twice its estimate would win, and what earlier solves said of it fades as pressure returns.
_DOUBT, _FORGETTING = 2.0, 0.7
_MOST_ROUNDS = 400
_SOLVES_FOR_EACH_JOB = 8
_ALL_SOLVED_UP_TO = 12
CITY_LINKS = 30_000
"""Above this, each round fills half of the crews, mostly by estimate."""


@dataclass(frozen=True)
class Pipes:
    """For each link: with a head loss of h metres it carries `conveyance` times the root of h, in m³/s."""

    conveyance: np.ndarray
    diameter_mm: np.ndarray


class Greedy:
    def __init__(self, steady: SteadyModel, response: Response, priority: np.ndarray, pipes: Pipes) -> None:
        self._steady, self._live, self._response, self._priority = steady, steady.live, response, priority
        self._faults = faults = steady.live.faults
        self._conveyance, self._diameter_mm = pipes.conveyance[faults.link], pipes.diameter_mm[faults.link]
        self._gets_shut = response.gets_shut(faults)
        self._by_crews = self._gets_shut & (response.shutting_days is not None)
        self._closures, self._is_city = self._find_closures(), len(pipes.conveyance) > CITY_LINKS
        self._trust: dict[Bundle, float] = {}
        """A candidate's last solved gain over its estimate."""
        self.gain = np.zeros(len(faults))
        """The share of supply that each fault's jobs regained."""

    def _find_closures(self) -> list[tuple[list[int], list[int]]]:
        """The faults that keep one pipe or valve segment closed, and the nodes that it touches."""
        model, segment, link = self._live.model, self._live.segment, self._faults.link
        nodes, groups = len(model.node_ids), defaultdict(list)
        for fault in np.flatnonzero(self._gets_shut | self._live.severed).tolist():
            groups[link[fault] if segment is None else segment[nodes + link[fault]]].append(fault)
        closures = []
        for label, faults in groups.items():
            inside = label
            if segment is not None:
                inside = (segment[nodes:] == label) | (segment[model.from_node] == label)
                inside |= segment[model.to_node] == label
            closures.append((faults, np.unique(np.r_[model.from_node[inside], model.to_node[inside]]).tolist()))
        return closures

    def start_state(self) -> np.ndarray:
        """Breaks are taken as shut, unless that is a crew's job."""
        return np.where(self._gets_shut & ~self._by_crews, SHUT, SPILLING)

    def _mending(self, faults: list[int], state: np.ndarray) -> Bundle:
        return tuple(
            (fault, leaves)
            for fault in faults
            for leaves in (SHUT, MENDED)
            if state[fault] < leaves and (leaves == MENDED or self._by_crews[fault])
        )

    def _days(self, bundle: Bundle) -> float:
        return sum(self._response.days_of(self._faults, job) for job in bundle) or 1e-9

    def _chains(self, state: np.ndarray) -> Iterator[tuple[Bundle, list[int]]]:
        """Ways to reopen: each closure with the quickest route to it from water, and routes through a dry part."""
        part, fed = self._live.part, self._live.fed
        jobs = {n: own for n, (faults, _) in enumerate(self._closures) if (own := self._mending(faults, state))}
        beside = defaultdict(list)
        queue: list[tuple[float, tuple[int, ...]]] = []
        for n, own in jobs.items():
            nodes = self._closures[n][1]
            for dry in {part[node] for node in nodes if not fed[node]}:
                beside[dry].append(n)
            if fed[nodes].any():
                queue.append((self._days(own), (n,)))
        heapq.heapify(queue)
        routes: dict[int, tuple[int, ...]] = {}
        entry: dict[int, int] = {}
        while queue:
            days, route = heapq.heappop(queue)
            if routes.setdefault(route[-1], route) is route:
                for node in self._closures[route[-1]][1]:
                    if not fed[node] and part[node] not in entry:
                        entry[part[node]] = route[-1]
                        for n in beside[part[node]]:
                            heapq.heappush(queue, (days + self._days(jobs[n]), (*route, n)))
        through = [(*routes[first], *routes[n]) for dry, first in entry.items() for n in beside[dry]]
        for route in dict.fromkeys(tuple(dict.fromkeys(each)) for each in (*routes.values(), *through)):
            yield tuple(job for n in route for job in jobs[n]), [node for n in route for node in self._closures[n][1]]

    def _estimates(self, state: np.ndarray, now: Solution, short: float) -> dict[Bundle, float]:
        live, demand = self._live, now.wanted.sum()
        spill, worth = live.spills(now.outflow) / demand, self._steady.worth()
        saved = spill * worth[live.openings[0] - 1]
        worth = worth[live.node_index]
        found: dict[Bundle, float] = {}
        for fault in np.flatnonzero((state == SPILLING) & (self._by_crews | ~live.severed)).tolist():
            found[((fault, SHUT if self._by_crews[fault] else MENDED),)] = min(saved[fault], short)
        dry_share = np.bincount(live.part, self._priority * ~live.fed, len(worth))
        dry_leaks, start = defaultdict(list), live.model.from_node[self._faults.link]
        for fault in np.flatnonzero((state == SPILLING) & ~live.severed & ~self._gets_shut & ~live.fed[start]).tolist():
            dry_leaks[live.part[start[fault]]].append((fault, MENDED))
        for bundle, nodes in self._chains(state):
            faults = [fault for fault, leaves in bundle if leaves == MENDED]
            wet = [node for node in nodes if live.fed[node]]
            high, low = max(wet, key=now.head_m.__getitem__), min(wet, key=now.head_m.__getitem__)
            flow = self._conveyance[faults].min() * np.sqrt(now.head_m[high] - now.head_m[low]) / demand
            gain = min(flow, short) * max(worth[low] - worth[high], 0.1 * worth[low], 0.01) + saved[faults].sum()
            parts = sorted(set(live.part[nodes].tolist()))
            found[bundle] = min(gain + dry_share[parts].sum(), short)
            # Letting water into a leaky part can cost more than it brings, unless its leaks are mended first.
            if leaks := [job for part in parts for job in dry_leaks.get(part, ())]:
                found[(*leaks, *bundle)] = found[bundle]
        return found

    @staticmethod
    def _after(state: np.ndarray, bundle: Bundle) -> np.ndarray:
        state = state.copy()
        for fault, leaves in bundle:
            state[fault] = leaves
        return state

    def _best(self, state: np.ndarray, stopped: np.ndarray, full: float, solves: int, batch: int) -> Bundle:
        """Empty if nothing gains."""
        now = self._steady.solve(state, stopped)
        supply = float(self._priority @ now.share)
        if full - supply < _NO_GAIN:
            return ()
        estimates = self._estimates(state, now, full - supply)
        self._trust = {each: trust**_FORGETTING for each, trust in self._trust.items()}
        rate = {each: gain * self._trust.get(each, 1.0) / self._days(each) for each, gain in estimates.items()}
        ranked = sorted(rate, key=rate.__getitem__, reverse=True)
        gains: dict[Bundle, float] = {}
        best_rate = 0.0
        for place, bundle in enumerate(ranked[:solves]):
            if place >= _ALWAYS_SOLVED and best_rate >= _DOUBT * rate[bundle] and len(self._faults) > _ALL_SOLVED_UP_TO:
                break
            trial = self._steady.solve(self._after(state, bundle), stopped)
            gains[bundle] = gain = (float(self._priority @ trial.share) - supply) * trial.converged
            self._trust[bundle] = float(np.clip(gain / (estimates[bundle] or 1), 0.02, 5))
            rate[bundle] = gain / self._days(bundle) if gain > _NO_GAIN else 0.0
            best_rate = max(best_rate, rate[bundle])
        if not best_rate:
            # While many are still short, the least harmful step may open the way to others.
            is_stuck = full - supply > _STILL_SHORT and not stopped.any()
            return max(gains, key=lambda each: gains[each] / self._days(each)) if gains and is_stuck else ()
        first = max(gains, key=rate.__getitem__)
        # Where there are many, single leaks are taken several at a time: their estimates are good.
        chosen = [first]
        for bundle in sorted(rate, key=rate.__getitem__, reverse=True):
            if len(chosen) < batch and bundle != first:
                is_leak = len(bundle) == 1 and not (self._gets_shut[bundle[0][0]] or self._live.severed[bundle[0][0]])
                if not (is_leak or (self._is_city and rate[bundle])):
                    break
                chosen.append(bundle)
        jobs: dict[Job, float] = {}
        for bundle in chosen:
            jobs.update({job: rate[bundle] * self._days((job,)) for job in bundle if job not in jobs})
        for job, gain in jobs.items():
            self.gain[job[0]] += gain
        return tuple(jobs)

    def order(self, state: np.ndarray, day: float, progress: Progress) -> list[Job]:
        """All jobs that are left in this state on this day."""
        faults, steady = self._faults, self._steady
        order: list[Job] = []
        count, began = int((state != MENDED).sum()), self._live.solves
        batch = max(count // _MOST_ROUNDS + 1, self._is_city * len(self._response.crews) // 2)
        for factor in dict.fromkeys((1.0, steady.peak_factor)):
            steady.scale_demand(factor)
            full = float(self._priority @ steady.solve(np.full(len(faults), MENDED), faults.facility_days < 0).share)
            while left := int((state != MENDED).sum()):
                progress(1 - left / count)
                stopped = faults.facility_days > day + faults.repair_days.mean()
                spare = _SOLVES_FOR_EACH_JOB * (count - left) + count - (self._live.solves - began)
                solves = min(max(spare, _ALWAYS_SOLVED), _MOST_SOLVED) if count > _ALL_SOLVED_UP_TO else 4 * count
                solves = min(solves, 2 * _ALWAYS_SOLVED) if self._is_city else solves
                bundle = self._best(state, stopped, full, solves, batch)
                if not bundle and not stopped.any():
                    break
                order += bundle
                state = self._after(state, bundle)
                day += self._days(bundle) / len(self._response.crews)
                if not bundle:
                    # Nothing helps until a facility is back, so prepare for that.
                    day = faults.facility_days[stopped].min()
        steady.scale_demand(1.0)
        return order + self._the_rest(state)

    def _the_rest(self, state: np.ndarray) -> list[Job]:
        """Supply is back as far as steady solves can tell: breaks, largest first, and then the leaks that lose most."""
        if (state == MENDED).all():
            return []
        faults, left = self._faults, np.flatnonzero(state != MENDED)
        spill = self._live.spills(self._steady.solve(state, faults.facility_days < 0).outflow) / (
            faults.repair_days + 1e-9
        )
        size = np.where(faults.breaks > 0, self._diameter_mm, 0)
        return list(self._mending(left[np.lexsort((-spill[left], -size[left]))].tolist(), state))
