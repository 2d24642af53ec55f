"""Several analyses on one study."""

import dataclasses
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import quakeline
from harness import ROOT, one_pipe, table
from pytest import approx
from quakeline.core.analyses.planning import retrofit
from quakeline.core.analyses.recovery import restore
from quakeline.core.analyses.reliability import assess
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.papers.assessment import Assessment
from studies import study_of

TOWN = ROOT / "tests" / "releases" / "0.1.0" / "town"
FILES = {"pipes": TOWN / "pipes.geojson", "nodes": TOWN / "nodes.geojson", "pgv": TOWN / "pgv.tif"}


def test_damage_restoration_and_retrofit_read_each_file_once(monkeypatch):
    reads, read_bytes = Counter(), Path.read_bytes

    class Counting(GeopandasBackend):
        def read_file(self, path, *more):
            reads[path.name] += 1
            return super().read_file(path, *more)

        def open_raster(self, source, band):
            reads[source.name] += 1
            return super().open_raster(source, band)

    tables = {
        "facilities": table("facilities.csv", "id,p_fail,cost / S,0.1,1"),
        "repair_times": table("times.csv", "from_mm,leak_days,break_days / 0,0.5,1"),
        "cost_table": table("costs.csv", "diam_mm,cost_per_km / 300,2"),
        "materials": table("materials.csv", "spelling,k / pvc,0.4"),
    }
    monkeypatch.setattr(Path, "read_bytes", lambda path: (reads.update([path.name]), read_bytes(path))[1])
    study = study_of(Counting(), **FILES, **tables, budget=3)
    together = [recipe(study).summary for recipe in (assess, restore, retrofit)]
    assert reads == {path.name: 1 for path in (*FILES.values(), *tables.values())}
    alone = quakeline.retrofit(**FILES, **{name: tables[name] for name in tables if name != "repair_times"}, budget=3)
    assert together[2]["served_share"] == alone.summary["served_share"]
    assert together[2]["served_share_before"] == approx(together[0]["served_share"])
    assert together[1]["mean_wait_days"] == together[0]["mean_wait_days"]


def test_a_study_cannot_be_changed():
    study = study_of(**FILES)
    p_fail = study.damage.p_fail.copy()
    for owner, name in ((study, "damage"), (study, "network"), (study.settings.network, "snap")):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(owner, name, None)
    closed = Assessment(study).with_damage(study.damage.with_changes(closed=np.arange(9) == 0))
    assert closed.graph.intact_tree.reached.sum() == 1
    assert Assessment(study).graph.intact_tree.reached.all()
    assert np.array_equal(study.damage.p_fail, p_fail)


@pytest.mark.parametrize("workers", [1, 2])
def test_restore_outage_and_flow_see_the_same_earthquakes(workers):
    """On one pipe, each figure is a plain function of the damaged places that flow lists."""
    options = {**one_pipe(diam_mm=150), "pgv_value": 70, "seed": 3, "days_per_repair": 2}
    options["nodes"] = table("nodes.csv", "id,role,demand,elev_m,head_m / S,source,0,0,50 / D,demand,100,0,")
    runs = quakeline.flow(**options, roughness=120, samples=40, recovery="none", workers=workers)["samples"]
    places = runs.leaks + runs.breaks
    assert places.nunique() > 2
    assert quakeline.restore(**options, quakes=40).summary["mean_wait_days"] == approx(2 * places.mean())
    outage = quakeline.outage(**options, method="sample", samples=40, longer_than=3)
    assert outage.nodes.p_long[1] == approx((2 * places > 3).mean())


@pytest.mark.slow
def test_a_repair_rate_model_is_one_row_of_a_table(tmp_path):
    package = tmp_path / "site" / "quakeline"
    shutil.copytree(ROOT, package, ignore=shutil.ignore_patterns(".*", "tests", "__pycache__"))
    with (package / "resources" / "tables" / "repair_rates.csv").open("a") as file:
        file.write("made-up,pgv,0.01,10,1,,,hazus; pvc=0.5,,,,,a test\n")
    files = one_pipe(material="PVC")
    program = f"import quakeline; print(quakeline.assess({str(files['pipes'])!r}, {str(files['nodes'])!r}, 30, "
    program += "repair_rate='made-up').summary['expected_repairs'])"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=package.parent)
    assert float(printed) == approx(0.5 * 0.01 * (30 - 10))
