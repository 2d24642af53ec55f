"""`respond` against hidden truths, against the towns on record, and against the clock."""

import multiprocessing
import tempfile
import time
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import quakeline
from common import DATA, apart, row
from hidden_truth import Truth
from of_study import KY4_MODEL
from of_timeline import bare_solve_seconds
from quakeline.core.analyses.declared import RESPOND
from quakeline.core.base.progress import SILENT
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.files.published import DEMO_FILES, DRILL_FILES
from quakeline.core.forecast.simulator import simulator_for
from quakeline.core.hydraulics.faults import REPAIRED
from quakeline.core.response.informed import InformedSystem
from quakeline.core.response.loading import read_evidence, settled
from quakeline.core.response.search import search_of
from quakeline.core.response.update import updated
from quakeline.core.settings.groups import Settings
from quakeline.core.study.study import Study
from quakeline.core.study.system import load_system
from towns import write_town

DEMO_TOWN = {name: DEMO_FILES[name] for name in ("pipes", "nodes")}
TOWNS = {
    "demo": {**DEMO_TOWN, "districts": DRILL_FILES["districts"]},
    "ky4": {"inp": DATA / "epanet" / "ky4.inp", "population": 20_000},
    "Net3": {"inp": DATA / "epanet" / "Net3.inp", "population": 60_000},
}
EARTHQUAKES = {"regional": {"pgv_value": 70, "magnitude": 7.3}, "local": {"pgv_value": 80, "magnitude": 6.7}}
"""In the first, most outages last beyond day 7. In the second, half are over by then, and pipes matter more."""
CASES = (("demo", "regional"), ("Net3", "regional"), ("demo", "local"), ("Net3", "local"))
DAYS = (1, 3, 7)
CLASS_EDGES_DAYS = np.array([0.5, 1, 2, 3, 5, 7, 10, 14, 21, 28, 42, 60, 90, 120])
TRUTHS = 40
OTHER_WORLDS = {
    "slow to find": {"finding_days": 0.15, "leak_shows_days": 15, "break_shows_days": 6, "leak_share": 0.05},
    "slow to help": {"regional_delay": 8, "restart_share": 0.1, "help_doubling_days": 90},
    "quick": {"regional_delay": 1.5, "supply_days": 0.1, "services_per_repair": 2, "leak_shows_days": 2},
}
SEARCH_KM_A_DAY = 5
"""For each crew, where the orders of search are compared."""
HELD_WITHIN = 0.02


def opened(options):
    given = Settings.of(RESPOND.read({**options, "workers": 1}))
    return given.reports, *settled(Study.open(given, GeopandasBackend()))


@cache
def town_system(name, **shaking):
    return load_system(opened({**TOWNS[name], **shaking})[1], True, "realistic", SILENT)


def update_of(name, shaking, seen):
    """As `respond` makes it, through its own readers, but without loading the town again."""
    reports, study, calendar = opened({**TOWNS[name], **shaking, **seen})
    system = town_system(name, **shaking)
    system = replace(system, draws=replace(system.draws, seed=study.settings.sampling.seed))
    study = replace(study, given_network=system.town.network)
    system, _ = InformedSystem.of(system, read_evidence(study, reports, system, calendar))
    with simulator_for(study.settings.pool, {}, study.journal) as simulator:
        return system, updated(system, system.effort, simulator, study.journal, SILENT).simulations


def ranked_score(values, weight, seen, edges):
    """The ranked probability score: the mean squared error of the chances of staying under each edge."""
    return float(np.mean((weight @ (values[:, None] <= edges) - (seen <= edges)) ** 2))


def in_parallel(work, tasks):
    with multiprocessing.get_context("spawn").Pool(initializer=warnings.simplefilter, initargs=("ignore",)) as pool:
        return pool.starmap(work, tasks, 1)


# Hidden truths


def _outward_by_size(system):
    """Each link's turn: the largest mains first, and of one size the nearest to a works."""
    network, pipework = system.town.network, system.service.pipework
    ends, km = np.array([network.from_node, network.to_node]), np.nan_to_num(network.link_km)
    distance = np.where(pipework.is_works, 0.0, np.inf)
    for _ in range(len(distance)):
        before = distance.copy()
        np.minimum.at(distance, ends.ravel(), (distance[ends[::-1]] + km).ravel())
        if np.array_equal(before, distance):
            break
    return np.argsort(np.lexsort((distance[ends].min(axis=0), -system.town.mains.diameter_mm)))


def _person_days_when_searching(truth, system, turn):
    """The truth from today on, where an unfound fault can be repaired only once the search has come to its main.

    `turn` is each link's place in the search. Without one, all is found today.
    """
    today, real, scenario = system.evidence.today, truth.simulation.faults, truth.scenario
    jobs, is_known = truth.simulation.schedule.jobs, truth.reported_day <= today
    rows = np.argsort(~is_known, kind="stable")
    job_of = np.argsort(jobs.fault)[rows[: is_known.sum()]]
    start, end = (
        np.where(jobs.start_day[job_of] <= today, each[job_of], np.inf) for each in (jobs.start_day, jobs.end_day)
    )
    so_far = replace(
        real.so_far,
        today=today,
        reported_day=truth.reported_day[is_known],
        start_day=start,
        end_day=end,
        crew=jobs.crew[job_of],
    )
    by_fault = {name: getattr(real, name)[rows] for name in ("link", "leaks", "breaks", "repair_days")}
    faults = replace(real, **by_fault, so_far=so_far, draining=np.flatnonzero(np.isin(rows, real.draining)))
    km = np.nan_to_num(system.town.network.link_km)
    searched_km = np.zeros(len(km))
    if turn is not None:
        searched_km[np.argsort(turn, kind="stable")] = np.cumsum(km[np.argsort(turn, kind="stable")])
    found_day = today + searched_km[faults.link] / (SEARCH_KM_A_DAY * len(scenario.policy.own))
    work = scenario.service.work_to_do(faults, scenario.policy)
    work = replace(work, shows_day=np.where(is_known[rows], 0, found_day))
    # A break that is unfound has been valved off all the same.
    schedule = scenario.service._first_schedule(work)
    schedule = replace(schedule, found_day=np.minimum(schedule.found_day, scenario.policy.valved_off_day))
    assert (schedule.jobs.state_after == REPAIRED).sum() == len(faults)
    outcome = scenario.service.simulate(faults, scenario.policy, schedule, scenario.steps, SILENT)
    return outcome.people_out.sum(axis=1)[:-1] @ np.diff(np.maximum(outcome.day, today))


def _one_truth(case, number, days, constants):
    name, shaking = case[0], EARTHQUAKES[case[1]]
    system = town_system(name, **shaking)
    world = replace(system, policy=system.policy.with_constants(**constants), draws=replace(system.draws, seed=977))
    truth, rows = Truth.of(world, number), []
    for day in days:
        with tempfile.TemporaryDirectory() as folder:
            informed, found = update_of(name, shaking, {**truth.written(day, Path(folder)), "seed": number})
        low, high = found.band(found.day_from(0.9))
        own = {"day": day, "truth": truth.day_90, "low": float(low), "high": float(high)}
        own["score"] = ranked_score(found.day_from(0.9), found.weights.weight, truth.day_90, CLASS_EDGES_DAYS)
        search = search_of(informed, found)
        own.update(effective=found.weights.effective, unfound=search.unfound.sum())
        own["hidden"] = (truth.simulation.faults.to_find * (truth.reported_day > day)).sum()
        if not constants:
            turns = {"ours": search.main, "outward": _outward_by_size(system), "at once": None}
            own.update({key: _person_days_when_searching(truth, informed, turn) for key, turn in turns.items()})
        rows.append(own)
    return rows


def _from_shaking_alone(case, seed):
    found = update_of(case[0], EARTHQUAKES[case[1]], {"seed": seed})[1]
    return found.day_from(0.9), found.weights.weight


def _judged(case, days, constants, count, prior):
    rows = in_parallel(_one_truth, [(case, number, days, constants) for number in range(count)])
    table = pd.DataFrame([each for own in rows for each in own])
    table["before"] = [ranked_score(*prior, seen, CLASS_EDGES_DAYS) for seen in table["truth"]]
    # To the hour, since a restart that was entered gives all simulations the same day.
    table["held"] = table["truth"].between(table["low"] - 1 / 24, table["high"] + 1 / 24)
    table["later"], table["to come"] = table["truth"] > table["high"] + 1 / 24, table["truth"] > table["day"]
    means = table.groupby("day").mean()
    means["held, if to come"] = table[table["to come"]].groupby("day")["held"].mean()
    means["ratio"] = means["score"] / means["before"]
    shown = ["held", "later", "to come", "held, if to come", "ratio", "effective", "unfound", "hidden"]
    print(means[shown].round(2).to_string(), flush=True)
    return table, means


def _prior(case):
    """Six studies together, so that the baseline has next to no sampling error."""
    days, weights = zip(*in_parallel(_from_shaking_alone, [(case, seed) for seed in range(6)]))
    return np.concatenate(days), np.concatenate(weights) / len(weights)


def hidden_truths(cases=CASES):
    for case in cases:
        print(f"{case}, {TRUTHS} truths")
        table, means = _judged(case, DAYS, {}, TRUTHS, _prior(case))
        row("Ranked probability score on day 3, over that from shaking alone", means["ratio"][3], 0.6, True)
        for day, own in table.groupby("day"):
            saved = own["outward"] - own["ours"]
            print(f"From day {day}, our order of search saves {saved.mean():,.0f} ± {saved.sem():,.0f} person-days:")
            wholes = {
                "of all that are to come": own["outward"],
                "of what finding all at once would": own["outward"] - own["at once"],
            }
            for title, whole in wholes.items():
                share = saved.sum() / whole.sum()
                print(f"  {share:.1%} ± {(saved - share * whole).sem() / whole.mean():.1%} {title}")


def other_worlds(case=CASES[0]):
    prior = _prior(case)
    for title, constants in OTHER_WORLDS.items():
        print(f"{title}: {constants}")
        _judged(case, (3,), constants, TRUTHS, prior)


# The record

LAST_KNOWN_DAY = 6
SHARE_EDGES = np.linspace(0.05, 0.95, 10)


def _decay(early, days):
    """The last count, falling as fast as the counts have fallen, or else halving in a week. It has no spread."""
    first, last = early.iloc[0], early.iloc[-1]
    rate = np.log(2) / 7
    if 0 < last["share_dry"] < first["share_dry"]:
        rate = np.log(first["share_dry"] / last["share_dry"]) / (last["day"] - first["day"])
    return last["share_dry"] * np.exp(-rate * (days - last["day"]))


def _one_town(name, seen, seed):
    early, later = seen[seen["day"] <= LAST_KNOWN_DAY], seen[seen["day"] > LAST_KNOWN_DAY]
    shaking = {"pgv_value": seen["pgv_cms"].iloc[0], "magnitude": seen["magnitude"].iloc[0]}
    situation = pd.DataFrame({"time": early["day"], "what": "dry", "value": early["share_dry"].map("{:.2%}".format)})
    days, shares, rows = later["day"].to_numpy(), later["share_dry"].to_numpy(), {}
    for way, given in {"shaking alone": {}, "with counts": {"situation": situation}}.items():
        found = update_of(name, shaking, {**given, "seed": seed})[1]
        out = found.people_out_on(days).sum(axis=2) / found.people
        low, high = found.curve_band(out)
        scores = [ranked_score(own, found.weights.weight, share, SHARE_EDGES) for own, share in zip(out.T, shares)]
        held = (low - HELD_WITHIN <= shares) & (shares <= high + HELD_WITHIN)
        rows[way] = {"score": np.mean(scores), "held": held.mean(), "width": (high - low).mean()}
    plain = _decay(early, days)
    scores = [ranked_score(np.array([own]), np.ones(1), share, SHARE_EDGES) for own, share in zip(plain, shares)]
    rows["plain decay"] = {"score": np.mean(scores), "held": np.mean(abs(plain - shares) <= HELD_WITHIN), "width": 0}
    return pd.DataFrame(rows).T.assign(town=" ".join(seen[["town", "earthquake"]].iloc[0]))


def on_record(names=("demo", "ky4")):
    observed = pd.read_csv(DATA / "earthquakes" / "record.csv")
    towns = [
        seen
        for _, seen in observed.groupby(["earthquake", "town"])
        if seen["share_dry"].max() > 0 and seen["day"].min() <= LAST_KNOWN_DAY < seen["day"].max()
    ]
    print(f"{len(towns)} towns of {len({seen['earthquake'].iloc[0] for seen in towns})} earthquakes")
    for name in names:
        table = pd.concat(in_parallel(_one_town, [(name, seen, seed) for seed, seen in enumerate(towns)]))
        print(table.reset_index().pivot(index="town", columns="index", values="score").round(2).to_string())
        means = table.drop(columns="town").groupby(level=0).mean()
        print(f"{name}\n{means.round(3).to_string()}")
        row(
            "Score, over that from shaking alone",
            means["score"]["with counts"] / means["score"]["shaking alone"],
            0.8,
            True,
        )
        row("Held", means["held"]["with counts"], 0.7, unit="")


# Speed


def _timed_update(options):
    """The seconds to the first answer and to the end, and the simulations that were run."""
    start, first = time.perf_counter(), []
    summary = quakeline.respond(
        **options, progress=lambda _, stage: "So far" in stage and first.append(time.perf_counter())
    ).summary
    end = time.perf_counter()
    return min(first, default=end) - start, end - start, summary["quakes"]


def _many_reports(folder, pipes):
    """A report for every second main, of which a tenth are repaired. The shaking is such as to give about as many."""
    town, rng = write_town(folder, pipes), np.random.default_rng(0)
    reported = rng.uniform(0, 5, pipes // 2)
    reports = {
        "pipe": rng.integers(0, pipes, len(reported)),
        "type": rng.choice(["leak", "break"], len(reported), p=[0.8, 0.2]),
    }
    reports.update(reported=reported, repaired_day=np.where(reported < 0.5, reported + 4, np.nan))
    pd.DataFrame(reports).to_csv(folder / "reports.csv", index=False)
    options = {"pipes": town["pipes"], "nodes": town["nodes"], "pgv_value": 150, "magnitude": 7, "today": 5}
    if pipes < 3000:
        options["sources"] = 0
    return {**options, "observed": folder / "reports.csv", "crews": pipes // 100}


def speed(truths=range(4)):
    """Hidden truths on day 3 under ky4's own map, and then counts so hard to fit that the most simulations are run."""
    system = load_system(opened(KY4_MODEL)[1], True, "realistic", SILENT)
    world = replace(system, draws=replace(system.draws, seed=977))
    with tempfile.TemporaryDirectory() as folder:
        cases = [Truth.of(world, number).written(3, Path(folder)) for number in truths]
        (counts := Path(folder, "counts.csv")).write_text("time,what,value\n1,dry,45%\n2,dry,70%\n3,dry,85%\n")
        for seen in [*cases, {"situation": counts}]:
            bare_s = bare_solve_seconds(system.service.mains.model)
            (first_s, seconds, run), _ = apart(_timed_update, {**KY4_MODEL, **seen})
            print(f"ky4: {seconds:.0f} s, {run} simulations")
            row("  in bare solves", seconds / bare_s, 30_000, True, "")
            row("  to the first answer", first_s / bare_s, 6000, True, "")


def scale():
    seconds = []
    for pipes in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            (_, own, run), peak_gb = apart(_timed_update, _many_reports(Path(folder), pipes))
        print(
            f"{pipes // 2:,} reports on {pipes:,} mains: {own:.0f} s, {run} simulations, {peak_gb:.2f} GB", flush=True
        )
        seconds.append(own)
    row("Time for ten times as many", seconds[1] / seconds[0], 15, True)
