"""A result's lists as one workbook."""

from __future__ import annotations

from pathlib import Path

from ..core.base.language import spelled_out, tr
from ..core.base.progress import Progress
from ..core.files.table import cells
from ..core.results.result import AnalysisResult
from .money_sheets import money_sheets
from .report.content import column_title
from .xlsx import Worksheet, can_write_workbooks, write_xlsx

_LISTS = (
    *("projects", "programme", "renewals", "goals", "sites", "districts", "causes", "by_period", "assumptions"),
    *("by_earthquake", "cases", "waits", "search", "crews"),
    *(
        "schedule",
        "emergency_water",
        "district_water",
        "blocks",
        "gas_measures",
        "water_points",
        "hydrants",
        "fire_measures",
        "model_range",
        "problems",
    ),
)
_MOST_ROWS = 1_000_000


def _list_sheet(result: AnalysisResult, output: str) -> Worksheet:
    table, names = result.outputs[output], result.computed[output]
    rows = zip(*(cells(table.columns[name][:_MOST_ROWS]) for name in names))
    return Worksheet(tr(spelled_out(output)), list(map(column_title, names)), rows)


def write_workbook(result: AnalysisResult, path: Path, progress: Progress) -> None:
    if not can_write_workbooks():
        result.journal.warn(
            tr(
                "{0} was not written, because the Python package openpyxl is missing. In QGIS, click Install it in "
                "the panel; elsewhere, run pip install openpyxl.",
                path.name,
            )
        )
        return
    wanted = (*_LISTS, "worklist") if "schedule" in result.outputs else _LISTS
    whole = [name for name, table in result.outputs.items() if result.whole_rows.get(name, len(table)) == len(table)]
    if sheets := money_sheets(result) + [_list_sheet(result, name) for name in wanted if name in whole]:
        write_xlsx(sheets, path, progress)
