"""The repair-rate models: one row each in `resources/tables/repair_rates.csv`. No code asks for a model by name."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path

_TABLE = Path(__file__).resolve().parents[2] / "resources" / "tables" / "repair_rates.csv"


@dataclass(frozen=True)
class RepairRateModel:
    """Repairs per km = K x coefficient x (shaking - threshold) ** exponent, plus K x a power of PGD in inches."""

    name: str
    source: str
    measure: str
    """pgv in cm/s or pga in cm/s2. Empty for the user's own curve."""
    shaking_law: tuple[float, float, float] | None
    """Coefficient, threshold and exponent."""
    ground_law: tuple[float, float, float] | None
    """The same for PGD. None where ground failure adds no repairs of its own."""
    k_shaking: str
    k_ground: str
    """A column of materials.csv, and after it any exceptions: 'hazus; pvc=0.4; steel=0.2'."""
    diameter_factors: str
    ground_factors: str
    """Tables of further factors on the shaking repairs, or empty."""
    liquefaction_factors: str
    """A column of liquefaction.csv, for models that cover liquefaction by a factor and not by PGD."""


def _model(row: dict[str, str]) -> RepairRateModel:
    def law(coefficient: str, threshold: str, exponent: str) -> tuple[float, float, float] | None:
        return (float(coefficient), float(threshold or 0), float(exponent)) if coefficient else None

    return RepairRateModel(
        row["model"].lower(),
        row["source"],
        row["measure"],
        law(row["coefficient"], row["threshold"], row["exponent"]),
        law(row["pgd_coefficient"], "", row["pgd_exponent"]),
        row["k_shaking"],
        row["k_ground"] or row["k_shaking"],
        row["diameter_factors"],
        row["ground_factors"],
        row["liquefaction_factors"],
    )


with _TABLE.open(encoding="utf-8", newline="") as _file:
    REPAIR_RATE_MODELS = {model.name: model for model in map(_model, csv.DictReader(_file))}
