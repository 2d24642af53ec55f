"""Whole runs, as the user waits for them. Those of `assess` stand beside the release, taken from git."""

import cProfile
import json
import os
import pstats
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import quakeline
from common import ALAMEDA, KY4, apart, at_rate, row, study, timed
from of_timeline import shaken, timeline_of
from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.analyses.running import run_analysis
from quakeline.core.base.progress import SILENT, Progress
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.timeline import greedy
from quakeline.core.timeline.cases import Case
from quakeline.ui.formats import write_layer
from towns import write_town

RELEASE = "612360c"
ROOT = Path(__file__).resolve().parents[1]
NETWORKS = {
    "ky4": KY4,
    "Alameda": ALAMEDA,
    "Net6": {**at_rate("Net6.inp", 0.1), "crs": "EPSG:32610", "length_field": "length_m"},
    "B-city": {**at_rate("../bpdrr/BBM_EPS.inp", 0.1), "crs": "EPSG:32610", "length_field": "length_m"},
}
_ASSESS = """
import json, sys, tempfile, time, geopandas, rasterio, quakeline
quakeline.assess
with tempfile.TemporaryDirectory() as out:
    start = time.perf_counter()
    result = quakeline.assess(**json.loads(sys.argv[1]), out=out)
    seconds = time.perf_counter() - start
figures = {name: result.summary[name] for name in ("method", "served_share_se", "mean_wait_days", "mean_wait_se")}
print(json.dumps({**figures, "seconds": seconds, "importance_samples": result.summary["importance_samples"]}))
"""


def _assess_in(folder, options):
    command = [sys.executable, "-W", "ignore", "-c", _ASSESS, json.dumps(options, default=str)]
    return json.loads(subprocess.check_output(command, cwd=folder, env={**os.environ, "PYTHONPATH": folder}))


def _first_map_seconds(options):
    """Until the panel has the file of its first map."""
    backend, start = GeopandasBackend(), time.perf_counter()

    def preview(result):
        with tempfile.TemporaryDirectory() as folder:
            write_layer(result, "pipes", Path(folder, "pipes.gpkg"), backend, SILENT)
        raise StopIteration

    try:
        run_analysis(ANALYSES["assess"], options, backend, Progress(preview=preview))
    except StopIteration:
        return time.perf_counter() - start


def assess():
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", "--prefix=quakeline/", RELEASE])
        subprocess.run(["tar", "x", "-C", old], input=archive, check=True)
        Path(new, "quakeline").symlink_to(ROOT)
        _first_map_seconds(KY4)
        for name, options in NETWORKS.items():
            theirs, ours = (_assess_in(folder, options) for folder in (old, new))
            print(f"{name}\n  release: {theirs}\n  now: {ours}")
            row("  quicker than the release", theirs["seconds"] / ours["seconds"], 3)
            row("  first map, over the release's", _first_map_seconds(options) / theirs["seconds"], 0.1, True)
            if ours["method"] != "exact":
                case = study(**options)
                row(
                    "  exact attempt, over the run",
                    timed(lambda case=case: case.solver)[0] / ours["seconds"],
                    0.1,
                    True,
                )


def timeline():
    case, own = timeline_of(**shaken("ky4"))
    with cProfile.Profile() as profile:
        for number in range(4):
            own.run(Case(own.faults(case.earthquakes, number)))
    # The profiler slows Python and not EPANET, so this is a lower bound.
    stats = pstats.Stats(profile)
    inside = sum(each[2] for (_, _, name), each in stats.stats.items() if "epanet._toolkit" in name)
    row("ky4: share of the time inside EPANET", inside / stats.total_tt, 0.7, unit="")
    options = {**shaken("ky4"), "service": "pressure", "quakes": 30}
    one, two = (timed(lambda n=n: quakeline.restore(**options, workers=n))[0] for n in (1, 2))
    row(f"ky4, 30 earthquakes ({one:.0f} s): on two cores", one / two, 1.7)


def _study_seconds(options):
    return timed(lambda: quakeline.study(**options))[0]


def _cruder_plan(options):
    """A city's way of planning, on a town that can also be planned in full."""
    case, own = timeline_of(**options)
    cases, usual, lost = [Case(own.faults(case.earthquakes, number)) for number in range(3)], greedy.CITY_LINKS, []
    for greedy.CITY_LINKS in (0, usual):
        lost.append(sum(own.run(each).outcome.lost_days for each in cases))
    row(f"Days lost by the cruder plan, over the full one's {lost[1] / 3:.2g}", lost[0] / lost[1])


def towns():
    runs = []
    for pipes in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as folder:
            town = write_town(Path(folder), pipes)
            options = {"pipes": town["pipes"], "nodes": town["nodes"], "pgv_value": 30, "quakes": 5}
            repairs_per_km = (case := study(**options)).damage.repairs.sum() / case.network.link_km.sum()
            options["pgv_value"] *= (0.1 / repairs_per_km) ** (1 / 2.25)
            if pipes < greedy.CITY_LINKS:
                _cruder_plan({**options, "pgv_value": 1.6 * options["pgv_value"]})
            runs.append(apart(_study_seconds, options))
        print(f"{pipes:,} pipes: {runs[-1][0]:.0f} s, {runs[-1][1]:.2f} GB in the main process", flush=True)
    row("time for 10 times the pipes", runs[1][0] / runs[0][0], 20, True)
    row("memory for 10 times the pipes", runs[1][1] / runs[0][1], 13, True)


def again():
    kept, options = {}, {**KY4, "budget": 20}

    def run(**more):
        return timed(lambda: run_analysis(ANALYSES["study"], {**options, **more}, GeopandasBackend(), kept=kept))[0]

    first = run()
    row(f"ky4 ({first:.0f} s at first): another budget", run(budget=10) / first, 0.2, True)
    row("other crews", run(crews=8) / first, 0.2, True)
