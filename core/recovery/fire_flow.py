"""Which hydrants give their fire flow, without damage and at set times of a recovery. Each is judged alone.

The recovery has run already, and is not disturbed. Its damage, tanks and pumps at each time are set up again in a model
of its own. A hydrant passes if it gives its flow on top of that hour's demand, and the water lasts for the whole fire.
Where a tank would run out first, the hydrant is judged again with that tank empty.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.progress import Progress
from ..graph.resistance import Resistances
from ..hydraulics.clock import HOUR_S, Clock
from ..hydraulics.faults import Faults
from ..hydraulics.flow_test import FlowTests, link_resistances
from ..hydraulics.timetable import DAY_S
from ..inputs.hydrants import Hydrants
from ..settings.effort import HOURLY
from ..town.mains import Mains
from .events import Events
from .hydrant_flows import FlowTestCounts, HydrantFlows, Routing
from .moments import MomentLog, Moments
from .timeline import UNDAMAGED_DAYS, steps

MAP_DAY = 0.25
"""Half of the fires that follow an earthquake have started by hour 6 (Hazus; unverified)."""
_MOST_ROUNDS = 3
"""Of emptying tanks."""
_A_DROP = 1e-6
"""In a recovery an empty tank has this share, so that it passes on what flows into it."""


def _none() -> np.ndarray:
    return np.zeros((0, 0), np.uint8)


@dataclass(frozen=True)
class FireOutcome:
    """One simulation. It is empty where the hydrants were not tested."""

    works_bits: np.ndarray = field(default_factory=_none)
    """For each of the check's days, the hydrants that pass, packed eight to a byte."""
    near_share: np.ndarray = field(default_factory=_none)
    """For each of those, the share of the people near one."""
    tank_share: np.ndarray = field(default_factory=_none)
    """The check's days for tanks, by its tanks."""
    stored_m3: np.ndarray = field(default_factory=_none)
    """On those days, in all tanks, new ones too."""


@dataclass(frozen=True)
class UndamagedFlows:
    """For each hydrant."""

    m3_per_s: np.ndarray
    is_tested: np.ndarray
    """The flow of the others is an estimate."""


class _Bench:
    """A model in which the moments of one recovery are set up."""

    def __init__(self, clock: Clock, check: FireCheck, routing: Routing, progress: Progress) -> None:
        self._clock, self._check, self._routing, self._progress = clock, check, routing, progress
        self.first: HydrantFlows
        """Of the latest moment, before any tank was emptied."""

    def _flows(self, events: Events, now_s: int, shares: np.ndarray, switches: np.ndarray | None) -> HydrantFlows:
        """A tank that would run out during a fire even without its draw is empty from the start."""
        clock, check, live = self._clock, self._check, self._clock.live
        tank_node = clock.tank_shares()[0]
        while True:
            for node, share, now in zip(tank_node.tolist(), shares.tolist(), clock.tank_shares()[1]):
                if not share:
                    clock.empty_tank(node)
                elif share != now:
                    clock.fill_tank(node, share)
            live.en.settimeparam(live.project, live.en.HTIME, now_s)
            if switches is not None:
                live.set_switches(switches.tolist())
            live.apply(*events.at(now_s))
            tests = FlowTests(clock, check.residual_m, check.assumed_sources)
            spare = shares * clock.tank_room_m3 / (check.hydrants.hours * HOUR_S) - tests.tank_outflows
            if not (runs_out := (spare < 0) & (shares > 0)).any():
                spare = np.where(shares > 0, spare, np.inf)
                return HydrantFlows(tests, check.hydrants, self._routing, tank_node, spare, self._progress)
            shares[runs_out] = 0

    def flows(
        self, events: Events, day: float, moments: Moments | None, row: int, counts: FlowTestCounts
    ) -> np.ndarray:
        """What each hydrant gives. Without `moments`, it is the model as it starts."""
        needed = self._check.hydrants.needed_m3_per_s
        shares = np.clip(moments.tank_share[row], _A_DROP, 1) if moments else np.array(self._clock.tank_shares()[1])
        shares[shares < _A_DROP] = 0
        found, is_open = np.zeros(len(needed)), np.ones(len(needed), bool)
        for number in range(_MOST_ROUNDS):
            flows = self._flows(events, round(DAY_S * day), shares, moments.switches[row] if moments else None)
            self.first = self.first if number else flows
            at_once, lasting, tank = flows.found(counts)
            is_short = lasting < np.minimum(at_once, needed)
            found = np.maximum(found, np.where(is_short, lasting, at_once) * is_open)
            if not (is_open := is_open & is_short).any():
                break
            shares[tank[is_open]] = 0
        return found


@dataclass(frozen=True)
class FireCheck:
    hydrants: Hydrants
    residual_m: float
    assumed_sources: tuple[int, ...]
    people: np.ndarray
    """For each node, its share of those who have supply."""
    tests: dict[float, FlowTestCounts]
    """By the days on which the hydrants are tested, in order."""
    tank_days: tuple[float, ...]
    routing: Routing | None = None
    normally_works: np.ndarray = field(default_factory=_none)
    """Without damage, both at the model's first hour and at that of the map. No other hydrant ever counts."""
    normal: Moments = field(default_factory=Moments)
    """Without damage, on the days for tanks."""

    @property
    def days(self) -> np.ndarray:
        return np.array(list(self.tests))

    @property
    def noted_days(self) -> tuple[float, ...]:
        return tuple(sorted({*self.tests, *self.tank_days}))

    def bench_of(self, mains: Mains) -> Mains:
        """A fire flow comes on top of the demand, so customers draw all of theirs down to the pressure that is left."""
        low_m, full_m = mains.model.pressures_m
        pressures_m = low_m, min(full_m, max(self.residual_m, low_m + 1))
        return replace(mains, model=replace(mains.model, pressures_m=pressures_m))

    def near_share(self, works: np.ndarray) -> float:
        return float(self.people @ self.hydrants.protects(works, len(self.people)))

    def on_days(self, days: Sequence[float], counts: FlowTestCounts) -> FireCheck:
        return replace(self, tests=dict.fromkeys(sorted(set(days)), counts))

    def _tanks(self, moments: Moments) -> tuple[np.ndarray, np.ndarray]:
        normal, noted = self.normal, self.noted_days[: len(moments)]
        shares, stored_m3 = normal.tank_share.copy(), normal.tank_share @ normal.tank_m3
        if rows := [noted.index(day) for day in self.tank_days if day in noted]:
            own = [moments.tank_node.tolist().index(node) for node in normal.tank_node.tolist()]
            shares[: len(rows)] = moments.tank_share[rows][:, own]
            stored_m3[: len(rows)] = moments.tank_share[rows] @ moments.tank_m3
        return shares, stored_m3

    def outcome(
        self, mains: Mains, faults: Faults, events: Events, moments: Moments, recovered: bool, progress: Progress
    ) -> FireOutcome:
        """After the run's end, the town is as without damage; or, if it never recovers, as it was last."""
        works, noted = np.tile(self.normally_works, (len(self.tests), 1)), self.noted_days[: len(moments)]
        tested = [day for day in self.tests if day in noted]
        if tested and self.routing:
            with self.bench_of(mains).damaged(faults) as live:
                bench = _Bench(Clock(live, as_modelled=True), self, self.routing, progress)
                for place, day in enumerate(tested):
                    row = noted.index(day)
                    is_dry = np.unpackbits(moments.dry_bits[row], count=len(self.people)).view(bool)
                    works[place] &= ~is_dry[self.hydrants.ends].all(axis=0)
                    if works[place].any():
                        flow = bench.flows(events, day, moments, row, self.tests[day])
                        works[place] &= flow >= self.hydrants.needed_m3_per_s
        if not recovered:
            works[len(tested) :] = works[len(tested) - 1] if tested else False
        near_share = np.array([self.near_share(each) for each in works])
        return FireOutcome(np.packbits(works, axis=1), near_share, *self._tanks(moments))


def _ordinary_moments(mains: Mains, sound: Faults, days: Sequence[float], progress: Progress) -> Moments:
    """Later days are like the same weekday of the last week that is simulated."""
    alike = np.array([day if day < UNDAMAGED_DAYS else UNDAMAGED_DAYS - 7 + day % 7 for day in days])
    own, row = np.unique(alike, return_inverse=True)
    with mains.damaged(sound) as live:
        clock = Clock(live)
        noted = MomentLog(clock, own.tolist())
        deque(steps(clock, Events.none(), round(DAY_S * own[-1]) + 1, progress, HOURLY, noted), maxlen=0)
        found = noted.moments()
    return replace(found, tank_share=found.tank_share[row], switches=found.switches[row], dry_bits=found.dry_bits[row])


def without_damage(
    draft: FireCheck, mains: Mains, closed: np.ndarray, starts_dry: bool, most_tests: int, progress: Progress
) -> tuple[FireCheck, UndamagedFlows]:
    """Completes the check. A model that `starts_dry`, until its rules have started the pumps, is tested at hour 6."""
    sound, hydrants, nothing = Faults(closed=closed), draft.hydrants, Events.none()
    normal = _ordinary_moments(mains, sound, draft.tank_days, progress.quiet())
    at_hour_6, model = _ordinary_moments(mains, sound, [MAP_DAY], progress.quiet()), mains.model
    with draft.bench_of(mains).damaged(sound) as live:
        clock = Clock(live, as_modelled=True)
        resistances = Resistances(len(model.node_ids), model.from_node, model.to_node)
        routing = Routing(resistances, link_resistances(clock), np.ones(len(model.node_ids)))
        bench, counts = _Bench(clock, draft, routing, progress), FlowTestCounts(most_tests, most_tests // 10)
        flow = bench.flows(nothing, MAP_DAY * starts_dry, at_hour_6 if starts_dry else None, 0, counts)
        first = bench.first
        routing = replace(routing, factor=first.resistance / first.by_routes)
        bench = _Bench(clock, draft, routing, progress.quiet())
        later = bench.flows(nothing, MAP_DAY, at_hour_6, 0, max(draft.tests.values()))
    works = np.minimum(flow, later) >= hydrants.needed_m3_per_s
    is_tested = (first.is_tested | ~first.has_pressure)[hydrants.ends].all(axis=0)
    return replace(draft, routing=routing, normally_works=works, normal=normal), UndamagedFlows(flow, is_tested)
