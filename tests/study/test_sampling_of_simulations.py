"""Weighted simulations: no bias, an error that is true, coarse steps, and stopping early."""

from dataclasses import replace

import numpy as np
import pytest
from harness import PGV_FOR_HALF, table
from pytest import approx
from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.analyses.running import run_analysis
from quakeline.core.base.progress import Progress
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.hydraulics.live import LiveModel
from quakeline.core.maths.strata import stratified, thinned
from quakeline.core.maths.weights import Weights
from quakeline.core.recovery.system import simulate
from quakeline.core.settings.effort import COARSE, HOURLY
from small_towns import behind_a_tank, broken, star
from studies import study_of, system_of


@pytest.mark.parametrize("noise", [0.2, 0.6])
def test_picks_are_unbiased_and_their_error_covers_the_truth(noise):
    """Losses are lognormal, with a mean of 1."""
    rng, means, errors, fewer = np.random.default_rng(0), [], [], []
    for _ in range(600):
        score = rng.lognormal(-0.5, 1, 1000)
        loss = score * rng.lognormal(-(noise**2) / 2, noise, 1000)
        picks, weight, _ = stratified(score, np.full(1000, 0.001), 30, rng)
        means.append(Weights(weight, 1000).mean(loss[picks]))
        errors.append(Weights(weight, 1000).error(loss[picks]))
        rows, own = thinned(weight, 7, rng)
        fewer.append(own @ loss[picks][rows])
        assert len(set(picks)) == 30 and weight.sum() == approx(1) == own.sum()
    for found in (means, fewer):
        assert np.mean(found) == approx(1, abs=3 * np.std(found) / np.sqrt(600))
    assert np.mean(np.abs(np.array(means) - 1) < 1.96 * np.array(errors)) >= 0.9
    assert np.var(means) < (np.exp(1 + noise**2) - 1) / 30 / 4


def test_a_useless_score_biases_nothing():
    rng, loss = np.random.default_rng(1), np.arange(40.0) ** 2
    chance = np.linspace(1, 3, 40) / 80
    found = [
        weight @ loss[picks] for picks, weight, _ in (stratified(-loss + 1600, chance, 5, rng) for _ in range(4000))
    ]
    assert np.mean(found) == approx(chance @ loss, rel=0.02)


def test_weighted_figures_by_hand():
    weights = Weights(np.array([0.5, 0.25, 0.25]))
    assert weights.mean([0, 4, 8]) == 3
    assert weights.quantile([0, 4, 8], 0.75) == approx(6) and weights.quantile([0, 4, np.inf], 0.9) == np.inf
    assert Weights.equal(4).error([1, 2, 3, 6]) == approx(np.std([1, 2, 3, 6], ddof=1) / 2)


@pytest.mark.parametrize("seed", range(5))
def test_a_band_never_falls_while_every_simulation_recovers(seed):
    rng = np.random.default_rng(seed)
    supplied = np.minimum(np.cumsum(rng.random((6, 30)) * (rng.random((6, 30)) < 0.2), axis=1), 1)
    weights = Weights(rng.dirichlet(np.ones(6) / 2))
    assert all((np.diff(weights.quantile(supplied, share)) >= -1e-9).all() for share in (0.1, 0.9))


def test_late_weeks_cost_little_and_lose_the_same(monkeypatch):
    """A thin spare main carries the night's demand, but not the day's."""
    pipes = "[PIPES] / Main R A 1000 200 120 / Spare R A 3000 60 120"
    pattern = "[PATTERNS] / D " + " ".join(["0.3"] * 8 + ["1.35"] * 16)
    inp = table(
        "town.inp", f"[JUNCTIONS] / A 0 5 D / [RESERVOIRS] / R 40 / {pipes} / {pattern} / [OPTIONS] / Units LPS"
    )
    solves = []
    monkeypatch.setattr(LiveModel, "solve", lambda live, real=LiveModel.solve: solves.append(1) or real(live))

    def run(days, steps):
        scenario = system_of(
            study_of(inp=inp, observed=broken("Main"), days_per_repair=days, isolate_hours=0)
        ).scenario(0)
        solves.clear()
        return simulate(replace(scenario, steps=steps)).outcome.dry_days.sum(), len(solves)

    assert run(120, HOURLY)[0] == approx(120 * 16 / 24)
    # A late simulated day stands for weeks, so one run depends on the hour at which it ends. A mean over many does not.
    coarse = {days: run(days, COARSE) for days in range(80, 160, 5)}
    assert np.mean([dry_days / days for days, (dry_days, _) in coarse.items()]) == approx(16 / 24, rel=0.08)
    assert coarse[120][1] < 3 * run(12, COARSE)[1]


def test_a_tank_of_many_weeks_is_followed_in_full():
    study = study_of(inp=behind_a_tank(24 * 20), observed=broken("Main"), days_per_repair=50, isolate_hours=0)
    outcome = simulate(replace(system_of(study).scenario(0), steps=COARSE)).outcome
    assert outcome.lost_days == approx(30, abs=0.1)


def test_settling_for_the_answer_so_far_keeps_it_with_its_error():
    stages = []
    progress = Progress(lambda _, stage: stages.append(stage), enough=lambda: any("So far" in each for each in stages))
    options = {**star(population=600), "pgv_value": 2 * PGV_FOR_HALF, "budget": 1, "workers": 1}
    result = run_analysis(ANALYSES["study"], options, GeopandasBackend(), progress)
    assert result.summary["quakes"] == 7 and result.summary["person_days_se"] > 0
    assert result.outputs["samples"].columns["weight"].sum() == approx(1)
    assert "7 of 30 simulations" in result.journal.warnings[0] and "projects" not in result.outputs
