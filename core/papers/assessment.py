"""A network under one damage, with the routes and the solver that the analyses by connection share."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.language import tr
from ..base.lazy import stage
from ..base.progress import Journal, Progress
from ..earthquake.damage import Damage
from ..earthquake.draws import DamageDraws
from ..earthquake.reported import Reports
from ..files.inputs import Inputs
from ..graph.rooted import Graph
from ..network.demand import prioritised
from ..network.findings import pick
from ..network.model import Network, graph_of
from ..reliability.solver import Solver, method_of
from ..settings.groups import Settings
from ..study.study import Study


@dataclass(frozen=True)
class Assessment:
    study: Study
    other_damage: Damage | None = None
    other_progress: Progress | None = None
    """These two take the place of the study's own."""

    def with_damage(self, damage: Damage) -> Assessment:
        return replace(self, other_damage=damage)

    def as_built(self) -> Assessment:
        """Without the proposed pipes."""
        return self.with_damage(self.damage.with_changes(closed=self.network.unbuilt))

    @property
    def settings(self) -> Settings:
        return self.study.settings

    @property
    def inputs(self) -> Inputs:
        return self.study.inputs

    @property
    def journal(self) -> Journal:
        return self.study.journal

    @property
    def progress(self) -> Progress:
        return self.other_progress or self.study.progress

    @property
    def network(self) -> Network:
        return self.study.network

    @property
    def reports(self) -> Reports | None:
        return self.study.reports

    @property
    def demand(self) -> np.ndarray:
        return self.study.demand

    @property
    def damage(self) -> Damage:
        return self.other_damage or self.study.damage

    @property
    def earthquakes(self) -> DamageDraws:
        return DamageDraws(self.damage, self.settings.sampling.seed, self.reports)

    @property
    def closed(self) -> np.ndarray:
        """Links that carry no water even without an earthquake."""
        return self.network.closed if self.damage.closed is None else self.network.closed | self.damage.closed

    @stage
    def graph(self) -> Graph:
        return graph_of(self.network, self.damage.facilities.node, self.closed)

    @stage
    def solver(self) -> Solver:
        graph, progress = self.graph, self.progress.part(0.2, 0.3, tr("Preparing the reliability analysis"))
        return Solver(graph, method_of(self.settings.sampling), self.damage.independent, self.journal, progress)

    @property
    def has_solver(self) -> bool:
        """Whether it has been prepared, so that using it costs nothing."""
        return "solver" in vars(self)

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
