"""A second order of repairs, for reported damage: next comes whatever EPANET shows to regain most for its work.

If one repair takes half a day and brings back 10% of the demand, and another takes a day and brings back 15%, the first
goes first. Gains come from steady solves at mean demand. Every candidate gets an estimate from one solve, and only the
most promising are solved in full.
"""

from __future__ import annotations

import numpy as np

from ..base.progress import Progress
from ..hydraulics.faults import ISOLATED, REPAIRED, SPILLING
from ..hydraulics.steady import SteadyModel
from ..maths.arrays import largest_by
from ..town.mains import Mains
from .jobs import Job
from .policy import Policy
from .repair_options import RepairOptions, Work

_NO_GAIN = 1e-5
"""A share of supply that is within the solver's noise."""
_STILL_SHORT = 0.01
"""While this share of supply is missing, the search goes on even where no single step gains."""
_ALWAYS_SOLVED = 3
_MOST_SOLVED = 40
"""The fewest and the most candidates that are solved in full for one step."""
_SOLVES_FOR_EACH_JOB = 8
_ALL_SOLVED_UP_TO = 12
"""With no more faults than this, every candidate is solved."""
_DOUBT = 2.0
"""A candidate is solved if this many times its estimate would win."""
_FORGETTING = 0.7
"""What an earlier solve said of an estimate fades by this power with each step, as pressure returns."""
_CORRECTION_LIMITS = (0.02, 5)
"""One solve neither rules a candidate out for good, nor lifts it above all others."""


def _after(state: np.ndarray, work: Work) -> np.ndarray:
    state = state.copy()
    for fault, state_after in work:
        state[fault] = state_after
    return state


class RepairPlanner:
    """`state` is always the `FaultState` of each fault, and `stopped` says which facilities are."""

    def __init__(self, steady: SteadyModel, policy: Policy, priority: np.ndarray, mains: Mains, rounds: int) -> None:
        self._steady = steady
        self._rounds = rounds
        self._faults = steady.live.faults
        self._crews = len(policy.crews)
        self._priority = priority
        self._mains = mains
        self._options = RepairOptions(steady, policy, priority, mains)
        self._correction: dict[Work, float] = {}
        """A candidate's last solved gain over its estimate."""
        self.gain = np.zeros(len(self._faults))
        """The share of supply that each fault's jobs regained."""

    def start_state(self) -> np.ndarray:
        """Breaks are taken as isolated, unless that is a crew's job."""
        return np.where(self._options.gets_isolated & ~self._options.by_crews, ISOLATED, SPILLING)

    def order(self, state: np.ndarray, day: float, progress: Progress) -> list[Job]:
        """All jobs that are left in this state on this day: first for mean demand, and then for the peak hour."""
        faults, steady = self._faults, self._steady
        order: list[Job] = []
        count = int((state != REPAIRED).sum())
        solves_before = steady.live.solves
        at_once = max(count // self._rounds + 1, self._crews // 2 if self._mains.is_city else 0)
        for demand_factor in dict.fromkeys((1.0, steady.peak_factor)):
            steady.scale_demand(demand_factor)
            full_supply = float(self._priority @ steady.solve(faults.all_in(REPAIRED), faults.stops.all_over).share)
            while left := int((state != REPAIRED).sum()):
                progress(1 - left / count)
                stopped = faults.stops.on(day + faults.repair_days.mean())
                solves = self._solves_allowed(count, left, steady.live.solves - solves_before)
                work = self._best(state, stopped, full_supply, solves, at_once)
                if work:
                    order += work
                    state = _after(state, work)
                    day += self._options.days(work) / self._crews
                elif stopped.any():
                    # Nothing helps until a facility is back, so prepare for that.
                    day = faults.stops.until_day[stopped].min()
                else:
                    break
        steady.scale_demand(1.0)
        return order + self._the_rest(state)

    def _solves_allowed(self, count: int, left: int, used: int) -> int:
        """For the next step. Each job that is done earns some more."""
        spare = _SOLVES_FOR_EACH_JOB * (count - left) + count - used
        solves = min(max(spare, _ALWAYS_SOLVED), _MOST_SOLVED) if count > _ALL_SOLVED_UP_TO else 4 * count
        return min(solves, 2 * _ALWAYS_SOLVED) if self._mains.is_city else solves

    def _best(self, state: np.ndarray, stopped: np.ndarray, full_supply: float, solves: int, at_once: int) -> Work:
        """The next work, or none if nothing gains. Its rate is the share of supply regained for each crew-day."""
        days = self._options.days
        now = self._steady.solve(state, stopped)
        supply = float(self._priority @ now.share)
        if full_supply - supply < _NO_GAIN:
            return ()
        estimates = self._options.estimates(state, now, full_supply - supply)
        self._correction = {work: factor**_FORGETTING for work, factor in self._correction.items()}
        rate = {work: gain * self._correction.get(work, 1.0) / days(work) for work, gain in estimates.items()}
        solved: dict[Work, float] = {}
        best_rate = 0.0
        for place, work in enumerate(sorted(rate, key=rate.__getitem__, reverse=True)[:solves]):
            if place >= _ALWAYS_SOLVED and best_rate >= _DOUBT * rate[work] and len(self._faults) > _ALL_SOLVED_UP_TO:
                break
            trial = self._steady.solve(_after(state, work), stopped)
            gain = (float(self._priority @ trial.share) - supply) * trial.converged
            solved[work] = gain
            self._correction[work] = float(np.clip(gain / (estimates[work] or 1), *_CORRECTION_LIMITS))
            rate[work] = gain / days(work) if gain > _NO_GAIN else 0.0
            best_rate = max(best_rate, rate[work])
        if best_rate:
            return self._with_runners_up(max(solved, key=rate.__getitem__), rate, at_once)
        # While many are still short, the least harmful step may open the way to others.
        is_stuck = full_supply - supply > _STILL_SHORT and not stopped.any()
        return max(solved, key=lambda work: solved[work] / days(work)) if solved and is_stuck else ()

    def _with_runners_up(self, best: Work, rate: dict[Work, float], at_once: int) -> Work:
        """Where there are many, single leaks are taken several at a time: their estimates are good."""
        chosen = [best]
        for work in sorted(rate, key=rate.__getitem__, reverse=True):
            if len(chosen) < at_once and work != best:
                if not (self._options.is_one_leak(work) or (self._mains.is_city and rate[work])):
                    break
                chosen.append(work)
        gains: dict[Job, float] = {}
        for work in chosen:
            gains.update({job: rate[work] * self._options.days((job,)) for job in work if job not in gains})
        for (fault, _), gain in gains.items():
            self.gain[fault] += gain
        return tuple(gains)

    def _the_rest(self, state: np.ndarray) -> list[Job]:
        """Supply is back as far as steady solves can tell: broken mains, largest first, then the leaks that lose most.

        A broken main's leaks go before its breaks, or reopening it would take the pressure away again.
        """
        faults = self._faults
        left = np.flatnonzero(state != REPAIRED)
        if not len(left):
            return []
        spill = self._steady.live.spills(self._steady.solve(state, faults.stops.all_over).outflow)
        spill_per_day = spill / (faults.repair_days + 1e-9)
        main, is_break = self._options.main[left], faults.breaks[left] > 0
        broken_mm = largest_by(main, self._mains.diameter_mm[faults.link[left]] * is_break, main.max() + 1, 0.0)[main]
        ranked = left[np.lexsort((-spill_per_day[left], is_break, main * (broken_mm > 0), -broken_mm))]
        return list(self._options.repairing(ranked.tolist(), state))
