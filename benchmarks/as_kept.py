"""Clean layers, written out again as a utility would keep them, and how well `prepare` gets them back.

The mains lose their end ids, and a tenth of their ends stop short by up to 3 m. Works become outlines, tanks stand
beside their mains, pumps and reducing valves are points, and the demand goes to meters. Retired and raw lines lie
among the mains, and sewers beside them.
"""

import re
from collections import defaultdict

import geopandas
import networkx
import numpy as np
from shapely import affinity, ops
from shapely.geometry import LineString, Point, box

CRS = "+proj=tmerc +lat_0=45 +lon_0=9 +k=1 +datum=WGS84 +units=m"


def clean_layers(converted):
    """From the result of `convert`, scaled so that its pipes are drawn about as long as the model says."""
    pipes, nodes = converted.pipes, converted.nodes
    pipes = pipes[(pipes.status == "open") & (pipes.length > 0)]
    is_pipe = pipes.kind == "pipe"
    scale, middle = np.median(pipes.length_m[is_pipe] / pipes.length[is_pipe]), pipes.total_bounds[:2]
    matrix = [scale, 0, 0, scale, *(-scale * middle)]

    def placed(frame, columns):
        shapes = [affinity.affine_transform(each, matrix) for each in frame.geometry]
        return geopandas.GeoDataFrame({name: frame[name].tolist() for name in columns}, geometry=shapes, crs=CRS)

    pipes = placed(
        pipes.assign(one_way=pipes.one_way * ~is_pipe), ["id", "from_node", "to_node", "kind", "diam_mm", "one_way"]
    )
    role = np.where(nodes.role != "source", "junction", np.where(nodes.kind == "tank", "tank", "source"))
    nodes = placed(nodes.assign(role=role, demand=nodes.demand.clip(lower=0)), ["id", "role", "demand"])
    return pipes, nodes[nodes.id.isin([*pipes.from_node, *pipes.to_node])]


def _beside(point, rng, least_m, most_m):
    angle, far_m = rng.uniform(0, 2 * np.pi), rng.uniform(least_m, most_m)
    return Point(point.x + far_m * np.cos(angle), point.y + far_m * np.sin(angle))


def write_as_kept(pipes, nodes, folder, seed):
    """Gives the ends that were drawn short, each as the pipe's id and 0 for its start or 1 for its end."""
    rng, short = np.random.default_rng(seed), []

    def write(name, shapes, **columns):
        if len(shapes):
            geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=CRS).to_file(str(folder / name))

    def drawn(name, line):
        cut_m = rng.uniform(0.2, 3, 2) * (rng.random(2) < 0.1) * (line.length > 10)
        short.extend((name, end) for end in np.flatnonzero(cut_m).tolist())
        return ops.substring(line, cut_m[0], line.length - cut_m[1]) if cut_m.any() else line

    places, count = list(nodes.geometry), max(len(pipes) // 50, 1)
    chords = [LineString([places[n] for n in rng.choice(len(places), 2, replace=False)]) for _ in range(2 * count)]
    write(
        "wMain.shp",
        [*map(drawn, pipes.id, pipes.geometry), *chords],
        FACILITYID=[*pipes.id, *(f"old{n}" for n in range(2 * count))],
        DIAMETER=[*pipes.diam_mm.fillna(300), *[200] * 2 * count],
        LIFECYCLE=["Active"] * len(pipes) + ["Retired"] * count + ["Active"] * count,
        WATERTYPE=["Potable"] * (len(pipes) + count) + ["Raw"] * count,
    )
    write("ssGravityMain.shp", [affinity.translate(line, 3, 2) for line in pipes.geometry], DIAMETER=[250] * len(pipes))
    works, tanks, customers = (nodes[rows] for rows in (nodes.role == "source", nodes.role == "tank", nodes.demand > 0))
    sites = [box(at.x - 8, at.y - 8, at.x + 8, at.y + 8) for at in works.geometry]
    write("TreatmentPlants.shp", sites, NAME=list(works.id))
    write("StorageTanks.shp", [_beside(at, rng, 4, 12) for at in tanks.geometry], NAME=list(tanks.id))
    write("Meters.shp", [_beside(at, rng, 3, 15) for at in customers.geometry], AVG_DEMAND=list(customers.demand))
    for name, own in (("Pumps.shp", pipes.kind == "pump"), ("PRVs.shp", (pipes.kind == "valve") & (pipes.one_way > 0))):
        write(name, [line.interpolate(0.5, normalized=True) for line in pipes.geometry[own]])
    return short


def score(pipes, short, prepared):
    """The share of the gaps that were closed rightly, and that of the joins that are false."""
    true_ends = dict(zip(pipes.id, zip(pipes.from_node, pipes.to_node)))
    meeting = defaultdict(list)
    for name, ends in true_ends.items():
        for end, node in enumerate(ends):
            meeting[node].append((name, end))
    found, same = {}, networkx.Graph()
    for row in prepared.pipes.itertuples():
        name = row.origin.partition(": ")[2]
        found[name] = (found.get(name, [row.from_node])[0], row.to_node)
        same.add_nodes_from([row.from_node, row.to_node])
        # An end that lands a step from its junction, or meets it through a works, has reached it.
        if row.kind != "main" or (row.geometry.length < 3.5 and row.id != name):
            same.add_edge(row.from_node, row.to_node)
    place = {node: number for number, part in enumerate(networkx.connected_components(same)) for node in part}
    gaps = [(name, end) for name, end in short if len(meeting[true_ends[name][end]]) > 1]
    closed = [
        any(
            place[found[name][end]] == place[found[other][its]]
            for other, its in meeting[true_ends[name][end]]
            if other != name
        )
        for name, end in gaps
    ]
    joins = prepared["changes"][prepared["changes"].change.isin(["gap closed", "island joined"])]
    others = [re.match(r"joined to (.+?), ", detail)[1] for detail in joins.detail]
    are_false = [not set(true_ends[name]) & set(true_ends[other]) for name, other in zip(joins.id, others)]
    return np.mean(closed), np.mean(are_false)
