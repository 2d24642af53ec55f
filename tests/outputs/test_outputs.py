"""Whole or not at all, the public surface, and stored settings."""

import errno
import hashlib
import json
import os
import re
import resource
import signal
import subprocess
import sys
from pathlib import Path

import geopandas
import pandas
import pytest
import quakeline
from harness import (
    CASES,
    DEMO,
    KOBE,
    METRES,
    ROOT,
    Refused,
    one_pipe,
    run_algorithm,
    table,
    through_files,
    through_qgis,
)
from pytest import approx
from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.results.fields import FIELDS
from quakeline.core.town.facility import STATES

QUICK = {**DEMO, "strategy": "demand", "method": "sample", "samples": 200, "quakes": 2}


def contents(folder):
    return {
        file.name: file.is_file() and hashlib.sha256(file.read_bytes()).hexdigest() for file in Path(folder).iterdir()
    }


@pytest.fixture(params=["files", "qgis"])
def backend(request):
    if request.param == "qgis":
        request.getfixturevalue("qgis")
    return through_files if request.param == "files" else through_qgis


@pytest.mark.long
@pytest.mark.parametrize("format", ["gpkg", "shp", "geojson", "csv"])
def test_a_full_disk_leaves_earlier_results_whole(backend, format, tmp_path):
    backend("assess", tmp_path / "out", {**one_pipe(), "pgv_value": 30, "format": format})
    before, limits = contents("out"), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    # No file may grow past this, which is how a full disk looks to a writer.
    resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, limits[1]))
    try:
        for folder in ("out", "new/deep"):
            with pytest.raises(Refused, match="cannot be written"):
                backend("assess", tmp_path / folder, {**QUICK, "format": format, "overwrite": True})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert contents("out") == before
    assert not Path("new").exists()


def test_a_read_only_folder_is_refused_before_the_work(tmp_path):
    (tmp_path / "locked").mkdir(0o555)
    # Root writes anywhere, so it first gives up that power.
    prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    done = subprocess.run(
        [*prefix, sys.executable, "-m", "quakeline", "demo", "--out", "locked/out"], capture_output=True, text=True
    )
    assert (done.returncode, contents("locked")) == (2, {})
    assert re.fullmatch(r"error: locked/out cannot be written: Permission denied\..*\n", done.stderr)


@pytest.mark.slow
def test_a_failure_while_swapping_puts_the_old_files_back(monkeypatch):
    quakeline.assess(**KOBE, out="out", format="csv")
    before, real, moves = contents("out"), os.replace, []

    def flaky(source, target):
        moves.append(source)
        if len(moves) == len(before) + 3:
            raise OSError(errno.EACCES, "in use")
        real(source, target)

    monkeypatch.setattr(os, "replace", flaky)
    with pytest.raises(quakeline.InputError, match="in use"):
        quakeline.assess(**KOBE, out="out", overwrite=True, crews=2)
    assert contents("out") == before


@pytest.mark.parametrize("at", [0.05, 0.25, 0.5, 0.7, 0.9, 0.999])
@pytest.mark.slow
def test_a_cancel_at_any_point_leaves_earlier_results_whole(at):
    quakeline.assess(**one_pipe(), pgv_value=30, out="out")
    before, seen = contents("out"), [0.0]
    with pytest.raises(quakeline.Cancelled):
        quakeline.assess(
            **QUICK,
            out="out",
            overwrite=True,
            progress=lambda done, _: seen.append(done),
            cancelled=lambda: seen[-1] >= min(at, 0.97),
        )
    assert contents("out") == before


def test_a_cancel_in_processing_writes_no_layer(qgis, tmp_path):
    from qgis.core import QgsProcessingFeedback

    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done > 85 and feedback.cancel())
    parameters = {name.upper(): str(value) for name, value in QUICK.items()}
    with pytest.raises(Refused, match="Cancelled"):
        run_algorithm(
            "assess",
            {**parameters, "OUTPUT_PIPES": str(tmp_path / "p.gpkg"), "OUTPUT_NODES": str(tmp_path / "n.shp")},
            feedback=feedback,
        )
    assert contents(tmp_path) == {}


def test_inputs_and_earlier_results_are_not_overwritten(backend, tmp_path):
    options = {**one_pipe(), "pgv_value": 30}
    before = contents(tmp_path)
    with pytest.raises(Refused, match="is an input"):
        backend("assess", tmp_path, {**options, "overwrite": True})
    assert {name: value for name, value in contents(tmp_path).items() if name in before} == before
    backend("restore", tmp_path / "out", options)
    with pytest.raises(Refused, match="already holds results"):
        backend("assess", tmp_path / "out", options)
    table("out/notes.txt", "mine")
    backend("assess", tmp_path / "out", {**options, "overwrite": True, "format": "geojson"})
    assert set(contents("out")) == {*json.loads(Path("out/summary.json").read_text())["files"], "notes.txt"}


@pytest.mark.parametrize(("crs", "coded"), [(METRES, False), ("EPSG:32632", True), ("EPSG:4326", True)])
def test_geojson_keeps_its_crs(run, crs, coded):
    options = one_pipe(((9, 45), (9.5, 45)), crs)
    out = run("assess", **options, pgv_value=30, format="geojson")
    given, written = (geopandas.read_file(path) for path in (options["pipes"], out.folder / "pipes.geojson"))
    assert written.to_crs(4326).total_bounds == approx(given.to_crs(4326).total_bounds)
    assert ("has no code" in out.warnings) != coded


def test_a_saved_processing_model_chains_two_analyses(qgis):
    from qgis import core

    source, model = core.QgsProcessingModelChildParameterSource, core.QgsProcessingModelAlgorithm("chain")
    given = {name.upper(): source.fromStaticValue(str(path)) for name, path in DEMO.items()}
    quake = {"EPICENTRE": source.fromStaticValue("-125.1,44.1"), "MAGNITUDE": source.fromStaticValue(6.5)}
    steps = {
        "scenario": {"PIPES": given["PIPES"], **quake},
        "assess": {
            **given,
            "PGV": source.fromChildOutput("scenario", "OUTPUT_PGV"),
            "QUAKES": source.fromStaticValue(2),
            "STRATEGY": source.fromStaticValue("demand"),
        },
    }
    for name, parameters in steps.items():
        child = core.QgsProcessingModelChildAlgorithm(f"quakeline:{name}")
        child.setChildId(name)
        for parameter, value in parameters.items():
            child.addParameterSources(parameter, [value])
        model.addChildAlgorithm(child)
    model.toFile("chain.model3")
    reopened, context = core.QgsProcessingModelAlgorithm(), core.QgsProcessingContext()
    assert reopened.fromFile("chain.model3")
    results = reopened.run({}, context, core.QgsProcessingFeedback(), {}, False)[0]
    quakeline.scenario(pipes=DEMO["pipes"], epicentre="-125.1,44.1", magnitude=6.5, out="quake")
    alone = quakeline.assess(DEMO["pipes"], DEMO["nodes"], "quake/pgv.tif", quakes=2, strategy="demand")
    assert results["CHILD_RESULTS"]["assess"]["SERVED_SHARE"] == approx(alone.summary["served_share"], abs=1e-4)


@pytest.mark.slow
def test_frames_in_and_out_with_the_users_columns():
    pipes, nodes = (geopandas.read_file(DEMO[name]) for name in ("pipes", "nodes"))
    pipes = pipes.assign(
        laid=pandas.Timestamp("1990-01-02"), count=pandas.array([None] + [1] * (len(pipes) - 1), "Int64")
    ).to_crs(32610)
    untouched = pipes.copy()
    result = quakeline.assess(pipes, nodes, DEMO["pgv"], strategy="demand", quakes=2, out="out")
    assert pipes.equals(untouched)
    assert result.pipes[list(pipes.columns)].astype(str).equals(pipes.astype(str))
    assert (result.pipes.crs, result.nodes.crs) == (pipes.crs, nodes.crs)
    assert result.nodes.reliab @ result.nodes.demand / result.nodes.demand.sum() == approx(
        result.summary["served_share"]
    )
    assert geopandas.read_file("out/pipes.gpkg").p_fail.tolist() == result.pipes.p_fail.tolist()
    with pytest.raises(quakeline.InputError, match="Did you mean 'samples'"):
        quakeline.assess(pipes, sample=5)


def test_a_summary_can_be_run_again(cli):
    first = cli("assess", **KOBE, method="sample", seed=4, samples=999, critical="60,61")
    assert quakeline.run(first.folder / "summary.json").nodes.reliab.tolist() == first.nodes["reliab"].tolist()


def test_settings_of_format_1_still_run():
    assert quakeline.run(CASES / "settings_format_1.json").summary["mean_wait_days"] == approx(3.619435, abs=1e-6)


def test_every_analysis_is_public_and_every_field_fits_a_shapefile():
    assert set(ANALYSES) < set(quakeline.__all__)
    # That one is only in a table without shapes, where it has the name that --hazard reads.
    assert [name for name in FIELDS if len(name) > 10] == ["return_period"]


def test_declared_choices_are_those_of_the_engine():
    from quakeline.core.files import schema
    from quakeline.core.hazard import ground_motion, sources, units

    choices = {option.name: set(option.choices) for analysis in ANALYSES.values() for option in analysis.options}
    engine = {
        "stop_state": STATES,
        "model": ground_motion.MODELS,
        "setting": sources.SETTINGS,
    }
    engine.update(length_unit=schema.KM_PER_UNIT, diameter_unit=schema.MM_PER_UNIT)
    assert choices["demand_unit"] <= set(schema.M3_PER_DAY_PER_UNIT)
    engine.update({f"{measure}_unit": known for measure, known in units.UNITS.items()})
    assert {name: choices[name] for name in engine} == {name: set(known) for name, known in engine.items()}
    assert all(
        len({option.name for option in analysis.options}) == len(analysis.options) for analysis in ANALYSES.values()
    )


def test_generated_files_are_current():
    import make_reference

    for path, text in make_reference.generated().items():
        assert path.read_text(encoding="utf-8") == text, "run scripts/make_reference.py"
    assert f"version={quakeline.__version__}\n" in (ROOT / "metadata.txt").read_text()


def test_the_engine_imports_no_qgis():
    assert not [
        file
        for file in (ROOT / "core").rglob("*.py")
        if re.search(r"^\s*(from|import) (qgis|PyQt|\.+ui)|\bprint\(", file.read_text(), re.M)
    ]
