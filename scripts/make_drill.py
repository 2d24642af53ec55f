"""Write the demo town's districts, and the entries of its five-day drill. All of it is synthetic.

The entries are what a utility could see of one simulation, as in benchmarks/hidden_truth.py. Without arguments it
takes the simulation that is shipped.
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np
from shapely.geometry import MultiPoint, Point
from shapely.ops import voronoi_diagram

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "benchmarks"))
from common import study
from hidden_truth import Truth
from quakeline.core.base.progress import SILENT, Journal
from quakeline.core.files.published import DEMO_FILES, DRILL_FILES
from quakeline.core.inputs.calendar import Calendar
from quakeline.core.response.loading import DRILL_MAGNITUDE, DRILL_START
from quakeline.core.settings.response import DRILL_DAYS
from quakeline.core.study.system import load_system

SIMULATION = 6133
CENTRES = {
    "Old Town": (-125.600, 38.001),
    "North Hill": (-125.608, 38.014),
    "Westside": (-125.624, 38.001),
    "Northeast": (-125.584, 38.013),
    "Eastgate": (-125.574, 38.000),
    "South Bank": (-125.601, 37.987),
}


def write_districts():
    places = [each["geometry"]["coordinates"] for each in json.loads(DEMO_FILES["nodes"].read_text())["features"]]
    town = MultiPoint(places).convex_hull.buffer(0.001, join_style=2)
    cells = voronoi_diagram(MultiPoint(list(CENTRES.values())), town).geoms
    features = []
    for name, centre in CENTRES.items():
        cell = next(each for each in cells if each.contains(Point(centre))).intersection(town)
        shape = {"type": "Polygon", "coordinates": [np.round(cell.exterior.coords, 5).tolist()]}
        features.append(json.dumps({"type": "Feature", "properties": {"name": name}, "geometry": shape}))
    head = '{"type": "FeatureCollection", "description": "Synthetic districts of the demo town", "features": [\n'
    DRILL_FILES["districts"].write_text(head + ",\n".join(features) + "\n]}\n")


def damage_entries(truth):
    for pipe, kind, _, reported, started, repaired, crew in truth.reports(DRILL_DAYS):
        times = {kind: (reported, ""), "started": (started, crew), "repaired": (repaired, 1)}
        yield from ((float(day), what, pipe, value) for what, (day, value) in times.items() if day)


def crew_entries(truth):
    arrival_day = truth.scenario.policy.crews.arrival_day
    counts = [int((arrival_day <= day).sum()) for day in range(DRILL_DAYS + 1)]
    return [(day, "crews", "", counts[day]) for day in range(1, DRILL_DAYS + 1) if counts[day] != counts[day - 1]]


def drill_system():
    case = study("study", **DEMO_FILES, magnitude=DRILL_MAGNITUDE, districts=DRILL_FILES["districts"])
    return load_system(case.study, True, "realistic", SILENT)


def main(number=SIMULATION):
    write_districts()
    truth, calendar = Truth.of(drill_system(), int(number)), Calendar.of(DRILL_START, None, Journal())
    rows = sorted([*truth.situation(DRILL_DAYS), *damage_entries(truth), *crew_entries(truth)], key=lambda row: row[0])
    with DRILL_FILES["situation"].open("w", newline="") as file:
        dated = ((calendar.time(day), *rest) for day, *rest in rows)
        csv.writer(file, lineterminator="\n").writerows([("time", "what", "where", "value"), *dated])
    print(f"{len(rows)} entries. In truth: {len(truth.scenario.faults)} faults, and day_90 is {truth.day_90:.1f}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
