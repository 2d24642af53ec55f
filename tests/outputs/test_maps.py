"""Maps have classes that fit the result, landmarks, and abandoned pipes that do not look live."""

import re
from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
from harness import layer
from quakeline.core.files.table import Table
from quakeline.ui.classes import band_of, bands_for
from quakeline.ui.report.map_names import Names


def outage_classes(days):
    areas = Table("outage_areas", {"dry_days": np.asarray(days, float)})
    bands = bands_for(areas, "dry_days")
    return bands, band_of(areas, "dry_days", bands)


@pytest.mark.parametrize("median_days", [1, 3, 10, 30, 90])
def test_no_class_holds_most_of_a_town_whose_waits_differ(median_days):
    days = np.random.default_rng(median_days).lognormal(np.log(median_days), 0.6, 500)
    bands, band = outage_classes(days)
    assert len(bands) == 7 and np.bincount(band).max() < 250
    assert all(bands[own].low <= each <= bands[own].high for own, each in zip(band, days))


def test_a_mild_earthquake_looks_mild():
    bands, band = outage_classes([0, 0.05, 0.2])
    assert band.tolist() == [0, 0, 0]
    assert [each.label for each in bands] == [
        *("under 6 hours", "6 to 12 hours", "12 to 24 hours"),
        *("1 to 2 days", "2 to 3 days", "3 to 5 days", "over 5 days"),
    ]


@pytest.mark.parametrize("seed", range(20))
def test_each_label_says_what_its_class_holds(seed):
    rng = np.random.default_rng(seed)
    unit_days = {"hour": 1 / 24, "day": 1, "week": 7}
    for band in outage_classes(rng.lognormal(rng.uniform(-2, 5), rng.uniform(0.1, 3), 50))[0][1:-1]:
        low, own_unit, high, unit = re.fullmatch(r"(\d+)(?: (hour)s)? to (\d+) (hour|day|week)s?", band.label).groups()
        assert (int(low) * unit_days[own_unit or unit], int(high) * unit_days[unit]) == (band.low, band.high)


def test_a_name_gives_way_to_one_that_is_there():
    names = Names(1000)
    assert names.write(500, 100, "Hospital", 20)
    assert not names.write(520, 110, "School", 20)
    assert names.write(520, 130, "School", 20)


@pytest.fixture
def town_with_an_abandoned_pipe(cli):
    places = {"Works": (0, 0), "A": (1000, 0), "B": (1000, 900)}
    lines = [[places[a], places[b]] for a, b in (("Works", "A"), ("A", "B"), ("Works", "B"))]
    columns = {"status": ["active", "active", "abandoned"], "street": ["Mill <Lane>", "High Street", None]}
    nodes = layer("nodes", list(places.values()), id=list(places), role=["source", "demand", "demand"])
    pipes = layer("pipes", lines, id=["1", "2", "3"], **columns)
    return cli("study", pipes=pipes, nodes=nodes, pgv_value=60, quakes=2, service="connection", format="gpkg")


def test_the_page_names_sources_and_streets_and_dashes_an_abandoned_pipe(town_with_an_abandoned_pipe):
    out = town_with_an_abandoned_pipe
    assert geopandas.read_file(out.folder / "pipes.gpkg")["unused"].tolist() == [0, 0, 1]
    page = (out.folder / "report.html").read_text("utf-8")
    chart = ElementTree.fromstring(re.search(r"<svg[^>]*Chance that a pipe.*?</svg>", page, re.S)[0])
    assert {"Works", "Mill <Lane>", "High Street", "not in use", "source"} <= set(chart.itertext())
    (dashed,) = (each.get("d") for each in chart.iter() if each.get("stroke-dasharray"))
    assert dashed.count("M") == 1 and dashed not in re.search(r'id="network" d="([^"]*)', page)[1]


def test_qgis_dashes_an_abandoned_pipe(qgis, town_with_an_abandoned_pipe):
    from qgis.core import QgsRenderContext, QgsVectorLayer
    from qgis.PyQt.QtCore import Qt

    pipes = QgsVectorLayer(str(town_with_an_abandoned_pipe.folder / "pipes.gpkg"))
    renderer, context, is_dashed = pipes.renderer(), QgsRenderContext(), []
    renderer.startRender(context, pipes.fields())
    for pipe in pipes.getFeatures():
        context.expressionContext().setFeature(pipe)
        is_dashed.append(renderer.symbolForFeature(pipe, context).symbolLayer(0).penStyle() == Qt.PenStyle.DashLine)
    renderer.stopRender(context)
    assert is_dashed == [False, False, True]
