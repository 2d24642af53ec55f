"""A whole study, with every file opened by the library that a user would take. It also runs on the newest of those."""

import json
import sys
from xml.etree import ElementTree

import geopandas
import openpyxl
import pandas
import pytest
from harness import NINE_PIPES, table


@pytest.mark.long
@pytest.mark.parametrize("format", ["gpkg", "shp"])
def test_every_file_of_a_whole_study_opens(cli, few_trials, format):
    hazard = table("hazard.csv", "return_period,pgv / 100,15 / 475,40 / 2500,75")
    plan = {"budget": 2e6, "yearly_budget": 1e6, "hazard": hazard, "critical": "N5"}
    out = cli("study", **NINE_PIPES, **plan, population=3000, quakes=6, workers=1, format=format)
    rows_in = {
        ".csv": lambda file: len(pandas.read_csv(file, encoding="utf-8-sig")),
        ".gpkg": lambda file: len(geopandas.read_file(file, layer=file.stem)),
        ".shp": lambda file: len(geopandas.read_file(file)),
        ".json": lambda file: len(json.loads(file.read_text())),
        ".qml": lambda file: len(ElementTree.parse(file).getroot()),
        ".html": lambda file: file.read_text(encoding="utf-8").count("<table" if file.stem == "appendix" else "<svg"),
        ".xlsx": lambda file: min(sheet.max_row for sheet in openpyxl.load_workbook(file)),
    }
    files = [file for file in out.folder.iterdir() if file.suffix not in (".shx", ".dbf", ".prj", ".cpg")]
    assert {"lists.xlsx", "report.html", f"projects.{format}"} <= {file.name for file in files}
    for file in files:
        assert rows_in[file.suffix](file) > 0, file.name
        # numpy 2 prints its numbers as np.float64(0.87).
        assert b"np.float" not in file.read_bytes() and b"np.int" not in file.read_bytes(), file.name
    money = openpyxl.load_workbook(out.folder / "lists.xlsx", data_only=True)["Money"]
    assert money["N"][-1].value == pytest.approx(out.summary["bcr"])
    formulas = openpyxl.load_workbook(out.folder / "lists.xlsx")["Money"]
    assert not [cell.value for row in formulas for cell in row if "np." in str(cell.value)]


def test_without_openpyxl_the_study_says_how_to_get_its_workbook(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    out = cli("study", **NINE_PIPES, quakes=2, service="connection")
    assert "lists.xlsx was not written" in out.warnings and "pip install openpyxl" in out.warnings
    assert "lists.xlsx" not in out.summary["files"] and "pipes.csv" in out.summary["files"]
