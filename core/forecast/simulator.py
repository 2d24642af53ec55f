"""Runs simulations: each only once, and on further processes or a cluster where that pays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import islice
from typing import Callable, TypeVar

from ..base.progress import Journal, Progress
from ..parallel.cache import Cache, Fingerprints
from ..parallel.pool import Workers, pool_of
from ..parallel.records import Piece, as_piece, as_record
from ..recovery.marginal_loss import LossRates
from ..recovery.system import Scenario, Simulation, System, loss_rates, simulate
from ..settings.reliability import PoolSettings
from ..study.study import Study
from .sampling import Sample
from .simulations import Simulations

T = TypeVar("T")
_WORTH_STARTING_PROCESSES = 2e5
"""In repairs times `Service.cost_per_repair`: about the second or two that processes take to start."""
_LOSS_RATES_COST = 4
"""In simulations."""


def _work(_: None, task: tuple[Callable[[Scenario], object], Scenario]) -> Piece:
    return as_piece(task[0](task[1]))


class Simulator:
    def __init__(self, settings: PoolSettings, cache: Cache, journal: Journal, stack: ExitStack) -> None:
        self._settings = settings
        self._cache = cache
        self._journal = journal
        self._stack = stack
        self._workers: Workers | None = None
        """Once started, they stay for the whole run."""

    def run(self, system: System, sample: Sample, progress: Progress) -> Simulations:
        return self.run_each([system], sample, progress)[0]

    def run_each(self, systems: Sequence[System], sample: Sample, progress: Progress) -> list[Simulations]:
        """The same simulations of each system, so that they can be compared in pairs."""
        groups = [sample.scenarios(system, progress) for system in systems]
        return [
            Simulations(system, sample, found) for system, found in zip(systems, self.simulate_groups(groups, progress))
        ]

    def simulate_groups(self, groups: Sequence[Sequence[Scenario]], progress: Progress) -> list[list[Simulation]]:
        found = iter(self.simulate([scenario for group in groups for scenario in group], progress))
        return [list(islice(found, len(group))) for group in groups]

    def simulate(self, scenarios: Sequence[Scenario], progress: Progress) -> list[Simulation]:
        """Planning the order takes most of the time, so an order is used again for other crews where it suits them."""
        prints = Fingerprints()
        keys = [prints.of(("simulation", each)) for each in progress.quiet().over(scenarios)]
        order_keys = [prints.of(("order", each.with_one_crew)) for each in scenarios]
        tasks = [
            replace(each, earlier=self._cache.get(key) or each.earlier) for each, key in zip(scenarios, order_keys)
        ]
        found = self._results(simulate, Simulation, keys, tasks, 1, progress)
        for each, key, simulation in zip(scenarios, order_keys, found):
            if each.service.order_suits_any_crews(each.faults, each.response):
                self._cache.put(key, simulation.schedule)
        return found

    def loss_rates(self, scenarios: Sequence[Scenario], progress: Progress) -> list[LossRates]:
        prints = Fingerprints()
        keys = [prints.of(("loss rates", each)) for each in scenarios]
        return self._results(loss_rates, LossRates, keys, scenarios, _LOSS_RATES_COST, progress)

    def _results(
        self,
        work: Callable[[Scenario, Progress], T],
        kind: type[T],
        keys: Sequence[str],
        scenarios: Sequence[Scenario],
        cost: float,
        progress: Progress,
    ) -> list[T]:
        # The longest first, so that no worker is left to finish one alone.
        by_size = sorted(zip(keys, scenarios), key=lambda task: -len(task[1].faults))
        new = {key: each for key, each in by_size if self._cache.get(key) is None}
        if len(new) <= 1 and not (self._settings.scheduler or self._settings.checkpoint):
            # Here it can report its own progress.
            for key, each in new.items():
                self._cache.put(key, work(each, progress))
        elif new:
            cost *= sum((1 + len(each.faults)) * each.service.cost_per_repair for each in new.values())
            pool = pool_of(self._settings, cost > _WORTH_STARTING_PROCESSES)
            if self._workers is None or self._workers.submit is None:
                self._workers = self._stack.enter_context(pool.started())
            tasks = {key: (work, each) for key, each in new.items()}
            for piece, key in zip(
                self._workers.results(_work, tasks, pool.folder(_work), self._journal, progress), new
            ):
                self._cache.put(key, as_record(kind, piece))
        return [self._cache.get(key) for key in keys]


@contextmanager
def simulator_for(study: Study) -> Iterator[Simulator]:
    cache = Cache(study.kept)
    cache.begin_run()
    with ExitStack() as stack:
        yield Simulator(study.settings.pool, cache, study.journal, stack)
