"""A result's charts and listed rows as JSON, small enough to be saved in a QGIS project."""

from __future__ import annotations

import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..core.files.table import cells
from ..core.results.result import AnalysisResult, Chart, Listing, Series, plain
from .report.charts import thinned
from .report.sheets import sheet_listing

PANEL_ROWS = 200
_CURVES = ("x", "y", "low", "high")


def _series(series: Series) -> dict[str, Any]:
    keep = thinned(len(series.x))
    curves = {name: np.asarray(values)[keep] for name in _CURVES if (values := getattr(series, name)) is not None}
    return {"name": series.name, "steps": series.steps, "marks": series.marks, **curves}


def _listed_part(result: AnalysisResult, output: str, wanted: list[Listing]) -> dict[str, Any]:
    """Rows keep their order, so that each listing picks the same ones from the part as from the whole."""
    table = result.outputs[output]
    listings = [each for each in wanted if each.output == output]
    rows = np.unique(
        np.concatenate([result.listed(replace(each, rows=max(each.rows, PANEL_ROWS))) for each in listings])
    )
    names = {name for each in listings for name in (*each.columns, each.sort, each.split, "cost_from")}
    columns = {name: cells(column[rows]) for name, column in table.columns.items() if name in names}
    return {"rows": len(table), "columns": columns}


def excerpt(result: AnalysisResult) -> str:
    wanted = list(result.listings)
    if sheets := sheet_listing(result):
        wanted.append(sheets)
    parts = {
        "charts": [{**vars(chart), "series": list(map(_series, chart.series))} for chart in result.charts],
        "listings": list(map(asdict, result.listings)),
        "views": result.views,
        "outputs": {output: _listed_part(result, output, wanted) for output in {each.output for each in wanted}},
    }
    return json.dumps(plain(parts), default=str)


def stored_views(text: str) -> list[tuple[str, str]]:
    """The run's maps in order; none for a result that was stored without them."""
    return [(output, field) for output, field in json.loads(text).get("views", [])]


def add_excerpt(result: AnalysisResult, text: str) -> None:
    """The outputs that this adds are partial: they are for showing, never for writing."""
    parts = json.loads(text)
    for chart in parts["charts"]:
        numeric = _CURVES[chart["kind"] == "bar" :]
        series = [
            Series(**{**each, **{name: np.array(each[name], float) for name in numeric if name in each}})
            for each in chart["series"]
        ]
        result.charts.append(Chart(**{**chart, "series": series}))
    result.listings += [Listing(**{**each, "columns": tuple(each["columns"])}) for each in parts["listings"]]
    for output, part in parts["outputs"].items():
        result.table(output, part["columns"])
        result.whole_rows[output] = part["rows"]
