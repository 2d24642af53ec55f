"""What earlier releases promised: their programs run, with the same figures, and what they stored opens.

Their QGIS projects, and the study that was saved from the panel, are opened in `tests/desktop`.
"""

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
# For a study on sampled earthquakes: each figure with its standard error, and those that no sample enters.
STUDY_SAMPLED = {
    "lost_days": "lost_days_se",
    "person_days": "person_days_se",
    "mean_wait_days": "mean_wait_se",
    "saved_days": "saved_days_se",
    "saved_pd": "saved_pd_se",
}
STUDY_EXACT = ("service", "served_share", "expected_repairs", "expected_breaks", "repair_cost", "people", "crews")
# Those at the tap have tests of their own.
AT_THE_TAP = [(version, name) for version in ("0.2.0", "0.3.0") for name in ("study", "restore")]
STORED_RUNS = [
    (version, name)
    for version, runs in store.RUNS.items()
    for name in runs(Path())
    if (version, name) not in AT_THE_TAP
]
WORDING = ("version", "headlines", "notes", "warnings", "settings", "files", "label", "detail", "remedy")
# Where the inputs lay, and the hydraulic solver's rounding noise.
NOT_RESULTS = ("format_version", "inputs", "worst_imbalance")


@pytest.fixture
def release(version, tmp_path):
    return store.unpacked(version, tmp_path / "release")


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def stored_json(version, name):
    return json.loads((store.HERE / version / name).read_text())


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
        if key not in (*WORDING, *NOT_RESULTS):
            found.update(flat(value, f"{above}{key}.") if isinstance(value, dict) else {above + key: value})
    return found


def assert_same_figures(old, new):
    now = flat(new)
    for key, value in flat(old).items():
        assert now[key] == (approx(value, rel=1e-6, abs=1e-12) if isinstance(value, float) else value), key


def assert_same_files_and_columns(stored, out):
    old, new = summary_of(stored), summary_of(out)
    assert set(old["files"]) <= set(new["files"])
    assert set(old) <= set(new)
    assert set(flat(old)) <= set(flat(new))
    new_tables = tables(out)
    for file, table in tables(stored).items():
        assert [column for column in new_tables[file] if column in table] == list(table)


def test_every_stored_release_has_its_runs():
    assert store.versions() == list(store.RUNS)


@pytest.mark.parametrize("version", store.RUNS)
def test_the_public_surface_loses_nothing(version):
    promised, now = stored_json(version, "surface.json"), store.surface()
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


@pytest.mark.parametrize("version", store.RUNS)
def test_the_command_line_takes_every_option(version):
    from quakeline.ui.cli import parser

    commands, promised = parser(), stored_json(version, "surface.json")
    for name, analysis in promised["analyses"].items():
        options = [option for option in analysis["defaults"] if option in promised["kinds"]]
        words = [name]
        for option in options:
            words += ["--" + option.replace("_", "-"), *([] if promised["kinds"][option] == "flag" else ["1"])]
        assert options
        assert set(options) <= set(vars(commands.parse_args(words)))


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0"])
def test_processing_keeps_its_algorithms_parameters_and_outputs(qgis, version):
    now = store.algorithms()
    assert {f"quakeline:{name}" for name in stored_json("0.1.0", "surface.json")["analyses"]} <= set(now)
    for name, old in stored_json(version, "algorithms.json").items():
        for part in ("parameters", "outputs"):
            assert set(old[part]) <= set(now[name][part]), name


@pytest.mark.parametrize(("version", "name"), STORED_RUNS)
def test_a_program_gives_the_same_files_columns_and_figures(release, version, name):
    stored, out = release / "runs" / name, release / "again"
    through_files(name, out, {"format": "csv", **store.RUNS[version](release)[name]})
    assert_same_files_and_columns(stored, out)
    old_tables, new_tables = tables(stored), tables(out)
    if name in SAMPLED:
        figure, error = SAMPLED[name]
        a, b = old_tables["nodes.csv"], new_tables["nodes.csv"]
        assert (np.abs(a[figure] - b[figure]) <= 4 * np.hypot(a[error], b[error]) + 1e-9)[a[figure].notna()].all()
        return
    assert_same_figures(summary_of(stored), summary_of(out))
    for file, table in old_tables.items():
        figures = [column for column in table if column not in WORDING]
        new_table = new_tables[file]
        if file == "strategies.csv":
            # Two routes of this town tie for least damage, and the processor's last digit decides between them.
            new_table, table = (each[each.strategy != "least-damage"] for each in (new_table, table))
        pandas.testing.assert_frame_equal(new_table[figures], table[figures], check_dtype=False, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize(("version", "name"), STORED_RUNS)
@pytest.mark.slow
def test_a_stored_folder_runs_again(release, name):
    stored = summary_of(release / "runs" / name)
    again = quakeline.run(release / "runs" / name / "summary.json")
    assert stored["settings"].items() <= again.summary["settings"].items()
    assert {Path(file).stem for file in tables(release / "runs" / name)} <= set(again.names)
    if name not in SAMPLED:
        # Through JSON, as the stored one went: tuples become lists.
        assert_same_figures(stored, json.loads(json.dumps(again.summary)))


@pytest.mark.long
@pytest.mark.parametrize("version", ["0.2.0"])
def test_a_stored_study_runs_again_to_its_figures_within_their_errors(release):
    """The earthquakes may be drawn in another way, so only what no sample enters must be equal."""
    stored, out = release / "runs" / "study", release / "again"
    quakeline.run(stored / "summary.json", out=out, format="csv")
    assert_same_files_and_columns(stored, out)
    old, new = summary_of(stored), summary_of(out)
    assert old["settings"].items() <= new["settings"].items()
    assert_same_figures({key: old[key] for key in (*STUDY_EXACT, "budget", "budget_unit")}, new)
    for figure, error in STUDY_SAMPLED.items():
        assert new[figure] == approx(old[figure], abs=3 * np.hypot(old[error], new[error])), figure
        # A wide error would let any figure pass.
        assert new[error] < 2 * old[error], error
    assert 0 < new["spent"] <= old["budget"]
    # The one main from the source is in a project.
    assert tables(out)["pipes.csv"].set_index("id").project["P1"] >= 1


@pytest.mark.long
@pytest.mark.parametrize("version", [version for version, runs in store.RUNS.items() if "study" in runs(Path())])
def test_a_program_that_relies_on_the_defaults_still_gets_every_field(release, version, few_trials):
    """Saved settings are upgraded as they are read. A program is not, so it gets today's defaults."""
    stored, out = release / "runs" / "study", release / "again"
    through_files("study", out, {"format": "csv", **store.RUNS[version](release)["study"], "quakes": 12})
    assert_same_files_and_columns(stored, out)
    new_tables, now = tables(out), flat(summary_of(out))
    for file, table in tables(stored).items():
        emptied = [name for name in table if table[name].notna().any() and new_tables[file][name].isna().all()]
        # Whether any number of crews meets a goal depends on the forecast.
        assert set(emptied) <= {"crews_need"}, file
    assert [key for key, value in flat(summary_of(stored)).items() if value is not None and now[key] is None] == []


@pytest.mark.parametrize("version", ["0.1.0"])
def test_stored_settings_give_what_the_panel_showed(release):
    shown = summary_of(release / "quakeline-results" / "assess")
    summary = quakeline.run(release / "settings.json").summary
    for key in ("served_share", "expected_repairs", "mean_wait_days", "crews"):
        assert summary[key] == approx(shown[key], rel=1e-6)


@pytest.mark.parametrize("version", ["0.2.0"])
def test_a_stored_repair_plan_plays_the_same_and_a_new_one_is_no_worse(release):
    """That release gave both repairs of P4 to one crew, where two may now share them."""
    stored, out = release / "runs" / "restore", release / "again"
    old = summary_of(stored)
    replayed = quakeline.run(release / "restore.json", schedule=stored / "schedule.csv").summary
    for key in ("lost_days", "people_out", "person_days", "day_90", "water_lost_m3", "crews"):
        assert replayed[key] == approx(old[key], rel=1e-3), key
    quakeline.run(stored / "summary.json", out=out, format="csv")
    assert_same_files_and_columns(stored, out)
    assert old["settings"].items() <= summary_of(out)["settings"].items()
    assert 0 < summary_of(out)["lost_days"] <= 1.001 * old["lost_days"]


@pytest.mark.long
@pytest.mark.parametrize("version", ["0.3.0"])
@pytest.mark.parametrize("name", ["study", "restore"])
def test_a_stored_run_with_corrections_runs_again_to_the_same_exact_figures(release, name):
    """The forecast itself moves when its model is mended. What goes by connection must not."""
    stored, out = release / "runs" / name, release / "again"
    quakeline.run(stored / "summary.json", out=out, format="csv")
    assert_same_files_and_columns(stored, out)
    old, new = summary_of(stored), summary_of(out)
    assert old["settings"].items() <= new["settings"].items()
    assert new["people"] == 3200
    assert_same_figures({key: old[key] for key in (*STUDY_EXACT, "budget") if key in old}, new)
    if name == "study":
        # The levels of shaking that stand for a hazard may be laid otherwise.
        assert new["annual_repairs"] == approx(old["annual_repairs"], rel=1e-3)
    for file, columns in {"pipes.csv": ["repairs", "p_fail", "birnbaum"], "nodes.csv": ["reliab"]}.items():
        before, after = (tables(folder)[file].filter(columns) for folder in (stored, out))
        pandas.testing.assert_frame_equal(after, before, rtol=1e-9)
