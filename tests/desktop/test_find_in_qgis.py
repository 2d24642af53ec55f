"""Find an earthquake in the QGIS desktop, against a server on loopback."""

import shutil
from pathlib import Path

import in_qgis
import pytest
import usgs_server
from harness import one_pipe


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("qgis"), reason="QGIS is not installed")
def test_a_user_finds_fetches_and_studies_an_earthquake(tmp_path):
    town = one_pipe(((-122.265, 37.77), (-122.255, 37.77)), "EPSG:4326")
    layers = {name.upper(): str(path) for name, path in town.items()}
    scene = Path(__file__).with_name("scene_find.py")
    problem = in_qgis.launch(scene, tmp_path, timeout=300, STAND_IN=usgs_server.__file__, **layers)
    assert not problem, problem
