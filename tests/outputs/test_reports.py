"""The blocks of a report, and that the page and the PDF both draw all of them."""

import json
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import pytest
import quakeline
from harness import PGV_FOR_HALF, layer
from quakeline.core.base.progress import SILENT, Journal
from quakeline.core.results.result import AnalysisResult, Listing
from quakeline.ui.excerpts import add_excerpt, excerpt
from quakeline.ui.report.appendix import appendix
from quakeline.ui.report.blocks import Listed, Pictures, Sheet, Text
from quakeline.ui.report.story import is_study, story


def analysed(analysis, **options):
    """Two streets from one source, with 0.5 repairs on each km."""
    places = {"S": (0, 0), "North": (0, 1000), "East": (1000, 0)}
    pipes = layer("pipes", [[places["S"], places[end]] for end in ("North", "East")], id=["n", "e"], diam_mm=[200] * 2)
    nodes = layer("nodes", list(places.values()), id=list(places), role=["source", "demand", "demand"])
    if analysis != "check":
        options["pgv_value"] = PGV_FOR_HALF
    return getattr(quakeline, analysis)(pipes=pipes, nodes=nodes, **options)._computed


@pytest.fixture
def study():
    return analysed("study", budget=2_000_000, population=5000, quakes=4, service="connection")


def reopened(result, text):
    again = AnalysisResult(result.journal, summary=result.summary, headlines=result.headlines, title=result.title)
    add_excerpt(again, text)
    return again


def of_kind(kind, result):
    blocks = [*story(result), *(appendix(result) if is_study(result) else ())]
    return [block for block in blocks if isinstance(block, kind)]


def titles(result):
    """The words that head or make up each block, in order."""
    for block in story(result):
        if isinstance(block, Pictures):
            yield from (each.title for each in (*block.maps, *block.charts))
        else:
            yield block.words if isinstance(block, Text) else block.grid[0]


def assert_in_order(parts, text):
    text = " ".join(text.split())
    for part in parts:
        _, found, text = text.partition(" ".join(part.split()))
        assert found, part


def test_the_first_listing_of_an_output_is_the_one_found():
    first, second, named = Listing("A", "pipes", ()), Listing("B", "pipes", ()), Listing("C", "pipes", (), key="own")
    result = AnalysisResult(Journal(), listings=[first, second, named])
    assert [result.listing(key) for key in ("pipes", "own", "nodes")] == [first, named, None]


def test_a_table_stays_in_the_study_when_its_title_changes(study):
    study.listings = [replace(each, title="Renamed") for each in study.listings]
    keys = {block.key for block in of_kind(Listed, study) if block.grid[0].startswith("Renamed")}
    assert {"by_material", "goals", "projects", "model_range"} <= keys


def test_project_sheets_need_no_listing_and_come_back_with_a_project(study):
    study.listings = [each for each in study.listings if each.output != "projects"]
    sheets = of_kind(Sheet, study)
    assert len(sheets) == study.summary["projects"] > 0
    assert "Action: replace with new pipe" in sheets[0].lines
    assert of_kind(Sheet, reopened(study, excerpt(study))) == sheets


def test_a_study_stored_without_keys_keeps_its_tables(study):
    stored = json.loads(excerpt(study))
    for listing in stored["listings"]:
        del listing["key"]
    assert of_kind(Listed, reopened(study, json.dumps(stored))) == of_kind(Listed, study)


def test_the_summary_gives_the_recommendation(study):
    study.summary.update(recommendation={"verdict": "fund", "sentence": "Fund them."}, placeholder_costs=False)
    assert [block.words for block in of_kind(Text, study) if block.style == "lead"] == ["Fund them."]


def test_a_study_by_connection_claims_no_simulation_of_pressure(study):
    words = " ".join(block.words for block in of_kind(Text, study))
    assert "pressure is not simulated" in words
    assert "follows the pressure" not in words


@pytest.mark.parametrize("analysis", ["assess", "restore", "check"])
def test_the_page_and_the_pdf_tell_the_same_story(qgis, analysis):
    from qgis.core import QgsLayoutItemLabel, QgsLayoutItemMap, QgsProject
    from quakeline.ui.desktop.backend import QgisBackend
    from quakeline.ui.desktop.layers import find_group, memory_layer, show_result
    from quakeline.ui.desktop.layout import build_layout, save_pdf
    from quakeline.ui.report.page import report_html

    result, project = analysed(analysis), QgsProject()
    result.journal.alert("Give --crews for <b>Main</b> Street.")
    expected = list(titles(result))
    assert "Check first: these could change the figures" in expected
    assert ("Network indices" in expected) == (analysis == "assess")
    assert ("Uncertainty" in expected) == (analysis != "check")

    page = report_html(result, QgisBackend(), SILENT)
    assert_in_order(expected, unescape(re.sub("<[^>]*>", " ", page)))

    show_result(result, {name: memory_layer(result.outputs[name], name) for name in ("pipes", "nodes")}, project)
    for each in (result, reopened(result, excerpt(result))):
        layout = build_layout(each, find_group(project), project)
        items = sorted(layout.items(), key=lambda item: (item.pos().y(), item.pos().x()))
        assert_in_order(expected, " ".join(item.text() for item in items if isinstance(item, QgsLayoutItemLabel)))
        networks = [item.layers()[-1] for item in items if isinstance(item, QgsLayoutItemMap)]
        assert {(network.name(), network.labelsEnabled()) for network in networks} == {("Pipes", False)}
    save_pdf(layout, Path("report.pdf"), SILENT)
