"""Every analysis and its options. Nothing here imports the engine, so the plugin loads at once."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import InputError
from ..base.language import listed, tr
from ..settings.damage import (
    StateSettings,
)
from ..settings.effort import USUAL_SIMULATIONS
from ..settings.finding import FindSettings
from ..settings.hazard import (
    EventSettings,
    PshaSettings,
    ScenarioSettings,
)
from ..settings.hydraulics import FlowSettings
from ..settings.option import Option, options_of
from ..settings.planning import CompareSettings, MoneySettings, PruneSettings, WhatIfSettings
from ..settings.reliability import AssessSettings, CutSettings
from ..settings.repair import MarkovSettings, OutageSettings
from . import options
from .spec import Analysis

_PLAYED = options.with_defaults(options.without(options.RESTORATION, "damage"), quakes=USUAL_SIMULATIONS)

STUDY = Analysis(
    "study",
    "Earthquake study",
    "Study",
    "Who loses supply and for how long, whether the goals are met, and with a budget, which projects to fund.",
    options.showing_only(
        (
            *options.NETWORK,
            *options.DAMAGE,
            *options.OBSERVED,
            *options.TARGET,
            *options.METHOD,
            *_PLAYED,
            *options.with_defaults(options.TIMELINE, service="pressure"),
            *options.GOALS,
            *options.SERVICES,
            *options.MONEY,
            *options.UPGRADE,
            *options.PROJECTS,
            *options.POOL,
            *options.DISPLAY,
        ),
        *("town", "pipes", "nodes", "inp", "crs", "pgv", "hazard", "population", "critical_layer"),
        *("crews", "budget", "meet_goals", "cost_table"),
    ),
    (
        "pipes",
        "nodes",
        "projects",
        "goals",
        "project_sites",
        "renewals",
        "causes",
        "by_period",
        "assumptions",
        "by_earthquake",
        "waits",
        "programme",
        "hydrants",
        "water_points",
    ),
)

RESPOND = Analysis(
    "respond",
    "Respond to an earthquake",
    "Response",
    "After an earthquake: when supply will be back, what each crew does today, where to search, and how many crews to "
    "ask for. The forecast from the shaking sharpens with every report.",
    options.showing_only(
        (
            *options.NETWORK,
            *options.DAMAGE,
            *options.OBSERVED,
            *options.RESPONSE,
            Option(
                "start_date",
                "text",
                "Time of the earthquake",
                "As in 2030-01-31 05:46. With it, entries and results can have dates.",
            ),
            *options.TARGET,
            *options.only(options.METHOD, "seed"),
            *options.without(_PLAYED, "strategy", "start_date"),
            *options.with_defaults(options.without(options.TIMELINE, "schedule", "hidden_hours"), service="pressure"),
            *options.only(options.GOALS, "districts", "utility", "earthquake"),
            *options.SERVICES,
            *options.only((*options.PROJECTS, *options.UPGRADE), "built", "upgrade_material", "upgrade_k"),
            *options.POOL,
            *options.DISPLAY,
        ),
        *("town", "pipes", "nodes", "inp", "crs", "pgv", "population", "districts", "crews"),
        *("start_date", "observed", "situation", "today"),
    ),
    ("pipes", "nodes", "districts", "worklist", "search", "crews", "hydrants", "water_points"),
)

ASSESS = Analysis(
    "assess",
    "Assess earthquake damage",
    "Reliability",
    "Which pipes fail, which nodes lose supply, which pipes matter most, and in what order to repair.",
    (
        *options.NETWORK,
        *options.DAMAGE,
        *options.TARGET,
        *options.METHOD,
        *options.RESTORATION,
        *options_of(AssessSettings, WhatIfSettings),
        *options.UPGRADE,
        *options.DISPLAY,
    ),
)

PREPARE = Analysis(
    "prepare",
    "Prepare a town",
    "Data",
    "From a utility's own layers to a sound model: it sorts them, mends the drawing, asks what it cannot know, and "
    "writes ordinary layers and an EPANET file.",
    options.showing_only(
        (
            *options.without(
                options.NETWORK, "pipes", "nodes", "inp", "pipes_layer", "nodes_layer", "more_links", "more_nodes"
            ),
            *options.only(options.PIPE_DAMAGE, "material_field", "materials", "k_field"),
            *options.only(options.PEOPLE, "population", "people_layer", "people_field"),
            *options.only(
                options.HYDRAULICS,
                "fluid",
                "roughness_field",
                "roughness",
                "elevation_field",
                "dem",
                "head_field",
                "demand_unit",
                "tank_hours",
            ),
            *options.DISPLAY,
        ),
        *("town", "sources", "source_layer", "corrections", "crs"),
    ),
    ("pipes", "nodes", "valves", "changes", "questions"),
)

CHECK = Analysis(
    "check",
    "Check the network",
    "Data",
    "Gaps, islands, duplicates, ids and lengths that disagree with the drawing, unknown materials and missing hazard.",
    (*options.NETWORK, *options.SHAKING, *options.PIPE_DAMAGE, *options.READ_AHEAD, *options.DISPLAY),
    ("problems", "pipes", "nodes"),
)

CONVERT = Analysis(
    "convert",
    "Import an EPANET file",
    "Data",
    "An .inp model as pipe and node layers, in metres, millimetres and cubic metres a day.",
    options.shown(options.only(options.NETWORK, "inp", "crs", "encoding"), "inp", "crs"),
)

_CUT_OPTIONS = (
    *options.NETWORK,
    *options.SHAKING,
    *options.PIPE_DAMAGE,
    *options.FACILITIES,
    *options.shown(options.TARGET, "target"),
    *options.METHOD,
)

CUTS = Analysis(
    "cuts",
    "List cut sets and tie sets",
    "Reliability",
    "The smallest groups of pipes whose failure cuts supply, and the routes that keep it, most probable first.",
    (*_CUT_OPTIONS, *options_of(CutSettings)),
    ("cuts", "ties", "pipes", "nodes"),
)

PRUNE = Analysis(
    "prune",
    "Prune the least important pipes",
    "Planning",
    "Removes the least important pipe again and again, with the reliability and the ranking at each step.",
    (*_CUT_OPTIONS, *options_of(PruneSettings)),
    ("pipes", "nodes", "remaining"),
)

STATES = Analysis(
    "states",
    "Grade damage states",
    "Reliability",
    "States from 0 (none) to 4 (inoperative) for nodes and the network, from those of the pipes.",
    (
        *options.NETWORK,
        *options.without(options.DAMAGE, "failure", "stop_state", *(option.name for option in options.POWER)),
        *options_of(StateSettings),
        *options.TARGET,
        *options.METHOD,
    ),
)

RESTORE = Analysis(
    "restore",
    "Plan the repairs",
    "Recovery",
    "A work list for each crew, each node's day of return, and the strategies compared, "
    "on expected or reported damage. With the service set to pressure, it plans and reports on water at the tap.",
    (
        *options.NETWORK,
        *options.DAMAGE,
        *options.shown(options.OBSERVED, "observed"),
        *options.TARGET,
        *options.shown(options.RESTORATION, "crews", "strategy"),
        *options_of(MarkovSettings),
        *options.METHOD,
        *options.TIMELINE,
        *options.POOL,
    ),
    ("pipes", "nodes", "worklist"),
)

OUTAGE = Analysis(
    "outage",
    "Estimate outage time",
    "Recovery",
    "How long each pipe, facility and node is out of service, the user-days lost, and what measures would save.",
    (
        *options.NETWORK,
        *options.DAMAGE,
        *options.TARGET,
        *options.shown(options.REPAIR_TIME, "days_per_repair"),
        *options_of(OutageSettings),
        *options.UPGRADE,
        Option(
            "method",
            "choice",
            "Method",
            "auto enumerates small systems and samples the rest.",
            "auto",
            ("auto", "exact", "sample"),
        ),
        *options.only(options.METHOD, "seed"),
    ),
)

FLOW = Analysis(
    "flow",
    "Simulate flow with leaks",
    "Recovery",
    "The water that each node really gets, by EPANET with leaks and breaks, and how that recovers. "
    "Needs the EPANET extra.",
    (
        *options.shown(options.NETWORK, "inp"),
        *options.DAMAGE,
        *options.OBSERVED,
        *options.without(options.HYDRAULICS, "tank_hours"),
        *options_of(FlowSettings),
        *options.only(options_of(MarkovSettings), "markov_rates"),
        *options.without(options.RESTORATION, "damage", "quakes", "start_date"),
        Option(
            "damage",
            "choice",
            "Damage",
            "sampled if empty, or observed when reports are given.",
            None,
            ("sampled", "observed"),
        ),
        *options.TARGET,
        *options.only(options.METHOD, "seed"),
        *options.POOL,
    ),
)

SCENARIO = Analysis(
    "scenario",
    "Shaking from an earthquake",
    "Hazard",
    "Median PGV and PGA rasters from an epicentre or a fault trace.",
    (*options_of(ScenarioSettings), *options.GROUND_MOTION, *options.MAP),
    ("pgv", "pga"),
)

PSHA = Analysis(
    "psha",
    "Shaking for a return period",
    "Hazard",
    "Hazard curves, and PGV and PGA maps for any return period, from point, area and fault sources.",
    (*options.SEISMICITY, *options_of(PshaSettings), *options.GROUND_MOTION, *options.MAP),
    ("pgv", "pga"),
)

RISK = Analysis(
    "risk",
    "Annual risk",
    "Hazard",
    "Each node's annual rate of losing supply, and how often each share of demand is lost, from a set of earthquakes.",
    (
        *options.NETWORK,
        *options.SEISMICITY,
        *options.GROUND_MOTION,
        *options_of(EventSettings),
        *options.only(options.SCATTER, "correlation_range"),
        *options.PIPE_DAMAGE,
        *options.FACILITIES,
        *options.TARGET,
        *options.only(options.METHOD, "samples", "seed"),
        *options.POOL,
    ),
)

RETROFIT = Analysis(
    "retrofit",
    "Choose what to replace",
    "Planning",
    "For a budget, the pipes and facilities to upgrade and the new pipes to lay, so that supply gains most. With "
    "the service set to pressure, it chooses projects for water at the tap.",
    (
        *options.NETWORK,
        *options.DAMAGE,
        *options_of(MoneySettings),
        *options.UPGRADE,
        *options.TARGET,
        *options.PRIORITY,
        *options.METHOD,
        *options.without(options.TIMELINE, "schedule"),
        *(
            replace(each, main=False)
            for each in options.without(_PLAYED, "strategy", "start_date")
            if each not in options.PRIORITY
        ),
        *options.with_defaults(options.without(options.PROJECTS, "meet_goals"), everyday_breaks=0.0),
        *options.POOL,
    ),
)

COMPARE = Analysis(
    "compare",
    "Compare two runs",
    "Planning",
    "A map of the difference between two runs on one network. For two studies, also what changed in days, goals and "
    "money.",
    (*options_of(CompareSettings), *options.READING),
    ("difference", "study_changes"),
)

DEMO = replace(
    ASSESS,
    name="demo",
    title="Assess the demo town",
    help="The main job on the bundled synthetic town.",
    options=options.without(ASSESS.options, "town", "pipes", "nodes", "pgv", "inp"),
)

ANALYSES = {
    analysis.name: analysis
    for analysis in (
        STUDY,
        RESPOND,
        ASSESS,
        PREPARE,
        CHECK,
        CONVERT,
        CUTS,
        STATES,
        RESTORE,
        OUTAGE,
        FLOW,
        SCENARIO,
        PSHA,
        RISK,
        RETROFIT,
        PRUNE,
        COMPARE,
        DEMO,
    )
}

FIND = Analysis(
    "find",
    "Find an earthquake",
    "Hazard",
    "Lists the USGS's ShakeMaps and scenarios near the network, and fetches one, or in the United States the hazard "
    "curve. It sends the network's place, rounded to about 5 km, and nothing else about it.",
    (
        *options.showing_only(
            options.only(options.NETWORK, "town", "pipes", "nodes", "inp", "pipes_layer", "crs"), "pipes"
        ),
        *options_of(FindSettings),
    ),
    outputs=("earthquakes",),
)
"""Not among the analyses, because it gives a file to study and not a result."""


def find_analysis(name: str) -> Analysis:
    if name not in ANALYSES:
        raise InputError(tr("There is no analysis '{0}'. Choose one of {1}.", name, listed(ANALYSES, 20)))
    return ANALYSES[name]
