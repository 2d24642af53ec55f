"""What tank valves and a backbone would do for the hydrants. A valve keeps water back, but takes it from them."""

from __future__ import annotations

from dataclasses import replace

from ..base.language import translatable
from ..base.progress import Progress
from ..earthquake.damage import Upgrade
from ..forecast.fire import FireFigures, with_other_systems
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from ..recovery.system import System
from .measures.backbone import whole_backbone

VALVES, BACKBONE = translatable("a seismic valve on every tank"), translatable("a backbone to all critical sites")


def measures_for_fire(
    today: Simulations, resistant: Upgrade, simulator: Simulator, progress: Progress
) -> dict[str, FireFigures]:
    """Those that the town could still have, by their names."""
    system, town, tried = today.system, today.system.town, dict[str, System]()
    if any(each.kind == "tank" and not each.has_seismic_valve for each in town.facilities):
        valved = (replace(each, has_seismic_valve=True) if each.kind == "tank" else each for each in town.facilities)
        tried[VALVES] = replace(system, town=replace(town, facilities=tuple(valved)))
    if backbone := whole_backbone(system, resistant):
        tried[BACKBONE] = backbone.applied(system)
    return dict(zip(tried, with_other_systems(today, list(tried.values()), simulator, progress)))
