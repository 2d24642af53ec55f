"""When each goal is met, and how many crews it would take to meet it in time.

A goal is judged by its chance. One that is kept in seven outcomes of ten is met, however long the other three take.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.language import tr
from ..base.progress import Journal, Progress
from ..inputs.goals import Goal
from ..maths.weights import Weights
from ..recovery.outage import Outcome
from ..town.town import Customers
from .simulations import Simulations
from .simulator import Simulator

_CLOSE_ENOUGH = 1.1
"""The search for crews ends within a tenth of the fewest."""
_LATER_FIRE_DAYS = (1.0, 7.0, 28.0, 112.0, 448.0)
_JUST_AFTER_DAYS = 0.01


def attainable(goals: Sequence[Goal], customers: Customers, journal: Journal) -> list[Goal]:
    """Without the sites that lack supply even on an ordinary day."""
    kept = []
    for goal in goals:
        if goal.site_node is None:
            kept.append(goal)
        elif len(node := goal.site_node[customers.has_water[goal.site_node]]):
            kept.append(replace(goal, site_node=node))
        else:
            journal.alert(tr("The goal for '{0}' is left out: its sites lack supply even without damage.", goal.kind))
    return kept


def _day_met(goal: Goal, outcome: Outcome, customers: Customers) -> float:
    if goal.site_node is not None:
        needed = math.ceil(goal.share * len(goal.site_node) - 1e-9)
        day = float(np.r_[0, np.sort(outcome.back_day[goal.site_node])][needed])
        return np.inf if not outcome.recovered and day > outcome.day[-1] else day
    counted = customers.has_water & (True if goal.district is None else customers.district == goal.district)
    return outcome.day_from(goal.share, float(customers.people @ counted), goal.district)


def _day_of_fire_flow(needed: float, days: np.ndarray, near_share: np.ndarray) -> float:
    """On a line between the last test that falls short and the next. A goal's own deadline is among the tests."""
    short = np.flatnonzero(near_share < needed - 1e-9)
    if not len(short) or short[-1] == len(days) - 1:
        return np.inf if len(short) else 0.0
    around = slice(short[-1], short[-1] + 2)
    return max(float(np.interp(needed, near_share[around], days[around])), days[short[-1]] + _JUST_AFTER_DAYS)


def fire_days(goals: Sequence[Goal]) -> list[float]:
    """The few on which a comparison tests the hydrants: each deadline, and some later ones to tell how late it is."""
    deadlines = [goal.days for goal in goals if goal.is_for_fire]
    return [*deadlines, *(day for day in _LATER_FIRE_DAYS if day > min(deadlines, default=np.inf))]


def days_met(goal: Goal, simulations: Simulations) -> np.ndarray:
    """For each simulation, the day from which the goal's share has water for good."""
    if goal.is_for_fire and (check := simulations.system.fire):
        needed = goal.share * check.near_share(check.normally_works)
        return np.array([_day_of_fire_flow(needed, check.days, each.fire.near_share) for each in simulations.each])
    return np.array([_day_met(goal, outcome, simulations.customers) for outcome in simulations.outcomes])


def chance_met(goal: Goal, simulations: Simulations) -> float:
    return min(simulations.weights.mean(goal.is_met(days_met(goal, simulations))), 1.0)


def sure_day(goal: Goal, simulations: Simulations) -> float:
    """The earliest deadline that would be kept with the goal's chance."""
    return simulations.weights.reached_by(days_met(goal, simulations), goal.chance)


def goals_met(goals: Sequence[Goal], simulations: Simulations) -> int:
    return sum(bool(goal.is_met(sure_day(goal, simulations))) for goal in goals)


def _sure_day_from_few(goal: Goal, theirs: Simulations, ours_on_the_same: Simulations, ours: Simulations) -> float:
    """Ours on all simulations, shortened as the few that miss the goal usually are."""
    if len(theirs) == len(ours):
        return sure_day(goal, theirs)
    new, old, our_day = days_met(goal, theirs), days_met(goal, ours_on_the_same), sure_day(goal, ours)
    if not old.any():
        return our_day
    telling = ~goal.is_met(old) & np.isfinite(old)
    telling = telling if telling.any() else (old > 0) & np.isfinite(old)
    if not telling.any() or np.isinf(our_day):
        return sure_day(goal, theirs)
    weight = theirs.weights.weight[telling]
    return our_day * Weights(weight / weight.sum()).reached_by(new[telling] / old[telling], 0.5)


def _fewest_enough(goal: Goal, day_by_crews: dict[int, float]) -> int | None:
    return min((crews for crews, day in day_by_crews.items() if goal.is_met(day)), default=None)


def _next_try(goal: Goal, day_by_crews: dict[int, float], most: int) -> int | None:
    """The day is nearly a straight line in 1 / crews, so read off that line where it meets the deadline."""
    enough = _fewest_enough(goal, day_by_crews)
    if enough is None:
        return None if max(day_by_crews) >= most else most
    too_few = max((crews for crews in day_by_crews if crews < enough), default=enough)
    if enough - too_few <= 1 or enough <= _CLOSE_ENOUGH * too_few:
        return None
    if np.isinf(day_by_crews[too_few]):
        guess = math.sqrt(too_few * enough)
    else:
        along = (goal.days - day_by_crews[enough]) / (day_by_crews[too_few] - day_by_crews[enough])
        guess = 1 / (1 / enough + along * (1 / too_few - 1 / enough))
    return int(np.clip(math.ceil(guess - 1e-6), too_few + 1, enough - 1))


def crews_needed(
    goals: Sequence[Goal], today: Simulations, simulator: Simulator, progress: Progress
) -> list[int | None]:
    """From today's number up, the fewest crews found that keep each goal. None where no number does."""
    system, rounds = today.system.for_comparing(fire_days(goals)), today.system.effort.crew_rounds
    few = today.few(system.effort.side_simulations)
    crews = len(system.policy.own)
    day_by_crews = [{crews: sure_day(goal, today)} for goal in goals]
    one_for_each_job = max(int(np.ceil(np.sum(each.faults.leaks + each.faults.breaks))) for each in today.each)
    for number in range(rounds):
        counts = sorted(
            filter(None, {_next_try(goal, known, one_for_each_job) for goal, known in zip(goals, day_by_crews)})
        )
        if not counts:
            break
        part = progress.part(number / rounds, (number + 1) / rounds)
        systems = [replace(system, policy=system.policy.with_crews(count)) for count in counts]
        as_now, *others = simulator.run_each([system, *systems], few.sample, part)
        for count, found in zip(counts, others):
            for goal, known in zip(goals, day_by_crews):
                known[count] = _sure_day_from_few(goal, found, as_now, today)
    return [_fewest_enough(goal, known) for goal, known in zip(goals, day_by_crews)]
