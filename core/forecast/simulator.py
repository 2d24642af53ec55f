"""Runs simulations: each only once, and on further processes or a cluster where that pays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any, Callable, TypeVar

from ..base.progress import Journal, Progress
from ..parallel.cache import Cache, Fingerprints
from ..parallel.pool import Workers, pool_of
from ..parallel.records import Piece, as_piece, as_record
from ..recovery.marginal_loss import LossRates
from ..recovery.system import Scenario, Simulation, System, loss_rates, simulate
from ..settings.reliability import PoolSettings
from .sampling import Sample
from .screening import Screening
from .simulations import Simulations

T = TypeVar("T")
_WORTH_STARTING_PROCESSES = 2e5
"""In repairs times `Service.cost_per_repair`: about the second or two that processes take to start."""
_LOSS_RATES_COST = 10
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
        return self.run_all([(system, sample) for system in systems], progress)

    def run_all(self, runs: Sequence[tuple[System, Sample]], progress: Progress) -> list[Simulations]:
        """All at once, so that no worker stands idle between them."""
        groups = [sample.scenarios(system, progress) for system, sample in runs]
        found = iter(self.simulate([scenario for group in groups for scenario in group], progress))
        return [Simulations(*run, list(islice(found, len(group)))) for run, group in zip(runs, groups)]

    def simulate(self, scenarios: Sequence[Scenario], progress: Progress) -> list[Simulation]:
        prints = Fingerprints()
        keys = [prints.of(("simulation", each)) for each in progress.quiet().over(scenarios)]
        return self._results(simulate, Simulation, keys, scenarios, 1, progress)

    def screening(self, system: System) -> Screening:
        return Screening(system, self._cache)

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
        if len(new) > 1 or (new and (self._settings.scheduler or self._settings.checkpoint)):
            cost *= sum((1 + len(each.faults)) * each.service.cost_per_repair for each in new.values())
            pool = pool_of(self._settings, cost > _WORTH_STARTING_PROCESSES)
            if self._workers is None or self._workers.submit is None:
                self._workers = self._stack.enter_context(pool.started())
            if self._workers.submit or pool.checkpoint:
                tasks = {key: (work, each) for key, each in new.items()}
                pieces = self._workers.results(_work, tasks, pool.folder(_work), self._journal, progress)
                for piece, key in zip(pieces, new):
                    self._cache.put(key, as_record(kind, piece))
                new = {}
        # In this process, a simulation reports its own progress and can be cancelled half way.
        for place, (key, each) in enumerate(new.items()):
            self._cache.put(key, work(each, progress.part(place / len(new), (place + 1) / len(new))))
        return [self._cache.get(key) for key in keys]


@contextmanager
def simulator_for(settings: PoolSettings, kept: dict[str, Any], journal: Journal) -> Iterator[Simulator]:
    """`kept` holds the simulations of earlier runs, which the panel hands on."""
    cache = Cache(kept)
    cache.begin_run()
    with ExitStack() as stack:
        yield Simulator(settings, cache, journal, stack)
