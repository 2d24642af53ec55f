"""A sheet for each project, from the columns of the `projects` output."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

from ...core.base.language import tr
from ...core.base.wording import headcount, money, rough_duration, rounded
from ...core.results.result import AnalysisResult, Listing
from . import content
from .blocks import Block, Part, Sheet

_MOST_SHEETS = 100
_MOST_ID_LETTERS = 180


def sheet_listing(result: AnalysisResult) -> Listing | None:
    """The rows and columns that the sheets and the answers read."""
    table = result.outputs.get("projects")
    return Listing("", "projects", tuple(table.columns), rows=len(table)) if table is not None and len(table) else None


def _work(row: dict[str, Any]) -> Iterator[str]:
    if action := row.get("action"):
        yield tr(
            "Action: {0}", tr("replace with earthquake-resistant pipe") if action == "replace pipe" else tr(action)
        )
    if row.get("len_km"):
        size = tr("mostly {0:g} mm", row["diam_mm"]) if row.get("diam_mm") else ""
        material = tr("now {0}", row["material"]) if row.get("material") and action != "lay new pipe" else ""
        yield tr("Pipe: {0}", ", ".join(filter(None, (tr("{0} km", rounded(row["len_km"])), size, material))))
    if row.get("year"):
        yield tr("Year: {0}", row["year"])


def _cost(row: dict[str, Any], currency: str) -> Iterator[str]:
    if row.get("cost") is not None:
        text = tr("Cost: {0}", money(row["cost"], currency))
        text += tr(", and {0} a year", money(row["upkeep"], currency)) if row.get("upkeep") else ""
        yield text + (tr(" (a placeholder)") if row.get("cost_from") == "placeholder" else "")


def _gain(row: dict[str, Any]) -> Iterator[str]:
    if row.get("saved_pd") is not None:
        yield tr("Person-days saved in this earthquake: {0}", headcount(row["saved_pd"]))
    elif row.get("saved_days") is not None:
        yield tr("Whole supply saved in this earthquake: {0}", rough_duration(max(row["saved_days"], 0)))
    if row.get("avoided"):
        yield tr("Repairs avoided in this earthquake: {0}", headcount(row["avoided"]))


def _worth(row: dict[str, Any], currency: str) -> Iterator[str]:
    ratio = row.get("bcr")
    if ratio is None:
        if row.get("even_years"):
            yield tr("Pays only if this earthquake's return period, in years, is under {0}", rounded(row["even_years"]))
        return
    if row.get("cost_pv") is not None:
        benefit = sum(row.get(name) or 0 for name in ("b_supply", "b_repairs", "b_everyday"))
        yield tr("At today's value: {0} of benefit for {1}", money(benefit, currency), money(row["cost_pv"], currency))
    verdict = tr("pays even at twice the cost") if ratio >= 2 else tr("pays") if ratio >= 1 else tr("does not pay")
    yield tr("Benefit-cost ratio: {0}, so it {1}", rounded(ratio), verdict)


def _lines(row: dict[str, Any], currency: str) -> Iterator[str]:
    yield from (*_work(row), *_cost(row, currency), *_gain(row), *_worth(row, currency))
    if row.get("find_out"):
        yield row["find_out"]
    if row.get("members"):
        yield tr("Ids: {0}", textwrap.shorten(str(row["members"]), _MOST_ID_LETTERS, placeholder="…"))


def project_sheets(result: AnalysisResult) -> Iterator[Block]:
    rows = content.rows_of(result, "projects")[:_MOST_SHEETS]
    if rows:
        yield Part(tr("Project sheets"))
    for row in rows:
        lines = list(_lines(row, result.summary.get("currency", "")))
        yield Sheet(row["project"], f"{row['project']}. {row['name']}", lines)
