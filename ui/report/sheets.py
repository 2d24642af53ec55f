"""A sheet for each project, from the columns of the `projects` output."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

from ...core.base.language import tr
from ...core.base.wording import duration, headcount, money, rounded
from ...core.reliability.sampling import Z_95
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
        words = {"replace pipe": tr("replace with new pipe"), "build backbone": tr("lay earthquake-resistant pipe")}
        yield tr("Action: {0}", words.get(action) or tr(action))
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
    if row.get("usual_low") is not None:
        yield tr(
            "Such work usually costs {0} to {1}", *(money(row[end], currency) for end in ("usual_low", "usual_high"))
        )


def _gain(row: dict[str, Any]) -> Iterator[str]:
    if row.get("saved_pd") is not None:
        yield tr("Person-days saved in this earthquake: {0}", headcount(row["saved_pd"]))
    elif row.get("saved_days") is not None:
        yield tr("Whole supply saved in this earthquake: {0}", duration(max(row["saved_days"], 0)))
    if row.get("avoided"):
        yield tr("Repairs avoided in this earthquake: {0}", headcount(row["avoided"]))


def _worth(row: dict[str, Any], currency: str) -> Iterator[str]:
    ratio = row.get("bcr")
    if ratio is None:
        if row.get("even_years"):
            yield tr("Pays only if this earthquake's return period, in years, is under {0}", rounded(row["even_years"]))
        return
    error = Z_95 * (row.get("bcr_se") or 0)
    benefit = sum(row.get(name) or 0 for name in ("b_supply", "b_repairs", "b_everyday"))
    if row.get("usual_low") is not None:
        text = tr(
            "Benefit at today's value: {0} (± {1})", money(benefit, currency), money(error * row["cost_pv"], currency)
        )
        worth = tr("so it is worth up to {0}", money(row["max_price"], currency))
        yield f"{text}, {worth if row['max_price'] else tr('which is less than its upkeep')}"
        return
    if row.get("cost_pv") is not None:
        yield tr("At today's value: {0} of benefit for {1}", money(benefit, currency), money(row["cost_pv"], currency))
    verdict = (
        tr("pays even at twice the cost") if ratio - error >= 2 else tr("pays") if ratio >= 1 else tr("does not pay")
    )
    figure = rounded(ratio) + tr(" (± {0})", rounded(error, 1)) * (error >= 0.001)
    # The answer also rests on further simulations, which can settle what the ratio's own error leaves open.
    if abs(ratio - 1) < error and row.get("answer") not in ("pays for itself", "within the budget"):
        verdict = tr("may or may not pay")
    yield tr("Benefit-cost ratio: {0}, so it {1}", figure, verdict)


def _lines(row: dict[str, Any], currency: str) -> Iterator[str]:
    if row.get("why"):
        yield tr("Why: {0}", row["why"]) + tr(" It was chosen for the goals.") * bool(row.get("for_goals"))
    yield from (*_work(row), *_cost(row, currency), *_gain(row), *_worth(row, currency))
    if row.get("close_to"):
        yield tr("The simulations cannot tell it apart from: {0}", row["close_to"])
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
