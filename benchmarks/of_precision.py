"""What the weighted simulations and the coarse steps gain, and whether their stated error is true."""

import time
from dataclasses import replace

import numpy as np
from common import DATA, row, study, todays
from quakeline.core.base.progress import SILENT
from quakeline.core.forecast.sampling import Sample, sample_of
from quakeline.core.forecast.screening import Screening
from quakeline.core.forecast.simulations import Simulations
from quakeline.core.parallel.cache import Cache
from quakeline.core.recovery.system import simulate
from quakeline.core.settings.effort import COARSE, HOURLY, OrderSearch

NETWORKS = {"Net3": ("Net3.inp", 40), "MOD": ("MOD.inp", 35), "C-Town": ("CTOWN.INP", 40), "ky4": ("ky4.inp", 25)}
SMALL = {"Net2": ("Net2.inp", 50), "Net3": ("Net3.inp", 20)}


def _system(network, conditions, **more):
    case = study("study", inp=DATA / "epanet" / network[0], pgv_value=network[1], conditions=conditions, **more)
    return todays(case)


def _run(system, sample):
    return Simulations(system, sample, list(map(simulate, sample.scenarios(system, SILENT))))


def _weighted(system, seeds, count):
    """For each seed: the mean days lost and its stated error. Then the seconds for one seed, and all runs."""
    start, runs = time.process_time(), []
    for seed in range(1, seeds + 1):
        own = replace(system, draws=replace(system.draws, seed=seed))
        runs.append(_run(own, sample_of(own, Screening(own, Cache({})), count, SILENT)))
    seconds = (time.process_time() - start) / seeds
    means, errors = np.array([(run.weights.mean(run.lost_days), run.weights.error(run.lost_days)) for run in runs]).T
    return means, errors, seconds, runs


def with_steps(system, steps):
    return replace(system, effort=replace(system.effort, steps=steps))


def gain(names=NETWORKS, conditions=("ideal", "realistic"), seeds=20, count=12, timed_runs=12):
    """The baseline draws plainly, and follows every hour."""
    for each in conditions:
        ratios = []
        for name in names:
            system = _system(NETWORKS[name], each)
            means, _, seconds, runs = _weighted(system, seeds, count)
            # All the weighted runs together tell the variance of one plain simulation better than a short plain run.
            variance = np.mean([run.weights.mean((run.lost_days - means.mean()) ** 2) for run in runs])
            plain = with_steps(system, HOURLY)
            start = time.process_time()
            _run(plain, Sample.plain(timed_runs))
            plain_seconds = (time.process_time() - start) / timed_runs
            ratios.append(means.var(ddof=1) * seconds / (variance * plain_seconds))
            print(
                f"{name}, {each}: {means.mean():.3g} days; variance {variance / count / means.var(ddof=1):.1f} times "
                f"lower, time {plain_seconds * count / seconds:.2f} times",
                flush=True,
            )
        row(
            f"{each}: variance x time, over plain sampling's",
            np.exp(np.log(ratios).mean()),
        )


def honesty(names=SMALL, seeds=100, count=30, plain_runs=2500):
    for name in names:
        for conditions in ("ideal", "realistic"):
            system = _system(SMALL[name], conditions, effort=0)
            means, errors, *_ = _weighted(system, seeds, count)
            plain = _run(system, Sample.plain(plain_runs, 10_000_000))
            truth, truth_error = plain.lost_days.mean(), plain.weights.error(plain.lost_days)
            own_error = means.std(ddof=1) / np.sqrt(seeds)
            print(f"{name}, {conditions}: {means.mean():.4g} ± {own_error:.2g}; plain {truth:.4g} ± {truth_error:.2g}")
            row(
                "  difference",
                abs(means.mean() - truth) / np.hypot(own_error, truth_error),
                2.5,
                True,
                "standard errors",
            )
            # The plain run is the less sure of the two, so the truth is their mean by precision.
            best = np.average([means.mean(), truth], weights=[own_error**-2, truth_error**-2])
            row("  seeds whose 95% ± covers the truth", 100 * np.mean(abs(means - best) <= 1.96 * errors), 90, unit="%")


def coarse_steps(names=("Net3", "MOD", "ky4"), count=6):
    for name in names:
        system = _system(NETWORKS[name], "realistic")
        sample = sample_of(system, Screening(system, Cache({})), count, SILENT)
        coarse, exact = (
            _run(with_steps(system, steps), sample).mean_figures()["person_days"] for steps in (COARSE, HOURLY)
        )
        row(f"{name}: coarse steps move person-days by", 100 * abs(coarse / exact - 1), 2, True, "%")
        scenario = _system(NETWORKS[name], "ideal").scenario(0).with_crews(1)
        seconds = []
        for days in (12, 120):
            faults = replace(
                scenario.faults, repair_days=scenario.faults.repair_days * days / scenario.faults.repair_days.sum()
            )
            start = time.process_time()
            simulate(replace(scenario, faults=faults, order_search=OrderSearch()))
            seconds.append(time.process_time() - start)
        row("  a recovery of 120 days over one of 12, without planning", seconds[1] / seconds[0], 3, True)
