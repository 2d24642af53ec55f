"""Projects beside rules of thumb and a published table, and the speed of the whole study."""

import tempfile
import time
from pathlib import Path

import numpy as np
import quakeline
from common import DATA, apart, request_of, row, simulated, simulator_of, study, timed, todays
from of_timeline import NETWORKS, bare_solve_seconds, system_of
from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.analyses.running import run_analysis
from quakeline.core.base.progress import SILENT
from quakeline.core.earthquake.damage import Upgrade
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.hydraulics.faults import SPILLING
from quakeline.core.hydraulics.steady import SteadyModel
from quakeline.core.maths.weights import Weights
from quakeline.core.papers.retrofit import plan_retrofit
from quakeline.core.plan.measures.measure import with_measures
from quakeline.core.plan.search import choose_measures

KY4_MODEL = {"inp": DATA / "epanet/ky4.inp", "crs": "EPSG:3547", "pgv": DATA / "ky4/pgv_cms.tif", "population": 20_000}
FRESH = range(5_000_000, 5_000_040)
PUBLISHED_NET3 = {0: 0.889, 0.15: 0.924, 0.5: 0.972}
"""Pudasaini & Shahandashti 2018, by the share of length renewed."""


def in_order(order, km, budget_km):
    """Down the list, skipping what no longer fits."""
    chosen = []
    for pipe in order:
        if 0 < km[pipe] <= budget_km:
            chosen.append(pipe)
            budget_km -= km[pipe]
    return chosen


def _chosen(case, share, system=None):
    """Today's system, the candidates, and the projects."""
    system = system or todays(case)
    request = request_of(case, system, prefers_km=True)
    candidates = request.candidates
    with simulator_of(case) as simulator:
        measures = choose_measures(request, simulator, SILENT).measures if share else []
    assert len(measures) <= 20 and all(len(candidates.market.connected(each.place.pipes)) == 1 for each in measures)
    return system, candidates, measures


def mean_and_error(values):
    weights = Weights.equal(len(values))
    return weights.mean(values), weights.error(values)


def projects(names=("Net3", "C-Town", "L-Town", "ky4", "Alameda"), at_defaults=False):
    more = {} if at_defaults else {"leak_area": 10, "days_per_repair": 0.5, "crews": 1}
    print(
        f"Cut in days lost for 10% of the length, on {len(FRESH)} fresh earthquakes: ours, largest first, connection."
    )
    ratios = []
    for name in names:
        options = {"inp": DATA / NETWORKS[name][0], "pgv_value": NETWORKS[name][1], "budget_share": 0.1, **more}
        case = study("study", **options, effort=0)
        seconds, (system, offers, runs) = timed(lambda case=case: _chosen(case, 0.1))
        largest = in_order(np.argsort(-case.network.diameter_mm, kind="stable"), offers.market.cost, offers.budget)
        connection = plan_retrofit(study("retrofit", **options), SILENT).ranked
        plans = [], runs, [offers.measure_of(largest)], [offers.measure_of(list(connection))]
        before, *after = (
            simulated(case, with_measures(system, plan), len(FRESH), FRESH[0]).lost_days for plan in plans
        )
        cuts = [100 * (1 - each.mean() / before.mean()) for each in after]
        lead = mean_and_error(100 * (after[1 + int(cuts[2] > cuts[1])] - after[0]) / before.mean())
        ratios.append(cuts[0] / max(cuts[1:]))
        print(
            f"{name}: {before.mean():.3g} days; {' '.join(f'{each:.1f}%' for each in cuts)}; ahead by {lead[0]:.1f} ± "
            f"{lead[1]:.1f} points; {len(runs)} projects, chosen in {seconds:.0f} s",
            flush=True,
        )
    row("Over the better rule, at least", min(ratios), 1)
    row("Over the better rule, on average", np.mean(ratios), 1.3)


def published_net3():
    """Their measure: the share of demand at nodes above 20 psi, in one steady state with all damage open."""
    for share, theirs in PUBLISHED_NET3.items():
        options = {"pgv_value": 50, "repair_rate": "ala", "upgrade_k": 0, "budget_share": share}
        case = study("study", inp=DATA / "epanet/Net3.inp", **options)
        # ALA's K1: 0.15 for large welded steel, 1 for cast iron.
        k1 = np.where(case.network.diameter_mm > 24 * 25.4 + 1, 0.15, 1.0)[case.network.link_pipe]
        system = todays(case)
        system, _, runs = _chosen(case, share, system.with_damage(system.draws.damage.with_changes(Upgrade(k1, k1))))
        tap, scores = system.service, []
        for each in map(with_measures(system, runs).scenario, range(5_000_000, 5_003_000)):
            with tap.mains.damaged(each.faults) as live:
                now = SteadyModel(live, tanks_empty=False).solve(np.full(len(each.faults), SPILLING), np.zeros(0, bool))
                served = live.fed & (now.head_m - live.elevation_m >= 20 * 0.70307)
                scores.append(now.demand[served].sum() / now.demand.sum())
        mean, error = mean_and_error(scores)
        print(f"Net3, {share:.0%} renewed: {mean:.3f} ± {error:.3f}, variance {np.var(scores):.3f}; published {theirs}")


def _timed_study(options):
    """The seconds to the first figure and to the end, and the relative error of the days lost."""
    start, first = time.perf_counter(), []
    summary = quakeline.study(
        **options, progress=lambda _, stage: "So far" in stage and first.append(time.perf_counter())
    ).summary
    return first[0] - start, time.perf_counter() - start, summary["lost_days_se"] / summary["lost_days"]


def _eight_periods(folder):
    years = (50, 100, 200, 300, 475, 1000, 1500, 2500)
    path = Path(folder, "hazard.csv")
    path.write_text("\n".join(["return_period,pgv", *(f"{each},{35 * (each / 475) ** 0.4:.1f}" for each in years)]))
    return path


def speed(names=("ky4", "ideal", "periods", "three")):
    model = system_of(**KY4_MODEL)[1].service.mains.model
    with tempfile.TemporaryDirectory() as folder:
        hazard, three = _eight_periods(folder), Path(folder, "three.csv")
        rows = f"Mapped,6.7,0.002,{KY4_MODEL['pgv']}", "Great,9,0.002,50", "Near,6.2,0.005,70"
        three.write_text("\n".join(["name,magnitude,annual_rate,pgv", *rows]))
        cases = {
            "ky4": ({}, 40_000),
            "ideal": ({"conditions": "ideal"}, None),
            "periods": ({"hazard": hazard}, None),
            "three": ({"hazard": three, "pgv": None}, 80_000),
        }
        for name in names:
            more, target = cases[name]
            bare_s = bare_solve_seconds(model)
            (first_s, seconds, error), peak_gb = apart(_timed_study, {**KY4_MODEL, **more})
            print(f"{name}: {seconds:.0f} s, first figure after {first_s:.0f} s, error {error:.1%}, {peak_gb:.2f} GB")
            row("  in bare solves", seconds / bare_s, target, True, "")


def again():
    """Eight return periods with a plan, and then another budget or other crews, as in the panel."""
    model, kept = system_of(**KY4_MODEL)[1].service.mains.model, {}
    with tempfile.TemporaryDirectory() as folder:
        options = {**KY4_MODEL, "hazard": _eight_periods(folder)}

        def run(**more):
            return timed(lambda: run_analysis(ANALYSES["study"], {**options, **more}, GeopandasBackend(), kept=kept))[0]

        bare_s, first_s = bare_solve_seconds(model), run(budget=4e6)
        row(f"ky4 with a plan ({first_s:.0f} s), in bare solves", first_s / bare_s, 150_000, True, "")
        row("  another budget, over that", run(budget=2e6) / first_s, 0.2, True)
        row("  other crews, over that", run(budget=4e6, crews=8) / first_s, 0.2, True)
