"""A repair order by each strategy, and the recovery that it gives."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base.progress import Progress
from ..earthquake.downtime import RepairTimes
from ..earthquake.draws import DamageDraws
from ..reliability.redundancy import Redundancy
from ..reliability.solver import Solver
from ..settings.repair import ScheduleSettings, Strategy
from . import rules
from .crews import Crews, Problem
from .islands import DryIslands, Step
from .optimise import Optimum, completed, optimise, quick_order
from .recovery import Recovery, recover
from .uncertain import by_falling_importance, mean_bound, mean_waits

RULES: tuple[Strategy, ...] = ("redundancy", "least-damage", "demand", "importance")
MOST_ISLANDS_FOR_REDUNDANCY = 2500
_MOST_SLOTS_FOR_ALL_QUAKES = 100_000
_LEAST_ISLANDS_TO_SKIP_SEARCH, _CLEAR_LEAD = 300, 0.9


class RepairStrategies:
    """Orders are chosen on `problem`, which weighs by priority, and played on `weight`. Each is worked out once."""

    def __init__(
        self,
        settings: ScheduleSettings,
        problem: Problem,
        weight: np.ndarray,
        solver: Solver,
        earthquakes: DamageDraws,
        times: RepairTimes,
        birnbaum: np.ndarray,
        sampled: bool,
        compares: bool = True,
    ) -> None:
        """Unless it `compares` strategies, work that cannot change the chosen order is left out."""
        self._compares = compares
        self._falling: np.ndarray | None = None
        self.settings, self.problem, self.times, self.sampled = settings, problem, times, sampled
        self._solver, self._earthquakes, self._birnbaum = solver, earthquakes, birnbaum
        self._damage, self._seed = earthquakes.damage, earthquakes.seed
        self._by_demand = replace(problem, weight=weight)
        damaged = np.flatnonzero(problem.days[: problem.links] > 0)
        self.damaged = damaged[np.argsort(-birnbaum[damaged], kind="stable")]
        """The links that need repair, most important first."""
        self._islands = DryIslands.of(problem)
        quick = self._islands.graph.vertices <= MOST_ISLANDS_FOR_REDUNDANCY or settings.strategy == "redundancy"
        self.rules = RULES if quick else RULES[1:]
        """Those that are quick enough on this network to run unasked."""
        self._optimum: Optimum | None = None
        self._steps: dict[Strategy, list[Step]] = {}
        self._recoveries: dict[Strategy, Recovery] = {}

    def _rule(self, name: Strategy, progress: Progress) -> list[Step]:
        islands = self._islands
        if name in self._steps:
            return self._steps[name]
        if name == "redundancy":
            samples = int(np.clip(4e7 / islands.graph.vertices**2, 1024, 2**17))
            redundancy = Redundancy(self.problem.elimination, self._damage.p_stopped, self._seed, samples)
            self._steps[name] = rules.by_redundancy(islands, redundancy, progress)
        elif name == "importance":
            self._steps[name] = rules.by_importance(islands, self._birnbaum, progress.quiet())
        elif name == "demand":
            self._steps[name] = rules.by_demand(islands, progress.quiet())
        else:
            self._steps[name] = rules.least_damage(islands, progress.quiet())
        return self._steps[name]

    def optimum(self, progress: Progress) -> Optimum:
        if self._optimum is None and self.sampled and not self._compares:
            self._optimum = self._clear_winner(progress)
        if self._optimum is None:
            starts = [self._rule(name, progress.part(0.1 * n, 0.1 * n + 0.1)) for n, name in enumerate(self.rules)]
            effort, search = self.settings.effort, progress.part(0.4, 0.7)
            found = optimise(self.problem, self._islands, starts, self.damaged, effort, self._seed, search)
            self._optimum = (
                self._for_sampled(found, progress.part(0.7, 1)) if self.sampled and len(self.damaged) else found
            )
        return self._optimum

    def order(self, strategy: Strategy, progress: Progress) -> np.ndarray:
        """Every damaged link."""
        if strategy == "optimal":
            return self.optimum(progress).order
        return completed(self._islands.jobs(self._rule(strategy, progress)), self.damaged)

    def _by_falling_importance(self, progress: Progress) -> np.ndarray:
        if self._falling is None:
            rounds = int(np.clip(4e5 * self.settings.effort / self.problem.elimination.slots, 4, 24))
            self._falling = by_falling_importance(self.problem, self._solver, self._damage.p_fail, rounds, progress)
        return self._falling

    def _clear_winner(self, progress: Progress) -> Optimum | None:
        """On a large network the order by falling importance is mostly far ahead, and no search would catch up."""
        if self._islands.graph.vertices < _LEAST_ISLANDS_TO_SKIP_SEARCH:
            return None
        quiet, orders = progress.quiet(), [self._by_falling_importance(progress)]
        orders += [quick_order(self._islands, self.damaged, quiet), *(self.order(name, quiet) for name in RULES[1:])]
        batches = None if self.problem.elimination.slots < _MOST_SLOTS_FOR_ALL_QUAKES else 2
        waits = mean_waits(self.problem, orders, itertools.islice(self.repair_days(), batches), quiet)
        if not waits[0] < _CLEAR_LEAD * waits[1:].min():
            return None
        bound = mean_bound(self.problem, self.repair_days(), self.settings.quakes, False, quiet)
        return Optimum(orders[0], bound, False, for_sampled=True)

    def _for_sampled(self, expected: Optimum, progress: Progress) -> Optimum:
        """The order with the least mean wait over the sampled earthquakes.

        The candidates are the best order for expected damage and each rule's. An order by falling importance joins
        them, unless the first is proven best for expected damage and also beats the rules here.
        """
        quiet, slots = progress.quiet(), self.problem.elimination.slots
        orders = [expected.order, *(self.order(name, quiet) for name in self.rules)]
        batches = None if slots < _MOST_SLOTS_FOR_ALL_QUAKES else 2
        waits = mean_waits(self.problem, orders, itertools.islice(self.repair_days(), batches), quiet)
        if not expected.proven or waits[0] > waits.min():
            orders.append(self._by_falling_importance(progress))
            more = mean_waits(self.problem, orders[-1:], itertools.islice(self.repair_days(), batches), quiet)
            waits = np.r_[waits, more]
        best = int(waits.argmin())
        bound = mean_bound(self.problem, self.repair_days(), self.settings.quakes, True, quiet)
        proven = bool(batches is None and waits[best] <= bound * (1 + 1e-9))
        return Optimum(orders[best], bound, proven, for_sampled=best > 0)

    def repair_days(self) -> Iterator[np.ndarray]:
        """Elements by earthquakes, a few at a time: the days of repair in those that an order is played on."""
        if not self.sampled:
            yield self.problem.days[:, None]
            return
        size = int(np.clip(2**23 // self.problem.elimination.slots, 2, 200 if self.settings.quakes <= 2000 else 4096))
        for counts in self._earthquakes.batches(self.settings.quakes, size):
            yield counts.repair_days(self.times)

    def recovery(self, strategy: Strategy, progress: Progress, crews: Crews | None = None) -> Recovery:
        """With other `crews`, they work down the same order."""
        if crews or strategy not in self._recoveries:
            order, count = self.order(strategy, progress.part(0, 0.6)), self.settings.quakes if self.sampled else 1
            found = recover(self._by_demand, order, self.repair_days(), count, crews, progress.part(0.6, 1))
            if crews:
                return found
            self._recoveries[strategy] = found
        return self._recoveries[strategy]
