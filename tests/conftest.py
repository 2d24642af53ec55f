import os
import sys
from pathlib import Path

import pytest
from harness import SHARED, Outcome, through_files, through_qgis

sys.path.append(str(Path(__file__).resolve().parent.parent / "scripts"))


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


def runner(backend, tmp_path):
    def run(command, **options):
        out = tmp_path / f"out{len(list(tmp_path.glob('out*')))}"
        try:
            backend(command, out, {"format": "csv", **options})
        except Exception:
            assert not out.exists()
            raise
        return Outcome(out)

    return run


@pytest.fixture
def cli(tmp_path):
    return runner(through_files, tmp_path)


@pytest.fixture
def processing(tmp_path, qgis):
    return runner(through_qgis, tmp_path)


@pytest.fixture(params=["cli", "processing"])
def run(request):
    """Each test that uses this goes through both backends."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real data sets are not in ../shared/data")
    return SHARED
