"""All the groups together, from the flat names that users give."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, get_type_hints

from .damage import (
    FacilitySettings,
    PipeDamageSettings,
    PowerSettings,
    ReportSettings,
    ScatterSettings,
    ShakingSettings,
    StateSettings,
)
from .display import DisplaySettings
from .hazard import EventSettings, GroundMotionSettings, MapSettings, PshaSettings, ScenarioSettings, SeismicitySettings
from .hydraulics import FlowSettings, HydraulicSettings
from .network import NetworkSettings, PrioritySettings, ReadingSettings, TargetSettings
from .option import flags_given
from .planning import CompareSettings, MoneySettings, PruneSettings, UpgradeSettings, WhatIfSettings
from .reliability import AssessSettings, CutSettings, PoolSettings, SamplingSettings
from .repair import CrewSettings, MarkovSettings, OutageSettings, RepairTimeSettings, ScheduleSettings
from .response import ResponseSettings
from .services import ServiceSettings
from .study import BenefitSettings, GoalSettings, ProjectSettings
from .timeline import PeopleSettings, TimelineSettings


@dataclass(frozen=True)
class Settings:
    reading: ReadingSettings
    display: DisplaySettings
    network: NetworkSettings
    target: TargetSettings
    priority: PrioritySettings
    shaking: ShakingSettings
    scatter: ScatterSettings
    pipe_damage: PipeDamageSettings
    facilities: FacilitySettings
    power: PowerSettings
    reports: ReportSettings
    states: StateSettings
    ground_motion: GroundMotionSettings
    seismicity: SeismicitySettings
    map: MapSettings
    scenario: ScenarioSettings
    psha: PshaSettings
    events: EventSettings
    sampling: SamplingSettings
    pool: PoolSettings
    assess: AssessSettings
    cuts: CutSettings
    repair_time: RepairTimeSettings
    crews: CrewSettings
    schedule: ScheduleSettings
    markov: MarkovSettings
    outage: OutageSettings
    hydraulics: HydraulicSettings
    flow: FlowSettings
    timeline: TimelineSettings
    people: PeopleSettings
    services: ServiceSettings
    response: ResponseSettings
    upgrade: UpgradeSettings
    what_if: WhatIfSettings
    money: MoneySettings
    goals: GoalSettings
    projects: ProjectSettings
    benefit: BenefitSettings
    prune: PruneSettings
    compare: CompareSettings

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Settings:
        """From values that `Option.read` has checked. Each goes to every group that has a field of its name."""
        groups = {}
        for name, group in _GROUPS.items():
            own = {each.name: values.get(each.name) for each in fields(group)}
            groups[name] = group(**{key: value for key, value in own.items() if value is not None})
        return cls(**groups)

    @property
    def hazard_given(self) -> list[str]:
        """The given options from which damage could be worked out."""
        shaking, pipes = self.shaking, self.pipe_damage
        more = flags_given(pga=shaking.pga, pga_value=shaking.pga_value) + shaking.ground_failure
        more += flags_given(ground=pipes.ground, ground_rates=pipes.ground_rates)
        return shaking.damage_columns + shaking.pgv_ways + more


_GROUPS = get_type_hints(Settings)
