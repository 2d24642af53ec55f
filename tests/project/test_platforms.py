"""Other locales and folders, overlapping runs and killed ones. These also run on Windows Python."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import quakeline
from harness import DEMO, Refused, table, through_files
from pytest import approx
from quakeline.core.hydraulics import toolkit
from quakeline.core.parallel import processes
from small_towns import star

WINDOWS = os.name == "nt"


def small(pgv=30):
    return {**{name: star()[name] for name in ("pipes", "nodes")}, "pgv_value": pgv, "length_field": "length_m"}


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if not path.name.startswith(".quakeline")}


def figures(folder, *locale):
    script, file = Path(__file__).parents[1] / "platform_study.py", folder / "figures.json"
    subprocess.run([sys.executable, script, file, *locale], check=True, stdin=subprocess.DEVNULL)
    return np.array(json.loads(file.read_text()))


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    """The figures on Linux, in the locale that the tests run in."""
    if WINDOWS:
        return np.array(json.loads(Path(os.environ["ON_LINUX"]).read_text()))
    return figures(tmp_path_factory.mktemp("usual"))


@pytest.mark.long
@pytest.mark.parametrize("language", ["de_DE", "ja_JP"])
def test_the_study_is_the_same_in_any_locale_and_folder(tmp_path, monkeypatch, usual, language):
    if WINDOWS:
        name = {"de_DE": "German_Germany.1252", "ja_JP": "Japanese_Japan.932"}[language]
    else:
        name = f"{language}.UTF-8"
        subprocess.run(["localedef", "-i", language, "-f", "UTF-8", tmp_path / name], check=True)
        monkeypatch.setenv("LOCPATH", str(tmp_path))
        monkeypatch.setenv("LC_ALL", name)
        # Freed memory then reads as NaN, which shows any value that EPANET never set.
        monkeypatch.setenv("MALLOC_PERTURB_", "255")
    assert usual[0, 0] > 0.01 and (usual[0] == usual[1]).all()
    assert figures(tmp_path, name) == approx(usual, rel=1e-4 if WINDOWS else 0)


def test_a_file_of_the_user_s_is_never_replaced():
    Path("out").mkdir()
    table("out/pipes.csv", "mine")
    with pytest.raises(Refused, match=r"pipes\.csv, which no earlier run wrote"):
        through_files("assess", "out", {**small(), "overwrite": True, "format": "csv"})
    assert os.listdir("out") == ["pipes.csv"] and Path("out/pipes.csv").read_text() == "mine"


def test_runs_into_one_folder_leave_one_whole_result():
    results, problems = [quakeline.assess(**small(pgv)) for pgv in (20, 40, 60)], []

    def write(result):
        try:
            for _ in range(5):
                result.write("out", "csv", overwrite=True)
        except quakeline.InputError as error:
            problems.append(error)

    threads = [threading.Thread(target=write, args=[each]) for each in results]
    for act in (threading.Thread.start, threading.Thread.join):
        list(map(act, threads))
    summary = json.loads(Path("out/summary.json").read_text())
    pgv = summary["settings"]["pgv_value"]
    assert not problems and sorted(os.listdir("out")) == summary["files"]
    assert f",{pgv:.1f}," in Path("out/pipes.csv").read_text(encoding="utf-8-sig")


_DYING = """
import os, sys, quakeline
from contextlib import contextmanager
import signal
result, moves, real = quakeline.assess("pipes.csv", "nodes.csv", 60, length_field="length_m"), [], os.replace
def replace(*paths):
    moves.append(paths)
    len(moves) == int(sys.argv[1]) and os._exit(9)
    real(*paths)
os.replace = replace
result.write("out", "csv", overwrite=True)
"""


@pytest.mark.parametrize("move", [1, 4, 11])
@pytest.mark.slow
def test_a_run_that_dies_while_moving_its_files_is_undone_by_the_next(move):
    quakeline.assess(**small(), out="out", format="csv")
    before = contents("out")
    assert subprocess.run([sys.executable, "-c", _DYING, str(move)], stdin=subprocess.DEVNULL).returncode == 9
    assert contents("out") == before or "summary.json" not in contents("out")
    with pytest.raises(quakeline.InputError, match="already holds results"):
        quakeline.assess(**small(), out="out")
    assert contents("out") == before and sorted(os.listdir("out")) == sorted(before)


@pytest.mark.long
def test_killing_a_run_at_20_moments_leaves_the_earlier_results_whole():
    """It writes one result again and again, so the moments fall where harm is possible."""
    small()
    script = "import quakeline; r = quakeline.assess('pipes.csv', 'nodes.csv', 60, length_field='length_m', quakes=2)\n"
    script += "while True: r.write('out', 'csv', True); print(flush=True)"
    for seconds in np.random.default_rng(0).uniform(0, 0.1, 20):
        with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stdin=subprocess.DEVNULL) as run:
            assert run.stdout.readline()
            time.sleep(seconds)
            run.kill()
        with pytest.raises(quakeline.InputError, match="already holds results"):
            quakeline.assess(**small(), out="out")
        assert sorted(os.listdir("out")) == json.loads(Path("out/summary.json").read_text())["files"]
        assert Path("out/pipes.csv").read_bytes().count(b"\n") == 4


@contextmanager
def run_with_workers():
    """A run that is under way, and the ids of its processes."""
    words = [word for name, path in DEMO.items() for word in (f"--{name}", path)]
    command = [sys.executable, "-m", "quakeline", "restore", *words, "--service", "pressure", "--workers", "2"]
    with subprocess.Popen([*command, "--checkpoint", "kept"], stderr=subprocess.PIPE, text=True) as run:
        while len(list(Path().glob("kept/*/*.npz"))) < 13:
            assert run.poll() is None
            time.sleep(0.1)
        try:
            tasks = Path(f"/proc/{run.pid}/task").glob("*/children")
            yield run, [pid for path in tasks for pid in path.read_text().split()]
        finally:
            run.kill()


@pytest.mark.long
@pytest.mark.skipif(WINDOWS, reason="reads /proc")
def test_a_run_whose_workers_are_killed_ends_and_says_so():
    with run_with_workers() as (run, children):
        for pid in children:
            os.kill(int(pid), signal.SIGTERM)
        assert "A worker process stopped" in run.communicate(timeout=60)[1]


@pytest.mark.long
@pytest.mark.skipif(WINDOWS, reason="reads /proc")
def test_a_killed_run_leaves_no_workers():
    with run_with_workers() as (_, children):
        pass

    def alive():
        states = subprocess.run(["cat", *(f"/proc/{pid}/stat" for pid in children)], capture_output=True, text=True)
        return [line for line in states.stdout.splitlines() if ") Z " not in line]

    deadline = time.monotonic() + 30
    while alive() and time.monotonic() < deadline:
        time.sleep(0.1)
    assert len(children) >= 2 and not alive()


@pytest.mark.skipif(WINDOWS, reason="needs a shell script")
def test_a_python_that_is_not_qgis_s_own_is_passed_over(tmp_path, monkeypatch):
    stranger = table("python3", "#!/bin/sh / echo 3.0.0")
    stranger.chmod(0o755)
    own = sys.executable
    monkeypatch.setattr(sys, "executable", str(stranger))
    found = processes.python_program.__wrapped__()
    assert Path(found).resolve() == Path(shutil.which(own)).resolve()


def test_an_epanet_for_another_processor_is_named_as_such(monkeypatch):
    def refuse(*_):
        raise OSError("incompatible architecture (have 'arm64', need 'x86_64')")

    monkeypatch.setitem(sys.modules, "epanet.toolkit", None)
    monkeypatch.setattr(toolkit, "_library", refuse)
    with pytest.raises(toolkit.Unusable, match=r"installed, but .*arm64"):
        toolkit.toolkit()


@pytest.mark.skipif(WINDOWS, reason="Wine does not enforce permissions")
def test_results_get_the_folder_s_usual_rights(monkeypatch):
    made, real = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (made.append(mode), real(path, mode)))
    quakeline.assess(**small(), out="out", format="csv")
    assert set(made) == {0o777}
