"""One EPANET run through a whole recovery, set against the run without damage."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..hydraulics.clock import HOUR_S, Clock
from ..hydraulics.live import WITHOUT_WATER_BELOW, Solution
from ..hydraulics.project import BALANCE_TOLERANCE
from ..hydraulics.timetable import DAY_S
from ..settings.effort import HOURLY, StepSizes
from ..town.town import Undamaged
from .events import Events
from .moments import MomentLog
from .outage import LAST_DAY, OutageLog, Outcome
from .step_sizes import grouped, stretch

UNDAMAGED_DAYS = 14
"""A week for the tanks to settle into their rhythm, and a week that stands for all later ones."""
SETTLING_DAYS = 7
"""After the last repair, tanks get this long to refill before the network counts as never recovering."""
_START_UP_S = HOUR_S
_LEAST_AVERAGED_S = 1800
_BACK_WITHIN = 0.002
"""Supply is back when it is this close to the undamaged share."""
_NEVER_BACK_BEYOND = 0.02
"""Days of supply that may still be lost on the last day, since tanks out of step with the undamaged run lose some."""


def steps(
    clock: Clock,
    events: Events,
    end_s: int,
    progress: Progress,
    sizes: StepSizes = HOURLY,
    noted: MomentLog | None = None,
) -> Iterator[tuple[Solution, int]]:
    """Each solution, and the real seconds for which it holds."""
    clock.rewind()
    now_s, noted = 0, noted or MomentLog(clock, ())
    times_s = [time for time in events.times_s if time < end_s]
    last_reading_s = events.reading_s.max(initial=0)
    for until_s in [*times_s, end_s]:
        for row in np.flatnonzero(events.reading_s == now_s).tolist():
            clock.fill_tank(events.so_far.tank_node[row], events.so_far.tank_share[row])
        clock.live.apply(*events.at(now_s))
        clock.forget_steps()
        while now_s < until_s:
            progress.check()
            # Followed in full are the days that a tank lasts, the day after its reading, and those after all events.
            in_full = until_s == end_s < LAST_DAY * DAY_S or clock.lives_off_a_tank
            in_full = in_full or (len(events.reading_s) > 0 and 0 <= now_s - last_reading_s < DAY_S)
            real_for_each = 1.0 if in_full else stretch(sizes, now_s)
            noted.before_step()
            solution, simulated_s = clock.step(clock.now_s + math.ceil((until_s - now_s) / real_for_each))
            seconds = min(math.ceil(simulated_s * real_for_each), until_s - now_s)
            noted.after_step(solution, now_s, seconds)
            now_s += seconds
            yield solution, seconds


class Spell(NamedTuple):
    """A time of unchanging supply."""

    seconds: int
    served: float
    """The share of the demand that is delivered."""
    share: np.ndarray
    """The same for each node."""
    demand: np.ndarray
    outflow_m3: np.ndarray
    unsure_s: int


def _joined(spells: list[Spell]) -> Spell:
    if len(spells) == 1:
        return spells[0]
    seconds = np.array([each.seconds for each in spells])
    weight = seconds / seconds.sum()
    return Spell(
        seconds=int(seconds.sum()),
        served=float(weight @ [each.served for each in spells]),
        share=weight @ np.array([each.share for each in spells]),
        demand=weight @ np.array([each.demand for each in spells]),
        outflow_m3=np.sum([each.outflow_m3 for each in spells], axis=0),
        unsure_s=sum(each.unsure_s for each in spells),
    )


def spells(
    clock: Clock,
    events: Events,
    end_s: int,
    counted: np.ndarray,
    usual_demand: np.ndarray | None,
    sizes: StepSizes,
    progress: Progress,
    noted: MomentLog | None = None,
) -> Iterator[Spell]:
    """The steps of a run, joined where a tank flickers.

    An empty tank that gets 80% of what is drawn passes on 80%. EPANET gives all and nothing by turns, so those turns
    are averaged, over whole cycles. In hours without demand, nodes count by their `usual_demand`.
    """
    event_times_s = set(events.times_s)
    waiting: list[Spell] = []

    def is_long_enough() -> bool:
        return sum(each.seconds for each in waiting) >= _LEAST_AVERAGED_S * stretch(sizes, now_s)

    now_s = 0
    for now, seconds in steps(clock, events, end_s, progress, sizes, noted):
        now_s += seconds
        demand = float(now.demand @ counted)
        if demand:
            served = float(now.delivered @ counted) / demand
        else:
            served = 1.0 if usual_demand is None else float(usual_demand @ now.share)
        if clock.refills and is_long_enough():
            yield _joined(waiting)
            waiting = []
        unsure_s = 0 if now.converged else seconds
        waiting.append(Spell(seconds, served, now.share, now.demand, now.outflow * seconds, unsure_s))
        if not clock.flickers or now_s == end_s or (now_s in event_times_s and is_long_enough()):
            yield _joined(waiting)
            waiting = []


def simulate_undamaged(clock: Clock, counted: np.ndarray, progress: Progress) -> Undamaged:
    end_s = UNDAMAGED_DAYS * DAY_S
    mean_demand, peak_supply = np.zeros((2, len(counted)))
    times_s = [0]
    served_s = [0.0]
    unsure_s = 0
    last_dry_s = np.zeros(len(counted))
    for spell in spells(clock, Events.none(), end_s, counted, None, HOURLY, progress):
        mean_demand += spell.demand * spell.seconds / end_s
        if not spell.unsure_s:
            peak_supply = np.maximum(peak_supply, -spell.outflow_m3[clock.live.node_index] / spell.seconds)
        times_s.append(times_s[-1] + spell.seconds)
        served_s.append(served_s[-1] + spell.served * spell.seconds)
        unsure_s += spell.unsure_s
        if not spell.unsure_s:
            last_dry_s[spell.share < WITHOUT_WATER_BELOW] = times_s[-1]
    has_water = last_dry_s <= _START_UP_S
    return Undamaged(
        served=np.diff(np.interp(np.arange(0, end_s + 1, HOUR_S), times_s, served_s)) / HOUR_S,
        has_water=has_water,
        start_up_s=last_dry_s * has_water,
        demand=mean_demand,
        peak_supply=peak_supply,
        empty_tanks=clock.empty_tanks,
        tiny_tanks=clock.tiny_tanks,
        unsure_share=1.0 if clock.imbalance > BALANCE_TOLERANCE else unsure_s / end_s,
    )


def _shares(values: np.ndarray) -> np.ndarray:
    return values / (values.sum() or 1)


def simulate_recovery(
    clock: Clock, events: Events, log: OutageLog, undamaged: Undamaged, sizes: StepSizes, progress: Progress
) -> Outcome:
    """Run until supply has been back for a day after the last event, since tanks that are low can still run dry."""
    customers, solves_before = log.customers, clock.live.solves
    events = grouped(sizes, events)
    last_event_s = max(events.times_s, default=0)
    end_s = min(last_event_s + SETTLING_DAYS * DAY_S, LAST_DAY * DAY_S)
    usual_demand = _shares(undamaged.demand * customers.counted)
    started_up_s = undamaged.start_up_s.max()
    now_s = 0
    simulated_s = 0
    last_short_s = last_event_s
    lost_on_last_day = 0.0
    outflow_m3, noted = np.zeros(1), MomentLog(clock, sizes.noted_days)
    for spell in spells(clock, events, end_s, customers.counted, usual_demand, sizes, progress, noted):
        usual = undamaged.served_at(simulated_s)
        simulated_s = clock.now_s
        served = spell.served / usual if usual else 1.0
        share = spell.share
        if now_s < started_up_s:
            share = np.where(now_s < undamaged.start_up_s, 1.0, share)
        now_s += spell.seconds
        anybody_dry = log.add(spell.seconds / DAY_S, served, share)
        if log.keeps_course:
            log.course.add_tanks(now_s / DAY_S, *clock.tank_shares())
        if anybody_dry or served <= 1 - _BACK_WITHIN:
            last_short_s = max(last_short_s, now_s)
        outflow_m3 = outflow_m3 + spell.outflow_m3
        log.unsure_days += spell.unsure_s / DAY_S
        lost_on_last_day += (1 - served) * min(spell.seconds, max(now_s - (end_s - DAY_S), 0)) / DAY_S
        if now_s >= last_short_s + DAY_S:
            recovered = True
            break
    else:
        all_done = last_event_s <= end_s and np.isfinite(events.repaired_s).all()
        recovered = bool(all_done and lost_on_last_day < _NEVER_BACK_BEYOND)
    if clock.imbalance > BALANCE_TOLERANCE:
        log.unsure_days = now_s / DAY_S
    log.spilled_m3 = clock.live.spilled(outflow_m3)
    outcome = log.outcome(recovered, clock.imbalance, (clock.live.solves - solves_before) * DAY_S / now_s)
    return replace(outcome, moments=noted.moments())
