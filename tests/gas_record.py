"""Five gas outages, and the one constant that is fitted to them. `benchmarks/run gas` prints the table."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from quakeline.core.earthquake.disaster import stricken_share
from quakeline.core.inputs.constants import read_constants
from quakeline.core.recovery.policy import Policy
from quakeline.core.recovery.relighting import Fitters, relit

NINTH_DECILE = 1.2816


class Outage(NamedTuple):
    name: str
    magnitude: float
    homes: int
    workers: int
    days: float


RECORD = [
    Outage("Kobe 1995", 6.9, 860_000, 9700, 94),
    Outage("Sendai 2011", 9.0, 311_144, 4200, 36),
    Outage("Kumamoto 2016", 7.0, 100_884, 4641, 15),
    Outage("Osaka 2018", 5.5, 111_951, 2500, 7),
    Outage("Northridge 1994", 6.7, 150_000, 3400, 12),
]
USUAL = read_constants(None, None)


def last_day(outage, gathering_days, deviations=0.0):
    """Without any leak to repair, since the record has no count of those."""
    policy = Policy(None, None, replace(USUAL, fitters_gathering_days=gathering_days), fitters=outage.workers)
    stricken = stricken_share(np.array(outage.magnitude), USUAL.regional_magnitude)
    policy = policy.with_fitters_at(stricken, np.array(deviations))
    fitters = Fitters.of(policy, outage.homes, outage.homes)
    return relit(np.zeros(1, int), np.array([outage.homes]), np.zeros(1), fitters, policy).until_day[-1]


def fitted(outages):
    """By the least sum of absolute errors in logarithms, so that one outlier does not set it."""
    tried = np.arange(0, 30, 0.25)
    return tried[np.argmin([sum(abs(np.log(last_day(each, days) / each.days)) for each in outages) for days in tried])]


def band_of(outage, gathering_days=USUAL.fitters_gathering_days):
    return tuple(last_day(outage, gathering_days, side * NINTH_DECILE) for side in (-1, 1))


def left_out_in_turn():
    """For each: the constant that the other four give, and the two ends of its band."""
    days = [fitted([other for other in RECORD if other is not each]) for each in RECORD]
    return [(own, *band_of(each, own)) for each, own in zip(RECORD, days)]
