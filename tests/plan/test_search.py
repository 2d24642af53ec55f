"""The search against brute force, and the errors of its comparisons against plain simulation."""

import itertools

import numpy as np
import pytest
from plan_towns import seeded_town, share_of_the_best
from pytest import approx
from quakeline.core.base.progress import SILENT
from quakeline.core.forecast.simulator import simulator_for
from quakeline.core.maths.estimate import Estimate
from quakeline.core.plan.candidates import find_candidates
from quakeline.core.plan.combinations import Contest, best_set
from quakeline.core.plan.trials import Trials
from studies import simulated, study_of, system_of

ITEMS = 13


def overlapping(seed):
    """0 and 1 gain only together, 2 and 3 do the same job, and all gain less as more is saved."""
    rng = np.random.default_rng(seed)
    price, gain = rng.uniform(1, 4, ITEMS), rng.uniform(0.5, 4, ITEMS)

    def worth(items):
        plain = 7 * ({0, 1} <= items) + 4 * bool({2, 3} & items) + sum(gain[n] for n in items if n > 3)
        return 40 * -np.expm1(-plain / 40)

    return worth, lambda items: price[list(items)].sum(), rng.uniform(5, 12)


def contest(worth, spend, budget, **more):
    def gains(pairs, _level):
        return [Estimate(worth(after) - worth(before)) for before, after in pairs]

    return Contest(**{"count": ITEMS, "gains": gains, "spend": spend, "cost": spend, "budget": budget, **more})


@pytest.mark.parametrize("seed", range(20))
def test_where_measures_need_or_repeat_each_other_it_comes_near_the_best(seed):
    worth, spend, budget = overlapping(seed)
    found = frozenset(best_set(contest(worth, spend, budget)).items)
    every = (frozenset(each) for size in range(8) for each in itertools.combinations(range(ITEMS), size))
    assert spend(found) <= budget
    assert worth(found) >= 0.97 * max(worth(each) for each in every if spend(each) <= budget)


def test_simulations_go_where_the_choice_is_close_and_a_tie_is_named():
    """There is money for one. 0 and 1 gain alike, and 2 far less."""
    value, highest = [10, 10.01, 2], {}

    def gains(pairs, level):
        highest.update({before ^ after: level for before, after in pairs})
        return [
            Estimate(sum(value[n] for n in after) - sum(value[n] for n in before), 1 / 2**level)
            for before, after in pairs
        ]

    found = best_set(Contest(3, gains, len, len, 1, levels=3, is_thorough=False))
    assert (found.items, found.ties) == ([1], [({1}, {0})])
    assert highest[frozenset({0, 1})] == 2 and highest[frozenset({2})] == 0


def test_the_comparisons_grow_no_faster_than_the_measures():
    def comparisons(count):
        asked, gain = [], np.random.default_rng(0).uniform(1, 2, count)

        def gains(pairs, _level):
            asked.extend(pairs)
            return [Estimate(np.sqrt(gain[list(b)].sum()) - np.sqrt(gain[list(a)].sum())) for a, b in pairs]

        assert len(best_set(Contest(count, gains, len, len, count)).items) == count
        return len(asked)

    assert comparisons(200) <= 12 * comparisons(20)


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2])
def test_a_seeded_town_s_plan_is_near_the_best_by_brute_force(seed, tmp_path):
    share, candidates = share_of_the_best(seeded_town(seed, tmp_path, service="connection"), [(None, 30), (5, 300)])
    assert candidates > 10 and share >= 0.95


@pytest.mark.long
def test_a_comparison_is_unbiased_and_knows_its_error(tmp_path):
    """A generator helps in few outcomes, and a pipe in many."""
    study = study_of(**seeded_town(0, tmp_path))
    system = system_of(study).for_comparing()
    candidates = find_candidates(study, system)
    measures = [candidates.proposed[0], candidates.measure_of([0])]
    before, *after = (
        simulated(study, own, 1200).person_days for own in (system, *(m.applied(system) for m in measures))
    )
    with simulator_for(study.settings.pool, study.kept, study.journal) as simulator:
        screening = simulator.screening(system)
        trials = (Trials(system, None, screening, simulator, 10_000 * n, SILENT) for n in range(1, 17))
        found = np.array(
            [[own.person_days for own in each.savings([([], [m]) for m in measures], 16)] for each in trials]
        )
    for (means, errors), saved in zip(found.transpose(1, 2, 0), before - after):
        assert means.mean() == approx(saved.mean(), abs=3 * np.hypot(saved.std() / 1200**0.5, means.std() / 4))
        assert 0.6 < errors.mean() / means.std() < 2
    assert found[:, 0, 0].std() < 0.5 * (before - after[0]).std() / 4
