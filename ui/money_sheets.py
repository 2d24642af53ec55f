"""The projects' money as formulas, so that a finance officer can check each ratio and try other costs."""

from __future__ import annotations

import math
from typing import Any

from ..core.base.language import tr
from ..core.inputs.values import Values
from ..core.results.result import AnalysisResult
from .report.content import column_title, rows_of
from .xlsx import Formula, Worksheet

# Columns A to K of the sheet. The whole cost, the benefit and their ratio follow as L, M and N.
_GIVEN = ("project", "name", "kind", "cost_from", "cost", "upkeep", "life_years", "annuity")
_BENEFITS = ("b_supply", "b_repairs", "b_everyday")


def _whole_cost(project: dict[str, Any], row: int, values: Values) -> Formula:
    cost, whole = project["cost"], project["cost_pv"]
    bought_again = cost * project["annuity"] / values.annuity_of(project["life_years"])
    if math.isclose(bought_again + project["upkeep"] * project["annuity"], whole, rel_tol=1e-9):
        return Formula(f"E{row}*H{row}/PV({float(values.rate)!r},G{row},-1)+F{row}*H{row}", whole)
    # Pipe that is due for renewal anyway costs only a share of its price.
    return Formula(f"E{row}*{float(whole / (cost or 1))!r}", whole)


def _ratio(row: int, benefit: float, cost: float) -> Formula | None:
    return Formula(f"M{row}/L{row}", benefit / cost) if cost else None


def _project_row(project: dict[str, Any], row: int, values: Values) -> list[Any]:
    parts = [project[name] for name in _BENEFITS]
    cells = [*(project[name] for name in _GIVEN), *parts, _whole_cost(project, row, values)]
    if None in parts:
        return cells
    return [*cells, Formula(f"SUM(I{row}:K{row})", sum(parts)), _ratio(row, sum(parts), project["cost_pv"])]


def _total_row(projects: list[dict[str, Any]]) -> list[Any]:
    last = len(projects) + 1

    def total(column: str, *names: str) -> Formula | None:
        amounts = [project[name] for project in projects for name in names]
        return None if None in amounts else Formula(f"SUM({column}2:{column}{last})", sum(amounts))

    is_placeholder = any(project["cost_from"] == "placeholder" for project in projects)
    cost, benefit = total("L", "cost_pv"), total("M", *_BENEFITS)
    return [
        *(None, tr("The whole plan"), None, "placeholder" if is_placeholder else "given"),
        *(total("E", "cost"), total("F", "upkeep"), None, None),
        *map(total, "IJK", _BENEFITS),
        *(cost, benefit, cost and benefit and _ratio(last + 1, benefit.value, cost.value)),
    ]


def _basis(s: dict[str, Any]) -> Worksheet:
    values, period = s["values"], s["settings"].get("return_period")
    once = tr("This one alone, once in {0:g} years", period) if period else tr("None: no return period was given")
    rows = [
        (tr("Currency"), s["currency"]),
        (tr("Discount rate"), values["rate"]),
        (tr("Years counted"), values["years"]),
        (tr("Value of a person's day without supply"), values["person_day"]),
        (tr("Cost of a repair"), values["repair"]),
        (tr("Earthquakes counted"), tr("All, from {0}", s["hazard"]) if s.get("hazard") else once),
        (column_title("annuity"), tr("What 1 a year is worth today, over the years in which the project gains.")),
        (column_title("cost_pv"), tr("The cost, again at the end of each life, and the upkeep, at today's value.")),
        (tr("Pipe that is due for renewal"), tr("Only bringing it forward is counted, as a share of the cost.")),
        (tr("Each benefit"), tr("The saving in a mean year, times the annuity factor.")),
        (tr("Order"), tr("A project's benefit is what it adds to those above it.")),
        (tr("Placeholders"), tr("Type your own cost and upkeep over them, and the ratios follow.")),
        (tr("Not counted"), tr("Fire and business losses.")),
    ]
    return Worksheet(tr("Basis of the money"), [tr("Item"), tr("Value")], rows)


def money_sheets(result: AnalysisResult) -> list[Worksheet]:
    """None without costs in money, or for a result that was stored without their parts."""
    s, projects = result.summary, rows_of(result, "projects")
    if not projects or "values" not in s or any(project.get("cost_pv") is None for project in projects):
        return []
    values = Values(**s["values"])
    header = [*map(column_title, (*_GIVEN, *_BENEFITS, "cost_pv")), tr("Whole benefit"), column_title("bcr")]
    rows = [_project_row(project, row, values) for row, project in enumerate(projects, 2)]
    return [Worksheet(tr("Money"), header, [*rows, _total_row(projects)]), _basis(s)]
