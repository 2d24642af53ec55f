"""The small pipes from a main to each home. They break where the mains do, and are repaired after them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..hydraulics.faults import Faults
from ..hydraulics.timetable import DAY_S
from ..maths.arrays import ratio
from ..restoration.crews import Dispatch
from ..settings.effort import StepSizes
from .jobs import Jobs
from .pipework import Pipework
from .policy import Policy
from .step_sizes import on_common_times

M3_A_PERSON_DAY = 0.3
"""Where nobody has counted the people, the homes are reckoned from the demand by this."""


@dataclass(frozen=True)
class BrokenServices:
    """Groups of homes, each dry from hour 0. Their stopcocks are shut, so they spill nothing."""

    node: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    share: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """Of the node's homes."""
    until_day: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """In rising order."""


def broken_services(
    faults: Faults, jobs: Jobs, policy: Policy, pipework: Pipework, people: np.ndarray, steps: StepSizes
) -> BrokenServices:
    """Those of each fault are shared between the homes nearest to the two ends of its main. Crews turn to them last."""
    constants, ends = policy.constants, pipework.nearest_homes[:, faults.link]
    homes = np.r_[people / constants.people_per_home, 0]
    broken = constants.services_per_repair * (faults.leaks + faults.breaks) * pipework.serves[faults.link]
    share = np.nan_to_num(ratio(broken, homes[ends].sum(axis=0))) * (homes[ends] > 0)
    if not share.any():
        return BrokenServices()
    # No node has more broken than it has homes.
    share /= np.maximum(np.bincount(ends.ravel() % len(homes), share.ravel(), len(homes)), 1)[ends]
    days = ((share * homes[ends]).sum(axis=0) * constants.service_days).tolist()
    free_day, is_needed = policy.crews.arrival_day.astype(float), pipework.serves[faults.link[jobs.fault]]
    np.maximum.at(free_day, jobs.crew[is_needed] % len(free_day), jobs.end_day[is_needed])
    crews = Dispatch(replace(policy.crews, arrival_day=free_day), len(faults))
    repaired_day, until_day = jobs.last_day(len(faults)), np.zeros(len(faults))
    for fault in np.argsort(repaired_day, kind="stable").tolist():
        if days[fault]:
            until_day[fault] = crews.assign(faults.link[fault], days[fault], 0, repaired_day[fault])[1] + days[fault]
    if len(faults) > steps.grouped_from:
        # These need no solve, so they are followed four times as finely as the mains.
        until_day = on_common_times(replace(steps, group_share=steps.group_share / 4), DAY_S * until_day) / DAY_S
    until_day = np.minimum(until_day, constants.makeshift_day)
    side, fault_of = np.nonzero(share)
    order = np.argsort(until_day[fault_of], kind="stable")
    return BrokenServices(ends[side, fault_of][order], share[side, fault_of][order], until_day[fault_of][order])
