"""From the user's settings to the check of the hydrants that each simulation then makes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress
from ..inputs.goals import Goal
from ..inputs.hydrants import HydrantLayer, read_hydrants
from ..recovery.fire_flow import MAP_DAY, FireCheck, UndamagedFlows, without_damage
from ..recovery.hydrant_flows import FlowTestCounts
from ..recovery.system import System
from ..recovery.tap import Tap
from ..town.usual_capacity import assumed_capacities
from .service import is_gas
from .study import Study

_TEST_DAYS = (1 / 24, 3 / 24, MAP_DAY, 0.5, 1, 2, 3, 5, 7, 10, 14, 21, 28, 42, 56, 112, 224, 448)
_TANK_HOURS = (0, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 120, 168)


@dataclass(frozen=True)
class FireStudy:
    layer: HydrantLayer
    check: FireCheck
    undamaged: UndamagedFlows
    map_day: float


def hydrants_asked_for(study: Study, system: System, goals: Sequence[Goal] = ()) -> HydrantLayer | None:
    s, customers = study.settings.services, system.town.customers
    if s.fire_flow is None and s.hydrants is None and not any(goal.is_for_fire for goal in goals):
        return None
    remedy = tr("Leave out --fire-flow, --hydrants and any goal for fire flow")
    if is_gas(study):
        raise InputError(tr("A gas network has no fire flow. {0}.", remedy))
    if not system.town.at_tap:
        raise InputError(
            tr("Fire flow needs pressures, but this run goes by connection. {0}, or use --service pressure.", remedy)
        )
    reach_m, has_customers = system.policy.constants.hydrant_reach_m, (customers.people > 0) | customers.is_site
    return read_hydrants(s, has_customers, reach_m, study.network, study.inputs)


def fire_study(
    layer: HydrantLayer, system: System, goals: Sequence[Goal], progress: Progress, today: float = 0.0
) -> FireStudy:
    """The days of the tests count from `today`. The map is for then, but no earlier than hour 6."""
    town, effort, constants = system.town, system.effort, system.policy.constants
    service = cast(Tap, system.service)
    map_day = max(today, MAP_DAY)
    days = {map_day, *(today + day for day in _TEST_DAYS if not today or day >= 1)}
    days.update(goal.days for goal in goals if goal.is_for_fire)
    # One simulation can afford to test every hydrant.
    on_the_map = (effort.hydrants_tested, 0) if effort.simulations == 1 else effort.flow_tests
    elsewhen = effort.flow_tests if effort.simulations == 1 else effort.few_flow_tests
    people = town.customers.people * town.customers.has_water
    draft = FireCheck(
        hydrants=layer.hydrants,
        residual_m=constants.fire_pressure_m,
        assumed_sources=tuple(assumed_capacities(town, constants.source_capacity)),
        people=people / people.sum(),
        tests={day: FlowTestCounts(*(on_the_map if day == map_day else elsewhen)) for day in sorted(days)},
        tank_days=tuple(sorted({map_day, *(today + hour / 24 for hour in _TANK_HOURS)})),
    )
    closed, starts_dry = np.flatnonzero(np.asarray(system.damage.closed)), bool(service.undamaged.start_up_s.any())
    check, flows = without_damage(draft, service.mains, closed, starts_dry, effort.hydrants_tested, progress)
    return FireStudy(layer, check, flows, map_day)
