"""Reliability and importance by whichever method was asked for, or fits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import SILENT, Journal, Progress
from ..graph.bits import ones, survivals, unpack
from ..graph.elimination import CONNECTED, Elimination
from ..graph.rooted import Graph
from ..maths.arrays import largest_by, ratio, stream, total_by
from ..parallel.threads import cores, in_threads
from ..settings.reliability import SamplingSettings
from .cut_measures import cut_bound, loss_in_cuts
from .cuts import Cut, all_cuts
from .exact import Budget, Circuit, TooWide
from .failures import Failures, Independent, Outcomes
from .pivotal import Batch, minimal_cut_demand, pivotal_demand
from .sampling import sample_reliability

MOST_CUTS = 50_000
_FUSSELL_CUTS = 2500
_IMPORTANCE_EDGE_SAMPLES = 25_000_000
_UNSEEN_OUTCOMES = 1.0
_BATCH_EDGES = 2**17
_BIRNBAUM_STREAM, _FUSSELL_STREAM, _SPREAD_STREAM = 2, 3, 4
_MOST_THREADS = 4


@dataclass(frozen=True)
class Method:
    name: str = "auto"
    samples: int = 100_000
    seed: int = 0
    precision: float | None = None
    importance_samples: int | None = None
    budget: Budget | None = None
    threads: int = 1

    @property
    def limits(self) -> Budget:
        return self.budget or Budget(30, 2)


@dataclass(frozen=True)
class Reliability:
    """For each vertex."""

    p_dry: np.ndarray
    error: np.ndarray
    low: np.ndarray
    high: np.ndarray
    samples: int = 0

    @classmethod
    def certain(cls, p_dry: np.ndarray) -> Reliability:
        return cls(p_dry, np.zeros(len(p_dry)), 1 - p_dry, 1 - p_dry)


@dataclass(frozen=True)
class Importance:
    """For each element."""

    birnbaum: np.ndarray
    error: np.ndarray
    caused: np.ndarray
    """The loss that would go if the element never failed: p_fail x Birnbaum for independent failures."""
    samples: int = 0


class Solver:
    """Chooses the method once for a graph, and then answers for any failure probabilities."""

    def __init__(
        self, graph: Graph, method: Method, independent: bool, journal: Journal, progress: Progress = SILENT
    ) -> None:
        self.graph, self.method, self.journal = graph, method, journal
        self.name = "sample"
        self.circuit: Circuit | None = None
        self._cuts: dict[int, list[Cut]] = {}
        self._quiet = progress.quiet()
        if method.name == "sample":
            return
        try:
            if not independent:
                raise TooWide(tr("failures are correlated, by shared shaking or a shared power supply"))
            if method.name == "bound":
                self._cuts = all_cuts(graph, list(range(graph.vertices)), MOST_CUTS, progress) or {}
                if not self._cuts:
                    raise TooWide(tr("it has over {0:,} minimal cuts, or they take too long to list", MOST_CUTS))
            else:
                self.circuit = Circuit(graph, method.limits, progress, insist=method.name == "exact")
            self.name = "bound" if self._cuts else "exact"
        except TooWide as reason:
            limits = tr(
                "The budget is {0:g} s and {1:g} GB (--max-seconds, --max-memory).",
                method.limits.seconds,
                method.limits.memory_gb,
            )
            limits = limits if independent and method.name != "bound" else ""
            if method.name != "auto":
                raise InputError(
                    tr(
                        "--method {0} is not possible on this network: {1}. Use --method auto. {2}",
                        method.name,
                        reason,
                        limits,
                    )
                ) from None
            journal.note(
                tr("Reliability is sampled, because the exact method does not fit: {0}. {1}", reason, limits).strip()
            )

    @cached_property
    def elimination(self) -> Elimination:
        return Elimination(self.graph, self._quiet)

    @property
    def quick(self) -> Solver:
        """For figures that may be rough: sampled, wherever an exact answer takes over a second."""
        if self.name == "bound" or (self.circuit and self.circuit.cost.seconds > 1):
            return Solver(self.graph, replace(self.method, name="sample"), True, self.journal)
        return self

    def solve(
        self, failures: Failures, weight: np.ndarray, progress: Progress = SILENT
    ) -> tuple[Reliability, Importance]:
        if self.name == "sample":
            return self.reliability(failures, progress.part(0, 0.5)), self.importance(
                failures, weight, progress.part(0.5, 1)
            )
        if self.circuit:
            result = self.circuit.solve(failures.p_fail, weight, progress)
            p_dry, birnbaum = result.p_dry, result.birnbaum
        else:
            p_dry, birnbaum, _ = cut_bound(self._cuts, failures.p_fail, weight)
        return Reliability.certain(p_dry), Importance(birnbaum, np.zeros(len(birnbaum)), failures.p_fail * birnbaum)

    def reliability(self, failures: Failures, progress: Progress = SILENT, samples: int | None = None) -> Reliability:
        if self.name != "sample":
            return self.solve(failures, np.zeros(self.graph.vertices), progress)[0]
        method = (
            self.method
            if samples is None
            else replace(self.method, samples=min(samples, self.method.samples), precision=None)
        )
        found = sample_reliability(
            self.elimination, failures, method.samples, method.seed, method.precision, method.threads, progress
        )
        return Reliability(1 - found.reliability, found.error, found.low, found.high, found.samples)

    def lost(
        self, failures: Failures, weight: np.ndarray, progress: Progress = SILENT, samples: int | None = None
    ) -> float:
        if self.circuit:
            return self.circuit.lost(failures.p_fail, weight, progress)
        return float((weight * self.reliability(failures, progress, samples).p_dry).sum())

    def lost_error(self, failures: Failures, weight: np.ndarray, samples: int) -> float:
        """The standard error of the weight lost, from the scatter of a further small sample."""
        words = int(np.clip(2**24 // (64 * self.graph.vertices), 2, 64))
        fed = unpack(
            self.elimination.solve(
                failures.intact_words(stream(self.method.seed, _SPREAD_STREAM), words), CONNECTED, self._quiet
            )
        )
        served = np.einsum("v,vs->s", weight, fed)
        if failures.shared_words:
            served, samples = served.reshape(-1, 64).mean(axis=1), samples // 64
        return float(served.std(ddof=1) / np.sqrt(samples))

    def loss_changes(
        self, failures: Failures, weight: np.ndarray, groups: list[np.ndarray], p_fail: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, np.ndarray]:
        """How much more is lost when one group of elements at a time takes its values of `p_fail`, and the errors.

        A sample is solved again with only the group's own bits changed, so that the difference is paired.
        """
        if self.name != "sample":
            lost = self.lost(failures, weight)
            trials = (
                np.where(np.isin(np.arange(len(p_fail)), group), p_fail, failures.p_fail)
                for group in progress.over(groups)
            )
            return np.array([self.lost(Independent(each), weight) - lost for each in trials]), np.zeros(len(groups))
        rng, words = stream(self.method.seed, _SPREAD_STREAM), int(np.clip(2**18 // self.graph.vertices, 2, 256))
        intact, found = failures.intact_words(rng, words), []
        fed = self.elimination.solve(intact, CONNECTED).copy()
        for group in progress.over(groups):
            trial = intact.copy()
            trial[group] = survivals(rng, p_fail[group], words)
            after = self.elimination.solve(trial, CONNECTED)
            by_word = weight @ (ones(fed).astype(float) - ones(after)) / 64
            found.append((by_word.mean(), by_word.std(ddof=1) / np.sqrt(words)))
        change, error = np.array(found).reshape(-1, 2).T
        return change, error

    def affordable_solves(self, seconds: float) -> int:
        each = self.circuit.cost.seconds if self.circuit else 0.02 + 1e-6 * self.graph.vertices
        return int(np.clip(seconds / max(each, 0.005), 3, 1000))

    def _outcomes(self, failures: Failures, key: int, samples: int | None, enumerate_up_to: int = 0) -> Outcomes:
        edges = max(len(self.graph.tail), self.graph.vertices)
        usual = self.method.importance_samples or min(self.method.samples, max(_IMPORTANCE_EDGE_SAMPLES // edges, 64))
        count = usual if samples is None else min(usual, samples)
        return Outcomes(failures, max(count, 2), self.method.seed, key, max(_BATCH_EDGES // edges, 1), enumerate_up_to)

    def importance(
        self, failures: Failures, weight: np.ndarray, progress: Progress = SILENT, samples: int | None = None
    ) -> Importance:
        if self.name != "sample":
            return self.solve(failures, weight, progress)[1]
        graph, outcomes = self.graph, self._outcomes(failures, _BIRNBAUM_STREAM, samples)

        def sums(start: int) -> np.ndarray:
            works = outcomes.at(start)[0].T[:, graph.element]
            pivotal = pivotal_demand(Batch(graph, weight, np.ascontiguousarray(works)))
            sums = [pivotal.sum(axis=0), (pivotal**2).sum(axis=0), (pivotal * ~works).sum(axis=0)]
            return np.stack([*sums, pivotal.max(axis=0)])

        # Of an element's two edges, at most one is pivotal in a sample.
        total, largest = np.zeros((3, len(graph.tail))), np.zeros(len(graph.tail))
        for part in in_threads(sums, outcomes.starts, self.method.threads, progress):
            total, largest = total + part[:3], np.maximum(largest, part[3])
        mean, square, caused = (total_by(graph.element, row, graph.elements) / outcomes.count for row in total)
        unseen = _unseen_outcome(graph, weight, largest_by(graph.element, largest, graph.elements, 0.0), mean)
        variance = np.maximum(square - mean**2, 0) + _UNSEEN_OUTCOMES * unseen**2 / outcomes.count
        error = np.sqrt(variance / (outcomes.count - 1))
        return Importance(mean, error, failures.p_fail * mean if failures.independent else caused, outcomes.count)

    def fussell_vesely(
        self, failures: Failures, weight: np.ndarray, importance: Importance, progress: Progress = SILENT
    ) -> tuple[np.ndarray, str]:
        """The numerator of Fussell-Vesely importance, and how it was found: exact, bound, sample or none."""
        graph, p_fail = self.graph, failures.p_fail
        if self._cuts:
            return cut_bound(self._cuts, p_fail, weight)[2], "bound"
        cuts = None
        if len(graph.tail) <= 200 and (self.circuit or graph.directed):
            cuts = all_cuts(
                graph, np.flatnonzero(weight).tolist(), _FUSSELL_CUTS * (8 if graph.directed else 1), progress
            )
        if cuts and self.circuit and sum(map(len, cuts.values())) <= _FUSSELL_CUTS:
            depth = graph.intact_tree.depth
            order = graph.element[np.argsort(depth[graph.tail] + depth[graph.head], kind="stable")]
            in_cuts = loss_in_cuts(cuts, p_fail, weight, np.array(list(dict.fromkeys(order.tolist())), int))
            if in_cuts is not None:
                return in_cuts, "exact"
        if cuts:
            return self._sampled_loss_in_cuts(cuts, failures, weight, progress), "sample"
        if graph.directed:
            return np.full(graph.elements, np.nan), "none"
        samples = None if self.method.importance_samples else max(_IMPORTANCE_EDGE_SAMPLES // 8 // graph.vertices, 32)
        outcomes = self._outcomes(failures, _FUSSELL_STREAM, samples, 2**14 if self.circuit else 0)

        def beyond_criticality(start: int) -> np.ndarray:
            works, chance = outcomes.at(start)
            batch = Batch(graph, weight, np.ascontiguousarray(works.T[:, graph.element]))
            return np.einsum("s,se->e", chance, minimal_cut_demand(batch) - pivotal_demand(batch, failed_only=True))

        more = np.asarray(sum(in_threads(beyond_criticality, outcomes.starts, self.method.threads, progress)))
        in_cuts = importance.caused + np.maximum(total_by(graph.element, more, graph.elements), 0)
        return in_cuts, "exact" if outcomes.complete else "sample"

    def _sampled_loss_in_cuts(
        self, cuts: dict[int, list[Cut]], failures: Failures, weight: np.ndarray, progress: Progress
    ) -> np.ndarray:
        words = -(-min(self.method.samples, 2**17) // 64)
        failed = ~failures.intact_words(stream(self.method.seed, _FUSSELL_STREAM), words)
        in_cuts = np.zeros(len(failed))
        for vertex, family in progress.over(list(cuts.items())):
            seen = np.zeros_like(failed)
            for cut in map(list, family):
                seen[cut] |= np.bitwise_and.reduce(failed[cut], axis=0, initial=2**64 - 1)
            in_cuts += weight[vertex] * unpack(seen).mean(axis=1)
        return in_cuts


def _unseen_outcome(graph: Graph, weight: np.ndarray, largest: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """How far from its mean an element's pivotal demand could lie in an earthquake that the sample missed.

    Importance on a loop comes from rare second failures, so a sample's own scatter understates the error, down to 0
    where it saw none. As in Wilson's interval, a further outcome is allowed for: as far out as the farthest seen, and
    at least as far as is usual among the other elements. Only an edge that no water reaches is known exactly.
    """
    usual = np.median((largest - mean)[largest > 1.5 * mean]) if (largest > 1.5 * mean).any() else weight.max()
    reach = np.maximum(np.maximum(largest - mean, mean), usual)
    return reach * np.isin(np.arange(graph.elements), graph.live().element)


def measures(importance: Importance, in_cuts: np.ndarray, lost: float) -> dict[str, np.ndarray]:
    """The importance measures under their field names. `lost` is g, the expected share not served."""
    safe = np.maximum(lost - importance.caused, 0)
    safe[safe < 1e-12 * lost] = 0
    return {
        "birnbaum": importance.birnbaum,
        "birn_se": importance.error,
        "critical": np.minimum(ratio(importance.caused, lost), 1),
        "fussell": np.minimum(ratio(in_cuts, lost), 1),
        "raw": ratio(np.minimum(safe + importance.birnbaum, 1), lost),
        "rrw": ratio(lost, safe),
        "sens_09": np.clip(1 - safe - 0.1 * importance.birnbaum, 0, 1),
        "sens_01": np.clip(1 - safe - 0.9 * importance.birnbaum, 0, 1),
    }


def method_of(settings: SamplingSettings) -> Method:
    budget, threads = Budget(settings.max_seconds, settings.max_memory), settings.threads or min(cores(), _MOST_THREADS)
    return Method(
        settings.method,
        settings.samples,
        settings.seed,
        settings.precision,
        settings.importance_samples,
        budget,
        threads,
    )
