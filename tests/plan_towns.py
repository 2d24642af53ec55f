"""Seeded small towns with more candidates than could be enumerated in a study, and their best plans by brute force."""

import itertools
from pathlib import Path

import numpy as np
from quakeline.core.base.progress import SILENT
from quakeline.core.forecast.sampling import sample_of
from quakeline.core.forecast.simulator import simulator_for
from quakeline.core.inputs.values import find_values
from quakeline.core.plan.candidates import find_candidates, without_overlap
from quakeline.core.plan.measures.measure import with_measures
from quakeline.core.plan.objective import Objective, loss_of
from quakeline.core.plan.request import PlanRequest
from quakeline.core.plan.search import choose_measures
from studies import study_of, system_of

NODES = 7


def _written(folder, name, *rows):
    path = Path(folder, name)
    path.write_text("\n".join(rows))
    return path


def seeded_town(seed, folder, **more):
    """A tree of seven mains with two loops, a generator, two agreements for crews and, at odd seeds, a hospital."""
    rng = np.random.default_rng(seed)
    ends = [(rng.integers(max(n - 3, 0), n), n) for n in range(1, NODES + 1)]
    others = [pair for pair in itertools.combinations(range(NODES + 1), 2) if pair not in ends]
    ends += [others[n] for n in rng.choice(len(others), 2, replace=False)]
    prices = rng.integers(20, 120, len(ends) + 3) * 1000
    pipes = (f"P{n},N{a},N{b},{rng.integers(600, 3000)},200,{prices[n]}" for n, (a, b) in enumerate(ends))
    people = rng.integers(200, 2000, NODES)
    nodes = (f"N{n + 1},demand,{0.3 * own},{own}" for n, own in enumerate(people))
    measures = f"generator,N0,{prices[-1]},3,", f"crews,,{prices[-2]},1,0.5", f"crews,,{2 * prices[-3]},3,1"
    return {
        "pipes": _written(folder, "pipes.csv", "id,from_node,to_node,length_m,diam_mm,price", *pipes),
        "nodes": _written(folder, "nodes.csv", "id,role,demand,people", "N0,source,0,0", *nodes),
        "measures": _written(folder, "measures.csv", "kind,id,cost,size,day", *measures),
        "critical": f"N{NODES}" if seed % 2 else None,
        "budget": float(rng.integers(150, 300) * 1000),
        **{"pgv_value": float(rng.integers(60, 100)), "magnitude": 6.5, "return_period": 100, "crews": 1},
        **{"cost_field": "price", "setup_cost": 0, "measure_kinds": "renewal,backbone,generator,crews"},
        **{"conditions": "realistic", "workers": 1, "seed": seed, **more},
    }


def share_of_the_best(options, rounds):
    """Our plan's benefit over the best's, and the number of candidates.

    Every plan that fills the budget is simulated. `rounds` are how many plans go on, each time, to how many
    simulations.
    """
    study = study_of(**options)
    system = system_of(study, options.get("service") != "connection")
    candidates = find_candidates(study, system)
    values = find_values(study.settings.benefit, study.journal)
    objective = Objective(system, values, options["return_period"], None, candidates.pipe_life)
    items = [*candidates.proposed, *(candidates.measure_of([pipe]) for pipe in np.flatnonzero(candidates.free))]

    def fits(plan):
        return sum(each.spend for each in without_overlap(plan).values()) <= candidates.budget

    subsets = (plan for size in range(len(items)) for plan in itertools.combinations(items, size))
    plans = [plan for plan in subsets if fits(plan) and not any(fits([*plan, n]) for n in items if n not in plan)]
    with simulator_for(study.settings.pool, study.kept, study.journal) as simulator:
        screening = simulator.screening(system)
        ours = choose_measures(PlanRequest(candidates, objective, screening, {}), simulator, SILENT).measures
        for number, (kept, count) in enumerate(rounds):
            plans = [ours, *plans[:kept]]
            sample = sample_of(system, screening, count, SILENT, 9_000_000 + 100_000 * number)
            systems = [with_measures(system.for_comparing(), plan) for plan in ([], *plans)]
            before, *after = (
                sample.weights.mean(loss_of(each)) for each in simulator.run_each(systems, sample, SILENT)
            )
            benefit = (before - np.array(after)) * objective.benefit_of_a_day(values.annuity_years)
            benefit += [objective.beside_supply(list(without_overlap(plan).values())) for plan in plans]
            plans = [plans[1 + n] for n in np.argsort(-benefit[1:])]
    return benefit[0] / benefit.max(), len(items)


# With a crew for every repair, a pipe that surely fails is out for exactly one day, and a new one never.
ONE_DAY_EACH = {
    **{"repairs_field": "n", "crews": 500, "days_per_repair": 1, "isolate": "all", "isolate_hours": 0, "upgrade_k": 0},
    **{"conditions": "ideal", "quakes": 4, "workers": 1, "return_period": 100, "everyday_breaks": 0, "repair_cost": 0},
    **{"cost_field": "price", "setup_cost": 0},
}
ANNUITY = 13.8007
A_PERSON_DAY = 150 / 100 * ANNUITY
"""The benefit of one that is saved once in 100 years."""


def sure_town(pipes, nodes, **more):
    """Pipes are 'id,from,to,price', of 1 km and sure to fail. Nodes are 'id,people,class of site'; S feeds them."""
    pipes = (f"{row},1000,200,30" for row in pipes.split(" / "))
    nodes = (f"{row},demand,10" for row in nodes.split(" / "))
    return {
        "pipes": _written(".", "pipes.csv", "id,from_node,to_node,price,length_m,diam_mm,n", *pipes).absolute(),
        "nodes": _written(".", "nodes.csv", "id,people,critical,role,demand", "S,0,,source,0", *nodes).absolute(),
        **ONE_DAY_EACH,
        **more,
    }


def five_days_without_its_works(**more):
    """1,000 people draw 300 m³ a day, so each 300 m³ of storage saves 1,000 person-days."""
    return {
        "pipes": _written(".", "pipes.csv", "id,from_node,to_node,length_m,diam_mm,k", "P1,R,A,1000,200,0").absolute(),
        "nodes": _written(
            ".", "nodes.csv", "id,role,demand,people,elev_m,head_m", "R,source,0,0,0,40", "A,demand,300,1000,0,"
        ).absolute(),
        "facilities": _written(".", "facilities.csv", "id,p_fail,repair_days", "R,1,5").absolute(),
        **{"pgv_value": 50, "quakes": 4, "workers": 1, "return_period": 100, "measure_kinds": "storage", **more},
    }
