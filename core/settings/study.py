"""Settings for goals, projects and their worth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..base.language import translatable
from .option import Source, choice, option

BudgetUnit = Literal["money", "km"]
MEASURE_KINDS = {
    "renewal": translatable("pipe renewal"),
    "backbone": translatable("resistant backbone"),
    "new-pipe": translatable("new pipe"),
    "anchoring": translatable("anchoring"),
    "generator": translatable("generator"),
    "tank-valve": translatable("tank valve"),
    "storage": translatable("storage"),
    "crews": translatable("outside crews"),
}
"""Each one's name in options and tables, and in legends and reports."""


@dataclass(frozen=True)
class GoalSettings:
    goals: Source | None = option(
        "layer",
        "Goals",
        "Rows of class, share and days, and a chance if even odds are not enough. A plan starts from them. Three "
        "usual ones if empty.",
    )
    utility: str | None = option("text", "Utility", "Its name, for the report.")
    hazard: Source | None = option(
        "file",
        "All earthquakes",
        "Rows of pgv (a number or a map), each with a return_period, or else with an earthquake's name and, if "
        "known, its magnitude and annual_rate. Or a hazard curve as downloaded, or an event set of risk.",
    )
    earthquake: str | None = option("text", "Earthquake's name", "For the report. Taken from the shaking if empty.")


@dataclass(frozen=True)
class ProjectSettings:
    budget_unit: BudgetUnit | None = choice(BudgetUnit, "Budget is in", "Told from the costs and its size if empty.")
    setup_cost: float | None = option(
        "number", "Set-up cost", "Of each project, in money. That of 100 m of pipe if empty.", low=0
    )
    yearly_budget: float | None = option(
        "number", "Yearly budget", "Projects are laid out in years, and cut to fit.", low=1e-9
    )
    pin: Sequence[object] | None = option("ids", "Pinned pipes", "They are in a project, whatever they gain.")
    exclude: Sequence[object] | None = option("ids", "Excluded pipes", "They are in no project.")
    projects: Source | None = option(
        "layer", "Own projects", "Lines along pipes, or polygons around them, with a name. They are pinned."
    )
    measures: Source | None = option(
        "layer", "Own measures and prices", "Rows of kind, id and cost, and optionally upkeep, life, size and name."
    )
    built: Source | None = option(
        "layer",
        "Built projects",
        "Those that now exist, such as rows of last year's projects. A column built marks some.",
    )
    measure_kinds: Sequence[object] | None = option(
        "ids",
        "Kinds of measure",
        f"Some of {', '.join(MEASURE_KINDS)}. If empty, a study with a budget in money takes all.",
    )
    meet_goals: bool = option(
        "flag", "Meet the goals", "The cheapest plan found that does, in place of a budget.", False
    )


@dataclass(frozen=True)
class BenefitSettings:
    currency: str = option("text", "Currency", "In any other than US dollars, give costs and values too.", "$")
    return_period: float | None = option(
        "number", "Return period (years)", "Of this earthquake, for the benefit-cost ratio.", low=1
    )
    value_per_day: float | None = option(
        "number",
        "Value of a day's supply",
        "For one person. FEMA's 150 dollars for water if empty, and none for gas.",
        low=0,
    )
    repair_cost: float | None = option("number", "Cost of one repair", "10,000 dollars if empty.", low=0)
    everyday_breaks: float | None = option(
        "number", "Everyday breaks (per km a year)", "Of old pipe. Usual rates by material if empty.", low=0
    )
    discount_rate: float = option("number", "Discount rate", "A share, for each year.", 0.07, low=0, high=0.5)
    life_years: int = option("integer", "Life of a project (years)", "Benefits count that long.", 50, low=1, high=500)
