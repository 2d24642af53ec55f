"""What a board reads: the study's words for any earthquake, its areas, and its money."""

import itertools
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import quakeline
from harness import layer, table
from pytest import approx
from quakeline.core.base.progress import SILENT
from quakeline.core.base.wording import duration, headcount, share_of, span_of, with_range
from quakeline.core.results.result import Chart
from quakeline.ui.report.appendix import appendix
from quakeline.ui.report.blocks import Listed, Map, Pair, Part, Sheet, Text, Tiles
from quakeline.ui.report.content import shown
from quakeline.ui.report.story import story
from quakeline.ui.workbook import write_workbook
from shapely.ops import unary_union

PLACES = {"S": (0, 0), "N1": (0, 500), "N2": (0, 1000), "E1": (500, 0), "E2": (1000, 0)}
NOUNS = "day|hour|crew|goal|project|pipe|repair|source|warning|simulation|person-day|litre|year"
WRONG_PLURAL = re.compile(
    rf"(?<![\d.,])1 (({NOUNS})s|people|are)\b|(?<![\w.,])([02-9]|\d\d+) ({NOUNS})(?! repairs)[ .,:]"
)
EQUAL_ENDS = re.compile(r"(?<![\w.,])((?:over |under )?[\d.,]+(?:%| days| hours)?) to \1(?![\d%]|[.,]\d)")
NUMBER = r"(\d[\d,.]*\d|\d)( day| hour)?"


def studied(people=True, **options):
    """Two streets from one source, with most customers at the end of the northern one."""
    ends = [("S", "N1"), ("N1", "N2"), ("S", "E1"), ("E1", "E2")]
    pipes = layer("pipes", [[PLACES[a], PLACES[b]] for a, b in ends], id=["n1", "n2", "e1", "e2"], diam_mm=[200] * 4)
    counts = {"people": [0, 100, 5000, 100, 500]} if people else {}
    roles, demand = ["source"] + ["demand"] * 4, [0, 10, 500, 10, 50]
    nodes = layer("nodes", list(PLACES.values()), id=list(PLACES), role=roles, demand=demand, **counts)
    return quakeline.study(pipes=pipes, nodes=nodes, **{"quakes": 4, "workers": 1, "crews": 1, **options})


def words_of(block):
    if isinstance(block, Text):
        return [block.words]
    if isinstance(block, Tiles):
        return [f"{figure} {meaning}. {span}" for figure, meaning, span in block.tiles]
    if isinstance(block, Listed):
        return [block.grid[0], *block.grid[1], *(shown(cell) for row in block.grid[2] for cell in row)]
    if isinstance(block, Pair):
        return [each.title for each in block.pictures]
    assert isinstance(block, (Part, Map, Chart, Sheet))
    return [block.title, *getattr(block, "lines", ())]


def numbers_in(text):
    return [float(n.replace(",", "")) * (24 if unit == " day" else 1) for n, unit in re.findall(NUMBER, text)]


def assert_holds_its_figure(figure, span):
    if "Likely" not in span:
        bad = re.search(r"One time in ten: ([^.]*(\.\d+[^.]*)?) or more", span)
        typical = re.search(r"Typically: (\S+( \w+)?)", span)
        if bad and (usual := numbers_in(typical[1] if typical else figure)) and "under" not in bad[1] + span:
            assert usual[0] <= numbers_in(bad[1])[0], (figure, span)
        return
    if "Rare " in span or not numbers_in(figure) or re.search("under|over", figure + span):
        return
    ends = numbers_in(span) + [0] * ("up to" in span) + [math.inf] * ("never" in span)
    assert min(ends) <= numbers_in(figure)[0] <= max(ends), (figure, span)


CASES = list(itertools.product([False, True], [True, False], [None, 2e6], [False, True]))


@pytest.mark.long
@pytest.mark.parametrize(("is_gas", "people", "budget", "own_goals"), CASES)
@pytest.mark.usefixtures("few_trials")
def test_the_report_is_worded_rightly_for_any_earthquake(is_gas, people, budget, own_goals):
    seed, fluid = CASES.index((is_gas, people, budget, own_goals)), "gas" if is_gas else "water"
    goals = table("goals.csv", "class,share,days / all,0.9,1") if own_goals else None
    few = {"quakes": 3, "measure_kinds": "renewal" if budget else None}
    middling = round(np.random.default_rng(seed).uniform(10, 90))
    for pgv in (2, middling, 150):
        result = studied(people, fluid=fluid, budget=budget, goals=goals, pgv_value=pgv, seed=seed, **few)._computed
        blocks = story(result)
        end, blocks = len(blocks), [*blocks, *appendix(result)]
        main = "\n".join([*(line for block in blocks[:end] for line in words_of(block)), *result.headlines])
        whole = "\n".join([main, *(line for block in blocks[end:] for line in words_of(block))])

        for figure, _, span in next(block for block in blocks if isinstance(block, Tiles)).tiles:
            assert_holds_its_figure(figure, span)
        assert not EQUAL_ENDS.search(main)
        assert not (wrong := WRONG_PLURAL.search(main)), main[wrong.start() - 60 : wrong.end() + 20]
        assert not re.search(r"no time to|\b(nan|inf|None)\b|[a-z]_[a-z]+\b", main)
        assert ("follows the pressure" in whole) == (fluid == "water")
        assert ("ignition" in main) == (fluid == "gas")
        assert fluid == "water" or not re.search(r"without water|mergency water|with water", main)
        assert people or not re.search("erson-days|litres", main)
        assert ("Project sheets" in main) == bool(result.summary.get("projects"))
        assert budget or not re.search("Fund |whole plan|with projects", main)
        assert ("common examples" in main) != own_goals
        assert "yearly loss" not in whole


@pytest.mark.parametrize(
    ("value", "span", "worded", "words"),
    [
        (0.1, (0, 1 / 6), duration, "2 hours (up to 4 hours)"),
        (0.998, (0.996, 0.999), share_of, "over 99%"),
        (300, (0, 0), headcount, "300 (usually 0, but rare outcomes move the mean)"),
        (12.66, (4.2, math.inf), duration, "13 days (4.2 days or more, perhaps never)"),
        (73.3, (12.9, 181), headcount, "73 (13 to 180)"),
    ],
)
def test_a_range_reads_as_a_planner_would_say_it(value, span, worded, words):
    assert with_range(value, span, worded) == words
    assert not EQUAL_ENDS.search(span_of(*span, worded))


def test_each_customer_lies_in_one_area_with_its_own_outage():
    result = studied(pgv_value=60, service="connection")
    areas, nodes = result["outage_areas"], result["nodes"]
    assert areas["people"].sum() == 5700
    assert unary_union(list(areas.geometry)).area == approx(areas.area.sum())
    for node in nodes[nodes["people"] > 0].itertuples():
        assert areas[areas.contains(node.geometry)]["dry_days"].tolist() == [approx(node.dry_days)]


def test_areas_follow_the_pipes_between_customers_that_lie_far_apart():
    """A village of 25 nodes 50 m apart, and a lane with two farms 400 m apart."""
    places = [(50 * x, 50 * y) for x in range(5) for y in range(5)] + [(600, 200), (1000, 200)]
    pipes = layer("pipes", [places[n : n + 2] for n in range(26)])
    nodes = layer("nodes", places, role=["source"] + ["demand"] * 26, people=[0] + [10] * 26)
    options = {"pgv_value": 30, "quakes": 2, "service": "connection"}
    result = quakeline.study(pipes=pipes, nodes=nodes, **options)
    land, lane = unary_union(list(result["outage_areas"].geometry)), result["pipes"].geometry.iloc[-1]
    assert land.buffer(1e-3 * lane.length).contains(lane)
    assert not land.intersects(lane.parallel_offset(0.4 * lane.length))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        # Half way between the rows in log-log: 316 years.
        ({"pgv_value": 40}, "roughly once in 300 years"),
        ({"pgv_value": 90}, "rarer than once in 1,000 years"),
        ({"pgv_value": 15}, "more often than once in 100 years"),
        ({}, "Shaking of once in 1,000 years. Prepared"),
        ({"pgv_value": 40, "hazard": None, "return_period": 475}, "taken to come once in 475 years"),
    ],
)
def test_page_one_says_how_rare_the_earthquake_is(options, words):
    hazard = table("hazard.csv", "return_period,pgv / 100,20 / 1000,80")
    result = studied(**{"hazard": hazard, "service": "connection", **options})
    assert words in list(story(result._computed))[1].words


def test_the_workbooks_formulas_give_the_reports_ratios():
    import openpyxl

    result = studied(pgv_value=90, service="connection", budget=2e6, return_period=100)
    write_workbook(result._computed, Path("lists.xlsx"), SILENT)
    sheet = openpyxl.load_workbook("lists.xlsx")["Money"]

    def value(name):
        formula = sheet[name].value
        if not isinstance(formula, str):
            return formula
        formula = re.sub(
            r"SUM\((\w+:\w+)\)", r"sum(value(c.coordinate) for r in sheet[''\1''] for c in r)", formula[1:]
        )
        formula = re.sub(r"(?<![':])\b([A-N]\d+)", r"value('\1')", formula).replace("''", "'")
        names = {"value": value, "sheet": sheet, "PV": lambda rate, years, _: (1 - (1 + rate) ** -years) / rate}
        return eval(formula, names)

    ratios = [value(f"N{row}") for row in range(2, sheet.max_row + 1)]
    assert ratios == approx([*result["projects"]["bcr"], result.summary["bcr"]])
    without_calculating = openpyxl.load_workbook("lists.xlsx", data_only=True)["Money"]
    assert [cell.value for cell in without_calculating["N"][1:]] == approx(ratios)
    assert {cell.value for cell in sheet["D"][1:]} == {"placeholder"}


@pytest.mark.slow
def test_every_cost_that_is_a_placeholder_says_so():
    blocks = story(studied(pgv_value=90, service="connection", budget=2e6, return_period=100)._computed)
    grids = [block.grid for block in blocks if isinstance(block, Listed) and "Cost" in block.grid[1]]
    assert grids
    for title, header, rows in grids:
        assert "placeholder" in title
        assert all(shown(row[header.index("Cost")]).endswith("*") for row in rows)
    assert all("(a placeholder)" in " ".join(block.lines) for block in blocks if isinstance(block, Sheet))


def test_a_reopened_study_with_projects_is_exported_with_its_whole_report(qgis):
    from qgis.core import QgsProject
    from quakeline.ui.desktop import layers
    from quakeline.ui.desktop.backend import QgisBackend
    from quakeline.ui.output import write_result

    result, project = studied(pgv_value=90, service="connection", budget=2e6)._computed, QgsProject()
    layers.show_result(
        result, {name: layers.memory_layer(result.outputs[name], name) for name in ("pipes", "nodes")}, project
    )
    layers._results.clear()
    again = layers.StoredResult(layers.find_group(project)).to_write(QgisBackend(), SILENT)
    write_result(again, Path("export"), "shp", False, QgisBackend())
    assert list(map(words_of, story(again))) == list(map(words_of, story(result)))
    files = json.loads(Path("export/summary.json").read_text())["files"]
    assert {"projects.shp", "outage_areas.shp", "lists.xlsx"} <= set(files)
    assert "inputs_read.csv" not in files
