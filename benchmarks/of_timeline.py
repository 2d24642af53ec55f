"""Repair orders played through time, and the speed of that."""

import itertools
from dataclasses import replace

import numpy as np
from common import DATA, apart, row, study, timed, todays
from quakeline.core.base.progress import SILENT
from quakeline.core.earthquake.reported import Reports
from quakeline.core.graph.elimination import Elimination
from quakeline.core.hydraulics.clock import Clock
from quakeline.core.hydraulics.faults import ISOLATED, REPAIRED, SPILLING
from quakeline.core.hydraulics.project import opened
from quakeline.core.hydraulics.steady import SteadyModel
from quakeline.core.recovery.events import Events
from quakeline.core.recovery.outage import OutageLog
from quakeline.core.recovery.system import simulate
from quakeline.core.recovery.timeline import simulate_recovery
from quakeline.core.restoration import rules
from quakeline.core.restoration.crews import Problem
from quakeline.core.restoration.islands import DryIslands
from quakeline.core.restoration.optimise import optimise
from quakeline.core.settings.effort import COARSE, HOURLY, Effort
from quakeline.core.settings.repair import ScheduleSettings

NETWORKS = {
    "Net3": ("epanet/Net3.inp", 40),
    "MOD": ("epanet/MOD.inp", 35),
    "C-Town": ("epanet/CTOWN.INP", 40),
    "L-Town": ("epanet/L-TOWN.inp", 40),
    "ky4": ("epanet/ky4.inp", 25),
    "Alameda": ("alameda/alameda.inp", 40),
}
QUAKES = 20


def shaken(name):
    return {"inp": DATA / NETWORKS[name][0], "pgv_value": NETWORKS[name][1], "leak_area": 10, "days_per_repair": 0.5}


def system_of(**options):
    case = study("restore", service="pressure", **options)
    return case, todays(case)


def bare_solve_seconds(model):
    """One steady solve of the user's undamaged model, from EPANET's first guess, in an open project."""
    with opened(model) as (en, project):
        en.openH(project)
        seconds = timed(lambda: [(en.initH(project, 10), en.runH(project)) for _ in range(20)], 3)[0] / 20
        en.closeH(project)
    return seconds


def full_greedy(tap, faults):
    """Every repair that is left is solved at every step, with breaks shut and tanks empty."""
    with tap.mains.damaged(faults) as live:
        steady, state, order = SteadyModel(live), np.where(faults.breaks > 0, ISOLATED, SPILLING), []

        def supply(mended=()):
            trial = np.where(np.isin(np.arange(len(faults)), mended), REPAIRED, state)
            return steady.solve(trial, np.zeros(0, bool)).delivered.sum()

        while len(left := np.flatnonzero(state != REPAIRED)):
            now = supply()
            order.append(left[np.argmax([(supply(fault) - now) / faults.repair_days[fault] for fault in left])])
            state[order[-1]] = REPAIRED
    return [(fault, REPAIRED) for fault in order]


def connection_order(case, birnbaum, faults, crews):
    days = np.zeros(case.graph.elements)
    np.add.at(days, faults.link, faults.repair_days)
    weight = case.weight * case.graph.intact_tree.reached
    problem = Problem(Elimination(case.graph), weight, days, len(days), crews)
    links = np.unique(faults.link)
    islands, spare = DryIslands.of(problem), links[np.argsort(-birnbaum[links], kind="stable")]
    order = optimise(problem, islands, [rules.least_damage(islands, SILENT)], spare, 0.1, 0, SILENT).order
    return [(fault, REPAIRED) for link in order for fault in np.flatnonzero(faults.link == link).tolist()]


def largest_first(faults, diameter_mm):
    """The rule of thumb: the breaks and then the leaks, each by falling diameter."""
    return [(fault, REPAIRED) for fault in np.lexsort((-diameter_mm[faults.link], faults.breaks == 0)).tolist()]


def scheduled(tap, faults, policy, order):
    return tap.work_to_do(faults, policy).scheduled(order, np.zeros(len(faults)))


def played(tap, faults, policy, order, steps=COARSE):
    return tap.simulate(faults, policy, scheduled(tap, faults, policy, order), steps, SILENT)


def with_reports(system, leaks, breaks):
    effort = Effort.of(ScheduleSettings(), len(leaks), for_reports=True)
    return replace(system, draws=replace(system.draws, reported=Reports(1.0 * leaks, 1.0 * breaks)), effort=effort)


def orders(names=NETWORKS):
    print("Days of demand lost: ours, full greedy, connection order, breaks first and largest first.")
    savings = []
    for name in names:
        case, system = system_of(**shaken(name))
        tap, failed = system.service, 0
        birnbaum = case.solver.importance(case.damage, case.weight, SILENT, 2000).birnbaum
        quakes = [system.scenario(number).faults for number in range(QUAKES)]
        greedy = [full_greedy(tap, faults) for faults in quakes]
        for crews in (1, 5):
            policy, lost = system.policy.with_crews(crews), []
            for faults, own in zip(quakes, greedy):
                rivals = own, connection_order(case, birnbaum, faults, policy.crews)
                rivals += (largest_first(faults, tap.mains.diameter_mm),)
                runs = [
                    tap.recover(faults, policy, COARSE, system.effort.order_search, SILENT)[1],
                    *(played(tap, faults, policy, o) for o in rivals),
                ]
                lost.append([each.lost_days for each in runs])
                failed += sum(each.unsure_days > 0 for each in runs)
            mean, ahead = np.mean(lost, axis=0), np.diff(lost)[:, 0]
            savings.append(1 - mean[0] / mean[2])
            print(
                f"{name}, {crews} crews: {' '.join(f'{each:.3g}' for each in mean)}; full greedy loses "
                f"{ahead.mean():.2g} ± {ahead.std(ddof=1) / np.sqrt(QUAKES):.1g} more",
                flush=True,
            )
        row(f"  runs that did not converge, of {8 * QUAKES}", 100 * failed / (8 * QUAKES), 1, True, "%")
    row("Less than the connection order, on average", 100 * np.mean(savings), 30, unit="%")


def few_repairs(names=NETWORKS):
    """Reported damage on the larger pipes, so that the order matters."""
    for name in names:
        case, system = system_of(**shaken(name))
        size = system.service.mains.diameter_mm**2 * case.damage.repairs
        worst, rng = 0.0, np.random.default_rng(1)
        for count, crews in ((7 if name == "Net3" else 5, 1), (5, 2), (5, 1)):
            hit = np.isin(np.arange(len(size)), rng.choice(len(size), count, False, size / size.sum()))
            broken = hit & (rng.random(len(size)) < 0.6)
            own = with_reports(replace(system, policy=system.policy.with_crews(crews)), hit & ~broken, broken)
            ours, tap = simulate(own.scenario(0)), own.service
            with tap.mains.damaged(ours.faults) as live:
                clock, best = Clock(live), np.inf
                for order in itertools.permutations([(fault, REPAIRED) for fault in range(count)]):
                    schedule = scheduled(tap, ours.faults, own.policy, order)
                    events = Events.of(schedule, ours.faults, own.policy, tap.pipework)
                    log = OutageLog(tap.customers, count)
                    best = min(best, simulate_recovery(clock, events, log, tap.undamaged, HOURLY, SILENT).lost_days)
            worst = max(worst, (ours.outcome.lost_days - best) / max(best, 1e-3))
        row(f"{name}: above the best of all orders, at worst", 100 * worst, 2, True, "%")


def _with_wntr(file, tap, faults, mended_s, days):
    import wntr

    network = wntr.network.WaterNetworkModel(str(file))
    network.options.time.duration, network.options.time.report_timestep = days * 86400, "ALL"
    hydraulic = network.options.hydraulic
    hydraulic.demand_model, hydraulic.minimum_pressure, hydraulic.required_pressure = "PDD", 0, 14
    customers = network.junction_name_list
    for link, end_s in zip(faults.link, mended_s):
        name = tap.mains.model.link_ids[link]
        network = wntr.morph.split_pipe(network, name, f"{name}_b", f"{name}_leak", return_copy=False)
        network.get_node(f"{name}_leak").add_leak(network, tap.mains.model.leak_m2[link], 1, 0, int(end_s))
    seconds, results = timed(lambda: wntr.sim.WNTRSimulator(network).run_sim())
    time = results.node["demand"].index.to_numpy()
    delivered = results.node["demand"][customers].sum(axis=1).to_numpy()
    wanted = [sum(network.get_node(name).demand_timeseries_list.at(t) for name in customers) for t in time]
    leaked = results.node["leak_demand"].sum(axis=1).to_numpy()
    return seconds, (1 - delivered / wanted)[:-1] @ np.diff(time) / 86400, leaked[:-1] @ np.diff(time), time[-1]


def _against_wntr():
    options = {**shaken("Net3"), "leak_area": 100, "crews": 2}
    case, system = system_of(**options)
    tap, rng = system.service, np.random.default_rng(0)
    for count in (1, 8, 16):
        size = (tap.mains.diameter_mm >= 300) * case.damage.repairs * ~case.network.closed
        hit = np.isin(np.arange(len(size)), rng.choice(np.flatnonzero(size), count, False))
        faults = with_reports(system, hit, 0 * hit).scenario(0).faults
        order = [(fault, REPAIRED) for fault in range(count)]
        ours_s, ours = timed(lambda order=order, faults=faults: played(tap, faults, system.policy, order, HOURLY), 3)
        mended_s = 43200 * (np.arange(count) // 2 + 1)
        days = int(mended_s[-1] // 86400 + 1 + (count == 1))
        theirs_s, lost_days, spilled_m3, reached_s = _with_wntr(options["inp"], tap, faults, mended_s, days)
        print(f"Net3, {count} leaks mended mid-run: {ours.lost_days:.4f} days lost; WNTR {lost_days:.4f}")
        if reached_s < days * 86400:
            print("  WNTRSimulator stopped early, so it is not compared.")
            continue
        row("  difference in water spilled", 100 * abs(ours.spilled_m3.sum() / spilled_m3 - 1), 2, True, "%")
        row("  against WNTRSimulator", theirs_s / ours_s, 50)


def _city_repairs():
    case, _ = system_of(inp=DATA / "epanet/BWSN_Network_2.inp", pgv_value=20)
    rng, length = np.random.default_rng(0), case.damage.repairs
    hit = np.isin(np.arange(len(length)), rng.choice(len(length), 1000, False, length / length.sum()))
    broken = hit & (rng.random(len(hit)) < 0.2)

    def work():
        system = with_reports(todays(case), hit & ~broken, broken)
        return system, simulate(system.scenario(0))

    seconds, (system, found) = timed(work)
    return seconds, bare_solve_seconds(system.service.mains.model), found.schedule.solves, found.outcome.unsure_days


def speed():
    _against_wntr()
    _, system = system_of(**{**shaken("ky4"), "pgv_value": 35})
    runs = [simulate(system.scenario(number)) for number in range(5)]
    most = max(each.schedule.solves / len(each.faults) for each in runs)
    row(f"ky4, {min(len(each.faults) for each in runs)} or more damaged pipes: solves for each", most, 10, True, "")
    (seconds, bare_s, solves, unsure_days), peak_gb = apart(_city_repairs)
    print(f"BWSN 2, 1,000 reported repairs: {seconds:.0f} s; {solves:,} solves to plan; {unsure_days:.2g} days unsure")
    row("  in bare solves", seconds / bare_s, 20_000, True, "")
    row("  memory", peak_gb, 2, True, "GB")
