"""Fitting six constants to the record of real earthquakes, with each earthquake left out in turn.

One trial of the constants on the whole record takes minutes, and a fit needs thousands. So each stand-in town is
simulated some thousand times, under random shaking and constants, and a small neural network learns from those the
chance that each share of the town is dry on each day. It is used only to search. `of_record.py` judges the constants
that it finds by running Quakeline itself.
"""

import multiprocessing
import warnings
from dataclasses import replace

import numpy as np
from common import study
from quakeline.core.base.progress import SILENT
from quakeline.core.earthquake.disaster import delay_factor, stricken_share
from quakeline.core.recovery.system import simulate
from quakeline.core.study.system import load_system
from sklearn.neural_network import MLPClassifier

RANGES = {
    "finding_days": (0.01, 3),
    "leak_share": (0.003, 1),
    "restart_share": (0.01, 1),
    "supply_km": (3, 1000),
    "supply_days": (0.02, 3),
    "regional_delay": (1, 12),
}
"""Of the constants that are fitted."""
LEARNT_OVER = {
    "finding_days": RANGES["finding_days"],
    "leak_share": RANGES["leak_share"],
    "restart_share": (0.01, 3),
    "supply_km": (0.3, 1000),
    "supply_days": (0.02, 10),
    "help_day": (4, 48),
}
"""These are the values in one earthquake, after the size of the disaster has had its effect."""
SHARES = np.array([0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.98])
_IN_A_TASK = 100
_TRIALS, _BEST_SHARE = 20_000, 0.02
"""The fit is the geometric mean of the best trials, which a single earthquake moves less than it does the very best."""


def _log_uniform(rng, ranges, count):
    low, high = np.log(list(ranges.values())).T
    return dict(zip(ranges, np.exp(rng.uniform(low, high, (count, len(ranges)))).T))


def _simulated(task):
    """Rows of the shaking and the constants, and of the share that is dry on each day."""
    warnings.simplefilter("ignore")
    town, first, record_pgv, days = task
    rng = np.random.default_rng(first)
    case = study("study", **town, pgv_value=126, magnitude=10)
    usual = load_system(case.study, True, "realistic", SILENT).for_comparing()
    given = {"pgv": rng.choice(record_pgv, _IN_A_TASK) * rng.lognormal(0, 0.15, _IN_A_TASK)}
    given.update(_log_uniform(rng, LEARNT_OVER, _IN_A_TASK))
    at_1_g, dry = usual.draws.damage, []
    for n in range(_IN_A_TASK):
        own = {name: float(values[n]) for name, values in given.items()}
        strength = own.pop("pgv") / 126
        facilities = (
            replace(each, supply_km=own["supply_km"] * bool(each.supply_km)) for each in usual.town.facilities
        )
        system = replace(
            usual,
            town=replace(usual.town, facilities=tuple(facilities)),
            policy=usual.policy.with_constants(**own, regional_delay=1),
        )
        grid = replace(at_1_g.power.damage, pga_g=strength * at_1_g.power.damage.pga_g)
        damage = replace(
            at_1_g,
            shaking=at_1_g.shaking * strength**2.25,
            pga_g=strength * at_1_g.pga_g,
            pgv_cms=strength * at_1_g.pgv_cms,
            power=replace(at_1_g.power, damage=grid),
        )
        outcome, customers = simulate(system.with_damage(damage).scenario(first + n)).outcome, usual.town.customers
        out = outcome.people_out.sum(axis=1)[np.searchsorted(outcome.day, days, "right") - 1]
        dry.append(out / (customers.people @ customers.has_water))
    return np.column_stack(list(given.values())), np.array(dry)


def simulations(town, count, observed):
    record_pgv = observed.groupby(["earthquake", "town"])["pgv_cms"].first().to_numpy()
    tasks = [(town, first, record_pgv, np.unique(observed["day"])) for first in range(0, count, _IN_A_TASK)]
    with multiprocessing.get_context("spawn").Pool() as pool:
        return tuple(map(np.concatenate, zip(*pool.map(_simulated, tasks, 1))))


class Emulator:
    """The band of eight outcomes in ten that one stand-in town would give for each observation."""

    def __init__(self, given, dry, observed, constants):
        self._observed, self._constants = observed, constants
        self._mean, self._deviation = np.log(given).mean(axis=0), np.log(given).std(axis=0)
        is_beyond = (dry[:, :, None] > SHARES).reshape(len(dry), -1)
        self._networks = [
            MLPClassifier((32,), "tanh", alpha=1, max_iter=100, learning_rate_init=0.005, random_state=seed).fit(
                self._scaled(given), is_beyond
            )
            for seed in range(3)
        ]

    def _scaled(self, given):
        return (np.log(given) - self._mean) / self._deviation

    def _in_each_earthquake(self, trials):
        """Observations by trials by what the network takes."""
        stricken = stricken_share(self._observed[["magnitude"]].to_numpy(), self._constants.regional_magnitude)
        delay = delay_factor(stricken, trials["regional_delay"])
        values = {**trials, "help_day": self._constants.help_day * delay}
        values.update({name: trials[name] * delay for name in ("restart_share", "supply_days")})
        values["supply_km"] = trials["supply_km"] * stricken
        learnt = (np.clip(values[name], *ends) for name, ends in LEARNT_OVER.items())
        return np.stack(np.broadcast_arrays(self._observed[["pgv_cms"]].to_numpy(), *learnt), axis=-1)

    def band(self, trials):
        """Its two ends, each as observations by trials."""
        given = self._scaled(self._in_each_earthquake(trials))
        days, day = np.unique(self._observed["day"], return_inverse=True)
        log_odds = 0
        for network in self._networks:
            hidden = np.tanh(given @ network.coefs_[0] + network.intercepts_[0])
            weights = network.coefs_[1].reshape(-1, len(days), len(SHARES)).transpose(1, 0, 2)[day]
            log_odds += (hidden @ weights + network.intercepts_[1].reshape(len(days), 1, -1)[day]) / len(self._networks)
        steps = np.diff(np.r_[0, (SHARES[1:] + SHARES[:-1]) / 2, 1])
        # A band from 30 simulations passes a share only roughly where its chance does, so the edge is soft.
        return [1 / (1 + np.exp(3 * (np.log(chance / (1 - chance)) - log_odds))) @ steps for chance in (0.9, 0.1)]


def interval_score(low, high, seen):
    """The band's width plus ten times any miss, so lower is better."""
    return high - low + 10 * (np.maximum(low - seen, 0) + np.maximum(seen - high, 0))


def left_out_in_turn(band_of, ranges, observed):
    """For each earthquake, the constants that fit all the others; and under None, those that fit all.

    `band_of` lists functions from trial constants to a band, such as one for each stand-in town.
    """
    trials, seen = _log_uniform(np.random.default_rng(0), ranges, _TRIALS), observed[["share_dry"]].to_numpy()
    batches = ({name: each[n : n + 1000] for name, each in trials.items()} for n in range(0, _TRIALS, 1000))
    scores = np.hstack([sum(interval_score(*band(batch), seen) for band in band_of) for batch in batches])

    def fitted(left_out):
        counts = observed["weight"] * (observed["earthquake"] != left_out)
        best = np.argsort(counts.to_numpy() @ scores)[: int(_BEST_SHARE * _TRIALS)]
        return {name: float(np.exp(np.log(values[best]).mean())) for name, values in trials.items()}

    return {left_out: fitted(left_out) for left_out in (None, *observed["earthquake"].unique())}
