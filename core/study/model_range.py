"""The headline figures under the other published repair-rate models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.progress import Progress
from ..damage.model import Damage
from ..maths.arrays import ratio
from ..settings.repair_rates import REPAIR_RATE_MODELS
from .playing import Plays, cases_of, play_cases
from .study import Study

FEW_QUAKES, _FEW_SAMPLES = 8, 4096
ModelRange = dict[str, dict[str, float]]
"""The figures by model, with the study's own first."""


def other_models(study: Study) -> dict[str, Damage]:
    """Those that cover all the hazard that the study's own model does. They keep its scatter."""
    exposure, damage, found = study.exposure, study.damage, {}
    values, (own_shaking, own_ground) = exposure.pieces.values, exposure.repairs()
    if (
        study.reports
        or "ground_rate" in values
        or damage.given_p_fail is not None
        or not {"pgv", "pga", "pgd"} & {*values}
    ):
        return {}
    growth = np.nan_to_num(ratio(damage.shaking, own_shaking), nan=1) * ~study.network.disused
    for name, model in REPAIR_RATE_MODELS.items():
        covers_shaking = model.shaking_law and (model.measure in values or not own_shaking.any())
        if model is not exposure.model and covers_shaking and (model.ground_law or not own_ground.any()):
            shaking, ground = replace(exposure, model=model).repairs()
            found[name] = replace(damage, shaking=shaking * growth, ground=ground * ~study.network.disused)
    return found


def scaled_to_all(few: float, own: np.ndarray, count: int) -> float:
    """A mean over the first earthquakes, corrected by how the study's own figure on them differs from that on all."""
    own_few = own[:count].mean()
    return few * float(own.mean() / own_few) if 0 < own_few < np.inf and np.isfinite(own).all() else few


def span(models: ModelRange | None, name: str) -> tuple[float, float] | None:
    values = [each[name] for each in (models or {}).values()]
    return (min(values), max(values)) if values else None


def across_models(study: Study, plays: Plays, models: Mapping[str, Damage], progress: Progress) -> ModelRange | None:
    if not models:
        return None
    setting, own, built = plays.setting, plays.figures(), ~study.network.is_new[study.network.link_pipe]
    count = min(len(plays.played), max(FEW_QUAKES, len(plays.played) // 5))
    cases = [
        case
        for damage in models.values()
        for case in cases_of(study, setting, replace(damage, closed=study.damage.closed), range(count))
    ]
    played = play_cases(study, setting, cases, progress).played
    means = {name: float(values.mean()) for name, values in own.items()}
    figures = {study.exposure.model.name: {"repairs": float(study.damage.repairs[built].sum()), **means}}
    for place, (model, damage) in enumerate(models.items()):
        few = Plays(setting, played[place * count : (place + 1) * count]).figures()
        scaled = {name: scaled_to_all(float(few[name].mean()), own[name], count) for name in own}
        scaled["people_out"] = min(scaled["people_out"], plays.people)
        figures[model] = {"repairs": float(damage.repairs[built].sum()), **scaled}
    return figures


def served_across_models(study: Study, own_share: float, progress: Progress) -> tuple[float, float] | None:
    """The least and the most demand that stays connected."""
    if study.settings.what_if.replace or not (models := other_models(study)):
        return None
    solver = study.solver.quick
    shares = [1 - solver.lost(damage, study.weight, progress, _FEW_SAMPLES) for damage in models.values()]
    return min(own_share, *shares), max(own_share, *shares)
