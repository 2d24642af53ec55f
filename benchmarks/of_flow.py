"""Flow with leaks, against WNTR on the same damage."""

import copy
import tempfile

import numpy as np
from common import at_rate, row, study, timed
from quakeline.core.hydraulics.snapshot import DamageState, simulate
from quakeline.core.town.hydraulic_model import hydraulic_model


def _with_wntr(original, model, leaks, own_simulator):
    import wntr

    network = copy.deepcopy(original)
    for link in np.flatnonzero(leaks):
        name = model.link_ids[link]
        network = wntr.morph.split_pipe(network, name, f"{name}_b", f"{name}_leak", return_copy=False)
        node = network.get_node(f"{name}_leak")
        if own_simulator:
            node.add_leak(network, area=model.leak_m2[link], discharge_coeff=1, start_time=0)
        else:
            node.emitter_coefficient = model.leak_m2[link] * np.sqrt(2 * 9.81)
    with tempfile.TemporaryDirectory() as folder:
        results = (
            wntr.sim.WNTRSimulator(network).run_sim()
            if own_simulator
            else wntr.sim.EpanetSimulator(network).run_sim(f"{folder}/run")
        )
    demand = results.node["demand"][original.junction_name_list].sum(axis=1)
    # A simulator that fails to converge stops early.
    return (
        float(demand.to_numpy()[:-1] @ np.diff(demand.index)) if len(demand) and demand.index[-1] == 86400 else np.nan
    )


def flow():
    import wntr

    for name, count, samples in (("Net3.inp", 8, 5), ("Net3.inp", 25, 5), ("ky4.inp", 25, 1)):
        options = at_rate(name, 0.1)
        case, original = study("flow", **options), wntr.network.WaterNetworkModel(str(options["inp"]))
        model = hydraulic_model(
            case.settings.hydraulics, case.settings.network, case.network, case.study.materials, case.inputs
        )
        original.options.time.duration, original.options.time.report_timestep, original.options.quality.parameter = (
            86400,
            3600,
            "NONE",
        )
        hydraulic = original.options.hydraulic
        hydraulic.demand_model, hydraulic.minimum_pressure, hydraulic.required_pressure = "PDD", 0, 14
        every_step = copy.deepcopy(original)
        every_step.options.time.report_timestep = "ALL"
        rng, times, ratios, shares = np.random.default_rng(0), np.zeros(3), [], []
        for _ in range(samples):
            leaks = np.isin(
                np.arange(case.network.links),
                rng.choice(np.flatnonzero(model.is_pipe & ~case.network.closed), count, replace=False),
            )
            damage = DamageState(leaks.astype(int), 0 * leaks, leaks & False, np.zeros(len(model.node_ids), bool))
            runs = [
                timed(lambda damage=damage, model=model: simulate(model, damage)),
                timed(lambda leaks=leaks, model=model, base=every_step: _with_wntr(base, model, leaks, True)),
                timed(lambda leaks=leaks, model=model, base=original: _with_wntr(base, model, leaks, False)),
            ]
            times += [seconds for seconds, _ in runs]
            ratios.append(runs[0][1].delivered.sum() / runs[1][1])
            shares.append(runs[0][1].delivered.sum() / runs[0][1].wanted.sum())
        print(
            f"{name}, {count} leaks, 24 hours: {samples / times[0]:.0f} samples a second; "
            f"{min(shares):.0%} to {max(shares):.0%} delivered"
        )
        row("  against EpanetSimulator", times[2] / times[0])
        if np.isnan(ratios).any():
            print(
                f"  WNTRSimulator stopped before the end of {np.isnan(ratios).sum()} of {samples} runs, "
                "so it is not compared."
            )
            continue
        row("  against WNTRSimulator", times[1] / times[0], 20)
        row(
            "  largest difference in delivered demand from WNTRSimulator",
            100 * np.abs(np.array(ratios) - 1).max(),
            2,
            True,
            "%",
        )
