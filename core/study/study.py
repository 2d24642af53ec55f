"""The stages that analyses of a network share. Each runs when it is first needed, and only once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Callable, Generic, TypeVar

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import SILENT, Journal, Progress
from ..damage.earthquakes import Earthquakes
from ..damage.exposure import Exposure, bare_exposure, replacing_all
from ..damage.facilities import no_facilities
from ..damage.model import Damage, Power, Upgrade
from ..damage.reported import Reports
from ..files.backend import GisBackend
from ..files.inputs import Inputs
from ..graph.rooted import Graph, rooted
from ..network.build import build_network
from ..network.demand import counted_demand, find_targets, prioritised
from ..network.findings import Findings, pick
from ..network.model import Network
from ..network.proposed import with_proposed
from ..parallel.threads import cores
from ..reliability.exact import Budget
from ..reliability.solver import Method, Solver
from ..settings.groups import Settings
from .damage import expected_damage, find_reports, with_what_if
from .power import find_power, power_settings

T = TypeVar("T")
_MOST_THREADS = 4


class stage(Generic[T]):
    """Like `cached_property`, whose lock before Python 3.12 would make one QGIS task wait for another's."""

    def __init__(self, work: Callable[[Any], T]) -> None:
        self._work, self.__doc__ = work, work.__doc__

    def __get__(self, study: Study, owner: type) -> T:
        value = vars(study)[self._work.__name__] = self._work(study)
        return value


@dataclass(frozen=True)
class Study:
    settings: Settings
    inputs: Inputs
    progress: Progress = SILENT
    lenient: bool = False
    """Faults in the data are listed, where otherwise they would stop the run."""
    kept: dict[str, Any] = field(default_factory=dict)
    """What the `Cache` holds. The panel hands it from run to run."""

    @classmethod
    def open(cls, settings: Settings, backend: GisBackend, progress: Progress = SILENT) -> Study:
        pipes = settings.pipe_damage
        if pipes.rate_table is not None and pipes.rate_model.shaking_law and not settings.assess.compare_models:
            raise InputError(
                tr(
                    "--rate-table would not be used, because the model is {0}. Add --repair-rate table.",
                    pipes.repair_rate,
                )
            )
        if settings.reading.crs:
            backend.is_geographic(settings.reading.crs)
        return cls(settings, Inputs.open(backend, progress.quiet(), settings.reading), progress)

    def with_damage(self, damage: Damage, exposure: Exposure | None = None, progress: Progress | None = None) -> Study:
        """A study of the same network under other damage. This one stays as it is."""
        other = replace(self, progress=progress or self.progress)
        return self._sharing_stages(other, (damage, exposure or self.exposure))

    def with_settings(self, settings: Settings, progress: Progress) -> Study:
        """The same network and damage, for a further question with its own settings and journal."""
        inputs = replace(self.inputs, journal=Journal(), progress=progress)
        return self._sharing_stages(replace(self, settings=settings, inputs=inputs, progress=progress), self._damaged)

    def with_network(self, network: Network) -> Study:
        """Every later stage is worked out afresh."""
        other = replace(self)
        vars(other).update(network=network)
        return other

    @property
    def has_solver(self) -> bool:
        """Whether that stage has run, so that using it costs nothing."""
        return "solver" in vars(self)

    def _sharing_stages(self, other: Study, damaged: tuple[Damage, Exposure]) -> Study:
        vars(other).update(network=self.network, findings=self.findings, reports=self.reports, _damaged=damaged)
        return other

    @property
    def journal(self) -> Journal:
        """What the stages found and assumed."""
        return self.inputs.journal

    def _inputs_for(self, start: float, end: float, title: str) -> Inputs:
        return replace(self.inputs, progress=self.progress.part(start, end, title))

    @stage
    def findings(self) -> Findings:
        return Findings(self.journal, self.lenient)

    @stage
    def network(self) -> Network:
        """With any proposed pipes after the existing ones."""
        s = self.settings
        network = build_network(s.network, self._inputs_for(0, 0.1, tr("Reading the network")), self.findings)
        if not network.has_pipe_ids and (s.what_if.replace or s.what_if.close or s.outage.harden or s.reports.done):
            self.journal.alert(
                tr(
                    "{0} has no id column, so the pipes that you named are taken by row number. Give --id-field.",
                    network.pipes.name,
                )
            )
        if s.upgrade.new_pipes is None:
            return network
        proposed = self.inputs.lines(s.upgrade.new_pipes, "new pipes")
        return with_proposed(network, proposed, s.network, self.inputs)

    def unshaken(self, report_materials: bool = True) -> Exposure:
        """Materials and ground alone."""
        s, findings = self.settings, self.findings if report_materials else Findings(Journal())
        return bare_exposure(s.pipe_damage, s.shaking, s.upgrade, self.network, self.inputs, findings)

    @stage
    def reports(self) -> Reports | None:
        """Reported damage that is still to be repaired. None where the study looks ahead to an earthquake."""
        return find_reports(self.settings, self.network, self.inputs)

    @stage
    def _damaged(self) -> tuple[Damage, Exposure]:
        s, network = self.settings, self.network
        if reports := self.reports:
            # Importance and redundancy need probabilities, so for them the counts stand in as expected ones.
            counts, breaks_only = reports.leaks + reports.breaks, s.pipe_damage.failure == "breaks"
            return Damage(counts, np.zeros(network.links), no_facilities(), breaks_only), self.unshaken(False)
        damage, exposure = expected_damage(
            s, network, self._inputs_for(0.1, 0.2, tr("Finding the damage")), self.findings
        )
        return with_what_if(s, replace(damage, power=self._power(damage)), exposure, self.journal)

    def _power(self, damage: Damage) -> Power | None:
        settings = power_settings(self.settings, self.inputs)
        if settings is None:
            return None
        grid = Study(settings, replace(self.inputs, journal=Journal()), self.progress.quiet())
        days = self.settings.power.power_days_per_repair
        return find_power(damage.facilities, grid.network, grid.damage, grid.solver, grid.weight, days, self.journal)

    @property
    def damage(self) -> Damage:
        return self._damaged[0]

    @property
    def exposure(self) -> Exposure:
        return self._damaged[1]

    @property
    def earthquakes(self) -> Earthquakes:
        return Earthquakes(self.damage, self.settings.sampling.seed, self.reports)

    @stage
    def replacement(self) -> Upgrade:
        """What replacing every link would do; `only` limits it to some."""
        return replacing_all(self.exposure, self.settings.upgrade, self.journal)

    @property
    def closed(self) -> np.ndarray:
        """Links that carry no water even without an earthquake."""
        return self.network.closed if self.damage.closed is None else self.network.closed | self.damage.closed

    @stage
    def graph(self) -> Graph:
        network, facilities = self.network, self.damage.facilities.node
        return rooted(network.from_node, network.to_node, network.is_source, network.one_way, self.closed, facilities)

    @property
    def method(self) -> Method:
        s = self.settings.sampling
        budget, threads = Budget(s.max_seconds, s.max_memory), s.threads or min(cores(), _MOST_THREADS)
        return Method(s.method, s.samples, s.seed, s.precision, s.importance_samples, budget, threads)

    @stage
    def solver(self) -> Solver:
        graph, progress = self.graph, self.progress.part(0.2, 0.3, tr("Preparing the reliability analysis"))
        return Solver(graph, self.method, self.damage.independent, self.journal, progress)

    @stage
    def targets(self) -> np.ndarray:
        return find_targets(self.settings.target, self.network, self.inputs)

    @stage
    def demand(self) -> np.ndarray:
        """For each node, limited to the targets if there are any."""
        return counted_demand(self.network, self.targets, self.journal)

    @stage
    def weight(self) -> np.ndarray:
        """Each vertex's share of the demand."""
        return self.graph.weigh(self.demand / self.demand.sum())

    @stage
    def priority(self) -> np.ndarray:
        """The same, with critical customers weighing more."""
        demand = prioritised(self.settings.priority, self.network, self.demand)
        return self.graph.weigh(demand / demand.sum())

    @stage
    def element_names(self) -> list[str]:
        facilities = pick(self.network.node_ids, self.damage.facilities.node)
        return self.network.link_names + [f"node {name}" for name in facilities]
