"""Choosing projects, on earthquakes that are kept apart from those that the study reports on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..damage.model import Damage
from ..hydraulics.live import Faults
from ..maths.arrays import total_by
from ..parallel.pool import Piece, fingerprint, pool_of
from ..planning.runs import MOST_ENUMERATED, MOST_PROJECTS, Run, best_plans, choose_runs
from ..restoration.crews import Crews
from ..timeline.harm import ONE_CREW, Probing, fault_costs, probe, probed_response
from .offers import Offers
from .playing import cases_of, is_long, mean_and_error, play_cases
from .study import Study
from .timeline import Setting

_FIRST_DESIGN_QUAKE = 1_000_000
_PROBED_LINKS = 10_000
"""Links times earthquakes, in each of two rounds."""
_DRAFT_SHARE = 1 / 3
"""Of all that could be saved."""
_PLAYED_FOR_AN_OFFER = 24
_SMALL_NETWORK_LINKS, _PLANS_PLAYED = 60, 12
Probes = list[tuple[Faults, Piece]]


@dataclass(frozen=True)
class Choice:
    runs: list[Run]
    """Ranked by gain for the cost."""
    gain: np.ndarray
    """For each run, the estimate of what it adds to those before it."""
    steady: np.ndarray | None
    """For each run, whether most of it is chosen under every other repair-rate model too."""
    quakes: int


class _Chooser:
    def __init__(self, study: Study, setting: Setting, offers: Offers) -> None:
        self._study, self._setting, self._offers = study, setting, offers
        self.quakes = int(np.clip(_PROBED_LINKS / study.network.links, 6, 100))
        self._budget = max(offers.budget - offers.market.spent(offers.pinned), 0) * (1 + 1e-9)
        self._most = MOST_PROJECTS - len(offers.pinned)

    def _numbers(self, lot: int, count: int) -> range:
        return range(first := _FIRST_DESIGN_QUAKE * (1 + lot), first + count)

    def probes(self, runs: Sequence[Run], lot: int, progress: Progress) -> Probes:
        """Of a lot of earthquakes, once these are built."""
        study, setting, timeline, kept = self._study, self._setting, self._setting.timeline, self._setting.kept.probes
        cases = cases_of(study, setting, self._offers.with_bought(study.damage, runs), self._numbers(lot, self.quakes))
        facility_node = study.damage.facilities.node
        keys = [fingerprint((each.faults, facility_node, probed_response(timeline, each.faults))) for each in cases]
        new = {key: case.faults for key, case in zip(keys, cases) if key not in kept}
        job = Probing(timeline, study.graph, facility_node, list(new.values()))
        pool = pool_of(study.settings.pool, is_long(study, setting, 4 * len(new)))
        for piece, key in zip(pool.run(probe, job, len(new), study.journal, progress), new):
            kept[key] = piece
        return [(case.faults, kept[key]) for key, case in zip(keys, cases)]

    def fault_days(self, probes: Probes, crews: Crews) -> np.ndarray:
        """What a leak, and a break, on each link costs."""
        days = sum(fault_costs(self._setting.timeline, *each, crews) for each in probes)
        if not np.isfinite(days).all():
            raise InputError(tr("EPANET gave no usable flows for valuing the pipes. Check the model in EPANET."))
        return np.asarray(days) / len(probes)

    def draft(self, value: np.ndarray, progress: Progress) -> list[Run]:
        """Unless probing is quick, the best items whatever the budget, so that another one needs no new probes."""
        if self._study.network.links <= _SMALL_NETWORK_LINKS:
            return self.runs(value, progress)
        value = np.maximum(value * self._offers.free, 0)
        ranked = np.argsort(-value / np.fmax(self._offers.market.cost, 1e-12), kind="stable")
        return [ranked[(np.cumsum(value[ranked]) - value[ranked]) < _DRAFT_SHARE * value.sum()].tolist()]

    def _losses(self, plans: Sequence[Sequence[Run]], count: int, progress: Progress) -> np.ndarray:
        """Plans by earthquakes, played through time."""
        study, offers, numbers = self._study, self._offers, self._numbers(2, count)
        damages = [offers.with_bought(study.damage, [*offers.pinned, *runs]) for runs in plans]
        cases = [case for damage in damages for case in cases_of(study, self._setting, damage, numbers)]
        outcomes = play_cases(study, self._setting, cases, progress).outcomes
        return np.array([each.priority_days for each in outcomes]).reshape(len(plans), count)

    def played_values(self, progress: Progress) -> np.ndarray:
        """New pipes and facilities change more than a repair rate, so each is tried through time."""
        study, offers = self._study, self._offers
        value, pinned = np.zeros(len(offers.free)), [item for run in offers.pinned for item in run]
        is_other = np.r_[study.network.is_new, np.ones(len(study.damage.facilities.node), bool)]
        items = np.flatnonzero(is_other & offers.free & (offers.market.cost <= self._budget)).tolist()
        count = max(self.quakes, _PLAYED_FOR_AN_OFFER)
        if items:
            losses = self._losses([[], *([[item]] for item in items)], count, progress).mean(axis=1)
            value[items] = losses[0] - losses[1:]
        for item in filter(is_other.__getitem__, pinned):
            others = [run for run in offers.pinned if item not in run]
            without = _Chooser(study, self._setting, replace(offers, pinned=others))
            value[item] = -np.diff(without._losses([[], [[item]]], count, progress.quiet()).mean(axis=1))[0]
        return value

    def values(self, damage: Damage, fault_days: np.ndarray) -> np.ndarray:
        """For each item, the days that replacing it would save."""
        after = damage.with_changes(self._offers.upgrade)
        breaks = damage.breaks - after.breaks
        saved = (damage.repairs - after.repairs - breaks) * fault_days[0] + breaks * fault_days[1]
        return total_by(self._study.network.link_pipe, saved, len(self._offers.free))

    def runs(self, value: np.ndarray, progress: Progress) -> list[Run]:
        return choose_runs(self._offers.market, value * self._offers.free, self._budget, self._most, progress)

    def best(self, value: np.ndarray, progress: Progress) -> list[Run]:
        """In a small network pipes depend much on each other, so the likeliest plans are played."""
        value = value * self._offers.free
        if (value > 0).sum() > MOST_ENUMERATED or self._study.network.links > _SMALL_NETWORK_LINKS or self._most < 1:
            return self.runs(value, progress)
        plans = best_plans(self._offers.market, value, self._budget, self._most)[:_PLANS_PLAYED]
        if len(plans) == 1:
            return plans[0]
        losses = self._losses(plans, self.quakes, progress)
        ahead = [mean - 2 * error for mean, error in map(mean_and_error, losses[0] - losses)]
        return plans[int(np.argmax(ahead))]


def choose_projects(
    study: Study, setting: Setting, offers: Offers, other_models: Mapping[str, Damage], progress: Progress
) -> Choice:
    """A pipe is worth less, or more, once others are replaced, so its value is the mean of before and after."""
    chooser, damage, market = _Chooser(study, setting, offers), study.damage, offers.market
    played = chooser.played_values(progress.part(0, 0.1, tr("Trying new pipes and facilities")))
    crews = setting.timeline.response.crews
    as_built = chooser.probes([], 0, progress.part(0.1, 0.5, tr("Finding what each pipe is worth")))
    first = chooser.fault_days(as_built, crews)
    before = played + chooser.values(damage, first)
    # Valued for one crew, the draft also stays the same when the crews change.
    for_one_crew = played + chooser.values(damage, chooser.fault_days(as_built, ONE_CREW))
    draft = [*offers.pinned, *chooser.draft(for_one_crew, progress.quiet())]
    second = chooser.fault_days(chooser.probes(draft, 1, progress.part(0.5, 0.85)), crews)
    after = played + chooser.values(damage, second)
    value = (before + after) / 2
    runs = [*offers.pinned, *chooser.best(value, progress.part(0.85, 1, tr("Choosing projects")))]
    runs.sort(key=lambda run: -value[run].sum() / max(market.full_cost(run), 1e-12))
    own = np.array([value[run].sum() for run in runs]).clip(0)
    built = (np.cumsum(own) - own / 2) / (own.sum() or 1)
    gain = np.array([((1 - share) * before + share * after)[run].sum() for share, run in zip(built, runs)]).clip(0)
    steady = np.ones(len(runs), bool)
    for other in other_models.values():
        theirs = chooser.runs(played + chooser.values(other, (first + second) / 2), progress.quiet())
        kept = np.isin(np.arange(len(value)), [item for run in (*offers.pinned, *theirs) for item in run])
        steady &= np.array([(market.cost * kept)[run].sum() >= market.cost[run].sum() / 2 for run in runs], bool)
    return Choice(runs, gain, steady if other_models else None, 2 * chooser.quakes)
