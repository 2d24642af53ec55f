"""Every analysis and its options. Nothing here imports the engine, so the plugin loads at once."""

from __future__ import annotations

from dataclasses import replace

from ..errors import InputError
from ..language import listed, tr
from . import options
from .spec import Analysis, Option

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
        Option(
            "compare_models", "flag", "Compare repair-rate models", "Adds a table of repairs and supply by each.", False
        ),
        Option("sweep", "flag", "Importance against unreliability", "Draw these charts on large networks too.", False),
        Option("replace", "ids", "What if: replaced pipes", "They get the upgraded K."),
        Option("close", "ids", "What if: closed pipes", "They carry no water."),
        *options.UPGRADE,
    ),
    "assess",
)

CHECK = Analysis(
    "check",
    "Check the network",
    "Data",
    "Gaps, islands, duplicates, ids and lengths that disagree with the drawing, unknown materials and missing hazard.",
    (*options.NETWORK, *options.SHAKING, *options.PIPE_DAMAGE),
    "check",
    ("problems", "pipes", "nodes"),
)

CONVERT = Analysis(
    "convert",
    "Import an EPANET file",
    "Data",
    "An .inp model as pipe and node layers, in metres, millimetres and cubic metres a day.",
    options.shown(options.only(options.NETWORK, "inp", "crs", "encoding"), "inp", "crs"),
    "check",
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
    (
        *_CUT_OPTIONS,
        Option(
            "max_sets",
            "integer",
            "Most sets",
            "If empty, all cuts of a small network and 200 of a large one.",
            low=1,
            high=100_000,
        ),
        Option("max_order", "integer", "Most pipes in a cut", "No limit if empty.", low=1),
        Option(
            "min_probability",
            "number",
            "Least probability of a cut",
            "Less probable cuts are left out.",
            0.0,
            low=0,
            high=1,
        ),
    ),
    "cuts",
    ("cuts", "ties", "pipes", "nodes"),
)

PRUNE = Analysis(
    "prune",
    "Prune the least important pipes",
    "Planning",
    "Removes the least important pipe again and again, with the reliability and the ranking at each step.",
    (
        *_CUT_OPTIONS,
        Option("steps", "integer", "Most steps", "How many pipes to remove.", 50, low=1, main=True),
        Option(
            "min_reliability", "number", "Least share served", "Stop before it falls below this.", 0.0, low=0, high=1
        ),
    ),
    "cuts",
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
        replace(
            options.pipe_field("state_field", "State column", "0 to 4 for each pipe, in place of shaking."), main=True
        ),
        options.node_field("node_state_field", "Node state column", "0 to 4 for nodes that have damage of their own."),
        Option(
            "scheme",
            "choice",
            "Scheme",
            "How states combine.",
            "minimax",
            ("minimax", "p-norm", "resistivity"),
            main=True,
        ),
        Option(
            "reduction",
            "choice",
            "Reduction",
            "Over tie sets, or block by block on series-parallel systems.",
            "ties",
            ("ties", "blocks"),
        ),
        options.pipe_field("weight_field", "Weight column", "For resistivity; equal weights if empty."),
        Option(
            "thresholds",
            "numbers",
            "State thresholds",
            "Leaks for states 1 and 2, then breaks for 3 and 4.",
            "1,2,1,2",
            low=1,
            high=100,
        ),
        *options.TARGET,
        *options.METHOD,
    ),
    "states",
)

RESTORE = Analysis(
    "restore",
    "Plan the repairs",
    "Recovery",
    "A work list for each crew, each node's day of return, and the strategies compared, "
    "on expected or reported damage.",
    (
        *options.NETWORK,
        *options.DAMAGE,
        *options.shown(options.OBSERVED, "observed"),
        *options.TARGET,
        *options.shown(options.RESTORATION, "crews", "strategy"),
        Option(
            "markov",
            "flag",
            "Markov model",
            "Also give Yamada & Noda's recovery, with all links worked on at once.",
            False,
        ),
        options.MARKOV_RATES,
        *options.METHOD,
    ),
    "restore",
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
        Option(
            "past_repairs",
            "number",
            "Past event: damaged places",
            "With its days, sets the time of one repair.",
            low=1e-9,
        ),
        Option(
            "past_days",
            "number",
            "Past event: days to restore",
            "With its damaged places, sets the time of one repair.",
            low=1e-9,
        ),
        Option(
            "longer_than",
            "number",
            "Long outage (days)",
            "p_long is the chance of being dry for more.",
            3.0,
            low=0,
            main=True,
        ),
        Option("districts", "layer", "Districts", "Polygons by which user-days are summed.", main=True),
        options.node_field(
            "node_days_field",
            "Other-service days column",
            "A fixed time that each node waits on top; at a source, all that it feeds wait.",
        ),
        Option("diagram_node", "text", "Node for the diagram", "The one with the longest outage if empty."),
        Option("harden", "ids", "Measure: harden pipes", "They get the upgraded K."),
        Option("faster", "number", "Measure: repair faster", "2 halves the time of pipe repairs.", low=1e-3),
        *options.UPGRADE,
        Option(
            "method",
            "choice",
            "Method",
            "auto enumerates small systems and samples the rest.",
            "auto",
            ("auto", "exact", "sample"),
        ),
        Option("samples", "integer", "Samples", "Chosen by the network's size if empty.", low=2, high=10**9),
        *options.only(options.SAMPLING, "seed"),
    ),
    "outage",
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
        Option("fluid", "choice", "Fluid", "Only water can be simulated.", "water", ("water", "gas")),
        options.pipe_field("roughness_field", "Roughness column", "Hazen-Williams C. Found by name if empty."),
        Option("roughness", "number", "Roughness", "Hazen-Williams C of pipes without one.", low=10, high=200),
        options.node_field("elevation_field", "Elevation column", "In m. Found by name if empty."),
        Option("dem", "raster", "Elevation raster", "In m, for nodes without an elevation."),
        options.node_field(
            "head_field", "Source head column", "The water level's elevation in m. Found by name if empty."
        ),
        Option(
            "demand_unit",
            "choice",
            "Demand unit",
            "Of the demand column.",
            "m3/day",
            ("m3/day", "m3/h", "m3/s", "l/s", "gpm"),
        ),
        Option("min_pressure", "number", "No delivery at (m)", "Pressure head.", 0.0, low=0),
        Option("full_pressure", "number", "Full delivery at (m)", "Pressure head.", 14.0, low=0.1),
        Option("leak_area", "number", "Leak area (cm²)", "REWET's, by material and diameter, if empty.", low=1e-6),
        Option("discharge", "number", "Discharge coefficient", "Of leaks and breaks.", 1.0, low=1e-3, high=1),
        Option("hours", "number", "Hours simulated", "Tanks drain over this time.", 24.0, low=0.25, high=720),
        Option(
            "isolate",
            "choice",
            "Isolate",
            "none if empty, or breaks when valves are given.",
            None,
            ("none", "breaks", "all"),
        ),
        Option("valves", "layer", "Isolation valves", "Points on pipes, or a table with link and node columns."),
        Option(
            "recovery",
            "choice",
            "Recovery curve by",
            "The crews' schedule, or the Markov model.",
            "schedule",
            ("schedule", "markov", "none"),
        ),
        options.MARKOV_RATES,
        Option("samples", "integer", "Samples", "Sampled earthquakes.", 200, low=1, high=10**6, main=True),
        Option("curve_samples", "integer", "Samples for the curve", "Each is run on eight more days.", 20, low=1),
        Option(
            "save_inp",
            "flag",
            "Save a damaged model",
            "Writes the first earthquake as damaged.inp, for EPANET 2.3.",
            False,
        ),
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
        *options.only(options.SAMPLING, "seed"),
        *options.POOL,
    ),
    "flow",
)

SCENARIO = Analysis(
    "scenario",
    "Shaking from an earthquake",
    "Hazard",
    "Median PGV and PGA rasters from an epicentre or a fault trace.",
    (
        Option("epicentre", "point", "Epicentre", "LON,LAT in degrees; in QGIS, click on the map.", main=True),
        Option("fault", "layer", "Fault trace", "Lines, in place of the epicentre.", main=True),
        Option("magnitude", "number", "Magnitude", "Moment magnitude.", low=1, high=10, main=True),
        Option("depth", "number", "Depth (km)", "Of the hypocentre.", 10.0, low=0, high=700, main=True),
        Option("dip", "number", "Dip (degrees)", "To the right of the way the trace was drawn.", 90.0, low=1, high=90),
        Option("top", "number", "Top of the rupture (km)", "Its depth.", 0.0, low=0),
        Option(
            "bottom", "number", "Bottom of the rupture (km)", "15, or the depth if that is more, if empty.", low=0.1
        ),
        Option(
            "rake",
            "number",
            "Rake (degrees)",
            "0 strike-slip, 90 reverse, -90 normal; unspecified if empty.",
            low=-180,
            high=180,
        ),
        Option(
            "setting",
            "choice",
            "Tectonic setting",
            "For Si & Midorikawa.",
            "crustal",
            ("crustal", "interface", "intraslab"),
        ),
        *options.GROUND_MOTION,
        *options.MESH,
    ),
    "hazard",
    ("pgv", "pga"),
)

PSHA = Analysis(
    "psha",
    "Shaking for a return period",
    "Hazard",
    "Hazard curves, and PGV and PGA maps for any return period, from point, area and fault sources.",
    (
        *options.SEISMICITY,
        Option(
            "return_periods",
            "numbers",
            "Return periods (years)",
            "The first gives pgv and pga; others are named by their years.",
            "475",
            low=1e-3,
            main=True,
        ),
        *options.GROUND_MOTION,
        *options.MESH,
        Option("sites", "layer", "Sites for curves", "Points; the map's centre if empty."),
        Option("pga_levels", "numbers", "PGA levels (g)", "For the curves.", low=1e-9),
        Option("pgv_levels", "numbers", "PGV levels (cm/s)", "For the curves.", low=1e-9),
        Option("truncation", "number", "Truncation (sigma)", "Of the ground-motion scatter; none if empty.", low=0.01),
    ),
    "hazard",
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
        Option("events", "integer", "Events", "How many to draw from the source model.", 2000, low=2, high=10**7),
        Option("median_only", "flag", "Median shaking only", "Leave out the scatter of ground motion.", False),
        *options.only(options.SCATTER, "correlation_range"),
        Option("gmf", "layer", "OpenQuake fields", "The gmf-data CSV export, in place of a source model."),
        Option("gmf_sites", "layer", "OpenQuake sites", "The sitemesh CSV export."),
        Option(
            "years",
            "number",
            "Years of the event set",
            "Investigation time x event sets x logic-tree samples.",
            low=1e-9,
        ),
        *options.PIPE_DAMAGE,
        *options.FACILITIES,
        *options.TARGET,
        *options.only(options.SAMPLING, "samples", "seed"),
        *options.POOL,
    ),
    "risk",
)

RETROFIT = Analysis(
    "retrofit",
    "Choose what to replace",
    "Planning",
    "For a budget, the pipes and facilities to upgrade and the new pipes to lay, so that supply gains most.",
    (
        *options.NETWORK,
        *options.DAMAGE,
        Option(
            "budget", "number", "Budget", "In the unit of the costs; km of pipe if there are none.", low=0, main=True
        ),
        Option(
            "budget_share",
            "number",
            "Budget as a share",
            "Of the cost of replacing every pipe, in place of an amount.",
            low=0,
            high=1,
        ),
        replace(
            options.pipe_field(
                "cost_field", "Cost column", "For the whole pipe. A pipe costs its length in km if empty."
            ),
            main=True,
        ),
        Option("cost_table", "layer", "Costs by diameter", "Columns diam_mm, and cost_per_km or cost_per_m."),
        *options.UPGRADE,
        *options.TARGET,
        *options.PRIORITY,
        *options.METHOD,
    ),
    "retrofit",
)

COMPARE = Analysis(
    "compare",
    "Compare two runs",
    "Planning",
    "A map of the difference between two runs on one network.",
    (
        Option("before", "layer", "First run", "A result layer, or a run's folder.", main=True),
        Option("after", "layer", "Second run", "A result layer, or a run's folder.", main=True),
        Option("field", "field", "Field", "The main result if empty.", parent="after", main=True),
        *options.READING,
    ),
    "compare",
    ("difference",),
)

DEMO = replace(
    ASSESS,
    name="demo",
    title="Assess the demo town",
    help="The main job on the bundled synthetic town.",
    options=options.without(ASSESS.options, "pipes", "nodes", "pgv", "inp"),
)

ANALYSES = {
    analysis.name: analysis
    for analysis in (
        ASSESS,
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


def find_analysis(name: str) -> Analysis:
    if name not in ANALYSES:
        raise InputError(tr("There is no analysis '{0}'. Choose one of {1}.", name, listed(ANALYSES, 20)))
    return ANALYSES[name]
