"""Whatever is given, the run ends in a result or in our own error. And runs without files of their own."""

import copy
import json
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pytest
import quakeline
from harness import DEMO, KOBE, NINE_PIPES, ROOT, TOWN, NotAccepted, Refused, run_algorithm, table
from pytest import approx
from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.network.build import build_network
from quakeline.core.papers.assessment import Assessment
from releases import store
from studies import study_of

QUICK = {"samples": 2, "quakes": 2, "events": 2, "curve_samples": 1, "workers": 1, "effort": 0}
FILE_OPTIONS = {
    option.name: name
    for name in ("compare", "psha", "scenario", "risk", "retrofit", "restore", "flow", "outage", "check")
    for option in ANALYSES[name].options
    if option.kind in ("layer", "layers", "raster", "file")
}
FILE_OPTIONS.update(dict.fromkeys(("goals", "projects", "people_layer", "critical_layer", "schedule"), "study"))
REPLACES = {"inp": ("pipes", "nodes"), "shakemap": ("pgv",), "fault": ("epicentre",), "gmf": ("source_model",)}
NEEDS = {
    "schedule": {"observed": TOWN / "nodes.geojson"},
    "rate_table": {"repair_rate": "table"},
    "pga": {"facility_class": "pump-small-unanchored"},
    "liquefaction": {"pga_value": 0.3, "magnitude": 7},
    "gmf": {"gmf_sites": TOWN / "nodes.geojson", "years": 10},
    "power_lines": {"power_nodes": TOWN / "nodes.geojson"},
    "power_nodes": {"power_lines": TOWN / "pipes.geojson"},
}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """Every sample file that differs from the others, with some that are empty or cut short."""
    home = Path(shutil.copytree(ROOT / "tests" / "inputs" / "samples", tmp_path_factory.mktemp("copy") / "samples"))
    files = [file for file in sorted([*home.glob("*/*"), *TOWN.iterdir()]) if file.is_file()]
    files = [*{file.read_bytes(): file for file in files}.values(), home / "coded-domain" / "w.gdb", home]
    for suffix, file in {file.suffix: file for file in files if file.is_file()}.items():
        for name, content in (("empty", b""), ("cut", file.read_bytes()[: file.stat().st_size // 2])):
            files.append(home / f"{name}{suffix}")
            files[-1].write_bytes(content)
    return files


@pytest.fixture(scope="module")
def remembered():
    return {}


@pytest.fixture
def reading_once(remembered, monkeypatch):
    """GDAL reads each file once, and each network is built once. Thousands of runs would else spend their time there.

    What fails is not remembered, so it fails again for each option.
    """
    layer_names, read_file = GeopandasBackend.layer_names, GeopandasBackend.read_file

    def once(key, work):
        if key not in remembered:
            remembered[key] = work()
        return remembered[key]

    def names(backend, path):
        return list(once(path, lambda: layer_names(backend, path)))

    def read(backend, path, layer, name, encoding, progress):
        key = (path, layer, name, encoding)
        return copy.deepcopy(once(key, lambda: read_file(backend, path, layer, name, encoding, progress)))

    def network(settings, inputs, findings, joined=None):
        if joined:
            return build_network(settings, inputs, findings, joined)
        return once(
            repr((settings, inputs.reading, findings.lenient)), lambda: build_network(settings, inputs, findings)
        )

    monkeypatch.setattr(GeopandasBackend, "layer_names", names)
    monkeypatch.setattr(GeopandasBackend, "read_file", read)
    monkeypatch.setattr("quakeline.core.study.study.build_network", network, raising=False)


def attempt(run, option, file):
    name = FILE_OPTIONS[option]
    options = {
        **store.every_analysis(TOWN.parent).get(name, NINE_PIPES),
        **QUICK,
        **NEEDS.get(option, {}),
        "format": "csv",
    }
    offered = {each.name for each in ANALYSES[name].options} - set(REPLACES.get(option, ()))
    try:
        run(name, **{**{key: value for key, value in options.items() if key in offered}, option: file})
    except (Refused, NotAccepted, quakeline.InputError) as error:
        return len(str(error)) > 20
    return True


@pytest.mark.long
@pytest.mark.parametrize("option", FILE_OPTIONS)
@pytest.mark.usefixtures("few_trials")
def test_no_file_ends_in_a_traceback(samples, reading_once, option):
    for file in samples:
        assert attempt(lambda name, **options: getattr(quakeline, name)(**options), option, file), file


@pytest.mark.long
@pytest.mark.usefixtures("few_trials")
def test_no_file_ends_in_a_traceback_in_qgis(samples, processing):
    rng = np.random.default_rng(0)
    for option in FILE_OPTIONS:
        for file in rng.choice(samples, 4):
            several = any(
                each.name == option and each.kind == "layers" for each in ANALYSES[FILE_OPTIONS[option]].options
            )
            assert attempt(processing, option, [str(file)] if several else str(file)), (option, file)


def test_results_keep_the_index_of_a_frame():
    pipes = geopandas.read_file(NINE_PIPES["pipes"])
    by_id = dict(zip(pipes.id, quakeline.assess(**NINE_PIPES).pipes.p_fail))
    pipes = pipes.sort_values("material")
    pipes["p"] = quakeline.assess(pipes, NINE_PIPES["nodes"], NINE_PIPES["pgv"]).pipes.p_fail
    assert dict(zip(pipes.id, pipes.p)) == approx(by_id)


def test_other_python_objects():
    pipes, nodes = (geopandas.read_file(NINE_PIPES[name]) for name in ("pipes", "nodes"))
    result = quakeline.assess(pipes.geometry, nodes, 30)
    assert "pipes" in result and "tanks" not in result and len(result.pipes) == 9
    with pytest.raises(quakeline.InputError, match="two columns named 'id'"):
        quakeline.assess(pipes[["id", "id", "geometry"]], nodes, 30)
    for option in ("pipes", "inp"):
        with pytest.raises(quakeline.InputError, match="WaterNetworkModel"):
            quakeline.assess(**{option: type("WaterNetworkModel", (), {})()}, pgv_value=30)
    shaking = quakeline.scenario(pipes=pipes, epicentre="-122.3,37.9", magnitude=7, out="quake")
    from_file = quakeline.assess(pipes, nodes, "quake/pgv.tif").pipes.pgv_mean.tolist()
    assert quakeline.assess(pipes, nodes, shaking["pgv"]).pipes.pgv_mean.tolist() == approx(from_file)


def test_a_copied_or_moved_project_reads_its_own_files():
    Path("first").mkdir()
    quakeline.assess(table("first/p.csv", "from,to,q / S,D,0.1"), sources="S", pfail_field="q", out="first/out")
    shutil.copytree("first", "copy")
    table("copy/p.csv", "from,to,q / S,D,0.4")
    again = quakeline.run("copy/out/summary.json")
    assert again.summary["served_share"] == approx(0.6)
    assert "has changed" in again.warnings[0]
    Path("first").rename("moved")
    again = quakeline.run("moved/out/summary.json")
    assert (again.summary["served_share"], again.warnings) == (approx(0.9), [])
    stored = json.loads(Path("moved/out/summary.json").read_text())
    Path("moved/out/summary.json").write_text(json.dumps({key: stored[key] for key in stored if key != "inputs"}))
    assert quakeline.run("moved/out/summary.json").summary["served_share"] == approx(0.9)


@pytest.mark.slow
def test_very_many_crews_and_earthquakes():
    """With a crew for every job, each pipe of a chain reopens after its own repairs."""
    pipes = table("p.csv", "from,to,n / S,A,0.5 / A,B,0.5")
    options = {"sources": "S", "target": "A", "repairs_field": "n", "days_per_repair": 2}
    summary = quakeline.restore(pipes, **options, crews=100_000, quakes=20_000).summary
    assert summary["mean_wait_days"] == approx(1, abs=4 * summary["mean_wait_se"])


@pytest.mark.slow
def test_the_benefit_curve_and_the_headline_are_one_figure():
    result = quakeline.retrofit(**NINE_PIPES, uncertainty=True, budget=2)
    curve, summary = result["benefit"], result.summary
    at_plan = curve.served[np.isclose(curve.cost, summary["spent"])].tolist()
    assert [curve.served[0], *at_plan] == approx([summary["served_share_before"], summary["served_share"]])


@pytest.mark.parametrize("pgv", [10, 40])
@pytest.mark.slow
def test_the_errors_of_sampled_importance_cover_the_exact_values(pgv):
    exact, sampled = (
        study_of(pipes=DEMO["pipes"], nodes=DEMO["nodes"], pgv_value=pgv, method=how, importance_samples=5000)
        for how in ("exact", "sample")
    )
    truth, found = (each.solver.importance(each.damage, each.weight) for each in map(Assessment, (exact, sampled)))
    miss = np.abs(found.birnbaum - truth.birnbaum)
    assert (miss <= 1.96 * found.error).mean() >= 0.94
    assert not miss[found.error == 0].any()


@pytest.mark.slow
def test_the_time_slider_follows_the_summary():
    result = quakeline.restore(**KOBE, quakes=400)
    nodes, curve = result.nodes, result["recovery"]
    assert len(curve) > 40
    for day, share in curve[["day", "served"]].values[::40]:
        on_map = nodes.dem_used[nodes.map_day <= day].sum() / nodes.dem_used.sum()
        assert on_map == approx(share, abs=nodes.dem_used.max() / nodes.dem_used.sum() / 2 + 1e-9)


def test_a_batch_run_with_blank_outputs_writes_the_folder(qgis):
    from qgis.core import QgsProcessingOutputLayerDefinition

    blank = {name: QgsProcessingOutputLayerDefinition("") for name in ("OUTPUT_PIPES", "OUTPUT_NODES")}
    run_algorithm(
        "assess",
        {**{name.upper(): str(path) for name, path in NINE_PIPES.items()}, **blank, "OUT": str(Path("out").absolute())},
    )
    assert Path("out/pipes.gpkg").exists()
