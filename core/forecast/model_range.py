"""The headline figures under the other published repair-rate models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.progress import Progress
from ..earthquake.damage import Damage, repairs_in_use
from ..maths.arrays import ratio
from ..settings.repair_rates import REPAIR_RATE_MODELS
from ..study.study import Study
from .simulations import FEW_SIMULATIONS, Simulations, at_rough_pace, scaled
from .simulator import Simulator

_LIGHT_DAMAGE_REPAIRS = 20
"""With fewer, most simulations lose little, so a few of them say nothing; and all are quick."""
ModelRange = dict[str, dict[str, float]]
"""For each model, the study's own first: the expected `repairs`, and the means of `Simulations.figures`."""


def other_models(study: Study) -> dict[str, Damage]:
    """Those that cover all the hazard that the study's own model does. They keep its scatter."""
    exposure, damage, found = study.exposure, study.damage, {}
    values, (own_shaking, own_ground) = exposure.pieces.values, exposure.repairs()
    # Reported damage, rates by ground class and stated chances come from no model, so none can replace it.
    if (
        study.reports
        or "ground_rate" in values
        or damage.given_p_fail is not None
        or not {"pgv", "pga", "pgd"} & {*values}
    ):
        return {}
    scatter_uplift = np.nan_to_num(ratio(damage.shaking, own_shaking), nan=1) * ~study.network.disused
    for name, model in REPAIR_RATE_MODELS.items():
        covers_shaking = model.shaking_law and (model.measure in values or not own_shaking.any())
        if model is not exposure.model and covers_shaking and (model.ground_law or not own_ground.any()):
            shaking, ground = replace(exposure, model=model).repairs()
            found[name] = replace(damage, shaking=shaking * scatter_uplift, ground=ground * ~study.network.disused)
    return found


def span(models: ModelRange | None, name: str) -> tuple[float, float] | None:
    values = [each[name] for each in (models or {}).values()]
    return (min(values), max(values)) if values else None


def across_models(
    own_model: str, today: Simulations, models: Mapping[str, Damage], simulator: Simulator, progress: Progress
) -> ModelRange | None:
    """Each other model is simulated on a few of the same draws, and scaled to all."""
    if not models:
        return None
    system = at_rough_pace(today.system)
    is_light = repairs_in_use(system.damage) < _LIGHT_DAMAGE_REPAIRS
    few = today if is_light else today.few(max(FEW_SIMULATIONS, len(today) // 5))
    as_now, *others = simulator.run_each([system, *map(system.with_damage, models.values())], few.sample, progress)
    ours, ours_on_few = today.mean_figures(), as_now.mean_figures()
    figures = {own_model: {"repairs": repairs_in_use(system.damage), **ours}}
    for model, other in zip(models, others):
        theirs = {name: scaled(mean, ours_on_few[name], ours[name]) for name, mean in other.mean_figures().items()}
        theirs["people_out"] = min(theirs["people_out"], today.people)
        figures[model] = {"repairs": repairs_in_use(other.system.damage), **theirs}
    return figures
