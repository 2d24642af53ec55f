"""On generated towns: neither the order of rows nor the units change a result."""

import numpy as np
import pytest
from harness import METRES, box, layer, table
from pytest import approx

SIDE = 3
METRIC = {"elev_m": 1, "head_m": 1, "volume_m3": 1, "demand_m3d": 1, "diam_mm": 1}
AMERICAN = {
    "Elevation (ft NAVD88)": 1 / 0.3048,
    "HEAD_FT": 1 / 0.3048,
    "Volume (kgal)": 1 / 3.785411784,
    "Demand (gpm)": 1 / 5.450992969,
    "Diameter (in)": 1 / 25.4,
}


def generated(seed, units=METRIC, shuffled=False):
    """A grid with a source, a tank, gaps in its elevations, a census and three reports."""
    rng, order = np.random.default_rng(seed), np.random.default_rng(seed + 1000)
    (elev, head, volume, demand, diameter), factors = units, list(units.values())
    xy = [(400 * (node % SIDE), 400 * (node // SIDE)) for node in range(SIDE**2)]
    ends = [(a, b) for a in range(SIDE**2) for b in (a + 1, a + SIDE) if b < SIDE**2 and (b % SIDE or b == a + SIDE)]

    def written(name, header, rows):
        rows = [rows[row] for row in order.permutation(len(rows))] if shuffled else rows
        return table(name, "\n".join(",".join(map(str, row)) for row in [header, *rows]))

    nodes = []
    for node, (x, y) in enumerate(xy):
        role = {0: "source", SIDE**2 - 1: "tank"}.get(node, "")
        values = [rng.uniform(0, 25), 70, rng.uniform(50, 200), rng.uniform(20, 90)]
        has = [node % 3 != 1, role == "source", role == "tank", not role]
        nodes.append([f"N{node}", role, x, y, *(v * f if own else "" for v, f, own in zip(values, factors, has))])
    pipes = [
        [f"P{n}", f"N{a}", f"N{b}", *xy[a], *xy[b], rng.choice([100, 150, 200]) * factors[4]]
        for n, (a, b) in enumerate(ends)
    ]
    reports = [[f"P{n}", "break"] for n in (0, 1, rng.integers(2, len(ends)))]
    blocks = [(box(-99, y - 199, 899, y + 199), int(rng.integers(200, 900))) for y in (0, 400, 800)]
    shapes, people = zip(*blocks[:: -1 if shuffled else 1])
    return {
        "nodes": written("n.csv", ["id", "role", "x", "y", elev, head, volume, demand], nodes),
        "pipes": written("p.csv", ["id", "from", "to", "x1", "y1", "x2", "y2", diameter], pipes),
        "observed": written("r.csv", ["pipe", "type"], reports),
        "people_layer": layer("census", shapes, people=people),
        "crs": METRES,
    }


def figures(cli, options):
    """With a crew for each break, so that no tie in the repair order matters."""
    out = cli("restore", **options, service="pressure", crews=3, days_per_repair=2, isolate_hours=0)
    return [
        out.summary["person_days"],
        out.summary["lost_days"],
        *(v for _, v in sorted(out.nodes.by_id("people").items())),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_and_the_units_change_nothing(cli, seed):
    plain = figures(cli, generated(seed))
    assert plain[0] > 0
    assert figures(cli, generated(seed, shuffled=True)) == approx(plain, rel=1e-3)
    assert figures(cli, generated(seed, AMERICAN)) == approx(plain, rel=1e-3)
