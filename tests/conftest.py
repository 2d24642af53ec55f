import functools
import gc
import os
import sys
from pathlib import Path

import pytest
from harness import SHARED, Outcome, through_files, through_qgis

sys.path.append(str(Path(__file__).resolve().parent.parent / "scripts"))


USUAL_SEEDS = 3
"""Of a test on random cases, `scripts/test` runs this many, and `scripts/test long` the others."""


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of `scripts/test quick`")
    config.addinivalue_line("markers", "long: run only by `scripts/test long`")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Besides what is marked, all that needs QGIS or the public networks counts as slow. Most random cases are long."""
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        in_qgis = (
            "qgis" in item.fixturenames or parameters.get("run") == "processing" or parameters.get("backend") == "qgis"
        )
        if parameters.get("seed", 0) >= USUAL_SEEDS:
            item.add_marker(pytest.mark.long)
        if in_qgis or "shared" in item.fixturenames or item.get_closest_marker("long"):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    # The libraries' objects live to the end, so the garbage collector need not go through them again and again.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def one_parser():
    """Building the command line's parser takes a quarter of a small run."""
    from quakeline.ui import cli

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cli, "parser", functools.cache(cli.parser))
        yield


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    """Real QGIS without a window, with the provider loaded."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    core = pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")
    from quakeline.ui.desktop.provider import Provider

    app = core.QgsApplication([], True, str(tmp_path_factory.mktemp("profile")))
    app.initQgis()
    provider = Provider()
    app.processingRegistry().addProvider(provider)
    # QGIS crashes if Python frees these before the layers at exit.
    import ctypes

    for each in (app, provider):
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(each))
    return app


@pytest.fixture(autouse=True)
def in_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def usual_options():
    """By analysis, what `cli`, `processing` and `run` give unless the test says otherwise."""
    return {}


@pytest.fixture
def few_quakes(usual_options):
    """For tests that read no sampled recovery from `assess`, where that takes half of a small run."""
    usual_options["assess"] = {"quakes": 2}


@pytest.fixture
def few_trials(monkeypatch):
    """For tests that do not judge how well projects are chosen. A small town would get hundreds of simulations."""
    from quakeline.core.settings.effort import SAMPLE_SIZES, SampleSize

    for name, count in {"probe": 6, "trial": 6, "close": 12, "goal": 12, "swap": 24}.items():
        monkeypatch.setitem(SAMPLE_SIZES, f"{name}_simulations", SampleSize(count))
    monkeypatch.setitem(SAMPLE_SIZES, "trial_draws", SampleSize(200))


def runner(backend, tmp_path, usual_options):
    def run(command, **options):
        out = tmp_path / f"out{len(list(tmp_path.glob('out*')))}"
        try:
            options = {"format": "csv", **usual_options.get(command, {}), **options}
            backend(command, out, {name: value for name, value in options.items() if value is not None})
        except Exception:
            assert not out.exists()
            raise
        return Outcome(out)

    return run


@pytest.fixture
def cli(tmp_path, usual_options):
    return runner(through_files, tmp_path, usual_options)


@pytest.fixture
def processing(tmp_path, usual_options, qgis):
    return runner(through_qgis, tmp_path, usual_options)


@pytest.fixture(params=["cli", "processing"])
def run(request):
    """Each test that uses this goes through both backends."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real data sets are not in ../shared/data")
    return SHARED
