"""Plans beside rules of thumb, brute force and each other, on simulations that none of them has seen."""

import multiprocessing
import sys
import tempfile
from pathlib import Path

import numpy as np
import quakeline
from common import ALAMEDA, DATA, request_of, row, simulator_of, study, timed, todays
from of_study import KY4_MODEL, in_order
from quakeline.core.base.progress import SILENT
from quakeline.core.forecast.goals import days_met
from quakeline.core.inputs.goals import read_goals
from quakeline.core.plan.built import find_built
from quakeline.core.plan.measures.measure import with_measures
from quakeline.core.plan.objective import loss_of
from quakeline.core.plan.search import choose_measures
from quakeline.core.plan.trials import draws_for

DEMO = Path(__file__).resolve().parents[1] / "resources" / "demo"
TOWNS = {
    "demo": {"pipes": DEMO / "pipes.geojson", "nodes": DEMO / "nodes.geojson", "pgv": DEMO / "pgv.tif"},
    "Net3": {"inp": DATA / "epanet/Net3.inp", "pgv_value": 40, "population": 100_000},
    "C-Town": {"inp": DATA / "epanet/CTOWN.INP", "pgv_value": 40, "population": 50_000},
    "ky4": KY4_MODEL,
    "Alameda": {**ALAMEDA, "population": 78_000},
}
BUDGET = 4_000_000
FRESH = 5_000_000


def seaside(folder):
    """In a magnitude 9. The shaking and the sites are made up."""
    sites = Path(folder, "sites.csv")
    rows = "Hospital,hospital,-123.9125,45.9895", "Fire station,fire,-123.92,45.993", "School,shelter,-123.919,46.006"
    sites.write_text("\n".join(["name,class,lon,lat", *rows]))
    return {
        "pipes": DATA / "seaside/Seaside_water_pipelines_wgs84.shp",
        "nodes": DATA / "seaside/Seaside_water_nodes.shp",
        **{"sources": "1,416,365", "material_field": "Pipe_type", "population": 7000, "critical_layer": sites},
        **{"pgv_value": 50, "magnitude": 9},
    }


def _played(case, plans, count, system=None):
    """On rough steps, and on the same fresh draws."""
    system = system or todays(case)
    with simulator_of(case) as simulator:
        sample = draws_for(system, None, simulator.screening(system), count, FRESH, SILENT)
        return simulator.run_each([with_measures(system.for_comparing(), plan) for plan in plans], sample, SILENT)


def _chosen(case, system):
    with simulator_of(case) as simulator:
        return choose_measures(request_of(case, system), simulator, SILENT).measures


def _by_rule(case, candidates, left):
    """Anchor everything, put a generator on every pump, and then renew the largest pipes."""
    plan = []
    for kind in ("anchoring", "generator"):
        for each in candidates.proposed:
            if each.kind == kind and each.spend <= left:
                plan.append(each)
                left -= each.spend
    # The rule is spared the cost of setting up each project.
    pipes = in_order(
        np.argsort(-case.network.diameter_mm, kind="stable"), candidates.market.cost * candidates.free, left
    )
    return [*plan, *([candidates.measure_of(pipes)] if pipes else [])]


def plans(names=TOWNS, count=100):
    print(f"Cut in the loss for {BUDGET:,} dollars: our plan, renewal alone, the engineer's rule. All have our crews.")
    for name in names:
        case = study("study", **TOWNS[name], budget=BUDGET, conditions="realistic")
        system = todays(case)
        ours = _chosen(case, system)
        crews = [each for each in ours if each.kind == "crews"]
        left = BUDGET - sum(each.spend for each in crews)
        alone = study("study", **TOWNS[name], budget=left, conditions="realistic", measure_kinds="renewal")
        others = _chosen(alone, with_measures(system, crews)), _by_rule(case, request_of(case, system).candidates, left)
        found = _played(case, [[], ours, *([*crews, *each] for each in others), crews], count, system)
        weights, (before, *after) = found[0].weights, map(loss_of, found)
        cuts = [100 * weights.mean(before - each) / weights.mean(before) for each in after]
        leads = (
            f"{cuts[0] - cuts[n]:.1f} ± {100 * weights.ratio_error(after[n] - after[0], before):.1f}" for n in (1, 2)
        )
        print(
            f"{name}:", *(f"{cut:.1f}%" for cut in cuts), "(the last is the crews alone); ahead by", " and ".join(leads)
        )
        print(" ", *(each.kind for each in ours), flush=True)


def _as_measures(options, result, folder):
    """From the table of projects, as a user would hand it back."""
    result["projects"].drop(columns="geometry", errors="ignore").to_csv(Path(folder, "built.csv"), index=False)
    case = study("study", **options, conditions="realistic", built=Path(folder, "built.csv"))
    return find_built(case.study, todays(case))


def backbone(count=300):
    """Seaside, with a goal for its hospital."""
    with tempfile.TemporaryDirectory() as folder:
        goals = Path(folder, "goals.csv")
        goals.write_text("class,share,days\nhospital,1,1")
        options, plans = {**seaside(folder), "goals": goals, "budget": 5e6}, [[]]
        for kinds in (None, "backbone,anchoring,generator"):
            seconds, result = timed(lambda kinds=kinds: quakeline.study(**options, measure_kinds=kinds))
            plans.append(_as_measures(options, result, folder))
            print(f"{kinds or 'all kinds'} ({seconds:.0f} s):", *result["projects"]["name"], sep="\n  ", flush=True)
        case = study("study", **options, conditions="realistic")
        found = _played(case, plans, count)
        town, weights = found[0].system.town, found[0].weights
        (goal,) = read_goals(goals, town.sites, town.districts, case.inputs)
    today, ours, kept = (1.0 * goal.is_met(days_met(goal, each)) for each in found)
    print(
        "The hospital's chance today, with ours, and with the other:",
        *(f"{weights.mean(each):.0%}" for each in (today, ours, kept)),
    )
    print(f"Ours is ahead by {100 * weights.mean(ours - kept):.1f} ± {100 * weights.error(ours - kept):.1f} points")


def _misses(projects, measures, found_for, of_a_day):
    """For each project that was simulated alone, and each row of renewals: its error over the stated one.

    The long run's own error is allowed for.
    """
    ends = [n + 1 for n, kind in enumerate(projects["kind"]) if list(projects["kind"][n : n + 2]) != ["renewal"] * 2]
    found = found_for([measures[:end] for end in (0, *ends)])
    for start, end, before, after in zip((0, *ends), ends, found, found[1:]):
        own, saved = projects[start:end], of_a_day * (loss_of(before) - loss_of(after))
        error = own["bcr_se"] * own["cost_pv"]
        # The errors of a row of renewals also hold that of sharing out, which cancels in their sum.
        stated = np.sqrt(np.maximum(error**2 - (end - start > 1) * (0.5 * own["b_supply"]) ** 2, 0)).sum()
        yield (own["b_supply"].sum() - before.weights.mean(saved)) / np.hypot(stated, before.weights.error(saved))


def steady(names=("demo", "ky4", "Seaside"), count=240):
    """The plans of five seeds, for an earthquake of once in 475 years."""
    misses = []
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            options = {**(TOWNS.get(name) or seaside(folder)), "budget": BUDGET, "return_period": 475}
            case = study("study", **options, conditions="realistic")
            system, benefits, advice = todays(case), [], set()
            objective = request_of(case, system).objective
            of_a_day = objective.benefit_of_a_day(objective.values.annuity_years)
            for seed in range(5):
                result = quakeline.study(**options, seed=seed)
                projects, said = result["projects"], result.summary["recommendation"]
                measures = _as_measures(options, result, folder)

                def found_for(plans, case=case, system=system):
                    return _played(case, plans, count, system)

                misses += _misses(projects, measures, found_for, of_a_day)
                before, after = found_for([[], measures])
                supply = of_a_day * before.weights.mean(loss_of(before) - loss_of(after))
                benefits.append(supply + objective.beside_supply(measures))
                advice.add((said["verdict"], *sorted(projects["name"][number - 1] for number in said["projects"])))
                kinds = projects["name"][projects["kind"] != "renewal"]
                print(f"{name} {seed}: {supply:,.0f} of {benefits[-1]:,.0f}", list(kinds), said["sentence"], flush=True)
        row(f"{name}: the worst plan's benefit over the best's", min(benefits) / max(benefits), 0.9)
        row(f"{name}: kinds of advice", len(advice), 1, True, "")
        print("  errors so far, in stated ones:", np.round(misses, 1))
    for errors, claimed in ((1, 68), (2, 95)):
        print(f"Within {errors} errors: {np.mean(np.abs(misses) < errors):.0%} of {len(misses)} (claimed: {claimed}%)")


def many_measures(counts=(5, 15)):
    """Rows of --measures that all fit the budget, on a street of that many pipes."""
    with tempfile.TemporaryDirectory() as folder:
        pipes, nodes, measures = (Path(folder, f"{name}.csv") for name in ("pipes", "nodes", "measures"))
        for few, many in ((count, 10 * count) for count in counts):
            rows = (f"P{n},N{n // 2},N{n + 1},300,200" for n in range(many + 1))
            pipes.write_text("\n".join(["id,from_node,to_node,length_m,diam_mm", *rows]))
            rows = (f"N{n + 1},demand,10,50" for n in range(many + 1))
            nodes.write_text("\n".join(["id,role,demand,people", "N0,source,0,0", *rows]))
            options = {"pipes": pipes, "nodes": nodes, "pgv_value": 50, "measures": measures, "return_period": 100}
            times = []
            for count in (few, many):
                measures.write_text("\n".join(["kind,id,cost", *(f"renewal,P{n},1000" for n in range(count))]))
                more = {"budget": 1001 * count, "measure_kinds": "renewal"}
                times.append(timed(lambda own={**options, **more}: quakeline.study(**own))[0])
            row(f"{many} measures ({times[1]:.0f} s) over {few}", times[1] / times[0], 12, True)


def _beside_the_best(seed):
    sys.path.insert(0, str(DEMO.parents[1] / "tests"))
    from plan_towns import seeded_town, share_of_the_best

    with tempfile.TemporaryDirectory() as folder:
        return share_of_the_best(seeded_town(seed, folder), [(None, 24), (12, 120), (4, 500)])


def small_towns(seeds=range(20)):
    shares = []
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        for seed, (share, candidates) in zip(seeds, pool.imap(_beside_the_best, seeds)):
            print(f"town {seed}, with {candidates} candidates: {share:.1%} of the best plan's benefit", flush=True)
            shares.append(share)
    row("On average", np.mean(shares), 0.95)
    row("At least", min(shares), 0.95)
