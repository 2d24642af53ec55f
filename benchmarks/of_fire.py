"""Fire flow beside WNTR, and beside a test of every hydrant."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import quakeline
from common import DATA, row, study, timed, todays
from of_study import KY4_MODEL
from of_waiting import write_town
from quakeline.core.base.progress import SILENT
from quakeline.core.recovery.hydrant_flows import FlowTestCounts
from quakeline.core.recovery.system import simulate
from quakeline.core.study.fire import fire_study, hydrants_asked_for

LEFT_M = 14.06
GPM = 6.30902e-5


def _fire(options, **effort):
    case = study("study", **options, fire_flow="1000 gpm", conditions="realistic")
    system = todays(case)
    system = replace(system, effort=replace(system.effort, **effort))
    return system, fire_study(hydrants_asked_for(case.study, system), system, [], SILENT)


def _by_wntr(path, names, demand_model):
    """By halving a further demand, in the EPANET 2.2 that comes with WNTR, at the model's first hour."""
    import wntr
    from wntr.epanet.toolkit import ENepanet

    model = wntr.network.WaterNetworkModel(str(path))
    model.options.time.duration, hydraulic = 0, model.options.hydraulic
    hydraulic.demand_model, hydraulic.required_pressure, hydraulic.minimum_pressure = demand_model, LEFT_M, 0
    model.add_pattern("flat", [1])
    for _, junction in model.junctions():
        demand = junction.demand_timeseries_list.at(0)
        junction.demand_timeseries_list.clear()
        junction.add_demand(demand, "flat")
    with tempfile.TemporaryDirectory() as folder:
        wntr.network.write_inpfile(model, f"{folder}/a.inp", units="GPM")
        en = ENepanet()
        en.ENopen(f"{folder}/a.inp", f"{folder}/a.rpt", "")
        en.ENopenH()
        for name in names:
            node, low, high = en.ENgetnodeindex(name), 0, 5 / GPM
            own = en.ENgetnodevalue(node, 1)
            for _ in range(17):
                en.ENsetnodevalue(node, 1, own + (middle := (low + high) / 2))
                en.ENinitH(10)
                en.ENrunH()
                left_m = 0.3048 * (en.ENgetnodevalue(node, 10) - en.ENgetnodevalue(node, 0))
                low, high = (middle, high) if left_m >= LEFT_M else (low, middle)
            en.ENsetnodevalue(node, 1, own)
            yield GPM * low


def undamaged():
    import logging

    logging.disable(logging.WARNING)
    for name in ("Net3", "ky4"):
        options = {"inp": DATA / f"epanet/{name}.inp", "pgv_value": 30}
        fire = _fire(options)[1]
        for demand_model in ("PDD", "DD"):
            theirs = np.array(list(_by_wntr(options["inp"], fire.layer.names, demand_model)))
            gap = np.abs(fire.undamaged.m3_per_s - theirs) / np.maximum(theirs, 0.005)
            print(f"{name}, {demand_model}: {np.sum(gap <= 0.02)} of {len(gap)} within 2%; at worst {gap.max():.2%}")
    estimated = _fire(options, hydrants_tested=len(gap) // 5)[1].undamaged
    gap = np.abs(estimated.m3_per_s / fire.undamaged.m3_per_s - 1)[~estimated.is_tested]
    print(
        "With a fifth tested, the others' median error and ninth decile:",
        *(f"{each:.0%}" for each in np.quantile(gap, (0.5, 0.9))),
    )


def damaged(states=20):
    """Only states in which some hydrant works, since the others are right without a test."""
    system, fire = _fire(KY4_MODEL)
    for day in (0.25, 1):
        ours, every = (
            replace(fire.check, tests={day: counts}) for counts in (fire.check.tests[day], FlowTestCounts(9999, 0))
        )
        found = []
        for number in range(1000):
            if len(found) == states:
                break
            scenario = system.scenario(number)
            runs = (simulate(replace(scenario, fire=check)) for check in (every, ours))
            if (truth := np.unpackbits(next(runs).fire.works_bits, count=len(ours.hydrants))).any():
                found.append([truth, np.unpackbits(next(runs).fire.works_bits, count=len(truth))])
        truth, guess = np.array(found, int).transpose(1, 0, 2)
        row(
            f"Day {day}: pass or fail agrees (in the worst state {(truth == guess).mean(axis=1).min():.3f})",
            (truth == guess).mean(),
            0.97,
            unit="",
        )
        bias = 100 * (guess - truth).mean(axis=1)
        print(
            f"  the share that passes is off by {bias.mean():+.2f} ± {bias.std() / states**0.5:.2f} points", flush=True
        )


def _seconds(options):
    """Of the study, and what fire flow adds to that."""
    without, with_fire = (
        timed(lambda more=more: quakeline.study(**options, **more))[0] for more in ({}, {"fire_flow": "63"})
    )
    return without, with_fire - without


def speed():
    without, added = _seconds(KY4_MODEL)
    row(f"ky4: what fire flow adds ({added:.1f} s), over the study", added / without, 1, True)
    system, fire = _fire(KY4_MODEL)
    start = time.process_time()
    _fire(KY4_MODEL, hydrants_tested=1)
    middle = time.process_time()
    _fire(KY4_MODEL)
    one_test = (time.process_time() - 2 * middle + start) / len(fire.layer.names)
    days = len(quakeline.study(**KY4_MODEL, fire_flow="63")["fire_recovery"])
    every = one_test * len(fire.layer.names) * days * system.effort.simulations / 2
    row(f"  a solve for each hydrant, {days} times and simulation, on two cores, over ours", every / added, 20)
    times = []
    for pipes in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            town = write_town(Path(folder), pipes)
            times.append(_seconds({"pipes": town["pipes"], "nodes": town["nodes"], "pgv_value": 25, "quakes": 8}))
    print("Seconds of the study and of fire flow, for 1,000 and 10,000 mains:", np.round(times, 1).tolist())
    row("Fire flow for ten times the mains", times[1][1] / times[0][1], 20, True)
