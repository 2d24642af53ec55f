"""Small inputs as files, and the two ways to run an analysis on them."""

import contextlib
import csv
import io
import json
import math
import pickle
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared" / "data"
CASES = ROOT / "tests" / "cases"
TOWN = ROOT / "tests" / "releases" / "0.1.0" / "town"
NINE_PIPES = {"pipes": TOWN / "pipes.geojson", "nodes": TOWN / "nodes.geojson", "pgv": TOWN / "pgv.tif"}
DEMO = {
    name: ROOT / "resources" / "demo" / file
    for name, file in (("pipes", "pipes.geojson"), ("nodes", "nodes.geojson"), ("pgv", "pgv.tif"))
}
KOBE = {
    "pipes": CASES / "kobe_links.csv",
    "nodes": CASES / "kobe_nodes.csv",
    "repairs_field": "expected_damage",
    "directed": True,
}
# True to scale near the origin, so that a drawn metre is a metre on the ellipsoid.
METRES = "+proj=tmerc +lat_0=45 +lon_0=9 +k=1 +datum=WGS84 +units=m"
RATE_AT_30 = 0.0001 * 30**2.25
HOLDS = math.exp(-RATE_AT_30)
"""The chance that 1 km of brittle pipe holds at 30 cm/s."""
PGV_FOR_HALF = (0.5 / 0.0001) ** (1 / 2.25)
"""The PGV that gives 0.5 repairs/km."""


class Refused(Exception):
    pass


class NotAccepted(Exception):
    """QGIS's own check of the parameters failed, so the algorithm did not start."""


def through_files(command, out, options):
    from quakeline.ui.cli import main

    words = [command, "--out", str(out)]
    for name, value in options.items():
        words += [
            "--" + name.replace("_", "-"),
            *([] if value is True else map(str, value if isinstance(value, list) else [value])),
        ]
    with contextlib.redirect_stderr(io.StringIO()) as errors, contextlib.redirect_stdout(io.StringIO()):
        status = main(words)
    if status:
        assert status == 2
        raise Refused(errors.getvalue())


def through_qgis(command, out, options):
    from qgis import core

    def opened(name, value):
        if isinstance(value, list):
            return [opened(name, each) for each in value]
        if not isinstance(value, Path):
            return value
        if value.suffix in (".tif", ".flt"):
            return core.QgsRasterLayer(str(value), value.name)
        if value.suffix in (".gpkg", ".shp", ".geojson"):
            layer = core.QgsVectorLayer(f"{value}|layername={name}", value.name, "ogr")
            return layer if layer.isValid() else core.QgsVectorLayer(str(value), value.name, "ogr")
        return str(value)

    parameters = {name.upper(): opened(name, value) for name, value in options.items()}
    run_algorithm(command, {**parameters, "OUT": str(out)})


def run_algorithm(command, parameters, context=None, feedback=None):
    from qgis import core

    context, feedback = context or core.QgsProcessingContext(), feedback or core.QgsProcessingFeedback()
    algorithm = core.QgsApplication.processingRegistry().algorithmById(f"quakeline:{command}")
    accepted, problem = algorithm.checkParameterValues(parameters, context)
    if not accepted:
        raise NotAccepted(problem)
    try:
        return algorithm.run(parameters, context, feedback, {}, False)[0]
    except core.QgsProcessingException as error:
        assert "Traceback" not in str(error), str(error)
        raise Refused(str(error)) from None


class Rows:
    def __init__(self, path):
        with path.open(encoding="utf-8-sig", newline="") as file:
            self.rows = list(csv.DictReader(file))

    def __len__(self):
        return len(self.rows)

    def text(self, column):
        return [row[column] for row in self.rows]

    def __getitem__(self, column):
        return np.array([float(value or "nan") for value in self.text(column)])

    def by_id(self, column):
        return dict(zip(self.text("id"), self[column].tolist()))


class Outcome:
    def __init__(self, folder):
        self.folder = folder
        self.summary = json.loads((folder / "summary.json").read_text())
        self.warnings, self.notes = ("\n".join(self.summary[key]) for key in ("warnings", "notes"))

    def __getattr__(self, name):
        return Rows(self.folder / f"{name}.csv")


def alerts(out):
    return "\n".join(out.summary["warnings"][: out.summary["alerts"]])


def table(name, text, encoding="utf-8"):
    """Rows may be separated by ' / '."""
    path = Path(name).absolute()
    path.write_bytes(text.replace(" / ", "\n").encode(encoding))
    return path


_GEOPACKAGES = {}
"""Those written so far, by their arguments. Most tests ask for the same few, and GDAL is slow to write one."""


def layer(name, shapes, crs=METRES, /, **columns):
    """Shapes are WKT, an (x, y) point, a list of points for a line, or None."""
    import geopandas
    from shapely import geometry, wkt

    def shape(each):
        return (
            wkt.loads(each)
            if isinstance(each, str)
            else geometry.Point(each)
            if isinstance(each, tuple)
            else each and geometry.LineString(each)
        )

    path = Path(name if "." in name else f"{name}.gpkg").absolute()
    path.unlink(missing_ok=True)
    key = pickle.dumps((path.name, shapes, crs, columns))
    if key in _GEOPACKAGES:
        path.write_bytes(_GEOPACKAGES[key])
        return path
    geopandas.GeoDataFrame(columns, geometry=[shape(each) for each in shapes], crs=crs).to_file(path)
    if path.suffix == ".gpkg":
        _GEOPACKAGES[key] = path.read_bytes()
    return path


def wkt_layer(name, shapes, **columns):
    """For geometry that shapely cannot hold: M values and curves."""
    import pytest

    ogr, osr = (pytest.importorskip(f"osgeo.{module}") for module in ("ogr", "osr"))
    path, crs = Path(f"{name}.gpkg").absolute(), osr.SpatialReference()
    crs.ImportFromProj4(METRES)
    data = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    out = data.CreateLayer(name, crs, ogr.CreateGeometryFromWkt(shapes[0]).GetGeometryType())
    for title in columns:
        out.CreateField(ogr.FieldDefn(title))
    for row, shape in enumerate(shapes):
        feature = ogr.Feature(out.GetLayerDefn())
        geometry = ogr.CreateGeometryFromWkt(shape.replace("nan", "12345"))
        not_a_number = bytes(geometry.ExportToIsoWkb(ogr.wkbNDR)).replace(
            np.float64(12345).tobytes(), np.float64("nan").tobytes()
        )
        feature.SetGeometry(ogr.CreateGeometryFromWkb(not_a_number))
        for title, values in columns.items():
            feature[title] = values[row]
        out.CreateFeature(feature)
    return path


def box(west, south, east, north):
    return f"POLYGON (({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def raster(
    values, cell=500, corner=(0, 250), name="pgv.tif", crs=METRES, dtype="float32", transform=None, scale=None, **more
):
    import rasterio

    values = np.array(values, dtype)
    values = values if values.ndim == 3 else values[None]
    transform = rasterio.Affine(*transform) if transform else rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
    bands, height, width = values.shape
    with rasterio.open(name, "w", "GTiff", width, height, bands, crs, transform, dtype, **more) as file:
        file.write(values)
        if scale:
            file.scales, file.offsets = [scale[0]] * bands, [scale[1]] * bands
    return Path(name).absolute()


def one_pipe(points=((0, 0), (1000, 0)), crs=METRES, **columns):
    """Options for a pipe from the source S to the demand node D."""
    columns = {name: [value] for name, value in columns.items()}
    pipes = layer("pipes", [list(points)], crs, id=["P"], from_node=["S"], to_node=["D"], **columns)
    return {
        "pipes": pipes,
        "nodes": layer("nodes", [points[0], points[-1]], crs, id=["S", "D"], role=["source", "demand"]),
    }


def case_tables(case, column="q", values=None):
    """A brute-force case as options."""
    values = case.p_fail if values is None else values
    rows = [
        f"{link},n{a},n{b},{int(single)},{float(values[link])!r}"
        for link, (a, b, single) in enumerate(zip(case.tail, case.head, case.one_way))
    ]
    nodes = [
        f"n{node},{'source' if source else 'demand'},{float(case.weight[node])!r}"
        for node, source in enumerate(case.is_source)
    ]
    return {
        "pipes": table("links.csv", "\n".join([f"id,from_node,to_node,one_way,{column}", *rows])),
        "nodes": table("nodes.csv", "\n".join(["id,role,demand", *nodes])),
    }


def served(run, pipes, nodes="id,role,demand / S,source,0 / D,demand,1", **options):
    return run("assess", pipes=table("p.csv", pipes), nodes=table("n.csv", nodes), pgv_value=30, **options)
