"""Networks, timing and printing."""

import gc
import multiprocessing
import os
import resource
import time
from pathlib import Path

from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.base.progress import SILENT
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.forecast.sampling import Sample
from quakeline.core.forecast.screening import Screening
from quakeline.core.forecast.simulator import simulator_for
from quakeline.core.inputs.values import find_values
from quakeline.core.papers.assessment import Assessment
from quakeline.core.parallel.cache import Cache
from quakeline.core.plan.candidates import find_candidates
from quakeline.core.plan.objective import Objective
from quakeline.core.plan.request import PlanRequest
from quakeline.core.settings.groups import Settings
from quakeline.core.study.study import Study
from quakeline.core.study.system import conditions_of, load_system

DATA = Path(os.environ.get("QUAKELINE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
KY4 = {"pipes": DATA / "ky4/ky4.gpkg", "nodes": DATA / "ky4/ky4.gpkg", "pgv": DATA / "ky4/pgv_cms.tif"}
ALAMEDA = {
    "pipes": DATA / "alameda/alameda.gpkg",
    "nodes": DATA / "alameda/alameda.gpkg",
    "length_field": "length_m",
    "pgv": DATA / "shakemap/loma_prieta_1989/pgv_cms.tif",
}


def at_rate(name, repairs_per_km):
    return {"inp": DATA / "epanet" / name, "pgv_value": (repairs_per_km / 0.0001) ** (1 / 2.25)}


def study(analysis="assess", **options):
    """With the inputs read and the damage found, so that neither is timed."""
    values = ANALYSES[analysis].read({"threads": 1, **options} if analysis != "flow" else options)
    found = Assessment(Study.open(Settings.of(values), GeopandasBackend()))
    assert found.damage
    return found


def todays(case):
    """Its system at the tap."""
    return load_system(case.study, True, conditions_of(case.study, "ideal"), SILENT)


def simulator_of(case):
    return simulator_for(case.settings.pool, case.study.kept, case.journal)


def request_of(case, system, **more):
    """What a study would ask of the search, for the named earthquake."""
    candidates = find_candidates(case.study, system, **more)
    values, years = find_values(case.settings.benefit, case.journal), case.settings.benefit.return_period
    objective = Objective(system, values, years, None, candidates.pipe_life)
    return PlanRequest(candidates, objective, Screening(system, Cache({})), {})


def simulated(case, system, count, first=0):
    """Plain simulations, each of the same weight."""
    with simulator_of(case) as simulator:
        return simulator.run(system, Sample.plain(count, first), SILENT)


def timed(work, repeats=1):
    """The shortest time in seconds, and the result. Ours and the baselines are treated alike."""
    times = []
    # What is already in memory must not slow a baseline through the garbage collector.
    gc.freeze()
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def _child(send, memory_gb, work, arguments):
    if memory_gb:
        resource.setrlimit(resource.RLIMIT_AS, (int(memory_gb * 1e9),) * 2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2) if memory_gb else None
    result = work(*arguments)
    peak_kb = next(
        int(line.split()[1]) for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM")
    )
    send.send((result, peak_kb / 1e6))


def apart(work, *arguments, seconds=None, memory_gb=None):
    """The result and the peak memory in GB, from a fresh process. None if it passed a cap."""
    context = multiprocessing.get_context("spawn")
    receive, send = context.Pipe(False)
    process = context.Process(target=_child, args=(send, memory_gb, work, arguments))
    process.start()
    send.close()
    try:
        return receive.recv() if receive.poll(seconds) else None
    except EOFError:
        return None
    finally:
        process.kill()
        process.join()


def row(what, value, target=None, at_most=False, unit="x"):
    verdict = (
        ""
        if target is None
        else (
            f"  (target {'at most' if at_most else 'at least'} {target:g}: "
            f"{'met' if (value <= target if at_most else value >= target) else 'MISSED'})"
        )
    )
    print(f"{what}: {f'{value:,.0f}' if value >= 100 else f'{value:.3g}'} {unit}{verdict}", flush=True)
