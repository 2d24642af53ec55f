"""The small pipes from a main to each home. They break where the mains do, and are repaired after them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..hydraulics.faults import Faults
from ..hydraulics.project import Hydraulics
from ..maths.arrays import ratio
from ..restoration.crews import Dispatch
from .jobs import Jobs, Response


@dataclass(frozen=True)
class BrokenServices:
    """Groups of homes, each dry from hour 0. Their stopcocks are shut, so they spill nothing."""

    node: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    share: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """Of the node's homes."""
    until_day: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """In rising order."""


def broken_services(
    faults: Faults, jobs: Jobs, response: Response, model: Hydraulics, people: np.ndarray
) -> BrokenServices:
    """Each damaged main's are shared between its two ends by their homes. Crews turn to them last."""
    practice = response.practice
    if practice is None or not practice.constants.services_per_repair or not len(faults):
        return BrokenServices()
    homes = people / practice.constants.people_per_home
    ends = np.array([model.from_node[faults.link], model.to_node[faults.link]])
    broken = practice.constants.services_per_repair * (faults.leaks + faults.breaks)
    share = np.nan_to_num(ratio(broken, homes[ends].sum(axis=0))) * (homes[ends] > 0)
    # No node has more broken than it has homes.
    share /= np.maximum(np.bincount(ends.ravel(), share.ravel(), len(homes)), 1)[ends]
    days = (share * homes[ends]).sum(axis=0) * practice.constants.service_days
    free_day = response.crews.arrival_day.astype(float)
    np.maximum.at(free_day, jobs.crew, jobs.end_day)
    dispatch = Dispatch(replace(response.crews, arrival_day=free_day), len(faults))
    repaired_day = jobs.last_day(len(faults))
    until_day = np.zeros(len(faults))
    for fault in np.argsort(repaired_day, kind="stable").tolist():
        if share[:, fault].any():
            until_day[fault] = dispatch.assign(faults.link[fault], days[fault], 0, repaired_day[fault])[1] + days[fault]
    until_day = np.minimum(until_day, response.makeshift_day)
    side, fault_of = np.nonzero(share)
    order = np.argsort(until_day[fault_of], kind="stable")
    return BrokenServices(ends[side, fault_of][order], share[side, fault_of][order], until_day[fault_of][order])
