"""The timeline beside figures from outside. Nothing is tuned to them."""

import csv
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import DATA, row
from of_timeline import NETWORKS, largest_first, scheduled, system_of
from quakeline.core.base.progress import SILENT
from quakeline.core.hydraulics.clock import Clock
from quakeline.core.hydraulics.faults import ISOLATED, REPAIRED, Faults
from quakeline.core.recovery.events import Events
from quakeline.core.recovery.jobs import Jobs
from quakeline.core.recovery.timeline import steps
from quakeline.core.settings.effort import HOURLY, Effort
from quakeline.core.settings.repair import ScheduleSettings

B_CITY = DATA / "bpdrr"
HOSPITALS, FIRES = ("43816", "32955"), ("21643", "54531")
FIRE_L_PER_S, FIRE_M3 = 35, 756
THEIR_CRITERIA = {
    "minutes unserved, hospitals and fires": 675,
    "last minute with at most 95% served": 3195,
    "supply lost, minutes": 255,
    "mean minutes unserved for a node": 183,
    "nodes unserved for 8 hours on end": 103,
    "water lost, m3": 77_300,
}


def _rows(name):
    with (B_CITY / name).open() as file:
        return list(csv.DictReader(file))


def _valve_table(folder):
    """Each pipe's comment flags a valve at either end."""
    pipes = (B_CITY / "BBM_EPS.inp").read_text(errors="replace").split("[PIPES]")[1].split("[")[0]
    lines = ["link,node"]
    for line in pipes.splitlines():
        words, flags = (part.split() for part in line.partition(";")[::2])
        if words:
            lines += [f"{words[0]},{node}" for node, flag in zip(words[1:3], flags[::2]) if flag == "1"]
    (folder / "valves.csv").write_text("\n".join(lines))
    return folder / "valves.csv"


def _b_city(folder):
    case, system = system_of(
        inp=B_CITY / "BBM_EPS.inp",
        pgv_value=10,
        valves=_valve_table(folder),
        isolate_by="crews",
        hidden_hours=48,
        full_pressure=20,
        crews=3,
        crew_days=[30 / 1440],
        critical=[*HOSPITALS, *FIRES],
    )
    names, tap = case.network.link_names, system.service
    damage = sorted(_rows("scenario1_damage.csv"), key=lambda each: names.index(each["pipe"]))
    link = np.array([names.index(each["pipe"]) for each in damage])
    broken = np.array([each["kind"] == "break" for each in damage])
    days = np.array([float(each["fix_hours"]) / 24 for each in damage])
    metre, bore_m2 = tap.mains.diameter_mm / 1000, tap.mains.model.bore_m2.copy()
    bore_m2[link[broken]] = np.pi / 2 * np.radians(0.5) * metre[link[broken]] ** 2 / 2
    model = replace(
        tap.mains.model, leak_m2=0.5 * np.radians(0.1) * metre, bore_m2=bore_m2, holds_when_broken=metre >= 0.15
    )
    stated = np.array([float(each["isolate_minutes"] or 0) for each in damage])[broken]
    agree = np.isclose(1440 * system.policy.valve_days[link[broken]], stated).sum()
    print(f"Times to shut a break that equal theirs: {agree} of {broken.sum()}")
    faults = Faults(link, 1 * ~broken, 1 * broken, days)
    return case.network, replace(tap, mains=replace(tap.mains, model=model)), faults, system.policy


def _criteria(network, tap, faults, events):
    """Seven days in steps of at most 15 minutes, with the fires drawing until they have had their water."""
    fires, hospitals = (network.find_nodes(ids, "") for ids in (FIRES, HOSPITALS))
    has_demand = tap.undamaged.demand > 0
    with tap.mains.damaged(faults) as live:
        en, project = live.en, live.project
        en.addpattern(project, "constant")
        for name in FIRES:
            en.adddemand(project, en.getnodeindex(project, name), FIRE_L_PER_S, "constant", "fire")
        clock, poured_m3 = Clock(live), np.zeros(2)
        critical = last = lost = spilled = 0.0
        dry_minutes, on_end, longest = np.zeros((3, len(has_demand)))
        for until_s in sorted({*range(900, 7 * 86400 + 1, 900), *(t for t in events.times_s if t < 7 * 86400)}):
            live.apply(*events.at(clock.now_s))
            while clock.now_s < until_s:
                now = live.solve()
                minutes = clock.advance(now, until_s) / 60
                served, dry, burning = now.delivered.sum() / now.demand.sum(), now.share <= 0.5, poured_m3 < FIRE_M3
                critical += minutes * (dry[hospitals].sum() + dry[fires][burning].sum())
                last, lost = clock.now_s / 60 if served <= 0.95 else last, lost + (1 - served) * minutes
                dry_minutes += minutes * dry
                on_end = (on_end + minutes) * dry
                longest = np.maximum(longest, on_end)
                spilled += 60 * minutes * live.spills(now.outflow).sum()
                poured_m3 += 0.06 * minutes * FIRE_L_PER_S * now.share[fires]
                for name in np.array(FIRES)[burning & (poured_m3 >= FIRE_M3)].tolist():
                    node = en.getnodeindex(project, name)
                    en.setbasedemand(project, node, en.getnumdemands(project, node), 0)
    return critical, last, lost, dry_minutes[has_demand].mean(), (longest[has_demand] >= 480).sum(), spilled


def b_city():
    with tempfile.TemporaryDirectory() as folder:
        network, tap, faults, policy = _b_city(Path(folder))
    fault_of = {network.link_names[link]: fault for fault, link in enumerate(faults.link)}
    theirs = Jobs.of(
        [
            (
                fault_of[job["pipe"]],
                ISOLATED if job["job"] == "isolate" else REPAIRED,
                int(job["crew"]),
                float(job["start_minute"]) / 1440,
                float(job["end_minute"]) / 1440,
            )
            for job in _rows("scenario1_schedule.csv")
        ]
    )
    search = Effort.of(ScheduleSettings(), network.links, for_reports=True).order_search
    plan = tap.recover(faults, policy, HOURLY, search, SILENT)[0]
    replayed, planned = (
        _criteria(network, tap, faults, Events.of(schedule, faults, policy, tap.pipework))
        for schedule in (replace(plan, jobs=theirs), plan)
    )
    print("Their figure, their schedule here, our plan:")
    for (name, figure), *ours in zip(THEIR_CRITERIA.items(), replayed, planned):
        print(f"  {name}: {figure:,} {ours[0]:,.0f} {ours[1]:,.0f}")
    row("Supply lost by our plan, over theirs", planned[2] / replayed[2], 1, True)


def _next_day_share(system, faults):
    """Without water, as a mean from hour 12 to 36, under the rule of thumb."""
    tap, policy = system.service, system.policy
    schedule = scheduled(tap, faults, policy, largest_first(faults, tap.mains.diameter_mm))
    people, total = tap.customers.people * tap.customers.has_water, 0.0
    with tap.mains.damaged(faults) as live:
        clock = Clock(live)
        for now, seconds in steps(clock, Events.of(schedule, faults, policy, tap.pipework), 36 * 3600, SILENT):
            total += people[now.share < 0.5].sum() * min(seconds, max(clock.now_s - 12 * 3600, 0))
    return total / people.sum() / 86400


def kawakami():
    rates = (0.03, 0.1, 0.3, 1.0)
    print("Share without water on the next day, at repairs per km of", *rates)
    print("Kawakami:", *(f"{1 / (1 + 0.307 * rate**-1.17):.2f}" for rate in rates))
    variants = [
        {},
        {"leak_area": 1},
        {"leak_area": 10},
        {"leak_area": 100},
        {"isolate_hours": 0},
        {"isolate_hours": 48},
    ]
    for options in variants:
        shares = {}
        for name, (file, _) in NETWORKS.items():
            case, system = system_of(inp=DATA / file, pgv_value=30, **options)
            km = np.nan_to_num(case.network.link_km) * system.service.mains.model.is_pipe
            shares[name] = []
            for rate in rates:
                shaken = system.with_damage(replace(case.damage, shaking=rate * km))
                shares[name].append(np.mean([_next_day_share(system, shaken.scenario(n).faults) for n in range(20)]))
        print(f"{options or 'defaults'}:", *(f"{each:.2f}" for each in np.mean(list(shares.values()), axis=0)))
        for name, own in shares.items() if not options else ():
            print(f"  {name}:", *(f"{each:.2f}" for each in own), flush=True)
