"""The panel's trials at the tap, the short help, and Ctrl-C."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from harness import DEMO, NINE_PIPES, layer, run_algorithm, table
from pytest import approx
from quakeline.core.analyses.declared import STUDY
from quakeline.core.analyses.running import run_analysis
from quakeline.core.base.errors import InputError
from quakeline.core.base.progress import SILENT
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.plan.what_if import Changes, Project, try_at_tap
from quakeline.ui.cli import main

AT = [(0, 0), (2000, 0), (2000, 300), (0, 300)]


def studied(**options):
    columns = {"role": ["source", "", "", ""], "head_m": [60, None, None, None], "people": [0, 100, 100, 2000]}
    town = {
        "nodes": layer("nodes", AT, id=list("SABC"), elev_m=[10] * 4, **columns),
        "pipes": layer("pipes", [AT[:2], AT[1:3], AT[2:]], id=["P1", "P2", "P3"], diam_mm=[200, 200, 150]),
    }
    return run_analysis(STUDY, {**town, "pgv_value": 70, "quakes": 6, **options}, GeopandasBackend())


def lost(result, changes=None, projects=()):
    found = try_at_tap(result.assessment.study, changes or Changes(), projects, None, SILENT)
    return [each.mean_figures()["lost_days"] for each in found]


def projects_of(result):
    own = result.outputs["projects"]
    return [Project(*row) for row in zip(*(own.columns[name] for name in ("name", "action", "members")))]


@pytest.mark.slow
@pytest.mark.usefixtures("few_trials")
def test_a_drawn_pipe_saves_what_the_same_pipe_does_in_a_study():
    new = layer("new", [[AT[0], AT[3]]], id=["N"], diam_mm=[150])
    planned = studied(conditions="ideal", new_pipes=new, budget=400_000, measure_kinds="new-pipe")
    figures = [planned.summary["lost_days"], planned.summary["lost_days_after"]]
    assert figures[1] < 0.9 * figures[0]
    assert lost(planned, projects=projects_of(planned)) == approx(figures)
    plain = studied(conditions="ideal")
    ends = tuple(plain.assessment.network.node_ids.index(name) for name in "SC")
    assert lost(plain, Changes(added=(ends,))) == approx(figures)


@pytest.mark.slow
@pytest.mark.usefixtures("few_trials")
def test_ticking_every_project_gives_the_plans_figures():
    result = studied(budget=4_000_000, critical="C")
    assert len(set(result.outputs["projects"].ids("kind"))) > 1
    assert lost(result, projects=projects_of(result)) == approx(
        [result.summary["lost_days"], result.summary["lost_days_after"]]
    )
    with pytest.raises(InputError, match="cannot be told"):
        lost(result, projects=[Project("Gone", "replace pipe", "P1, P9")])


@pytest.mark.slow
def test_processing_offers_the_studys_further_outputs(qgis, few_trials):
    names = ["CAUSES", "BY_PERIOD", "PROJECT_SITES", "RENEWALS", "ASSUMPTIONS"]
    given = {name.upper(): str(path) for name, path in NINE_PIPES.items()}
    given.update(
        HAZARD=str(table("hazard.csv", "return_period,pgv / 100,20 / 1000,70")),
        QUAKES=2,
        POPULATION=5000,
        YEARLY_BUDGET=2e6,
        MEASURES=str(table("measures.csv", "kind,cost / generator,1000")),
    )
    run_algorithm(
        "study", {**given, "BUDGET": 2e6, **{f"OUTPUT_{name}": os.path.abspath(f"{name}.gpkg") for name in names}}
    )
    assert [name for name in names if Path(f"{name}.gpkg").exists()] == names


def test_the_studys_help_is_short_and_the_rest_comes_on_request(capsys):
    def listed(flag):
        with pytest.raises(SystemExit):
            main(["study", flag])
        return set(re.findall(r"^  (--[a-z0-9-]+)", capsys.readouterr().out, re.MULTILINE))

    own = {option.flag for option in STUDY.options}
    assert len(listed("--help") & own) == 13
    assert listed("--help-all") >= own


@pytest.mark.long
@pytest.mark.skipif(os.name != "posix", reason="needs a terminal and process groups")
@pytest.mark.parametrize(("cues", "status"), [(["Reading"], 130), (["So far"], 0), (["So far", "Finishing"], 130)])
def test_only_a_first_ctrl_c_after_the_first_figure_keeps_it(cues, status):
    ours, theirs = os.openpty()
    town = [f"--{name}={path}" for name, path in DEMO.items()]
    command = [sys.executable, "-m", "quakeline", "study", *town, "--repair-rate=ala", "--quakes=200", "--workers=2"]
    process = subprocess.Popen(
        [*command, "--out=out"],
        stdout=subprocess.DEVNULL,
        stderr=theirs,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    seen = b""
    try:
        for cue in cues:
            while cue.encode() not in seen or (cue == "So far" and b"Ctrl-C keeps" not in seen):
                seen += os.read(ours, 4096)
            os.killpg(process.pid, signal.SIGINT)
        with pytest.raises(OSError):
            while True:
                seen += os.read(ours, 4096)
        assert process.wait(60) == status and b"Traceback" not in seen, seen[-2000:]
    finally:
        process.kill()
        os.close(ours)
    assert Path("out").exists() == (status == 0)
    if status == 0:
        summary = json.loads(Path("out/summary.json").read_text())
        assert summary["quakes"] < 200 and any("Stopped early" in each for each in summary["warnings"])
