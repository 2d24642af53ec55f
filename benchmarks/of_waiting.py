"""Whole runs, as the user waits for them."""

import cProfile
import pstats
import tempfile
import time
from pathlib import Path

import quakeline
from baselines import networkx_10000
from common import ALAMEDA, KY4, apart, at_rate, row, study, timed
from of_timeline import shaken, system_of
from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.analyses.running import run_analysis
from quakeline.core.base.progress import SILENT, Progress
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.recovery.system import simulate
from quakeline.core.town import mains
from quakeline.ui.formats import write_layer
from towns import write_town

NETWORKS = {
    "ky4": KY4,
    "Alameda": ALAMEDA,
    "Net6": {**at_rate("Net6.inp", 0.1), "crs": "EPSG:32610", "length_field": "length_m"},
    "B-city": {**at_rate("../bpdrr/BBM_EPS.inp", 0.1), "crs": "EPSG:32610", "length_field": "length_m"},
}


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
    _first_map_seconds(KY4)
    for name, options in NETWORKS.items():
        with tempfile.TemporaryDirectory() as out:
            seconds = timed(lambda options=options, out=out: quakeline.assess(**options, out=out))[0]
        row(f"{name} ({seconds:.1f} s): over 10,000 networkx samples", seconds / networkx_10000(study(**options)))
        row("  first map, over the run", _first_map_seconds(options) / seconds)


def timeline():
    _, own = system_of(**shaken("ky4"))
    with cProfile.Profile() as profile:
        for number in range(4):
            simulate(own.scenario(number))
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
    _, own = system_of(**options)
    cases, usual, lost = [own.scenario(number) for number in range(3)], mains.CITY_LINKS, []
    for mains.CITY_LINKS in (0, usual):
        lost.append(sum(simulate(each).outcome.lost_days for each in cases))
    row(f"Days lost by the cruder plan, over the full one's {lost[1] / 3:.2g}", lost[0] / lost[1])


def towns(with_cruder_plan=True):
    runs = []
    for pipes in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as folder:
            town = write_town(Path(folder), pipes)
            options = {"pipes": town["pipes"], "nodes": town["nodes"], "pgv_value": 30, "quakes": 5}
            repairs_per_km = (case := study(**options)).damage.repairs.sum() / case.network.link_km.sum()
            options["pgv_value"] *= (0.1 / repairs_per_km) ** (1 / 2.25)
            if pipes < mains.CITY_LINKS and with_cruder_plan:
                _cruder_plan({**options, "pgv_value": 1.6 * options["pgv_value"]})
            runs.append(apart(_study_seconds, options))
        print(f"{pipes:,} pipes: {runs[-1][0]:.0f} s, {runs[-1][1]:.2f} GB in the main process", flush=True)
    row("time for 10 times the pipes", runs[1][0] / runs[0][0], 20, True)
    row("memory for 10 times the pipes", runs[1][1] / runs[0][1], 13, True)
