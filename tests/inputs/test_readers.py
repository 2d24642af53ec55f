"""Seeded abuse of the readers and the topology builder."""

import importlib.util

import numpy as np
import pytest
import quakeline
from harness import CASES, KOBE, METRES, table
from pytest import approx
from quakeline.core.files.epanet import M3_PER_DAY
from quakeline.core.geometry import search
from quakeline.core.geometry.earth import Plane, distance_m
from quakeline.core.hydraulics.toolkit import toolkit
from quakeline.core.network.materials import recognise

INP = """[TITLE]
a model ; with a comment
[JUNCTIONS]
 A\t10\t5
 "B 2"  12  7  pat
 C 9 -3
[RESERVOIRS]
R 50
[tanks]
T 30 2 0 5 10 0
[PIPES]
1 R A 1000 12 100 0 Open
2 A "B 2" 500 8 100 CV
3 "B 2" T 400 8 100
4 C A 100 6 100
[PUMPS]
5 R C POWER 5
[VALVES]
6 A T 8 PRV 20 0
[DEMANDS]
A 1
A 2 pat ;second category
[STATUS]
4 Closed
[COORDINATES]
A 0 0
"B 2" 5 0
C 0 5
R -5 0
T 9 9
[VERTICES]
3 9 0
[OPTIONS]
Units GPM
[END]
rubbish"""


@pytest.mark.parametrize("unit", M3_PER_DAY)
def test_an_untidy_inp_in_every_flow_unit_equals_epanet(unit):
    if not any(map(importlib.util.find_spec, ("epanet", "epyt"))):
        pytest.skip("EPANET is not installed")
    en = toolkit()
    text = INP.replace("GPM", unit.lower()).replace(" pat", "").replace('"B 2"', "B").replace("6 A T", "6 A B")
    result = quakeline.convert(table("m.inp", text))
    project = en.createproject()
    en.open(project, "m.inp", "m.rpt", "")
    en.setflowunits(project, en.CMD)
    demands = [sum(en.getbasedemand(project, i, k + 1) for k in range(en.getnumdemands(project, i))) for i in (1, 2, 3)]
    assert result.nodes.demand[:3].tolist() == approx(demands, rel=2e-4)
    assert result.pipes.length_m[0] == approx(en.getlinkvalue(project, 1, en.LENGTH))
    en.deleteproject(project)
    assert result.nodes.role.tolist() == ["demand", "demand", "source", "source", "source"]
    assert result.pipes.geometry[2].coords[:] == [(5, 0), (9, 0), (9, 9)]


@pytest.mark.parametrize("seed", range(120))
def test_a_mangled_inp_ends_in_a_result_or_our_own_error(seed):
    rng = np.random.default_rng(seed)
    lines = [line.split(" ") for line in INP.split("\n")]
    for _ in range(1 + seed % 3):
        line = lines[rng.integers(len(lines))]
        line[rng.integers(len(line))] = rng.choice(
            ["", "nan", "1e999", "-1", "0", "[", '"', "A", "R", "\0", "é", "1e20", "\n", "[PIPES]", ";"]
        )
    try:
        result = quakeline.assess(
            inp=table("m.inp", "\n".join(map(" ".join, lines))),
            pgv_value=30,
            quakes=2,
            **({"crs": METRES} if seed % 2 else {}),
        )
    except quakeline.InputError as error:
        assert "m.inp" in str(error)
    else:
        assert result.nodes.reliab.between(0, 1).all()


def drawing(seed):
    """Lines on a coarse lattice, so that ends meet, land on mains, overlap and cross; some miss by centimetres."""
    import geopandas
    from shapely.geometry import LineString, Point

    rng = np.random.default_rng(seed)
    lines = [rng.integers(0, 4, (rng.integers(2, 4), 2)) * 100.0 for _ in range(9)]
    points = np.unique([line[-1] for line in lines] + [[50, 0]], axis=0)
    lines = [line + rng.normal(0, 0.02, line.shape) * (seed % 2) for line in lines]
    pipes = geopandas.GeoDataFrame({"id": range(9)}, geometry=list(map(LineString, lines)), crs=METRES)
    return pipes, geopandas.GeoDataFrame({"id": range(len(points))}, geometry=list(map(Point, points)), crs=METRES)


@pytest.mark.parametrize("seed", range(30))
def test_reordering_features_or_reversing_lines_changes_nothing(seed):
    from shapely.geometry import LineString

    pipes, nodes = drawing(seed)
    options = {
        "sources": [1],
        "pgv_value": 50,
        "snap": (0.1, 0.03, 60)[seed % 3],
        "strategy": "demand",
        "quakes": 2,
        "samples": 64,
    }
    first = quakeline.assess(pipes, nodes, **options)
    pipes.geometry = [LineString(line.coords[:: (-1) ** number]) for number, line in enumerate(pipes.geometry)]
    second = quakeline.assess(
        pipes.sample(frac=1, random_state=seed), nodes.sample(frac=1, random_state=seed), **options
    )
    assert second.nodes.sort_values("id").reliab.tolist() == approx(first.nodes.reliab.tolist(), abs=1e-9)
    assert second.pipes.sort_values("id").birnbaum.tolist() == approx(first.pipes.birnbaum.tolist(), abs=1e-9)
    assert first.pipes.len_km.tolist() == approx((pipes.length / 1000).tolist())
    assert quakeline.check(pipes, nodes, sources=[1]).summary["pipes"] == 9


def test_a_large_snap_distance_does_not_collapse_a_run_of_short_pipes():
    import geopandas
    from shapely.geometry import LineString

    pipes = geopandas.GeoDataFrame(
        {"q": [0.1] * 20}, geometry=[LineString([(x, 0), (x + 1, 0)]) for x in range(20)], crs=METRES
    )
    assert quakeline.assess(pipes, sources="N1", pfail_field="q", snap=2.5).nodes.reliab.min() == approx(0.9**20)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace(",", ";").replace(".", ","), "cp1252"),
        (lambda text: text.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (lambda text: "Kobe network, 1995\n\n" + text.upper() + "\n,,\n", "utf-8-sig"),
        (lambda text: "sep=|\n" + text.replace(",", " | "), "utf-8"),
        (
            lambda text: "\r".join(
                ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) for line in text.split()
            ),
            "utf-8",
        ),
    ],
)
def test_resaved_kobe_tables_give_the_clean_result(change, encoding):
    files = {
        name: table(f"{name}.csv", change((CASES / KOBE[name].name).read_text()), encoding)
        for name in ("pipes", "nodes")
    }
    nodes = quakeline.outage(**{**KOBE, **files}, samples=100).nodes
    assert nodes.down_days.tolist() == quakeline.outage(**KOBE, samples=100).nodes.down_days.tolist()
    assert nodes.dem_used.sum() == 7671


@pytest.mark.parametrize(
    ("typed", "material"),
    [
        ("ductile cast iron", "ductile iron"),
        ("D.I.P.", "ductile iron"),
        *(
            (name, "earthquake-resistant")
            for name in (
                *("ERDIP", "erdip 200", "Earthquake-resistant ductile iron", "restrained ductile iron", "DIP-GX"),
                *("Ductile iron, restrained joint", "DIP(NS)", "fused HDPE", "polyethylene, butt fusion", "耐震管"),
                *("ダクタイル鋳鉄管(耐震継手)", "ＧＸ形ダクタイル鋳鉄管", "NS形", "ポリエチレン管(融着)", "DIP SⅡ形"),
            )
        ),
        *((name, "ductile iron") for name in ("non-restrained DI", "unrestrained ductile iron", "ダクタイル(非耐震)")),
        *(("NS", None), ("not earthquake resistant", None), ("cast iron restrained", "cast iron restrained")),
        ("PE100", "polyethylene"),
        ("鋳鉄管", "cast iron"),
        ("PWP2", "ductile"),
        ("SGP-VB", "steel screwed"),
        ("TRANSITE & PLASTIC", None),
        ("CIPP", None),
        ("A", None),
    ],
)
def test_materials(typed, material):
    assert recognise(typed) == material


def test_distances_equal_pyproj():
    import pyproj

    rng = np.random.default_rng(0)
    a = rng.uniform([-180, -80], [180, 80], (200, 2))
    b = a + rng.normal(0, 0.15, a.shape)
    assert distance_m(a, b) == approx(pyproj.Geod(ellps="WGS84").inv(*a.T, *b.T)[2], rel=1e-7)
    near = np.array([179.9, -41]) + rng.normal(0, 0.3, (50, 2))
    plane = Plane.around(near)
    assert np.linalg.norm(np.diff(plane.metres(near), axis=0), axis=1) == approx(
        distance_m(near[1:], near[:-1]), rel=5e-5
    )


@pytest.mark.parametrize("seed", range(5))
def test_spatial_search_equals_shapely(seed):
    from shapely.geometry import LineString, Point, Polygon

    rng = np.random.default_rng(seed)
    points, a = rng.random((60, 2)) * 140 - 20, rng.random((40, 2)) * 100
    b = a + rng.normal(0, 1, a.shape) * rng.choice([0.1, 3, 50], (40, 1))
    lines = [LineString(pair) for pair in zip(a, b)]
    far = np.array([[line.distance(Point(point)) for line in lines] for point in points])
    assert search.nearest(points, a, b)[1] == approx(far.min(axis=1))
    assert sorted(zip(*search.within(points, a, b, 9)[:2])) == sorted(zip(*np.nonzero(far <= 9)))
    assert set(zip(*search.crossings(a, b, a, b)[:2])) == {
        (i, j) for i in range(40) for j in range(40) if lines[i].crosses(lines[j])
    }
    turn = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    ring = 50 + rng.uniform(10, 60, (30, 1)) * np.c_[np.cos(turn), np.sin(turn)]
    inside = search.containing(points, ring, np.roll(ring, -1, 0), np.zeros(30, int)) == 0
    assert inside.tolist() == [Polygon(ring).contains(Point(point)) for point in points]
