"""Generated, street-like networks of any size: a jittered lattice, thinned to about 1.2 pipes for each node."""

import geopandas
import numpy as np
import rasterio
import shapely
from scipy.sparse import coo_matrix, csgraph

CRS = "EPSG:32632"
CORNER = np.array([450_000, 4_950_000])


def write_town(folder, pipes):
    rng, side = np.random.default_rng(0), round((pipes / 1.2) ** 0.5)
    node = np.arange(side * side).reshape(side, side)
    tail, head = np.r_[node[:-1].ravel(), node[:, :-1].ravel()], np.r_[node[1:].ravel(), node[:, 1:].ravel()]
    main = np.r_[node[:-1].ravel() % side % 20 == 10, node[:, :-1].ravel() // side % 20 == 10]
    tree = csgraph.minimum_spanning_tree(
        coo_matrix((np.where(main, 0.01, 1 + rng.random(len(tail))), (tail, head)), (side * side,) * 2)
    )
    chosen = main | (np.asarray(tree[tail, head]).ravel() > 0)
    chosen[rng.choice(np.flatnonzero(~chosen), pipes - chosen.sum(), replace=False)] = True
    tail, head, main = tail[chosen], head[chosen], main[chosen]
    xy = CORNER + 80 * np.c_[np.divmod(node.ravel(), side)] + rng.normal(0, 12, (side * side, 2))
    lines = shapely.linestrings(
        np.stack([xy[tail], (xy[tail] + xy[head]) / 2 + rng.normal(0, 4, (pipes, 2)), xy[head]], axis=1)
    )
    columns = {"id": np.arange(pipes), "from_node": tail, "to_node": head, "diam_mm": np.where(main, 500, 150)}
    columns["material"] = np.where(main, "steel", rng.choice(["CI", "DI", "PVC"], pipes))
    geopandas.GeoDataFrame(columns, geometry=lines, crs=CRS).to_file(folder / "pipes.gpkg")
    first = 50 if side > 50 else 10  # a source stands where two trunk mains cross
    role = np.where(np.isin(node, node[first::100, first::100]), "source", "demand").ravel()
    nodes = {"id": node.ravel(), "role": role, "demand": rng.lognormal(2, 0.6, side * side)}
    geopandas.GeoDataFrame(nodes, geometry=shapely.points(xy), crs=CRS).to_file(folder / "nodes.gpkg")
    cells = side * 80 // 100 + 4
    row, column = np.mgrid[:cells, :cells]
    pgv = 35 + 15 * np.sin(row / 17) * np.cos(column / 23) + rng.normal(0, 2, row.shape)
    transform = rasterio.Affine(100, 0, CORNER[0] - 200, 0, -100, CORNER[1] - 200 + 100 * cells)
    with rasterio.open(folder / "pgv.tif", "w", "GTiff", cells, cells, 1, CRS, transform, "float32") as file:
        file.write(pgv.astype("float32"), 1)
    return {"pipes": folder / "pipes.gpkg", "nodes": folder / "nodes.gpkg", "pgv": folder / "pgv.tif"}
