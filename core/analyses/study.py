"""The stages that analyses of a network share, each run once: network, damage, graph, weights and solver."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..arrays import ratio, total_by, whole
from ..damage.exposure import Exposure, find_damage
from ..damage.facilities import nothing_fails
from ..damage.materials import material_factors, material_row
from ..damage.model import Damage, Power
from ..errors import InputError
from ..files.backend import GisBackend
from ..files.inputs import Inputs
from ..geometry.shapes import line_wkb, multiline_wkb, point_wkb
from ..graph.rooted import Graph, rooted
from ..language import listed, tr
from ..network.build import build_network
from ..network.findings import Findings, pick
from ..network.proposed import with_proposed
from ..network.supply import nodes_at
from ..progress import Journal, Progress
from ..reliability.exact import Budget
from ..reliability.outage import RepairTimes, outage
from ..reliability.solver import Method, Reliability, Solver
from ..workers import cores
from .options import SHARED
from .result import Listing, Result, amount, percent


def open_inputs(settings: Any, backend: GisBackend, progress: Progress, journal: Journal | None = None) -> Inputs:
    if settings.crs:
        backend.is_geographic(settings.crs)
    return Inputs(backend, journal or Journal(), progress, settings.crs, settings.encoding, settings.decimal)


class Study:
    def __init__(self, settings: Any, backend: GisBackend, progress: Progress, lenient: bool = False) -> None:
        self.settings, self.progress = settings, progress
        reading = open_inputs(settings, backend, progress.part(0, 0.1, tr("Reading the network")))
        self.journal = reading.journal
        self.findings = Findings(self.journal, lenient)
        self.network, self.inp = build_network(settings, reading, self.findings)
        self.inputs = replace(reading, progress=progress.quiet())
        if settings.new_pipes is not None:
            self.network = with_proposed(
                self.network, self.inputs.table(settings.new_pipes, "new pipes"), settings, self.inputs
            )
        self.result = Result(self.journal, study=self)
        self.damage: Damage
        self.exposure: Exposure

    def expose(self) -> None:
        """Find the expected damage."""
        inputs = replace(self.inputs, progress=self.progress.part(0.1, 0.2, tr("Finding the damage")))
        self.damage, self.exposure = find_damage(self.settings, self.network, inputs, self.findings)
        if self.network.disused.any():
            self.damage = self.damage.scaled(1.0 * ~self.network.disused, 1.0 * ~self.network.disused)
        if self.settings.power_lines is not None or self.settings.power_nodes is not None:
            self.damage = replace(self.damage, power=self._power())

    def _power(self) -> Power | None:
        own, inputs = self.settings, self.inputs
        if own.power_lines is None or own.power_nodes is None:
            raise InputError(tr("A power network needs both --power-lines and --power-nodes. Give the other."))
        lines, nodes = (
            inputs.table(own.power_lines, "power lines"),
            inputs.points(own.power_nodes, "power nodes"),
        )
        settings = SimpleNamespace(**{option.name: option.read(None) for option in SHARED})
        for name in (
            "crs",
            "snap",
            "method",
            "samples",
            "seed",
            "pga",
            "pga_value",
            "pga_unit",
            "fragility",
            "stop_state",
        ):
            if getattr(own, name) is not None:
                setattr(settings, name, getattr(own, name))
        settings.pipes, settings.nodes, settings.facilities = lines, nodes, nodes
        if own.pga is None and own.pga_value is None:
            settings.pga = next((s for s in (own.shakemap, own.pgv) if inputs.shakemap(s)), None)
        if lines.find(["repairs"]):
            settings.repairs_field = "repairs"
        elif lines.find(["p_fail"]):
            settings.pfail_field = "p_fail"
        else:
            settings.pipes = replace(lines, columns={**lines.columns, "p_fail": np.zeros(len(lines))})
            settings.pfail_field = "p_fail"
            self.journal.warn(tr("{0} has no repairs or p_fail column, so power lines never fail.", lines.name))
        grid = Study(settings, inputs.backend, self.progress.quiet())
        grid.expose()
        for text in grid.journal.warnings:
            if text != nothing_fails(nodes.name):
                self.journal.warn(tr("Power: {0}", text))
        for text in grid.journal.notes:
            self.journal.note(tr("Power: {0}", text))
        facility = np.flatnonzero([name is not None for name in self.damage.facilities.power_node])
        if not len(facility):
            self.journal.warn(tr("No facility depends on the power network: none has a power_node without backup."))
            return None
        vertex = grid.graph.vertex[
            grid.network.find_nodes([self.damage.facilities.power_node[row] for row in facility], "power_node")
        ]
        if not grid.graph.intact_tree.reached[vertex].all():
            raise InputError(
                tr("{0}: a facility's power_node has no power even before the earthquake. Connect it.", nodes.name)
            )
        days = lines.optional(["repair_days"], own.power_days_per_repair, 0)[grid.network.link_pipe]
        waits = outage(
            grid.solver.elimination,
            grid.damage,
            RepairTimes(days, days),
            grid.weight,
            0,
            min(settings.samples, 100_000),
            own.seed + 1,
        )
        p_out = grid.solver.reliability(grid.damage).p_dry[vertex]
        if grid.solver.name == "sample":
            self.journal.warn(
                tr("The power network's own reliability is sampled; its error is not in the stated errors.")
            )
        return Power(grid.solver.elimination, grid.damage, days, facility, vertex, p_out, waits.days[vertex])

    def graph_with(self, closed: np.ndarray) -> Graph:
        network = self.network
        return rooted(
            network.from_node, network.to_node, network.is_source, network.one_way, closed, self.damage.facilities.node
        )

    @cached_property
    def graph(self) -> Graph:
        return self.graph_with(self.network.closed)

    @cached_property
    def method(self) -> Method:
        s = self.settings
        budget = Budget(s.max_seconds, s.max_memory)
        return Method(
            s.method, s.samples, s.seed, s.precision, s.importance_samples, budget, s.threads or min(cores(), 4)
        )

    @cached_property
    def solver(self) -> Solver:
        progress = self.progress.part(0.2, 0.3, tr("Preparing the reliability analysis"))
        return Solver(self.graph, self.method, self.damage.independent, self.journal, progress)

    @cached_property
    def targets(self) -> np.ndarray:
        found = [self.network.find_nodes(self.settings.target or [], "--target")]
        if self.settings.target_layer is not None:
            table = self.inputs.points(self.settings.target_layer, "targets")
            found.append(nodes_at(self.network, self.inputs, table, "targets", reach_m=500))
        return np.unique(np.concatenate(found))

    @cached_property
    def demand(self) -> np.ndarray:
        """For each node, limited to the targets if there are any."""
        demand = self.network.demand
        if len(self.targets):
            chosen = np.isin(np.arange(len(demand)), self.targets)
            by_demand = (demand[chosen] > 0).all()
            how = (
                ""
                if len(self.targets) == 1
                else tr(", weighted by demand")
                if by_demand
                else tr(", with equal weights")
            )
            self.journal.note(
                tr("Only supply to {0} counts{1}.", listed(pick(self.network.node_ids, self.targets)), how)
            )
            return chosen * (demand if by_demand else 1.0)
        if not demand.sum() > 0:
            raise InputError(
                tr("{0} has no demand. Fill in its demand column, or give --target.", self.network.nodes.name)
            )
        return demand

    @property
    def row_demand(self) -> np.ndarray:
        """Rows that were merged into one node share its demand."""
        row_node = self.network.row_node
        return self.demand[row_node] / np.bincount(row_node)[row_node]

    @cached_property
    def weight(self) -> np.ndarray:
        """Each vertex's share of the demand."""
        return self.graph.weigh(self.demand / self.demand.sum())

    @cached_property
    def priority(self) -> np.ndarray:
        """The same, with critical customers weighing more."""
        network, s = self.network, self.settings
        factor = np.ones(len(network.node_ids))
        if s.priority_field:
            factor[network.row_node] = network.nodes.optional([network.nodes.need([s.priority_field])], 1.0, 0)
        critical = network.find_nodes(s.critical or [], "--critical")
        factor[critical] *= s.critical_weight
        if (self.demand[critical] == 0).any():
            names = listed(pick(network.node_ids, critical[self.demand[critical] == 0]))
            raise InputError(tr("--critical: {0} have no demand that could weigh more. Give them some.", names))
        if not (self.demand * factor).sum() > 0:
            raise InputError(tr("{0}: every node with demand has priority 0. Raise one.", network.nodes.name))
        return self.graph.weigh(self.demand * factor / (self.demand * factor).sum())

    @cached_property
    def element_names(self) -> list[str]:
        return self.network.link_names + [
            f"node {name}" for name in pick(self.network.node_ids, self.damage.facilities.node)
        ]

    def links_of(self, ids: list[Any] | None, what: str) -> np.ndarray:
        return np.isin(self.network.link_pipe, self.network.find_pipes(ids, what) if ids else [])

    def upgrade_factors(self, journal: Journal | None = None) -> tuple[np.ndarray, np.ndarray]:
        """What replacing each link does to its repairs from shaking and from ground failure. It never adds any."""
        s, network = self.settings, self.network
        now = self.exposure.materials.factors(network.diameter_mm, s.repair_rate)
        after = (s.upgrade_k, s.upgrade_k)
        if s.upgrade_material:
            after = material_factors(
                np.full(len(network.pipes), material_row(s.upgrade_material)), network.diameter_mm, s.repair_rate
            )
        (journal or self.journal).note(
            tr(
                "A replaced pipe's repairs are scaled from its own K (1 if unknown) to that of {0}, "
                "where that is lower.",
                s.upgrade_material or s.upgrade_k,
            )
        )
        shaking, ground = (np.fmin(ratio(new, old), 1)[network.link_pipe] for new, old in zip(after, now))
        return shaking, ground

    def replaced(self, links: np.ndarray) -> Damage:
        shaking, ground = self.upgrade_factors()
        return self.damage.scaled(np.where(links, shaking, 1), np.where(links, ground, 1))

    def pipe_p_fail(self, p_fail: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return 0.0 - np.expm1(self.network.pipe_total(np.log1p(-p_fail)))

    def damage_fields(self) -> dict[str, np.ndarray]:
        network, damage, found = self.network, self.damage, self.exposure.columns()
        if found:
            found["k_used"] = self.exposure.materials.factors(network.diameter_mm, self.settings.repair_rate)[0]
        self.result.summary["expected_repairs"] = damage.repairs[~network.is_new[network.link_pipe]].sum()
        self.result.summary["expected_breaks"] = damage.breaks[~network.is_new[network.link_pipe]].sum()
        counts = {"repairs": network.pipe_total(damage.repairs), "breaks": network.pipe_total(damage.breaks)}
        return {**found, **counts, "p_fail": self.pipe_p_fail(damage.p_fail)}

    def reliability_fields(self, found: Reliability, failures: Any = None) -> dict[str, np.ndarray]:
        """Also puts the share served in the summary and the headlines."""
        served, name = 1 - (self.weight * found.p_dry).sum(), self.solver.name
        error = self.solver.lost_error(failures or self.damage, self.weight, found.samples) if found.samples else 0.0
        before = self.weight[self.graph.intact_tree.reached].sum()
        self.result.summary.update(
            method=name, samples=found.samples, served_share=served, served_share_se=error, served_share_intact=before
        )
        trust = {"exact": tr("exact"), "bound": tr("a lower bound")}.get(
            name, tr("± {0:.2g} points, from {1:,} samples", 196 * error, found.samples)
        )
        whom = tr("the targets' demand") if len(self.targets) else tr("demand")
        self.result.headlines.append(
            tr("{0} of {1} is expected to stay connected to a source ({2}).", percent(served), whom, trust)
        )
        if before < 1 - 1e-9:
            self.result.headlines.append(tr("{0} has no supply even before the earthquake.", percent(1 - before)))
        return {
            "reliab": 1 - found.p_dry,
            "reliab_se": found.error,
            "reliab_lo": found.low,
            "reliab_hi": found.high,
            "p_dry": found.p_dry,
        }

    def repairs_headline(self) -> None:
        summary = self.result.summary
        self.result.headlines.append(
            tr(
                "About {0} repairs are expected, {1} of them breaks.",
                amount(summary["expected_repairs"]),
                amount(summary["expected_breaks"]),
            )
        )

    def link_wkb(self, groups: list[list[int]]) -> list[bytes | None]:
        """One geometry for each group of links."""
        pieces = self.network.pieces
        bounds = np.searchsorted(pieces.link, np.arange(self.network.links + 1))

        def lines(link: int) -> list[np.ndarray]:
            a, b = (xy[bounds[link] : bounds[link + 1]] for xy in (pieces.a, pieces.b))
            gaps = np.flatnonzero(~np.isclose(a[1:], b[:-1], rtol=1e-12, atol=0).all(axis=1)) + 1
            return [np.r_[start, end[-1:]] for start, end in zip(np.split(a, gaps), np.split(b, gaps))]

        parts = [[line for link in group if link < self.network.links for line in lines(link)] for group in groups]
        return [line_wkb(own[0]) if len(own) == 1 else multiline_wkb(own) for own in parts]

    def finish(self, pipes: Mapping[str, np.ndarray], vertices: Mapping[str, np.ndarray], **rows: np.ndarray) -> Result:
        """Put the pipe and node layers first among the outputs. Node values are for each vertex, or each row."""
        network, result = self.network, self.result
        others, result.outputs = result.outputs, {}
        pipes = {"len_km": network.pipe_total(network.link_km), **pipes}
        own = network.existing or network.pipes
        result.layer("pipes", own, network.pipe_ids[: len(own)], {name: v[: len(own)] for name, v in pipes.items()})
        vertex = self.graph.vertex[network.row_node]
        nodes = {name: values[vertex] for name, values in vertices.items()}
        nodes.update(rows, dem_used=self.row_demand, is_source=whole(network.is_source[network.row_node]))
        result.layer(
            "nodes",
            network.nodes,
            network.row_ids,
            {**nodes, "cut_off": whole(~self.graph.intact_tree.reached[vertex])},
        )
        if network.existing:
            new = np.flatnonzero(network.is_new)
            wkb = self.link_wkb([[link] for link in np.searchsorted(network.link_pipe, new).tolist()])
            result.table(
                "new_pipes",
                {"id": network.pipe_ids[len(own) :], **{name: v[new] for name, v in pipes.items()}},
                wkb,
                network.crs,
            )
        result.outputs.update(others)
        if self.exposure.materials.mapping:
            result.table("materials", self.exposure.materials.mapping.columns)
        result.summary.update(
            pipes=len(own),
            nodes=len(network.nodes),
            length_km=total_by(network.link_pipe, network.link_km, len(network.pipes))[: len(own)].sum(),
        )
        return result

    def facility_table(self, values: Mapping[str, np.ndarray]) -> None:
        """`values` are for each element."""
        node, links = self.damage.facilities.node, self.network.links
        if len(node):
            columns = {
                "id": pick(self.network.node_ids, node),
                "p_stop": self.damage.p_fail[links:],
                **{k: v[links:] for k, v in values.items()},
            }
            self.result.table("facilities", columns, point_wkb(self.network.node_xy[node]), self.network.crs)
            self.result.views.append(("facilities", "p_stop"))
            self.result.listings.append(Listing("Facilities", "facilities", tuple(columns)[:6], "p_stop", True))
