"""Repair rates for each kilometre, before the factors for material, diameter and ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal
from ..files import schema
from ..files.published import published
from ..files.table import Table
from ..files.units import stem_and_bracket
from ..hazard.units import G_CM_S2, choose_unit, standard
from ..settings.repair_rates import REPAIR_RATE_MODELS, RepairRateModel

SHAKING_BREAK_SHARE, GROUND_BREAK_SHARE = 0.2, 0.8
_DUCTILE_K = 0.3


@dataclass(frozen=True)
class Curve:
    """A power law above a threshold, or the user's points joined by straight lines."""

    measure: str
    source: str
    law: tuple[float, float, float] | None = None
    points: tuple[np.ndarray, np.ndarray] | None = None

    def __call__(self, motion: np.ndarray) -> np.ndarray:
        if self.points:
            return np.interp(motion, *self.points)
        coefficient, threshold, exponent = self.law or (0, 0, 1)
        return coefficient * np.maximum(motion * (G_CM_S2 if self.measure == "pga" else 1) - threshold, 0) ** exponent


def supply_repairs_per_km(pgv_cms: np.ndarray) -> np.ndarray:
    """On the mains of a bulk supply. Their length was fitted under Hazus's curve, so no other model replaces it."""
    hazus = REPAIR_RATE_MODELS["hazus"]
    return _DUCTILE_K * Curve(hazus.measure, hazus.source, hazus.shaking_law)(pgv_cms)


def user_curve(table: Table) -> Curve:
    """From columns pgv (cm/s) or pga (g), and repairs_per_km. The curve starts at no repairs for no shaking."""
    column = table.need(schema.CURVE_SHAKING)
    measure, declared = column[:3].lower(), stem_and_bracket(column)[1]
    unit = choose_unit(measure, None, declared, table.name, Journal())
    motion = standard(table.numbers(column, 0, required=True), measure, unit, table.name)
    rate = table.numbers(table.need(schema.CURVE_RATE), 0, required=True)
    if len(np.unique(motion)) < len(motion):
        raise InputError(tr("{0} gives two rates for one value of '{1}'. Remove one.", table.name, column))
    order = np.argsort(motion)
    start = [0.0] * bool(motion.min() > 0)
    return Curve(measure, table.name, points=(np.r_[start, motion[order]], np.r_[start, rate[order]]))


def diameter_factor(model: RepairRateModel, diameter_mm: np.ndarray) -> np.ndarray:
    table = published(model.diameter_factors)
    row = np.searchsorted(table.numbers("from_mm"), np.nan_to_num(diameter_mm), "right") - 1
    return np.where(np.isnan(diameter_mm), 1.0, table.numbers("factor")[row])
