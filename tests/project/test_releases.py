"""What earlier releases promised: their programs run, with the same figures, and what they stored opens."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import quakeline
from harness import through_files
from pytest import approx
from releases import store

# For the analyses that sample on this town: the figure, and its standard error.
SAMPLED = {"flow": ("supply", "supply_se"), "outage": ("down_days", "down_se"), "risk": ("loss_rate", "loss_se")}
WORDING = ("version", "headlines", "notes", "warnings", "settings", "files", "label", "detail", "remedy")


@pytest.fixture(params=store.versions())
def release(request, tmp_path):
    return store.unpacked(request.param, tmp_path / "release")


def tables(folder):
    found = {}
    for file in folder.iterdir():
        if file.suffix in (".shp", ".geojson", ".gpkg"):
            found[file.name] = pandas.DataFrame(geopandas.read_file(file)).drop(columns="geometry")
        elif file.suffix == ".csv" and file.stem != "fields":
            found[file.name] = pandas.read_csv(file, encoding="utf-8-sig")
    return found


def flat(summary, above=""):
    """Nested figures by their dotted keys."""
    found = {}
    for key, value in summary.items():
        if key not in WORDING:
            found.update(flat(value, f"{above}{key}.") if isinstance(value, dict) else {above + key: value})
    return found


def test_the_public_surface_loses_nothing(release):
    promised, now = json.loads((release / "surface.json").read_text()), store.surface()
    for names in ("python", "result", "fields"):
        assert set(promised[names]) <= set(now[names])
    assert promised["kinds"].items() <= now["kinds"].items()
    for option, choices in promised["choices"].items():
        # Processing also takes a choice by its place in the list.
        assert now["choices"][option][: len(choices)] == choices
    for name, old in promised["analyses"].items():
        new = now["analyses"][name]
        assert new["positional"] == old["positional"]
        assert old["defaults"].items() <= new["defaults"].items()
        assert set(old["outputs"]) <= set(new["outputs"])


@pytest.mark.parametrize("name", store.runs(Path()))
def test_a_program_gives_the_same_files_columns_and_figures(release, name):
    stored, out = release / "runs" / name, release / "again"
    through_files(name, out, {"format": "csv", **store.runs(release)[name]})
    old, new = (json.loads((folder / "summary.json").read_text()) for folder in (stored, out))
    assert set(old["files"]) <= set(new["files"])
    assert set(old) <= set(new)
    assert set(flat(old)) <= set(flat(new))
    old_tables, new_tables = tables(stored), tables(out)
    for file, table in old_tables.items():
        assert [column for column in new_tables[file] if column in table] == list(table)
    if name in SAMPLED:
        figure, error = SAMPLED[name]
        a, b = old_tables["nodes.csv"], new_tables["nodes.csv"]
        assert (np.abs(a[figure] - b[figure]) <= 4 * np.hypot(a[error], b[error]) + 1e-9)[a[figure].notna()].all()
        return
    for key, value in flat(old).items():
        assert flat(new)[key] == (approx(value, rel=1e-6, abs=1e-12) if isinstance(value, float) else value), key
    for file, table in old_tables.items():
        figures = [column for column in table if column not in WORDING]
        new_table = new_tables[file]
        if file == "strategies.csv":
            # Two routes of this town tie for least damage, and the processor's last digit decides between them.
            new_table, table = (each[each.strategy != "least-damage"] for each in (new_table, table))
        pandas.testing.assert_frame_equal(new_table[figures], table[figures], rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("name", store.runs(Path()))
def test_a_stored_folder_runs_again(release, name):
    stored = json.loads((release / "runs" / name / "summary.json").read_text())
    again = quakeline.run(release / "runs" / name / "summary.json")
    assert stored["settings"].items() <= again.summary["settings"].items()
    assert {Path(file).stem for file in tables(release / "runs" / name)} <= set(again.names)


def test_stored_settings_give_what_the_panel_showed(release):
    shown = json.loads((release / "quakeline-results" / "assess" / "summary.json").read_text())
    summary = quakeline.run(release / "settings.json").summary
    for key in ("served_share", "expected_repairs", "mean_wait_days", "crews"):
        assert summary[key] == approx(shown[key], rel=1e-6)
