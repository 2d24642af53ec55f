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


def _price_factor(project: dict[str, Any], row: int, values: Values) -> Formula:
    """The whole-life cost of each unit of its price."""
    bought_again = values.annuity_years / values.annuity_of(project["life_years"])
    # Pipe that is due for renewal anyway costs only a share of its price.
    share = (project["cost_pv"] - project["upkeep"] * project["annuity"]) / (project["cost"] * bought_again or 1)
    share = project.get("paid_share", share)
    rate = float(values.rate)
    text = f"PV({rate!r},{float(values.years)!r},-1)/PV({rate!r},G{row},-1)"
    return Formula(text if math.isclose(share, 1) else f"{float(share)!r}*{text}", share * bought_again)


def _ratio(row: int, benefit: float, cost: float) -> Formula | None:
    return Formula(f"M{row}/L{row}", benefit / cost) if cost else None


def _project_row(project: dict[str, Any], row: int, values: Values) -> list[Any]:
    parts, factor = [project[name] for name in _BENEFITS], _price_factor(project, row, values)
    whole_cost = Formula(f"E{row}*{factor.text}+F{row}*H{row}", project["cost_pv"])
    cells = [*(project[name] for name in _GIVEN), *parts, whole_cost]
    if None in parts:
        return cells
    worth = max(sum(parts) - project["upkeep"] * project["annuity"], 0) / (factor.value or 1)
    error = (project.get("bcr_se") or 0) * project["cost_pv"]
    return [
        *cells,
        Formula(f"SUM(I{row}:K{row})", sum(parts)),
        _ratio(row, sum(parts), project["cost_pv"]),
        Formula(f"{float(error)!r}/L{row}", project["bcr_se"]) if project.get("bcr_se") is not None else None,
        Formula(f"MAX(M{row}-F{row}*H{row},0)/({factor.text})", worth),
    ]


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
        (tr("Placeholders"), tr("Type your own cost, upkeep or life over them, and the ratios follow.")),
        (tr("Not counted"), tr("Fire and business losses.")),
    ]
    return Worksheet(tr("Basis of the money"), [tr("Item"), tr("Value")], rows)


def money_sheets(result: AnalysisResult) -> list[Worksheet]:
    """None without costs in money, or for a result that was stored without their parts."""
    s, projects = result.summary, rows_of(result, "projects")
    if not projects or "values" not in s or any(project.get("cost_pv") is None for project in projects):
        return []
    values = Values(**s["values"])
    header = [*map(column_title, (*_GIVEN, *_BENEFITS, "cost_pv")), tr("Whole benefit")]
    header += map(column_title, ("bcr", "bcr_se", "max_price"))
    rows = [_project_row(project, row, values) for row, project in enumerate(projects, 2)]
    return [Worksheet(tr("Money"), header, [*rows, _total_row(projects)]), _basis(s)]
