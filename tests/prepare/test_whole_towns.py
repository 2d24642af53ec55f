"""Known models as a utility would keep them, and utilities' own folders."""

import hashlib
import sys
from pathlib import Path

import numpy as np
import pytest
import quakeline
from harness import DEMO, ROOT
from pytest import approx

sys.path.append(str(ROOT / "benchmarks"))
from as_kept import CRS, clean_layers, score, write_as_kept

QUICK = {"pgv_value": 30, "quakes": 2, "strategy": "importance", "samples": 20_000}
OWN_FOLDERS = {
    "utilities/forest_city": (374, 0.9),
    "utilities/rwanda": (36.6, 0.99),
    "utilities/giswater": (12.1, 0.99),
    "seaside": (66.4, 0.99),
    "memphis": (488, 0.99),
    "ky4": (260, 0.99),
}
"""With their km of mains, as a GIS measures them, and the least share that must be fed."""


def lattice(seed, side=9):
    """Streets with a works at one corner, a tank at another, and a pump on the way in."""
    import geopandas
    from shapely.geometry import LineString, Point

    rng = np.random.default_rng(seed)
    xy = {f"J{i}_{j}": 120 * np.array([i, j]) + rng.normal(0, 15, 2) for i in range(side) for j in range(side)}
    pairs = [(f"J{i}_{j}", f"J{i + 1}_{j}") for i in range(side - 1) for j in range(side)]
    pairs += [
        (f"J{i}_{j}", f"J{i}_{j + 1}") for i in range(side) for j in range(side - 1) if not i or rng.random() < 0.3
    ]
    xy.update(W=np.array([-300, 0]), I=np.array([-150, 0]), T=np.array([120 * side + 100, 0]))
    pairs += [("W", "I"), ("I", "J0_0"), (f"J{side - 1}_0", "T")]
    columns = {
        "id": [f"P{n}" for n in range(len(pairs))],
        "from_node": [a for a, _ in pairs],
        "to_node": [b for _, b in pairs],
    }
    is_pump = np.array([a == "I" for a, _ in pairs])
    columns.update(kind=np.where(is_pump, "pump", "pipe"), one_way=1 * is_pump, diam_mm=200.0)
    pipes = geopandas.GeoDataFrame(columns, geometry=[LineString([xy[a], xy[b]]) for a, b in pairs], crs=CRS)
    nodes = {"id": list(xy), "role": [{"W": "source", "T": "tank"}.get(name, "junction") for name in xy]}
    nodes["demand"] = [rng.uniform(2, 20) * (name[0] == "J") for name in xy]
    return pipes, geopandas.GeoDataFrame(nodes, geometry=list(map(Point, xy.values())), crs=CRS)


def check_comes_back(pipes, nodes, seed):
    Path("town").mkdir()
    short = write_as_kept(pipes, nodes, Path("town"), seed)
    closed, false = score(pipes, short, quakeline.prepare("town"))
    assert len(short) > 5 and closed >= 0.98 and false < 0.01
    clean, kept = quakeline.assess(pipes, nodes, **QUICK).summary, quakeline.assess(town="town", **QUICK).summary
    assert kept["expected_repairs"] == approx(clean["expected_repairs"], rel=0.02)
    assert kept["served_share"] == approx(clean["served_share"], abs=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_a_seeded_town_comes_back_from_a_utilitys_drawing(seed):
    check_comes_back(*lattice(seed), seed)


@pytest.mark.long
@pytest.mark.parametrize("name", ["ky4.inp", "L-TOWN.inp", "CTOWN.INP"])
def test_a_public_model_comes_back_from_a_utilitys_drawing(shared, name):
    check_comes_back(*clean_layers(quakeline.convert(shared / "epanet" / name)), 0)


def fingerprints(folder):
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in Path(folder).rglob("*") if path.is_file()}


def pressures_in_epanet(path):
    from quakeline.core.hydraulics.toolkit import toolkit

    en = toolkit()
    project = en.createproject()
    en.open(project, str(path), "report.txt", "")
    en.solveH(project)
    nodes = range(1, en.getcount(project, en.NODECOUNT) + 1)
    found = {en.getnodeid(project, node): en.getnodevalue(project, node, en.PRESSURE) for node in nodes}
    en.deleteproject(project)
    return found


def check_stays_prepared(folder, format="gpkg", **options):
    """Also that the prepared layers give the same answers, and that town.inp gives their pressures."""
    before = fingerprints(folder)
    first = quakeline.prepare(folder, out="first", format=format, **options)
    second = quakeline.prepare("first")
    assert fingerprints(folder) == before and not second.summary["mends"]
    for name in ("pipes", "nodes", "valves"):
        one, other = (each[name].set_index("id").sort_index() for each in (first, second))
        assert list(one.index) == list(other.index)
        for column in one.columns.intersection(other.columns) if format == "shp" else one.columns.union(other.columns):
            if column == "geometry":
                assert all(
                    a.equals_exact(b, 1e-6) or a.distance(b) < 1e-6 for a, b in zip(one.geometry, other.geometry)
                )
            elif "f" in (one[column].dtype.kind, other[column].dtype.kind):
                assert one[column].astype(float).tolist() == approx(
                    other[column].astype(float).tolist(), abs=0.02, nan_ok=True
                ), column
            else:
                assert one[column].astype(str).tolist() == other[column].astype(str).tolist(), column
    ways = (
        {"town": folder, **options},
        {"town": "first"},
        {name: f"first/{name}.{format}" for name in ("pipes", "nodes")},
    )
    raw, *others = (quakeline.assess(**way, **QUICK).summary for way in ways)
    for each in others:
        assert each["expected_repairs"] == approx(raw["expected_repairs"], rel=1e-3)
        assert each["served_share"] == approx(raw["served_share"], abs=0.003)
    theirs, ours = pressures_in_epanet(Path("first/town.inp")), first.nodes.set_index("id").pressure_m.dropna()
    ours = ours[ours.index.isin(theirs)]
    assert len(ours) > 30 and [theirs[name] for name in ours.index] == approx(ours.tolist(), abs=0.05)
    return first


@pytest.mark.long
@pytest.mark.parametrize(("seed", "format"), [(0, "gpkg"), (1, "shp"), (4, "geojson")])
def test_preparing_a_prepared_town_changes_nothing(seed, format):
    Path("town").mkdir()
    write_as_kept(*lattice(seed), Path("town"), seed)
    assert check_stays_prepared("town", format).summary["mends"] > 5


@pytest.mark.long
@pytest.mark.parametrize("name", OWN_FOLDERS)
def test_a_utilitys_own_folder(shared, name):
    """The one answer that is given is to take the likeliest source, where the layers have none."""
    asked = quakeline.prepare(shared / name)
    options = {} if asked.summary["sources"] else {"sources": asked["questions"].node[0]}
    assert bool(options) == (name in ("utilities/forest_city", "seaside"))
    s, (km, fed) = check_stays_prepared(shared / name, **options).summary, OWN_FOLDERS[name]
    assert s["length_km"] == approx(km, rel=0.02) and s["fed_length_share"] > fed
    assert 10 < s["pressure_m"]["median"] < 80


@pytest.mark.slow
def test_the_demos_own_layers_give_the_same_study_as_a_town():
    options = {"pgv": DEMO["pgv"], "service": "pressure", "conditions": "realistic", "quakes": 4, "workers": 1}
    as_town = quakeline.restore(town=[DEMO["pipes"], DEMO["nodes"]], **options).summary
    as_layers = quakeline.restore(DEMO["pipes"], DEMO["nodes"], **options).summary
    assert as_town["mends"] == 0 and as_town["person_days"] == approx(as_layers["person_days"], rel=1e-3)


def test_a_report_names_a_pipe_that_preparing_split():
    Path("town").mkdir()
    pipes, nodes = lattice(0)
    write_as_kept(pipes, nodes, Path("town"), 0)
    pumped = pipes.id[pipes.kind == "pump"].item()
    assert f"{pumped}/1" in set(quakeline.prepare("town", out="prepared").pipes.id)
    Path("reports.csv").write_text(f"pipe,type\n{pumped},break\n")
    assert quakeline.restore(town="prepared", observed="reports.csv").summary["expected_repairs"] == 1
