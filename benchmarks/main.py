"""Every benchmark, each as a ratio to a baseline that is timed in the same run."""

import os
import platform
import sys
import warnings

import networkx
import numpy
import of_crawl
import of_exact
import of_fire
import of_flow
import of_hazard
import of_outside
import of_planning
import of_plans
import of_precision
import of_prepare
import of_record
import of_response
import of_sampling
import of_scale
import of_study
import of_timeline
import of_waiting
from common import DATA

BENCHMARKS = {
    "sampling": of_sampling.sampling,
    "grid": of_sampling.grid,
    "exact": of_exact.exact,
    "graphillion": of_exact.graphillion,
    "raster": of_hazard.raster,
    "psha": of_hazard.psha,
    "fields": of_hazard.fields,
    "restore": of_planning.restore,
    "outage": of_planning.outage,
    "retrofit": of_planning.retrofit,
    "flow": of_flow.flow,
    "orders": of_timeline.orders,
    "few": of_timeline.few_repairs,
    "timeline": of_timeline.speed,
    "crawl": of_crawl.crawl,
    "b-city": of_outside.b_city,
    "record": of_record.record,
    "gas": of_record.gas,
    "truths": of_response.hidden_truths,
    "worlds": of_response.other_worlds,
    "counts": of_response.on_record,
    "update": of_response.speed,
    "reports": of_response.scale,
    "kawakami": of_outside.kawakami,
    "projects": of_study.projects,
    "projects-defaults": lambda: of_study.projects(at_defaults=True),
    "plans": of_plans.plans,
    "best": of_plans.small_towns,
    "backbone": of_plans.backbone,
    "steady": of_plans.steady,
    "measures": of_plans.many_measures,
    "hydrants": of_fire.undamaged,
    "fires": of_fire.damaged,
    "fire-speed": of_fire.speed,
    "gain": of_precision.gain,
    "honesty": of_precision.honesty,
    "coarse": of_precision.coarse_steps,
    "net3": of_study.published_net3,
    "study": of_study.speed,
    "waiting": of_waiting.assess,
    "cores": of_waiting.timeline,
    "towns": of_waiting.towns,
    "again": of_study.again,
    "mends": of_prepare.mends,
    "prepare": of_prepare.speed,
    "assess": of_scale.assess,
    "scale": of_scale.scale,
    "load": of_scale.load,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    names = sys.argv[1:] or list(BENCHMARKS)
    if set(names) - set(BENCHMARKS):
        sys.exit(f"Choose from: {' '.join(BENCHMARKS)}")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"numpy {numpy.__version__}, networkx {networkx.__version__}"
    )
    for name in names:
        print(f"\n## {name}", flush=True)
        if DATA.is_dir() or name in ("grid", "raster", "psha", "fields", "scale", "towns", "prepare", "load"):
            BENCHMARKS[name]()
        else:
            print("Skipped: set QUAKELINE_DATA to the folder of public networks (docs/performance.md).")
