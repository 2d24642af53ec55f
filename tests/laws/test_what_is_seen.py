"""Law 7: what has been seen holds in every simulation, and seeing what was assumed changes nothing."""

import numpy as np
import pytest
import quakeline
from harness import table
from law_towns import BOTH_CONDITIONS, TOWNS, mesh, town_named
from pytest import approx
from quakeline.core.analyses.declared import RESPOND
from quakeline.core.base.progress import SILENT
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.recovery.system import simulate
from quakeline.core.response.informed import InformedSystem
from quakeline.core.response.loading import read_evidence, settled
from quakeline.core.settings.groups import Settings
from quakeline.core.study.study import Study
from quakeline.core.study.system import load_system
from response_towns import situation
from small_towns import only

SHAKEN = {"pgv_value": 70, "magnitude": 7, "crews": 2, "workers": 1}


def informed(town, conditions="realistic", **options):
    settings = Settings.of(RESPOND.read({**town.options(), **SHAKEN, **options}))
    study, calendar = settled(Study.open(settings, GeopandasBackend()))
    system = load_system(study, True, conditions, SILENT)
    return InformedSystem.of(system, read_evidence(study, settings.reports, system, calendar))[0]


@BOTH_CONDITIONS
@pytest.mark.parametrize("seed", range(6))
def test_random_entries_hold_in_every_simulation(seed, conditions):
    rng, town, today = np.random.default_rng(seed), mesh(seed), 3
    repaired, begun, waiting, searched = rng.permutation([each["id"] for each in town.pipes])[:4]
    repair_day, start_day, back_day = rng.uniform(1, 2), rng.uniform(2.8, 3), rng.uniform(3, 8)
    entries = situation(
        *(f"0.5,{rng.choice(['leak', 'break'])},{pipe}," for pipe in (repaired, begun, waiting)),
        *(f"{repair_day},repaired,{repaired},", f"{start_day},started,{begun},", f"2,sound,{searched},"),
        *(f"1,down,R,{back_day}", f"3,tank,T,{rng.integers(100)}%", f"2,dry,,{rng.integers(100)}%"),
        f"3,crews,,{rng.integers(1, 6)}",
    )
    system = informed(town, conditions, situation=entries, isolate_by=["time", "crews"][seed % 2])
    names = np.array(system.town.network.link_names)
    for simulation in map(simulate, system.scenarios(np.arange(6))):
        jobs, stops, pipe = simulation.schedule.jobs, simulation.faults.stops, names[simulation.faults.link]
        assert searched not in pipe
        is_past = jobs.start_day < today
        assert set(pipe[jobs.fault[is_past]]) == {repaired, begun} and is_past.sum() == 2
        assert jobs.end_day[is_past].min() == approx(repair_day, abs=1 / 86400) and jobs.end_day[is_past].max() > today
        assert set(jobs.fault) == set(range(len(pipe)))
        for crew in set(jobs.crew):
            own = (jobs.crew == crew) & (jobs.end_day > today)
            assert (np.sort(jobs.start_day[own])[1:] >= np.sort(jobs.end_day[own])[:-1] - 1e-9).all()
        at_works = stops.place == system.town.network.node_ids.index("R")
        assert all(stops.on(day)[at_works].any() for day in np.linspace(0, back_day - 0.01, 20))
        assert simulation.outcome.recovered


@BOTH_CONDITIONS
@TOWNS
def test_counting_the_crews_that_were_assumed_changes_nothing(name, conditions):
    town = town_named(name)
    assumed = informed(town, conditions, today=1).scenario(0).policy.crews.arrival_day
    entries = situation(f"1,crews,,{(assumed <= 1).sum()}")
    ours, theirs = (
        quakeline.respond(**town.options(), **SHAKEN, conditions=conditions, quakes=4, today=1, **more).summary
        for more in ({"situation": entries}, {})
    )
    assert ours["person_days"] == approx(theirs["person_days"])


@pytest.mark.parametrize("seed", range(6))
def test_a_recovery_that_is_taken_up_half_way_ends_as_it_would_have(seed):
    """`restore` plans all the damage, and `respond` is told what its crews have done by the middle of that."""
    rng, town = np.random.default_rng(seed), mesh(seed)
    damage = dict(zip(rng.permutation([each["id"] for each in town.pipes]), rng.choice(["leak", "break"], 8)))
    options = {**town.options(), **only(services_per_repair=5), "crews": 2, "service": "pressure", "workers": 1}
    whole = quakeline.restore(
        **options, observed=table("all.csv", " / ".join(["pipe,type", *map(",".join, damage.items())]))
    )
    jobs = whole["schedule"].assign(start=lambda own: own.start_minute / 1440, end=lambda own: own.end_minute / 1440)
    today = jobs.end.max() / 2 + 0.01
    rows = (
        f"{job.pipe},{damage[job.pipe]},0,{job.start if job.start < today else ''},{job.end if job.end < today else ''}"
        for job in jobs.itertuples()
    )
    log = table("log.csv", " / ".join(["pipe,type,reported,started,repaired_day", *rows]))
    later = quakeline.respond(**options, pgv_value=0, observed=log, today=today).summary
    assert later["pace"] == approx(1, abs=0.01)
    assert later["person_days"] == approx(whole.summary["person_days"], rel=0.02)
