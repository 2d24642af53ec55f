"""What a saved QGIS project keeps of a result's lists and charts."""

import numpy as np
from quakeline.core.base.progress import Journal
from quakeline.core.results.result import AnalysisResult, Chart, Listing, Series
from quakeline.ui.excerpts import add_excerpt, excerpt
from quakeline.ui.report.charts import chart_svg
from quakeline.ui.report.content import listing_grids


def reopened(result):
    again = AnalysisResult(Journal())
    add_excerpt(again, excerpt(result))
    return again


def test_lists_come_back_with_their_order_and_their_true_length():
    result, number = AnalysisResult(Journal()), np.arange(50_000)
    result.table("pipes", {"id": [f"{n:05}" for n in number], "p_fail": np.where(number == 7, np.nan, number % 1000)})
    result.listings += [
        Listing("Worst", "pipes", ("id",), "p_fail", True, 3),
        Listing("First", "pipes", ("id", "p_fail"), rows=8),
    ]
    again = reopened(result)
    (worst,), (first,) = (listing_grids(again, listing) for listing in again.listings)
    assert worst[2] == [["00999"], ["01999"], ["02999"]]
    assert first[2][6:] == [["00006", 6], ["00007", None]]
    assert "50,000 rows" in first[0]
    assert len(again.outputs["pipes"]) == 400


def test_charts_come_back_and_long_curves_keep_their_ends():
    result, day = AnalysisResult(Journal()), np.arange(100_001.0)
    result.charts += [
        Chart("Bars", "x", "y", [Series("a", ["01", "02"], [1, float("nan")])], "bar"),
        Chart("Band", "x", "y", [Series("a", [0, 1, 2], [1, np.nan, 3], [0, 1, 2], [2, 3, 4], True)]),
        Chart("Long", "x", "y", [Series("a", day, day / 2)]),
    ]
    *short, long = reopened(result).charts
    assert list(map(chart_svg, short)) == list(map(chart_svg, result.charts[:2]))
    assert long.series[0].y[[0, -1]].tolist() == [0, 50_000]
    assert len(excerpt(result)) < 50_000
