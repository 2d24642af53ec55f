"""One set of earthquakes: the same for everyone, paired before and after, and rightly distributed."""

import math

import numpy as np
import pytest
from harness import DEMO
from pytest import approx
from quakeline.core.earthquake.damage import Damage
from quakeline.core.earthquake.draws import DamageDraws
from quakeline.core.earthquake.facility_damage import Facilities
from quakeline.core.maths.draws import Draws
from quakeline.core.papers.assessment import Assessment
from studies import study_of

SAMPLES = 200_000


def town(**options):
    return study_of(**DEMO, facility_class="pump-small-unanchored", pga_value=0.6, **options)


def within_sampling_error(share, chance, samples):
    return np.abs(share - chance) <= 4.5 * np.sqrt(chance * (1 - chance) / samples) + 2 / samples


@pytest.mark.parametrize("options", [{}, {"uncertainty": True}])
@pytest.mark.slow
def test_an_earthquake_is_the_same_in_any_batch(options):
    earthquakes = Assessment(town(**options)).earthquakes
    whole = earthquakes.take(np.arange(60))
    assert whole.leaks.any() and whole.facility_state.any()
    for size in (1, 7, 59):
        for name in ("leaks", "breaks", "facility_state", "facility_days"):
            parts = [getattr(batch, name) for batch in earthquakes.batches(60, size)]
            assert np.array_equal(np.concatenate(parts, axis=1), getattr(whole, name))
    assert np.array_equal(earthquakes.take(np.array([41, 3])).leaks, whole.leaks[:, [41, 3]])
    assert not np.array_equal(Assessment(town(**options, seed=1)).earthquakes.take(np.arange(60)).leaks, whole.leaks)


@pytest.mark.parametrize("options", [{}, {"uncertainty": True}])
def test_replacing_a_pipe_lessens_its_own_damage_and_changes_no_other(options):
    study = town(**options)
    link = int(np.argmax(study.damage.repairs * (study.replacement.shaking < 1)))
    changed = town(**options, replace=[study.network.pipe_ids[link]])
    before, after = (Assessment(each).earthquakes.take(np.arange(500)) for each in (study, changed))
    assert np.array_equal(before.facility_state, after.facility_state)
    for old, new in ((before.leaks, after.leaks), (before.breaks, after.breaks)):
        assert np.array_equal(np.delete(old, link, 0), np.delete(new, link, 0))
        assert (new[link] <= old[link]).all()
        assert new[link].sum() < old[link].sum()


@pytest.mark.parametrize("repairs", [0.002, 0.3, 4, 90, 400, 5000])
def test_counts_are_poisson(repairs):
    # Of repairs from shaking a fifth are breaks, and of those from ground failure four fifths.
    damage = Damage(np.array([0.75 * repairs]), np.array([0.25 * repairs]), Facilities())
    counts = DamageDraws(damage, 5).take(np.arange(SAMPLES))
    for drawn, mean in ((counts.leaks[0], 0.65 * repairs), (counts.breaks[0], 0.35 * repairs)):
        top = int(mean + 10 * math.sqrt(mean) + 10)
        at_most = np.cumsum([math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(top)]).clip(0, 1)
        assert within_sampling_error(np.cumsum(np.bincount(drawn, minlength=top)) / SAMPLES, at_most, SAMPLES).all()


def test_counts_are_independent_between_links_kinds_and_earthquakes():
    counts = DamageDraws(Damage(np.full(30, 2.0), np.ones(30), Facilities()), 0).take(np.arange(20_001))
    rows = np.r_[counts.leaks[:, 1:], counts.breaks[:, 1:], counts.leaks[:, :-1]]
    assert np.abs(np.corrcoef(rows) - np.eye(90)).max() < 4.8 / math.sqrt(20_000)


def test_facilities_and_uncertain_shaking_have_their_means():
    study = town(uncertainty=True)
    counts = Assessment(study).earthquakes.take(np.arange(4000))
    totals = (counts.leaks + counts.breaks).sum(axis=0)
    assert totals.mean() == approx(study.damage.repairs.sum(), abs=4 * totals.std() / math.sqrt(4000))
    reached = (counts.facility_state[:, None] > np.arange(4)[:, None]).mean(axis=2)
    assert within_sampling_error(reached, study.damage.exceedance, 4000).all()


def test_normal_draws():
    values = Draws(0, (1,), np.arange(1000)).normal(np.arange(200))
    for z in (-3, -1, 0, 2):
        assert within_sampling_error((values < z).mean(), math.erfc(-z / math.sqrt(2)) / 2, values.size)
