"""What further crews would gain, and how many to ask for.

A few simulations that stand for all are run again with 5, 10, 15 and 20 more crews, who start `call_days` from today.
Five more are worth asking for while they take a twentieth off the wait that is left: off the days until nine in ten
have supply, or off the person-days without it. A gain of under half a day does not count.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.progress import Progress
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from ..maths.arrays import ratio
from ..recovery.outage import Outcome
from ..recovery.policy import Policy
from .informed import InformedSystem

STEP = 5
MOST_FURTHER = 20
_WORTH_ASKING = 0.05
_LEAST_DAYS = 0.5
_LEAST_DAYS_EACH = 0.1
"""Of person-days saved, for each person in the town."""


@dataclass(frozen=True)
class CrewGain:
    """Beside the forecast as it stands."""

    further: int
    """Below 0 where the help that the forecast assumes does not come."""
    days: float
    days_error: float
    person_days: float
    days_left: np.ndarray
    """Until nine in ten have supply, in rising order over the few simulations."""
    is_worth_it: bool = False
    """Whether its last five crews are, or the help that is left out."""


@dataclass(frozen=True)
class CrewOutlook:
    at_work: int
    still_due: int
    """Those that the forecast assumes will come in time to be of use."""
    from_outside: int
    """Of those."""
    later: int
    """Those that it assumes besides, by the date to promise, if the work drags on so long."""
    gains: list[CrewGain]

    def waits(self, days_left: float) -> np.ndarray:
        """What a wait becomes in each of `gains`. It shrinks as the simulated waits that are nearest to it do."""
        now = next(row for row, each in enumerate(self.gains) if not each.further)
        before = self.gains[now].days_left
        factor = np.array(
            [np.interp(days_left, before, np.nan_to_num(ratio(each.days_left, before), nan=1)) for each in self.gains]
        )
        # A wait that grows with more crews is the noise of the time steps.
        return days_left * np.r_[np.maximum(factor[:now], 1), np.minimum.accumulate(factor[now:])]

    @property
    def further(self) -> int:
        return max([0, *(each.further for each in self.gains if each.is_worth_it)])

    @property
    def to_ask_for(self) -> int:
        return self.from_outside + self.further if any(each.is_worth_it for each in self.gains) else 0


def person_days_after(outcome: Outcome, day: float) -> float:
    return float(outcome.people_out.sum(axis=1)[:-1] @ np.diff(np.maximum(outcome.day, day)))


def days_until_back(found: Simulations, today: float) -> np.ndarray:
    """From today until nine in ten have supply, or else to the end of the simulation."""
    return np.maximum(np.minimum(found.day_from(0.9), found.of(lambda outcome: outcome.day[-1])) - today, 0)


def _without_further_help(policy: Policy, at_work: int) -> Policy:
    """Those who have come stay, and the utility's own still gather."""
    come_days = np.sort(policy.crews.arrival_day)[:at_work].clip(max=policy.today).tolist()
    counted = (*zip(come_days, range(1, at_work + 1)), (policy.today, at_work))
    return replace(policy.with_constants(help_crews=0, help_per_crew=0), counted_crews=counted)


def _due(system: InformedSystem, found: Simulations) -> tuple[int, int, int, int]:
    """The first four figures of a `CrewOutlook`."""
    today, day_90 = system.evidence.today, found.day_from(0.9)
    rows = [found.weights.row_at(day_90, share) for share in (0.5, 0.9)]
    typical, bad = (each.policy for each in system.scenarios(found.sample.numbers[rows]))
    typical_day, bad_day = day_90[rows]

    def coming(policy: Policy, until_day: float) -> int:
        return int(((policy.crews.arrival_day > today) & (policy.crews.arrival_day < until_day)).sum())

    at_work = int((typical.crews.arrival_day <= today).sum())
    # The first wave of help counts even where only the promised date needs it.
    due = coming(typical, max(typical_day, min(bad_day, 2 * typical.constants.help_day + 1e-9)))
    from_outside = max(min(due, at_work + due - len(system.policy.own)), 0)
    return at_work, due, from_outside, max(coming(bad, bad_day) - due, 0)


def crew_outlook(system: InformedSystem, found: Simulations, simulator: Simulator, progress: Progress) -> CrewOutlook:
    today, policy = system.evidence.today, system.policy
    at_work, still_due, from_outside, later = _due(system, found)
    # As they were simulated, since no crew can be sent to what is unexplained.
    few = simulator.run(found.system, found.few(system.effort.crew_simulations).sample, progress.quiet())

    def left(simulations: Simulations) -> tuple[np.ndarray, np.ndarray]:
        return days_until_back(simulations, today), simulations.of(lambda outcome: person_days_after(outcome, today))

    days, person_days = left(few)

    def tried(policies: dict[int, Policy], part: Progress) -> list[CrewGain]:
        """Several at once, which keeps all the workers busy."""
        systems = [replace(few.system, policy=each) for each in policies.values()]
        return list(map(gain_of, policies, simulator.run_each(systems, few.sample, part)))

    def with_more(further: int) -> Policy:
        return replace(policy, called_days=(today + policy.constants.call_days,) * further)

    def gain_of(further: int, simulations: Simulations) -> CrewGain:
        its_days, its_person_days = left(simulations)
        saved = days - its_days
        return CrewGain(
            further,
            few.weights.mean(saved),
            few.weights.error(saved),
            few.weights.mean(person_days - its_person_days),
            np.sort(its_days),
        )

    least_days = max(_WORTH_ASKING * few.weights.mean(days), _LEAST_DAYS)
    least_person_days = max(_WORTH_ASKING * few.weights.mean(person_days), _LEAST_DAYS_EACH * found.people)

    def is_worth_it(fewer: CrewGain, more: CrewGain, steps: float = 1) -> bool:
        return (
            more.days - fewer.days >= steps * least_days
            or more.person_days - fewer.person_days >= steps * least_person_days
        )

    without_help = {-from_outside: _without_further_help(policy, at_work)} if from_outside else {}
    *without, first = tried({**without_help, STEP: with_more(STEP)}, progress.part(0, 0.5))
    as_it_stands, steps = CrewGain(0, 0.0, 0.0, 0.0, np.sort(days)), [first]
    if is_worth_it(as_it_stands, first):
        steps += tried(
            {each: with_more(each) for each in range(2 * STEP, MOST_FURTHER + 1, STEP)}, progress.part(0.5, 1)
        )
    # The dates count on the assumed help, so it is worth asking for if it does as much as one crew of five must.
    gains = [*(replace(each, is_worth_it=is_worth_it(each, as_it_stands, 1 / STEP)) for each in without), as_it_stands]
    for gain in steps:
        gains.append(replace(gain, is_worth_it=is_worth_it(gains[-1], gain)))
        if not gains[-1].is_worth_it:
            break
    return CrewOutlook(at_work, still_due, from_outside, later, gains)
