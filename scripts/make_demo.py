"""Write the synthetic demo town into resources/demo. Nothing in it describes a real place."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import rasterio
from quakeline.core.geometry.earth import Plane

FOLDER = Path(__file__).resolve().parent.parent / "resources" / "demo"
# Open sea, so that nobody takes the town for a real one.
PLANE = Plane.around(np.array([[-125.6, 38.0]]))
BLOCK_M = 125
M3_A_PERSON_DAY = 0.3
rng = np.random.default_rng(11)


def place(cell):
    """Streets bend gently, and blocks grow towards the edge of town."""
    x, y = np.array(cell, float) * BLOCK_M
    stretch = 1 + 0.00007 * np.hypot(x, y)
    return stretch * np.array([x + 130 * np.sin(y / 750) + 0.16 * y, 0.9 * y + 110 * np.sin(x / 900 + 1)])


def river_m(x):
    return 420 * np.sin(x / 1300 + 0.4) - 560 + 0.12 * x


def remoteness(cell):
    angle = np.arctan2(cell[1], cell[0])
    return np.hypot(cell[0] / 20.5, cell[1] / 15) / (1 + 0.16 * np.sin(3 * angle + 1) + 0.1 * np.sin(5 * angle))


def streets():
    grid = nx.grid_2d_graph(range(-26, 27), range(-20, 21))
    grid.remove_nodes_from([cell for cell in list(grid) if remoteness(cell) > 1])
    for a, b, data in grid.edges(data=True):
        data["main"] = (a[0] == b[0] and a[0] in (-7, 6)) or (a[1] == b[1] and a[1] in (5, -8))
    south = {cell: place(cell)[1] < river_m(place(cell)[0]) for cell in grid}
    grid.remove_edges_from([(a, b) for a, b, main in grid.edges(data="main") if south[a] != south[b] and not main])
    for a, b, data in grid.edges(data=True):
        outward = abs(remoteness(a) - remoteness(b))
        data["weight"] = 0.05 if data["main"] else 1.2 + rng.random() - 8 * outward
    grid = grid.subgraph(max(nx.connected_components(grid), key=len))
    town = nx.minimum_spanning_tree(grid)
    for a, b, data in grid.edges(data=True):
        if data["main"] or rng.random() < (0.36 if remoteness(a) < 0.42 else 0.13 if remoteness(a) < 0.7 else 0.02):
            town.add_edge(a, b, **data)
    return town


def material(cell, main):
    era = remoteness(cell) + 0.13 * np.sin(cell[0] / 2.5) * np.cos(cell[1] / 3) + rng.normal(0, 0.04)
    if main:
        return ("CI", 1928) if era < 0.4 else ("Steel", 1962) if era < 0.7 else ("DI", 1990)
    if rng.random() < 0.12:
        return "DI", 2004
    return (
        ("CI", 1925) if era < 0.42 else ("AC", 1958) if era < 0.62 else ("PVC", 1984) if era < 0.85 else ("HDPE", 2008)
    )


def write(name, kind, rows):
    features = [
        json.dumps(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": {
                    "type": kind,
                    "coordinates": np.round(PLANE.lonlat(np.atleast_2d(xy)), 7).reshape(np.shape(xy)).tolist(),
                },
            }
        )
        for properties, xy in rows
    ]
    head = f'{{"type": "FeatureCollection", "name": "{name}", "description": "Synthetic demo data", "features": [\n'
    (FOLDER / f"{name}.geojson").write_text(head + ",\n".join(features) + "\n]}\n")


def write_hazard():
    """PGV grows ever more slowly with the return period, as on real curves. At 475 years it does the map's damage."""
    rows = {50: 17, 100: 27, 200: 39, 300: 47, 475: 57, 1000: 74, 1500: 84, 2500: 97}
    lines = ["return_period,pgv (cm/s),source", *(f"{years},{pgv},Synthetic demo data" for years, pgv in rows.items())]
    (FOLDER / "hazard.csv").write_text("\n".join(lines) + "\n")


def main():
    town = streets()
    xy = {cell: place(cell) + rng.normal(0, 9, 2) for cell in town}
    names = {cell: f"J{number}" for number, cell in enumerate(sorted(town), 1)}
    on_mains = [cell for cell in town if any(main for _, _, main in town.edges(cell, data="main"))]
    sources = {
        "Hill reservoir": max((c for c in on_mains if c[0] == -7), key=lambda c: c[1]),
        "East works": max((c for c in on_mains if c[1] == 5), key=lambda c: c[0]),
        "South wells": min((c for c in on_mains if c[0] == 6), key=lambda c: c[1]),
    }
    names.update({cell: name for name, cell in sources.items()})
    names[(2, 1)] = "Hospital"
    nodes, pipes = [], []
    for cell in sorted(town):
        source = cell in sources.values()
        demand = (
            0
            if source
            else 400
            if names[cell] == "Hospital"
            else rng.lognormal(np.log(22 - 16 * remoteness(cell)), 0.5)
        )
        height = 8 + 0.011 * abs(xy[cell][1] - river_m(xy[cell][0]))
        properties = {
            "id": names[cell],
            "role": "source" if source else "demand",
            "demand": round(demand, 1),
            "elev_m": round(height, 1),
        }
        properties.update(
            head_m=78.0 if source else None,
            volume_m3=2500.0 if names[cell] == "Hill reservoir" else None,
            population=0 if names[cell] == "Hospital" else round(demand / M3_A_PERSON_DAY),
            critical="hospital" if names[cell] == "Hospital" else None,
        )
        nodes.append((properties, xy[cell]))
    for number, (a, b, main_) in enumerate(sorted(town.edges(data="main")), 1):
        kind, year = material(a, main_)
        diameter = 400 if main_ else 150 if remoteness(a) < 0.6 else 100
        properties = {
            "id": f"P{number}",
            "from_node": names[a],
            "to_node": names[b],
            "material": kind,
            "diam_mm": diameter,
        }
        properties.update(year=year + int(rng.integers(0, 12)), roughness=100 if kind == "CI" else 130)
        properties["street"] = f"Avenue {a[0] + 27}" if a[0] == b[0] else f"Street {a[1] + 21}"
        pipes.append((properties, np.array([xy[a], (xy[a] + xy[b]) / 2 + rng.normal(0, 5, 2), xy[b]])))
    write("nodes", "Point", nodes)
    write("pipes", "LineString", pipes)

    west, north, step = -125.65, 38.03, 0.001
    lon, lat = np.meshgrid(west + step * (np.arange(100) + 0.5), north - step * (np.arange(60) + 0.5))
    x, y = PLANE.metres(np.c_[lon.ravel(), lat.ravel()]).T
    # Shaking falls away from a fault to the south-west, and the soft ground by the river amplifies it.
    pgv = 66 * np.exp(-(0.6 * x + 0.8 * y + 3000) / 9000) * (1 + 0.65 * np.exp(-(((y - river_m(x)) / 420) ** 2)))
    transform = rasterio.Affine(step, 0, west, 0, -step, north)
    with rasterio.open(
        FOLDER / "pgv.tif", "w", "GTiff", 100, 60, 1, "EPSG:4326", transform, "float32", compress="deflate"
    ) as file:
        file.write(pgv.reshape(60, 100).round(1).astype("float32"), 1)
        file.units = ("cm/s",)
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION="Synthetic demo data")
    trace = PLANE.metres(np.array([[-125.78, 38.06], [-125.64, 37.965], [-125.5, 37.89]]))
    write(
        "fault", "LineString", [({"id": "Demo fault", "rate": 0.02, "b_value": 0.9, "m_min": 5.5, "m_max": 7.0}, trace)]
    )
    write_hazard()
    print(f"{len(pipes)} pipes and {len(nodes)} nodes")


if __name__ == "__main__":
    main()
