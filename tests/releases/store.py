"""Store what a release writes, for `tests/project/test_releases.py` and `tests/desktop` to open later.

    python tests/releases/store.py tests/releases/VERSION

Put the inputs in the folder's `town`, and give the release its runs in `RUNS`. Then run this once, with the release
itself as the `quakeline` that Python imports. The folder's own path is stored as FOLDER, which the tests put back.
"""

import inspect
import json
import shutil
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
PLACEHOLDER = "FOLDER"
TEXT_SUFFIXES = (".json", ".html", ".qgs")


def versions():
    return sorted(path.parent.name for path in HERE.glob("*/surface.json"))


def every_analysis(folder):
    """Each analysis with its options, on the made-up town."""
    town = folder / "town"
    network = {"pipes": town / "pipes.geojson", "nodes": town / "nodes.geojson"}
    shaken = {**network, "pgv": town / "pgv.tif"}
    hazard = {"pipes": network["pipes"], "cell": 1000}
    return {
        "assess": {**shaken, "damage": "expected", "compare_models": True, "format": "shp"},
        "check": {**shaken, "format": "geojson"},
        "convert": {"inp": town / "town.inp", "crs": "EPSG:32610"},
        "cuts": {**shaken, "max_sets": 8},
        "states": shaken,
        "restore": {**shaken, "damage": "expected", "crews": 2, "markov": True, "start_date": "2030-01-31"},
        "outage": {**shaken, "harden": "P1", "faster": 2},
        "flow": {**shaken, "roughness": 120, "samples": 200, "curve_samples": 2},
        "scenario": {**hazard, "epicentre": "-122.3,37.9", "magnitude": 6},
        "psha": {**hazard, "source_model": town / "sources.geojson", "pga_levels": "0.1", "pgv_levels": "10"},
        "risk": {**network, "source_model": town / "sources.geojson", "events": 400},
        "retrofit": {**shaken, "budget": 2},
        "prune": shaken,
        "compare": {"before": folder / "runs" / "cuts", "after": folder / "runs" / "retrofit"},
    }


def at_the_tap(folder):
    """A study with projects on sampled earthquakes, and a repair plan for reported damage."""
    town = folder / "town"
    network = {"pipes": town / "pipes.geojson", "nodes": town / "nodes.geojson"}
    served = {**network, "population": 3000, "critical": "N5", "crews": 2, "workers": 1}
    money = {"budget": 1_200_000, "cost_table": town / "costs.csv", "return_period": 475}
    return {
        "study": {**served, **money, "pgv": town / "pgv.tif", "quakes": 60, "effort": 0},
        "restore": {**served, "service": "pressure", "observed": town / "reports.csv"},
    }


def over_all_earthquakes(folder):
    """A study with a plan, a hazard, a described tank and corrections, and a realistic repair plan."""
    town = folder / "town"
    network = {"pipes": town / "pipes.geojson", "nodes": town / "nodes.geojson"}
    served = {**network, "corrections": town / "corrections.csv", "critical": "N5", "crews": 2, "workers": 1}
    own = {name: town / f"{name}.csv" for name in ("hazard", "facilities", "constants")}
    money = {"budget": 1_200_000, "cost_table": town / "costs.csv", "yearly_budget": 400_000}
    reports = {"service": "pressure", "conditions": "realistic", "observed": town / "reports.csv"}
    return {
        "study": {**served, **own, **money, "pgv": town / "pgv.tif", "pga_value": 0.3, "quakes": 12},
        "restore": {**served, **reports},
    }


RUNS = {"0.1.0": every_analysis, "0.2.0": at_the_tap, "0.3.0": over_all_earthquakes}


def surface():
    """What a program can name: each function's arguments in order with their defaults, and the declared choices."""
    import quakeline
    from quakeline.core.analyses.declared import ANALYSES
    from quakeline.core.results.fields import FIELDS

    analyses = {}
    for name, analysis in ANALYSES.items():
        parameters = inspect.signature(getattr(quakeline, name)).parameters.values()
        analyses[name] = {
            "positional": [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD],
            "defaults": {each.name: each.default for each in parameters},
            "outputs": list(analysis.outputs),
        }
    every = [option for analysis in ANALYSES.values() for option in analysis.options]
    return {
        "python": quakeline.__all__,
        "result": [name for name in dir(quakeline.Result) if not name.startswith("_")],
        "fields": list(FIELDS),
        "kinds": {option.name: option.kind for option in every},
        "choices": {
            f"{name}.{option.name}": list(option.choices)
            for name, analysis in ANALYSES.items()
            for option in analysis.options
            if option.choices
        },
        "analyses": analyses,
    }


def algorithms():
    """What a saved Processing model can name. Needs QGIS, with the provider loaded."""
    from qgis.core import QgsApplication

    return {
        algorithm.id(): {
            "parameters": [each.name() for each in algorithm.parameterDefinitions()],
            "outputs": [each.name() for each in algorithm.outputDefinitions()],
        }
        for algorithm in QgsApplication.processingRegistry().providerById("quakeline").algorithms()
    }


def write_by_line(path, entries):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def substitute(folder, old, new):
    for file in folder.rglob("*"):
        if file.suffix in TEXT_SUFFIXES:
            file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def unpacked(version, destination):
    """A working copy of a stored release, as if it had been written at `destination`."""
    shutil.copytree(HERE / version, destination)
    substitute(destination, PLACEHOLDER, str(destination))
    return destination


def main(desk):
    """Inside QGIS: a project that holds the panel's study, and the saved settings of that and of a repair plan."""
    from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
    from quakeline.ui.desktop import actions, extras

    if not extras.has_epanet():
        installed = []
        actions.install_epanet(desk.iface, False, lambda: installed.append(True))
        desk.wait(lambda: installed)
    project, town = QgsProject.instance(), desk.folder / "town"
    layers = [QgsVectorLayer(str(town / f"{name}.geojson"), name) for name in ("pipes", "nodes")]
    project.addMapLayers([*layers, QgsRasterLayer(str(town / "pgv.tif"), "pgv")])
    project.write(str(desk.folder / "town.qgs"))
    desk.menu("panel")
    dock, runs = desk.plugin.dock, RUNS[desk.folder.name](desk.folder)
    dock.form.fill("restore", {name: str(value) for name, value in runs["restore"].items()})
    dock.save_settings(str(desk.folder / "restore.json"))
    dock.form.fill("study", {})
    dock.form.guess()
    typed = {name: str(value) for name, value in runs["study"].items() if name not in ("pipes", "nodes", "pgv")}
    desk.run_panel("study", **typed)
    dock.save_settings(str(desk.folder / "settings.json"))
    project.write()
    write_by_line(desk.folder / "algorithms.json", algorithms())


def store(folder):
    import quakeline

    # The release's own script, so that QGIS gets the release's ZIP.
    sys.path.append(str(Path(quakeline.__file__).parent / "scripts"))
    import in_qgis

    for name, options in RUNS[folder.name](folder).items():
        getattr(quakeline, name)(**{"format": "csv", **options}, out=folder / "runs" / name)
    write_by_line(folder / "surface.json", surface())
    problem = in_qgis.launch(__file__, folder, timeout=300)
    assert not problem, problem
    for pattern in ("*~", "*.aux.xml", "*-wal", "*-shm", "*_attachments.zip"):
        for file in folder.rglob(pattern):
            file.unlink()
    substitute(folder, str(folder), PLACEHOLDER)


if __name__ == "__main__":
    store(Path(sys.argv[1]).resolve())
