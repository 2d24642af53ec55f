"""The options that several analyses offer together."""

from __future__ import annotations

from dataclasses import replace

from ..settings.damage import (
    FacilitySettings,
    PipeDamageSettings,
    PowerSettings,
    ReportSettings,
    ScatterSettings,
    ShakingSettings,
)
from ..settings.display import DisplaySettings
from ..settings.hazard import (
    GroundMotionSettings,
    MapSettings,
    SeismicitySettings,
)
from ..settings.hydraulics import HydraulicSettings
from ..settings.network import NetworkSettings, PrioritySettings, ReadingSettings, TargetSettings
from ..settings.option import Option, options_of
from ..settings.planning import MoneySettings, UpgradeSettings
from ..settings.reliability import PoolSettings, SamplingSettings
from ..settings.repair import CrewSettings, OutageSettings, RepairTimeSettings, ScheduleSettings
from ..settings.response import ResponseSettings
from ..settings.services import ServiceSettings
from ..settings.study import BenefitSettings, GoalSettings, ProjectSettings
from ..settings.timeline import PeopleSettings, TimelineSettings


def only(options: tuple[Option, ...], *names: str) -> tuple[Option, ...]:
    return tuple(option for option in options if option.name in names)


def without(options: tuple[Option, ...], *names: str) -> tuple[Option, ...]:
    return tuple(option for option in options if option.name not in names)


def shown(options: tuple[Option, ...], *names: str) -> tuple[Option, ...]:
    return tuple(replace(option, main=True) if option.name in names else option for option in options)


def showing_only(options: tuple[Option, ...], *names: str) -> tuple[Option, ...]:
    return tuple(replace(option, main=option.name in names) for option in options)


def with_defaults(options: tuple[Option, ...], **defaults: object) -> tuple[Option, ...]:
    return tuple(replace(option, default=defaults.get(option.name, option.default)) for option in options)


READING = options_of(ReadingSettings)
NETWORK = (*without(options_of(NetworkSettings), "valves"), *READING)
TARGET = options_of(TargetSettings)
PRIORITY = options_of(PrioritySettings)
SHAKING = options_of(ShakingSettings)
SCATTER = options_of(ScatterSettings)
PIPE_DAMAGE = options_of(PipeDamageSettings)
FACILITIES = options_of(FacilitySettings)
POWER = options_of(PowerSettings)
DAMAGE = (*SHAKING, *SCATTER, *PIPE_DAMAGE, *FACILITIES, *POWER)
UPGRADE = options_of(UpgradeSettings)
METHOD = options_of(SamplingSettings)
REPAIR_TIME = options_of(RepairTimeSettings)
RESTORATION = (*options_of(CrewSettings, ScheduleSettings), *REPAIR_TIME, *PRIORITY)
OBSERVED = options_of(ReportSettings)
RESPONSE = options_of(ResponseSettings)
GROUND_MOTION = options_of(GroundMotionSettings)
SEISMICITY = options_of(SeismicitySettings)
MAP = (*options_of(MapSettings), *READING)
HYDRAULICS = options_of(HydraulicSettings)
TIMELINE = (*options_of(TimelineSettings, PeopleSettings), *without(HYDRAULICS, "hours"))
PROJECTS = options_of(ProjectSettings, BenefitSettings)
PEOPLE = options_of(PeopleSettings)
GOALS = (*options_of(GoalSettings), *only(options_of(OutageSettings), "districts"))
SERVICES = options_of(ServiceSettings)
MONEY = options_of(MoneySettings)
DISPLAY = options_of(DisplaySettings)
POOL = options_of(PoolSettings)
READ_AHEAD = showing_only(
    (
        *PEOPLE,
        *only(HYDRAULICS, "fluid", "roughness_field", "roughness", "elevation_field", "dem", "head_field"),
        *only(HYDRAULICS, "demand_unit", "tank_hours", "valves"),
        *only((*PRIORITY, *GOALS), "critical", "goals", "districts"),
        *FACILITIES,
        *only(OBSERVED, "observed", "observed_reach"),
        *only((*MONEY, *UPGRADE, *PROJECTS), "cost_field", "cost_table", "upgrade_material", "budget_unit", "currency"),
    )
)
"""The further inputs of a study that `check` reads."""

SHARED = (*NETWORK, *TARGET, *DAMAGE, *UPGRADE, *METHOD, *RESTORATION, *OBSERVED, *TIMELINE)
"""The usual meaning of each of these names, which a few analyses vary."""
