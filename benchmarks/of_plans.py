"""Plans of every kind of measure, beside renewal alone and an engineer's rule, on simulations that none has seen."""

from pathlib import Path

import numpy as np
from common import ALAMEDA, DATA, row, simulator_of, study, todays
from of_study import KY4_MODEL, in_order
from quakeline.core.base.progress import SILENT
from quakeline.core.forecast.sampling import sample_of
from quakeline.core.forecast.screening import Screening
from quakeline.core.forecast.simulations import Simulations
from quakeline.core.inputs.values import find_values
from quakeline.core.parallel.cache import Cache
from quakeline.core.plan.candidates import find_candidates
from quakeline.core.plan.measures.measure import with_measures
from quakeline.core.plan.pipe_search import choose_projects
from quakeline.core.plan.request import PlanRequest
from quakeline.core.plan.search import choose_measures

DEMO = Path(__file__).resolve().parents[1] / "resources" / "demo"
TOWNS = {
    "demo": {"pipes": DEMO / "pipes.geojson", "nodes": DEMO / "nodes.geojson", "pgv": DEMO / "pgv.tif"},
    "Net3": {"inp": DATA / "epanet/Net3.inp", "pgv_value": 40, "population": 100_000},
    "C-Town": {"inp": DATA / "epanet/CTOWN.INP", "pgv_value": 40, "population": 50_000},
    "ky4": KY4_MODEL,
    "Alameda": {**ALAMEDA, "population": 78_000},
}
BUDGET = 4_000_000


def _by_rule(case, candidates):
    """Anchor everything, put a generator on every pump, and then renew the largest pipes."""
    plan, left = [], BUDGET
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


def plans(names=TOWNS, count=24, **more):
    print(f"Cut in person-days for {BUDGET:,} dollars: our plan, renewal alone, the engineer's rule.")
    ratios = []
    for name in names:
        case = study("study", **TOWNS[name], budget=BUDGET, conditions="realistic", **more)
        system = todays(case)
        candidates, screening = find_candidates(case.study, system), Screening(system, Cache({}))
        brief = PlanRequest(
            candidates, find_values(case.settings.benefit, case.journal), None, None, [], False, {}, screening
        )
        sample = sample_of(system, screening, count, SILENT, 5_000_000)
        with simulator_of(case) as simulator:
            ours = choose_measures(brief, Simulations(system, sample, []), simulator, SILENT).measures
            renewal = choose_projects(system, candidates, {}, simulator, SILENT).measures
            systems = [
                with_measures(system.for_comparing(), plan) for plan in ([], ours, renewal, _by_rule(case, candidates))
            ]
            before, *after = (each.person_days for each in simulator.run_each(systems, sample, SILENT))
        weights = sample.weights
        cuts = [100 * weights.mean(before - each) / weights.mean(before) for each in after]
        leads = (
            f"{cuts[0] - cuts[n]:.1f} ± {100 * weights.ratio_error(after[n] - after[0], before):.1f}" for n in (1, 2)
        )
        print(f"{name}:", *(f"{cut:.1f}%" for cut in cuts), "; ahead by", " and ".join(leads))
        print(" ", *(each.kind for each in ours), flush=True)
        ratios.append([cuts[0] / max(cut, 0.1) for cut in cuts[1:]])
    over_renewal, over_rule = np.exp(np.log(ratios).mean(axis=0))
    row("Over renewal alone, as a geometric mean", over_renewal, 2)
    row("Over the engineer's rule", over_rule, 1)
