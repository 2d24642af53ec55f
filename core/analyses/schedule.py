"""The repair plan of a study, as `assess`, `restore` and `flow` use it."""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import least_per, stream, texts, whole
from ..damage.model import Quakes
from ..language import counted, listed, tr
from ..network.findings import pick
from ..progress import Progress
from ..reliability.outage import expected_facility_days, facility_days
from ..reliability.redundancy import Redundancy
from ..restoration import rules
from ..restoration.crews import Crews, Problem
from ..restoration.islands import DryIslands, Step
from ..restoration.optimise import Optimum, completed, optimise
from ..restoration.recovery import Recovery, recover
from ..restoration.uncertain import by_falling_importance, mean_bound, mean_waits
from .repair_inputs import find_crews, repair_times
from .result import Chart, Listing, Series, amount
from .study import Study

RULES = ("redundancy", "least-damage", "demand", "importance")
MOST_ISLANDS_FOR_REDUNDANCY = 2500
_MOST_SLOTS_FOR_ALL_QUAKES = 100_000
_STREAM = 10


class Schedule:
    def __init__(self, study: Study, mode: str, observed: Quakes | None, birnbaum: np.ndarray) -> None:
        self.study, self.mode, self.birnbaum = study, mode, birnbaum
        network, damage, graph = study.network, study.damage, study.graph
        self.times, self.crews = repair_times(study), find_crews(study)
        link_days = self.times.of(observed.leaks, observed.breaks)[:, 0] if observed else self.times.expected(damage)
        days = np.r_[link_days, expected_facility_days(damage)]
        reached = graph.intact_tree.reached
        beyond = np.flatnonzero((study.demand > 0) & ~reached[graph.vertex])
        if len(beyond):
            study.journal.warn(
                tr(
                    "No repair can bring supply to {0} with demand: {1}. Their back_day is empty, "
                    "and waits and curves are for the rest.",
                    counted(len(beyond), "node"),
                    listed(pick(network.node_ids, beyond)),
                )
            )
        priority, weight = (w * reached / ((w * reached).sum() or 1) for w in (study.priority, study.weight))
        self.problem = Problem(study.solver.elimination, priority, days, network.links, self.crews)
        self._by_demand = replace(self.problem, weight=weight)
        damaged = np.flatnonzero(link_days > 0)
        self.spare = damaged[np.argsort(-birnbaum[damaged], kind="stable")]
        self.islands = DryIslands.of(self.problem)
        self.optimum: Optimum | None = None
        self.planned_on = tr("expected damage")
        self._steps: dict[str, list[Step]] = {}
        self._orders: dict[str, np.ndarray] = {}
        self._recoveries: dict[str, Recovery] = {}

    @cached_property
    def rules(self) -> list[str]:
        """Those that are quick enough on this network to run unasked."""
        if self.islands.graph.vertices <= MOST_ISLANDS_FOR_REDUNDANCY or self.study.settings.strategy == "redundancy":
            return list(RULES)
        self.study.journal.note(
            tr("Strategy I (redundancy) is not compared unasked above {0:,} dry islands.", MOST_ISLANDS_FOR_REDUNDANCY)
        )
        return list(RULES[1:])

    def _rule(self, name: str, progress: Progress) -> list[Step]:
        study, islands = self.study, self.islands
        if name not in self._steps:
            if name == "redundancy":
                samples = int(np.clip(4e7 / islands.graph.vertices**2, 1024, 2**17))
                redundancy = Redundancy(study.solver.elimination, study.damage.p_fail, study.settings.seed, samples)
                self._steps[name] = rules.by_redundancy(islands, redundancy, progress)
            elif name == "importance":
                self._steps[name] = rules.by_importance(islands, self.birnbaum, progress.quiet())
            else:
                self._steps[name] = (rules.by_demand if name == "demand" else rules.least_damage)(
                    islands, progress.quiet()
                )
        return self._steps[name]

    def order(self, strategy: str, progress: Progress) -> np.ndarray:
        """Every damaged link."""
        if strategy in self._orders:
            return self._orders[strategy]
        if strategy != "optimal":
            order = completed(self.islands.jobs(self._rule(strategy, progress)), self.spare)
        else:
            s = self.study.settings
            starts = [self._rule(name, progress.part(0.1 * n, 0.1 * n + 0.1)) for n, name in enumerate(self.rules)]
            self.optimum = optimise(
                self.problem, self.islands, starts, self.spare, s.effort, s.seed, progress.part(0.4, 0.7)
            )
            if self.mode == "sampled" and len(self.spare):
                self.optimum = self._for_sampled(self.optimum, progress.part(0.7, 1))
            order = self.optimum.order
        self._orders[strategy] = order
        return order

    def _for_sampled(self, expected: Optimum, progress: Progress) -> Optimum:
        """The best of several orders on the sampled earthquakes. A proven one stays unless a rule beats it there."""
        study, quiet, slots = self.study, progress.quiet(), self.problem.elimination.slots
        orders = [expected.order, *(self.order(name, quiet) for name in self.rules)]
        batches = None if slots < _MOST_SLOTS_FOR_ALL_QUAKES else 2
        waits = mean_waits(self.problem, orders, itertools.islice(self.quakes(), batches), quiet)
        if not expected.proven or waits[0] > waits.min():
            rounds = int(np.clip(4e5 * study.settings.effort / slots, 4, 24))
            orders.append(by_falling_importance(self.problem, study.solver, study.damage.p_fail, rounds, progress))
            waits = np.r_[waits, mean_waits(self.problem, orders[-1:], itertools.islice(self.quakes(), batches), quiet)]
        best = int(waits.argmin())
        self.planned_on = tr("the sampled earthquakes") if best else tr("expected damage")
        bound = mean_bound(self.problem, self.quakes(), study.settings.quakes, quiet)
        return Optimum(orders[best], bound, bool(batches is None and waits[best] <= bound * (1 + 1e-9)))

    def quakes(self) -> Iterator[np.ndarray]:
        """Each element's days of repair, in the earthquakes that the plan is played on."""
        if self.mode != "sampled":
            yield self.problem.days[:, None]
            return
        damage, s = self.study.damage, self.study.settings
        step = int(np.clip(2**23 // self.problem.elimination.slots, 2, 200))
        for start in range(0, s.quakes, step):
            rng = stream(s.seed, _STREAM, start)
            quakes = damage.sample(rng, min(step, s.quakes - start))
            yield np.concatenate([self.times.of(quakes.leaks, quakes.breaks), facility_days(damage, quakes, rng)])

    def recovery(self, strategy: str, progress: Progress, crews: Crews | None = None) -> Recovery:
        if crews or strategy not in self._recoveries:
            order = self.order(strategy, progress.part(0, 0.6))
            count = self.study.settings.quakes if self.mode == "sampled" else 1
            found = recover(self._by_demand, order, self.quakes(), count, crews, progress.part(0.6, 1))
            if crews:
                return found
            self._recoveries[strategy] = found
        return self._recoveries[strategy]

    def figures(self, strategy: str, progress: Progress) -> dict[str, Any]:
        found = self.recovery(strategy, progress)
        days = {f"day_{share}": found.day_of(share / 100) for share in (50, 90, 100)}
        return {"strategy": strategy, "mean_wait": found.mean_wait, "wait_se": found.wait_error, **days}

    def _dates(self, days: np.ndarray) -> np.ndarray:
        start = datetime.date.fromisoformat(self.study.settings.start_date)
        return texts((start + datetime.timedelta(int(day))).isoformat() if day < 1e6 else None for day in days.tolist())

    def report(self, progress: Progress) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Adds the curve, the work list and the figures to the result. Returns the pipe and vertex fields."""
        study, strategy = self.study, self.study.settings.strategy
        network, result, days = study.network, study.result, self.problem.days
        figures = self.figures(strategy, progress)
        order, found = self._orders[strategy], self._recoveries[strategy]
        end, crew = self.crews.work(order, days[order])
        start = np.maximum(end - days[order], 0)
        pipe = network.link_pipe[order]
        first = np.sort(least_per(pipe, np.arange(len(order))))
        pipes = {
            name: np.full(len(network.pipes), np.nan) for name in ("rep_order", "rep_start", "rep_end", "rep_crew")
        }
        pipes["rep_order"][pipe[first]], pipes["rep_crew"][pipe[first]] = np.arange(1, len(first) + 1), crew[first] + 1
        np.fmin.at(pipes["rep_start"], pipe, start)
        np.fmax.at(pipes["rep_end"], pipe, end)
        pipes.update(rep_order=whole(pipes["rep_order"]), rep_crew=whole(pipes["rep_crew"]))
        vertices = {"back_day": found.back_day}
        jobs = np.argsort(crew, kind="stable")
        link = order[jobs]
        work = {"rep_crew": crew[jobs] + 1, "rep_order": jobs + 1, "id": texts(pick(network.link_names, link))}
        work.update(
            from_node=texts(pick(network.node_ids, network.from_node[link])),
            to_node=texts(pick(network.node_ids, network.to_node[link])),
        )
        work.update(repairs=study.damage.repairs[link], rep_start=start[jobs], rep_end=end[jobs])
        if study.settings.start_date:
            pipes["rep_date"], vertices["back_date"], work["rep_date"] = map(
                self._dates, (pipes["rep_end"], found.back_day, end[jobs])
            )
        result.table("worklist", work)
        curve = found.curve()
        result.table("recovery", curve)
        band = (curve["served_05"], curve["served_95"]) if self.mode == "sampled" else (None, None)
        title = tr("Recovery of supply{0}", tr(", with the 5 to 95% band") if self.mode == "sampled" else "")
        result.charts.append(
            Chart(
                title,
                tr("Days"),
                tr("Share of demand served"),
                [Series(strategy, curve["day"], curve["served"], band[0], band[1], steps=self.mode != "sampled")],
            )
        )
        result.listings.append(
            Listing(
                "Repair first", "pipes", ("rep_order", "id", "repairs", "rep_crew", "rep_start", "rep_end"), "rep_order"
            )
        )
        self._summarise(figures)
        return pipes, vertices

    def _summarise(self, figures: dict[str, Any]) -> None:
        study, result = self.study, self.study.result
        result.summary.update(
            strategy=figures["strategy"],
            damage=self.mode,
            crews=len(self.crews),
            mean_wait_days=figures["mean_wait"],
            mean_wait_se=figures["wait_se"],
            **{f"days_to_{share}": figures[f"day_{share}"] for share in (50, 90, 100)},
        )
        rest = tr("all") if study.weight[~study.graph.intact_tree.reached].sum() == 0 else tr("all that can be reached")
        result.headlines.append(
            tr(
                "With {0}, the mean wait for supply is {1} days; {2}90% is served by day {3} and {4} by day {5}.",
                counted(len(self.crews), "crew"),
                amount(figures["mean_wait"]),
                tr("on average ") * (self.mode == "sampled"),
                amount(figures["day_90"]),
                rest,
                amount(figures["day_100"]),
            )
        )
        if self.mode == "sampled":
            basis = self.planned_on if figures["strategy"] == "optimal" else tr("expected damage")
            study.journal.note(
                tr(
                    "The order is chosen on {0}, and played on {1:,} sampled earthquakes, "
                    "skipping intact pipes. rep_start and rep_end are for expected damage; "
                    "back_day and the days in the summary are means of the plays, with 0 where supply is never lost.",
                    basis,
                    study.settings.quakes,
                )
            )
        elif self.mode == "expected":
            study.journal.note(
                tr("As in the published model, every pipe needs its expected repair time and every node starts dry.")
            )
        if len(study.damage.facilities.node):
            study.journal.note(
                tr("Facilities are repaired by their own staff, from day 0, in their mean restoration times.")
            )
        if self.optimum and figures["strategy"] == "optimal":
            bound = self.optimum.lower_bound_days
            result.summary.update(lower_bound_days=bound, proven_optimal=self.optimum.proven)
            whose = (
                tr("mean wait") if np.array_equal(study.priority, study.weight) else tr("wait, weighted by priority,")
            )
            study.journal.note(
                tr("The {0} is proven to be the least possible.", whose)
                if self.optimum.proven
                else tr("No order can bring the {0} below {1} days.", whose, amount(bound))
            )


def redundancy_fields(study: Study) -> dict[str, np.ndarray]:
    redundancy = Redundancy(study.solver.elimination, study.damage.p_fail, study.settings.seed)
    vertices = np.arange(study.graph.vertices)
    how = tr("exact") if redundancy.exact else tr("estimated from {0:,} samples", redundancy.samples)
    study.journal.note(
        tr(
            "The redundancy index is {0}{1}",
            how,
            "." if study.damage.independent else tr(", and takes failures as independent."),
        )
    )
    found = {}
    for name, by_pattern in (("redund", False), ("redund_pat", True)):
        found[name] = np.concatenate(
            [
                redundancy.index(vertices[s : s + 2**16], by_pattern)
                for s in study.progress.quiet().over(vertices[:: 2**16].tolist())
            ]
        )
    return found
