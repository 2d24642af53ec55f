"""Choosing projects, on simulations that are kept apart from those that the study reports on.

A pipe's value is the days of supply that replacing it would save: the leaks and breaks avoided, times what each costs.
Other measures change more than a repair rate, so each is simulated. `planning/runs.py` then fills the budget.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..earthquake.damage import Damage
from ..forecast.sampling import Sample
from ..forecast.simulator import Simulator
from ..maths.arrays import total_by
from ..recovery.marginal_loss import LossRates, marginal_days
from ..recovery.system import Scenario, System
from .candidates import Candidates
from .measures.measure import Measure, with_measures
from .pipe_runs import MOST_ENUMERATED, MOST_PROJECTS, Run, best_plans, choose_runs

# Where the numbers of each set of simulations start, far from the study's own and from each other.
_AS_BUILT = 1_000_000
_WITH_DRAFT = 2_000_000
_WHOLE_PLANS = 3_000_000
_DRAFT_SHARE = 1 / 3
"""Of all that could be saved: about what a budget buys."""
Probes = list[tuple[Scenario, LossRates]]


@dataclass(frozen=True)
class Choice:
    """Projects are ranked by gain for the cost. Arrays have a value for each."""

    measures: list[Measure]
    gain: np.ndarray
    """The estimate of what it adds to those before it."""
    pinned: np.ndarray
    steady: np.ndarray | None
    """1 where most of it is chosen under every other repair-rate model too, else 0. NaN where that was not tried."""
    simulations: int
    renewals: Sequence[Measure] = ()
    """The runs of pipe that should go first within the renewal that is done anyway."""


class _Chooser:
    """A value is in days of supply saved, for each of the candidates' items."""

    def __init__(self, today: System, candidates: Candidates, simulator: Simulator) -> None:
        self._today = today
        self._candidates = candidates
        self._simulator = simulator
        self._is_small = len(candidates.link_pipe) <= today.effort.small_network_links
        self._budget = max(candidates.budget - candidates.market.spent(candidates.pinned), 0) * (1 + 1e-9)
        self._most = MOST_PROJECTS - len(candidates.pinned)
        self.simulations = today.effort.probe_simulations

    def _built(self, runs: Sequence[Run]) -> System:
        return with_measures(self._today, map(self._candidates.measure_of, runs))

    def probes(self, runs: Sequence[Run], first: int, progress: Progress) -> Probes:
        """The loss rates along some recoveries, once these runs are built."""
        scenarios = Sample.plain(self.simulations, first).scenarios(self._built(runs), progress)
        return list(zip(scenarios, self._simulator.loss_rates(scenarios, progress)))

    @staticmethod
    def fault_days(probes: Probes) -> np.ndarray:
        """The mean cost of a leak, and of a break, on each link."""
        days = sum(marginal_days(rates, each.policy, each.service.losses) for each, rates in probes)
        if not np.isfinite(days).all():
            raise InputError(tr("EPANET gave no usable flows for valuing the pipes. Check the model in EPANET."))
        return np.asarray(days) / len(probes)

    def pipe_values(self, damage: Damage, fault_days: np.ndarray) -> np.ndarray:
        after = damage.with_changes(self._candidates.upgrade)
        breaks_avoided = damage.breaks - after.breaks
        leaks_avoided = damage.repairs - after.repairs - breaks_avoided
        saved_days = leaks_avoided * fault_days[0] + breaks_avoided * fault_days[1]
        return total_by(self._candidates.link_pipe, saved_days, len(self._candidates.free))

    def _losses(self, plans: Sequence[Sequence[Run]], sample: Sample, progress: Progress) -> np.ndarray:
        """Plans by simulations."""
        found = self._simulator.run_each([self._built(runs) for runs in plans], sample, progress)
        return np.array([each.worth_days for each in found])

    def simulated_values(self, progress: Progress) -> np.ndarray:
        """Of the measures that are not renewals: each with the pinned projects, against those without it."""
        candidates, pinned = self._candidates, self._candidates.pinned
        affordable = candidates.free & (candidates.market.cost <= self._budget)
        items = [item for item in candidates.described_items if affordable[item] or [item] in pinned]
        plans = []
        for item in items:
            others = [run for run in pinned if run != [item]]
            plans += [others, [*others, [item]]]
        value = np.zeros(len(candidates.free))
        if items:
            sample = Sample.plain(max(self.simulations, 3 * self._today.effort.side_simulations), _WHOLE_PLANS)
            losses = sample.weights.means(self._losses(plans, sample, progress).T)
            value[items] = losses[0::2] - losses[1::2]
        return value

    def draft(self, value: np.ndarray, progress: Progress) -> list[Run]:
        """Unless probing is quick, the best items whatever the budget, so that another one needs no new probes."""
        if self._is_small:
            return self.runs(value, progress)
        value = np.maximum(value * self._candidates.free, 0)
        ranked = np.argsort(-value / np.fmax(self._candidates.market.cost, 1e-12), kind="stable")
        saved_before = np.cumsum(value[ranked]) - value[ranked]
        return self._candidates.as_runs(ranked[saved_before < _DRAFT_SHARE * value.sum()].tolist())

    def runs(self, value: np.ndarray, progress: Progress) -> list[Run]:
        return choose_runs(self._candidates.market, value * self._candidates.free, self._budget, self._most, progress)

    def best(self, value: np.ndarray, progress: Progress) -> list[Run]:
        """In a small network pipes depend much on each other, so the likeliest plans are simulated."""
        value = value * self._candidates.free
        if (value > 0).sum() > MOST_ENUMERATED or not self._is_small or self._most < 1:
            return self.runs(value, progress)
        plans = best_plans(self._candidates.market, value, self._budget, self._most)[: self._today.effort.renewal_plans]
        if len(plans) == 1:
            return plans[0]
        sample = Sample.plain(self.simulations, _WHOLE_PLANS)
        losses = self._losses([[*self._candidates.pinned, *runs] for runs in plans], sample, progress)
        # The first plan stands unless another beats it by two standard errors.
        lead = [sample.weights.mean(saved) - 2 * sample.weights.error(saved) for saved in losses[0] - losses]
        return plans[int(np.argmax(lead))]


def _gains(runs: Sequence[Run], first_value: np.ndarray, last_value: np.ndarray) -> np.ndarray:
    """Each run's value lies between that of the first to be built and of the last, by how much is built before it."""
    own = np.array([(first_value + last_value)[run].sum() for run in runs]).clip(0)
    built = (np.cumsum(own) - own / 2) / (own.sum() or 1)
    return np.array(
        [((1 - share) * first_value + share * last_value)[run].sum() for share, run in zip(built, runs)]
    ).clip(0)


def _fault_days(
    chooser: _Chooser, today: System, simulated: np.ndarray, pinned: Sequence[Run], progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """What a leak and a break on each link cost today, and once the best pipes are renewed."""
    as_built = chooser.fault_days(
        chooser.probes([], _AS_BUILT, progress.part(0, 0.5, tr("Finding what each pipe is worth")))
    )
    draft = chooser.draft(simulated + chooser.pipe_values(today.damage, as_built), progress.quiet())
    return as_built, chooser.fault_days(chooser.probes([*pinned, *draft], _WITH_DRAFT, progress.part(0.5, 1)))


def pipe_values(
    today: System, candidates: Candidates, damages: Sequence[Damage], simulator: Simulator, progress: Progress
) -> list[np.ndarray]:
    """Under each of these damages, the days of supply that renewing each item would save; 0 if it is no pipe."""
    chooser = _Chooser(today, candidates, simulator)
    before, after = _fault_days(chooser, today, np.zeros(len(candidates.free)), candidates.pinned, progress)
    return [chooser.pipe_values(damage, (before + after) / 2) for damage in damages]


def choose_projects(
    today: System, candidates: Candidates, other_models: Mapping[str, Damage], simulator: Simulator, progress: Progress
) -> Choice:
    """A pipe is worth less, or more, once others are replaced, so its value is the mean of before and after."""
    chooser = _Chooser(today, candidates, simulator)
    market = candidates.market
    simulated = chooser.simulated_values(progress.part(0, 0.1, tr("Trying new pipes and facilities")))

    def values(fault_days: np.ndarray, damage: Damage = today.damage) -> np.ndarray:
        return simulated + chooser.pipe_values(damage, fault_days)

    days_before, days_after = _fault_days(chooser, today, simulated, candidates.pinned, progress.part(0.1, 0.85))
    value = (values(days_before) + values(days_after)) / 2
    runs = [*candidates.pinned, *chooser.best(value, progress.part(0.85, 1, tr("Choosing projects")))]
    runs.sort(key=lambda run: -value[run].sum() / max(market.full_cost(run), 1e-12))
    steady = np.ones(len(runs), bool)
    for other in other_models.values():
        theirs = chooser.runs(values((days_before + days_after) / 2, other), progress.quiet())
        kept = np.isin(np.arange(len(value)), [item for run in (*candidates.pinned, *theirs) for item in run])
        steady &= np.array([(market.cost * kept)[run].sum() >= market.cost[run].sum() / 2 for run in runs], bool)
    return Choice(
        measures=[candidates.measure_of(run) for run in runs],
        gain=_gains(runs, values(days_before), values(days_after)),
        pinned=np.array([run in candidates.pinned for run in runs], bool),
        steady=steady.astype(float) if other_models else None,
        simulations=2 * chooser.simulations,
    )
