"""The headline figures under the other published repair-rate models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.progress import Progress
from ..earthquake.damage import Damage, repairs_in_use
from ..earthquake.earthquake import Earthquake
from ..earthquake.vulnerability import Vulnerability
from ..maths.arrays import ratio
from ..settings.repair_rates import REPAIR_RATE_MODELS
from .simulations import Simulations, scaled
from .simulator import Simulator

ModelRange = dict[str, dict[str, float]]
"""For each model, the study's own first: the expected `repairs`, and the means of `Simulations.figures`."""


def other_models(pipes: Vulnerability, earthquake: Earthquake, damage: Damage) -> dict[str, Damage]:
    """The same damage by each model that covers all the hazard that the study's own does. They keep its scatter."""
    pieces, values, found = earthquake.pieces, earthquake.pieces.values, {}
    # Reported damage, rates by ground class and stated chances come from no model, so none can replace it.
    if "ground_rate" in values or not {"pgv", "pga", "pgd"} & {*values}:
        return {}
    own_shaking, own_ground = pipes.repairs(pieces)
    scatter_uplift = np.nan_to_num(ratio(damage.shaking, own_shaking), nan=1)
    for name, model in REPAIR_RATE_MODELS.items():
        covers_shaking = model.shaking_law and (model.measure in values or not own_shaking.any())
        if model is not pipes.model and covers_shaking and (model.ground_law or not own_ground.any()):
            shaking, ground = replace(pipes, model=model).repairs(pieces)
            found[name] = replace(damage, shaking=shaking * scatter_uplift, ground=ground)
    return found


def span(models: ModelRange | None, name: str) -> tuple[float, float] | None:
    values = [each[name] for each in (models or {}).values()]
    return (min(values), max(values)) if values else None


def across_models(
    today: Simulations, models: Mapping[str, Damage], simulator: Simulator, progress: Progress
) -> ModelRange | None:
    """Each other model is simulated on a few of the same draws, and scaled to all."""
    if not models:
        return None
    system, own_model = today.system.for_comparing(), today.system.vulnerability.model.name
    is_light = repairs_in_use(system.damage) < system.effort.light_damage_repairs
    few = today if is_light else today.few(system.effort.side_simulations)
    as_now, *others = simulator.run_each([system, *map(system.with_damage, models.values())], few.sample, progress)
    ours, ours_on_few = today.mean_figures(), as_now.mean_figures()
    figures = {own_model: {"repairs": repairs_in_use(system.damage), **ours}}
    for model, other in zip(models, others):
        theirs = {name: scaled(mean, ours_on_few[name], ours[name]) for name, mean in other.mean_figures().items()}
        theirs["people_out"] = min(theirs["people_out"], today.people)
        figures[model] = {"repairs": repairs_in_use(other.system.damage), **theirs}
    return figures
