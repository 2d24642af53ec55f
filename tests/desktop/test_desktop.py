"""The plugin from its ZIP in the QGIS desktop, under Xvfb. The scenes beside this file run inside QGIS."""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import unicodedata
import zipfile
from pathlib import Path

import build_zip
import in_qgis
import pytest
import translation_texts
from harness import DEMO, ROOT, SHARED, box, layer, raster, table
from platform_study import INP
from pytest import approx
from releases import store

pytestmark = pytest.mark.slow

needs_qgis = pytest.mark.skipif(not shutil.which("qgis"), reason="QGIS is not installed")


@pytest.fixture
def epanet_wheel(tmp_path):
    """What a user would download, made from the installed package."""
    with zipfile.ZipFile(tmp_path / "epyt.whl", "w") as wheel:
        package = Path(importlib.util.find_spec("epyt").origin).parent
        for file in (package / "__init__.py", *(package / "libraries").rglob("*")):
            wheel.write(file, file.relative_to(package.parent))
    return str(tmp_path / "epyt.whl")


def play(scene, folder, **environment):
    problem = in_qgis.launch(Path(__file__).with_name(f"scene_{scene}.py"), folder, timeout=900, **environment)
    assert not problem, problem


@pytest.mark.long
@needs_qgis
def test_the_menu_runs_assess_twice_and_the_plugin_unloads(tmp_path):
    play("menu", tmp_path)
    assert {"pipes.shp", "pipes.prj", "pipes.cpg", "pipes.qml", "fields.csv"} <= set(os.listdir(tmp_path / "export"))


@needs_qgis
def test_the_quick_path_takes_four_clicks_in_both_themes(tmp_path):
    play("quick", tmp_path)
    assert json.loads(Path("clicks.json").read_text()) == [4, 4]


@pytest.mark.long
@needs_qgis
def test_a_study_explains_itself(tmp_path, epanet_wheel):
    import geopandas

    west, south, east, north = geopandas.read_file(DEMO["pipes"]).total_bounds
    halves = [box(west, south, (west + east) / 2, north), box((west + east) / 2, south, east, north)]
    files = {
        "DISTRICTS": layer("districts", halves, "EPSG:4326", name=["West <b>", "East"]),
        "LIQUEFACTION": layer("zones", halves[:1], "EPSG:4326", susceptibility=["high"]),
        "HAZARD": table("two.csv", "name,magnitude,pgv / Distant,8.5,12 / Small,5.5,15"),
    }
    play("explain", tmp_path, WHEEL=epanet_wheel, **{name: str(path) for name, path in files.items()})


@pytest.mark.long
@needs_qgis
def test_the_panel_for_gas_speaks_of_blocks_and_never_of_water(tmp_path):
    play("gas", tmp_path)


@needs_qgis
def test_the_drill_takes_entries_and_its_report_has_two_pages(tmp_path, epanet_wheel):
    """DRILL_DAYS="1 2 3 4 5" and DRILL_QUAKES=30 give the pictures of the whole drill."""
    days, quakes = os.environ.get("DRILL_DAYS", "1 2"), os.environ.get("DRILL_QUAKES", "6")
    play("drill", tmp_path, WHEEL=epanet_wheel, DAYS=days, QUAKES=quakes)
    text = subprocess.run(["pdftotext", "day_2.pdf", "-"], capture_output=True, text=True, check=True).stdout
    first, second = unicodedata.normalize("NFKC", text).strip("\f").split("\f")
    assert all(words in first for words in ("the date to promise", "crews to ask for", "Since the last update"))
    assert "Old Town" in second


@pytest.mark.long
@needs_qgis
def test_killing_qgis_loses_no_entry(tmp_path):
    scene = Path(__file__).with_name("scene_killed.py")
    assert "QGIS ended with status" in in_qgis.launch(scene, tmp_path, profile=tmp_path / "profile", LIFE="first")
    assert not in_qgis.launch(scene, tmp_path, profile=tmp_path / "profile", LIFE="second")


@pytest.mark.long
@needs_qgis
def test_the_dock_from_demo_to_pdf_and_back_from_the_project(tmp_path):
    import quakeline

    play("dock", tmp_path)
    text, reopened = (
        subprocess.run(["pdftotext", "-layout", name, "-"], capture_output=True, text=True, check=True).stdout
        for name in ("report.pdf", "reopened.pdf")
    )
    assert sorted(reopened.split()) == sorted(text.split())
    for words in (
        "Choose what to replace",
        "Retrofit list",
        "replace pipe",
        "Node reliability",
        "Models and assumptions",
    ):
        assert words in unicodedata.normalize("NFKC", text)
    shown = json.loads((tmp_path / "quakeline-results/assess/summary.json").read_text())
    # The demo's files went with the throwaway profile; the checkout has the same.
    saved = Path("settings.json")
    saved.write_text(re.sub(r'[^"]*/plugins/quakeline', str(ROOT), saved.read_text()))
    assert quakeline.run(saved).summary["served_share"] == approx(shown["served_share"])


def pdf_pages(path):
    text = subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, text=True, check=True).stdout
    return unicodedata.normalize("NFKC", text).split("\f")


def words_but_streets(page):
    """QGIS places a map's street names anew each time, and pdftotext breaks up those that are turned."""
    return sorted(word for word in page.split() if not (word in "Street Avenue" or re.fullmatch(r"\d\d?", word)))


@needs_qgis
@pytest.mark.parametrize("town", ["demo", "alameda", "seaside", "ky4"])
def test_the_study_to_its_pdf_on_a_small_screen(tmp_path, epanet_wheel, town):
    if town != "demo" and not (SHARED.is_dir() and os.environ.get("QUAKELINE_LONG_TESTS")):
        pytest.skip("needs the public networks and QUAKELINE_LONG_TESTS=1")
    # The time goes with the number of repairs, and ALA's model expects far fewer.
    model = "" if os.environ.get("QUAKELINE_LONG_TESTS") else "ala"
    play("study", tmp_path, TOWN=town, DATA=str(SHARED), WHEEL=epanet_wheel, QUAKES="3", REPAIR_RATE=model)
    pages = pdf_pages("report.pdf")
    main = pages[: next((n for n, page in enumerate(pages) if "Project sheets" in page), None)]
    assert "Tsunami" in "".join(pages) and "Settings (all others" not in "".join(pages)
    assert "Settings (all others" in "".join(pdf_pages("appendix.pdf"))
    assert len(main) <= 8 and not re.search(r"--[a-z]|\b(lost|dry)_days|Birnbaum|p_fail", "".join(main))
    assert ("Loma Prieta" in pages[0]) == (town == "alameda")
    assert json.loads(Path("clicks.json").read_text()) <= {"seaside": 14}.get(town, 10)
    if town == "demo":
        assert list(map(words_but_streets, pdf_pages("reopened.pdf"))) == list(map(words_but_streets, pages))


@pytest.mark.long
@needs_qgis
def test_a_long_sitting_in_german_with_another_python_on_the_path(tmp_path, monkeypatch):
    places = "R 1500000 1200000 / T 1503000 1203000 / A 1502000 1200000 / Bäck 1504000 1200000 / 東 1503000 1202000"
    table("town.inp", f"{INP}[COORDINATES] / {places}")
    raster([[40, 45], [45, 50]], 5000, (1_497_000, 1_207_000), crs="EPSG:3547")
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"], check=True)
    (tmp_path / "other").mkdir()
    table("other/python3", "#!/bin/sh / exit 1").chmod(0o755)
    path = f"{tmp_path / 'other'}:{os.environ.get('QGIS_PATH', '/usr/bin:/bin')}"
    runs = 30 if os.environ.get("QUAKELINE_LONG_TESTS") else 10
    play("soak", tmp_path, RUNS=str(runs), LOCPATH=str(tmp_path), LC_ALL="de_DE.UTF-8", PATH=path)
    memory_mb = json.loads(Path("memory.json").read_text())
    assert len(memory_mb) == runs and memory_mb[-1] < 1.15 * memory_mb[runs // 2]


@pytest.mark.long
@needs_qgis
@pytest.mark.parametrize(
    ("version", "scene"), [("0.1.0", "stored_assessment"), ("0.2.0", "stored_study"), ("0.3.0", "stored_plan")]
)
def test_a_project_of_an_earlier_release_opens_whole(tmp_path, epanet_wheel, version, scene):
    folder = store.unpacked(version, tmp_path / "release")
    play(scene, folder, WHEEL=epanet_wheel)
    assert (folder / "report.pdf").stat().st_size > 10_000


@pytest.mark.long
@needs_qgis
def test_every_other_analysis_from_the_menu(tmp_path, epanet_wheel):
    play("analyses", tmp_path, WHEEL=epanet_wheel, KY4=str(SHARED / "ky4") * SHARED.is_dir())
    assert len(list(tmp_path.glob("*.png"))) >= 8


@pytest.mark.long
@needs_qgis
def test_a_released_translation_reaches_the_panel_the_map_and_the_report(tmp_path):
    Path("made_up.ts").write_text(translation_texts.linguist_file(lambda text: f"«{text}»"), encoding="utf-8")
    subprocess.run(["/usr/lib/qt5/bin/lrelease", "-silent", "made_up.ts", "-qm", "quakeline_eo.qm"], check=True)
    play("language", tmp_path)


@needs_qgis
def test_qgis_process(tmp_path):
    profile = tmp_path / "profiles" / "default"
    zipfile.ZipFile(build_zip.build(tmp_path)).extractall(profile / "python" / "plugins")
    (profile / "QGIS").mkdir()
    for name in ("QGIS3.ini", "QGIS4.ini"):
        (profile / "QGIS" / name).write_text("[PythonPlugins]\nquakeline=true\n")
    # Debian 12's wrapper passes a flag that its own program rejects.
    command = [
        shutil.which("qgis_process.bin") or "qgis_process",
        "run",
        "quakeline:assess",
        "--json",
        "--",
        *(f"{name.upper()}={path}" for name, path in DEMO.items()),
    ]
    environment = {
        "PATH": "/usr/bin:/bin",
        "HOME": str(tmp_path),
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path),
    }
    done = subprocess.run(
        [*command, "METHOD=exact", "STRATEGY=demand", "QUAKES=2", "OUTPUT_PIPES=p.gpkg", "OUTPUT_NODES=n.shp"],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert 0.5 < json.loads(done.stdout)["results"]["SERVED_SHARE"] < 1
    assert Path("p.gpkg").exists()
    assert Path("n.qml").exists()


def test_the_zip_follows_the_plugin_repositorys_rules(tmp_path):
    names = zipfile.ZipFile(build_zip.build(tmp_path)).namelist()
    assert {"quakeline/__init__.py", "quakeline/metadata.txt", "quakeline/LICENSE"} <= set(names)
    assert not [
        name
        for name in names
        if re.search(r"tests/|__pycache__|\.pyc|\.git", name) or not name.startswith("quakeline/")
    ]


@pytest.mark.long
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(tmp_path, source):
    clone = tmp_path / "clone"
    shutil.copytree(
        ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "demo-output", "build", "dist")
    )
    if source == "wheel":
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", "wheels", str(clone)], check=True
        )
    else:
        for words in (
            ["init", "-q"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test", "commit", "-qm", "test"],
        ):
            subprocess.run(["git", "-C", str(clone), *words], check=True)
    what = str(next(Path("wheels").iterdir())) if source == "wheel" else f"git+{clone.as_uri()}"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-compile", "--target", "site", what],
        check=True,
    )
    shutil.rmtree(clone)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    subprocess.run(
        ["site/bin/quakeline", "demo", "--strategy", "demand", "--quakes", "2"],
        env=environment,
        check=True,
        capture_output=True,
    )
    assert Path("quakeline-results/pipes.gpkg").exists()
    demo = "site/quakeline/resources/demo"
    for words in (
        ["prepare", "--town", f"{demo}/pipes.geojson", f"{demo}/nodes.geojson", "--out", "town"],
        ["forecast", "--town", "town", "--pgv", f"{demo}/pgv.tif", "--quakes", "2", "--out", "study"],
    ):
        subprocess.run(["site/bin/quakeline", *words], env=environment, check=True, capture_output=True)
    assert json.loads(Path("study/summary.json").read_text())["service"] == "pressure"
    where = subprocess.run(
        [sys.executable, "-c", "import quakeline.ui.api as a; print(a.__file__)"],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert where.stdout.startswith(str(tmp_path / "site"))


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
@pytest.mark.parametrize("analysis", ["assess", "study"])
def test_the_report_in_a_browser(cli, tmp_path, analysis):
    ids = ["<b>x</b>", "<img src=x onerror=alert(1)>", "[% 1 %]"]
    pipes = layer(
        "pipes", [[(0, 0), (99, 50 * n)] for n in range(3)], id=ids, from_node=["S"] * 3, to_node=ids, q=[0.1, 0.2, 0.3]
    )
    more = (
        {"budget": 1, "utility": ids[1], "critical": ids[0], "earthquake": ids[2], "quakes": 5}
        if analysis == "study"
        else {}
    )
    report = cli(analysis, pipes=pipes, sources="S", pfail_field="q", **more).folder / "report.html"
    assert not re.search(r"<(script|link|iframe|img)|url\(|@import|(src|href)=\"(?!data:|#)", report.read_text())
    browser = [
        "chromium",
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    browser += [
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path / 'browser'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    subprocess.run(
        [*browser, "--print-to-pdf=report.pdf", "--no-pdf-header-footer", report.as_uri()],
        check=True,
        capture_output=True,
        timeout=120,
    )
    text = subprocess.run(["pdftotext", "report.pdf", "-"], capture_output=True, text=True, check=True).stdout
    assert not more or not re.search("<(script|img)", report.with_name("appendix.html").read_text())
    own = (
        ("Three answers for the board", "What this study leaves out")
        if more
        else ("80.0% of demand", "Models and assumptions")
    )
    for words in (*ids, *own):
        assert words in " ".join(text.split())


@pytest.mark.long
@needs_qgis
def test_corrections_from_the_panel_serve_the_command_line_too(tmp_path, epanet_wheel):
    import quakeline

    at = [(0, 0), (1000, 0), (2000, 0)]
    columns = {"role": ["source", "", ""], "head_m": [60, None, None], "elevation": [30, 90, 100]}
    files = {
        "NODES": layer("nodes", at, id=["S", "A", "B"], **columns, SOULS=[0, 600, 400]),
        "PIPES": layer("pipes", [at[:2], at[1:]], id=["P1", "P2"], diameter=[200, 150]),
        "REPORTS": table("reports.csv", "pipe,type / P2,break"),
    }
    play("readings", tmp_path, WHEEL=epanet_wheel, **{name: str(path) for name, path in files.items()})
    assert quakeline.run(tmp_path / "settings.json").summary["person_days"] == approx(800)


@needs_qgis
def test_a_utilitys_layers_go_from_the_project_to_a_report(tmp_path, shared, epanet_wheel):
    play("town", tmp_path, WHEEL=epanet_wheel, TOWN=str(shared / "utilities" / "forest_city"))
    (report,) = tmp_path.glob("quakeline-results/study/report.html")
    assert "prepared from the utility&#x27;s own layers, with" in report.read_text(encoding="utf-8")
    saved = json.loads((tmp_path / "settings.json").read_text())["settings"]
    assert len(saved["town"]) == 3 and "source" in Path(saved["corrections"]).read_text()


@needs_qgis
def test_a_refused_answer_is_taken_back(tmp_path):
    at = [(0, 0), (1000, 0), (2000, 0)]
    mains = layer("mains", [at[:2], at[1:]], diameter=[200, 150], material=["pvc"] * 2)
    sites = layer("sites", at[::2], SiteType=["Treatment Plant", "Reservoir"])
    play("answers", tmp_path, MAINS=str(mains), SITES=str(sites))
