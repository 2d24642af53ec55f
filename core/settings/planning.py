"""Settings for changes to the network, and what they cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .option import Source, column, option


@dataclass(frozen=True)
class UpgradeSettings:
    upgrade_k: float = option("number", "K after upgrade", "Of replaced and new pipes.", 0.3, low=0)
    upgrade_material: str | None = option("text", "Material after upgrade", "Such as ductile iron, in place of that K.")
    new_pipes: Source | None = option("layer", "New pipes", "Lines from node to node, or a table with from and to ids.")


@dataclass(frozen=True)
class WhatIfSettings:
    replace: Sequence[object] | None = option("ids", "What if: replaced pipes", "They get the upgraded K.")
    close: Sequence[object] | None = option("ids", "What if: closed pipes", "They carry no water.")


@dataclass(frozen=True)
class MoneySettings:
    budget: float | None = option("number", "Budget", "In money, or in km of pipe.", low=0, main=True)
    budget_share: float | None = option(
        "number", "Budget as a share", "Of the cost of replacing every pipe, in place of an amount.", low=0, high=1
    )
    cost_field: str | None = column(
        "pipes", "Cost column", "For the whole pipe. A pipe costs its length in km if empty.", main=True
    )
    cost_table: Source | None = option("layer", "Costs by diameter", "Columns diam_mm, and cost_per_km or cost_per_m.")


@dataclass(frozen=True)
class PruneSettings:
    steps: int = option("integer", "Most steps", "How many pipes to remove.", 50, low=1, main=True)
    min_reliability: float = option(
        "number", "Least share served", "Stop before it falls below this.", 0.0, low=0, high=1
    )


@dataclass(frozen=True)
class CompareSettings:
    before: Source | None = option("layer", "First run", "A result layer, or a run's folder.", main=True)
    after: Source | None = option("layer", "Second run", "A result layer, or a run's folder.", main=True)
    field: str | None = column("after", "Field", "The main result if empty.", main=True)
