"""Options that several analyses share."""

from __future__ import annotations

from dataclasses import replace

from .spec import Option


def pipe_field(name: str, label: str, text: str) -> Option:
    return Option(name, "field", label, text, parent="pipes")


def node_field(name: str, label: str, text: str) -> Option:
    return Option(name, "field", label, text, parent="nodes")


def only(options: tuple[Option, ...], *names: str) -> tuple[Option, ...]:
    return tuple(option for option in options if option.name in names)


def without(options: tuple[Option, ...], *names: str) -> tuple[Option, ...]:
    return tuple(option for option in options if option.name not in names)


def shown(options: tuple[Option, ...], *names: str) -> tuple[Option, ...]:
    return tuple(replace(option, main=True) if option.name in names else option for option in options)


READING = (
    Option(
        "crs",
        "crs",
        "CRS where none is stated",
        "For layers, tables and EPANET files that state none, such as EPSG:3547.",
    ),
    Option("encoding", "text", "Text encoding", "For files that do not mark theirs, such as cp1252, shift_jis or gbk."),
    Option(
        "decimal",
        "choice",
        "Decimal mark",
        "In CSV tables; auto reads it from the numbers.",
        "auto",
        ("auto", "point", "comma"),
    ),
)

NETWORK = (
    Option("pipes", "layer", "Pipes", "Lines, or a table with from and to ids.", main=True),
    Option(
        "nodes", "layer", "Nodes", "Points or a table. Without it, the pipes' ends share the demand equally.", main=True
    ),
    Option("inp", "file", "EPANET file", "An .inp model, in place of the pipe and node layers."),
    Option("pipes_layer", "text", "Pipes' layer name", "In a file of several layers; 'pipes' is found unasked."),
    Option("nodes_layer", "text", "Nodes' layer name", "In a file of several layers; 'nodes' is found unasked."),
    Option(
        "more_links", "layers", "More link layers", "Further pipes, or pumps and valves as points with from and to ids."
    ),
    Option("more_nodes", "layers", "More node layers", "Further nodes, such as tanks."),
    Option("join", "layer", "Table to join", "More pipe columns."),
    Option("join_on", "text", "Join on", "A column of both, or PIPE_COLUMN=TABLE_COLUMN. The pipe id if empty."),
    Option("sources", "ids", "Source ids", "Nodes that feed the network, in place of those marked in the role column."),
    Option(
        "source_layer",
        "layers",
        "Source layers",
        "Points that are sources, in place of those marked in the role column.",
    ),
    Option(
        "source_selection",
        "layer",
        "Sources as a selection",
        "The same for one layer; in QGIS it can be limited to the selected features.",
    ),
    Option("source_values", "ids", "Role values of sources", "Values of the role column that mark a source."),
    Option("demand_layer", "layer", "Customers", "Points or population polygons, in place of the demand column."),
    Option(
        "demand_layer_field",
        "field",
        "Customers' demand column",
        "Each feature counts 1 if there is none.",
        parent="demand_layer",
    ),
    pipe_field("id_field", "Pipe id column", "Found by name if empty."),
    pipe_field("from_field", "From-node column", "Found by name if empty."),
    pipe_field("to_field", "To-node column", "Found by name if empty."),
    pipe_field("length_field", "Length column", "Stated lengths, in place of those measured on the ellipsoid."),
    Option(
        "length_unit", "choice", "Length unit", "Read from the column's name if empty.", None, ("m", "km", "ft", "mi")
    ),
    pipe_field("diameter_field", "Diameter column", "Found by name if empty."),
    Option(
        "diameter_unit",
        "choice",
        "Diameter unit",
        "Read from the column's name or values if empty.",
        None,
        ("mm", "m", "in"),
    ),
    pipe_field("status_field", "Status column", "Marks closed links. Found by name if empty."),
    pipe_field(
        "one_way_field", "One-way column", "1 where water flows only from start to end. Found by name if empty."
    ),
    node_field("node_id_field", "Node id column", "The one that the from and to values match, if empty."),
    node_field("role_field", "Role column", "source, demand or junction. Found by name if empty."),
    node_field("demand_field", "Demand column", "In any one unit. Found by name if empty."),
    Option(
        "topology",
        "choice",
        "Join pipes by",
        "auto uses from and to ids where there are any.",
        "auto",
        ("auto", "ids", "drawing"),
    ),
    Option("snap", "number", "Snap distance (m)", "How far apart ends may be and still join.", 0.1, low=0, high=1000),
    Option("directed", "flag", "Directed", "Water flows only from from_node to to_node.", False),
    Option("ignore_status", "flag", "Ignore one-way and closed links", "Take every link as open and two-way.", False),
    *READING,
)

TARGET = (
    Option("target", "ids", "Target nodes", "One demand node, or several, in place of all."),
    Option(
        "target_layer",
        "layer",
        "Target layer",
        "Points such as the hospitals, or selected nodes, in place of all demand.",
    ),
)

PRIORITY = (
    Option("critical", "ids", "Critical customers", "Nodes whose demand carries more weight."),
    Option("critical_weight", "number", "Weight of critical customers", "Multiplies their demand.", 10.0, low=0),
    node_field("priority_field", "Priority column", "Multiplies each node's demand; 1 where empty."),
)

SHAKING = (
    Option("pgv", "raster", "Shaking (PGV)", "A raster of peak ground velocity, or a ShakeMap.", main=True),
    Option("shakemap", "file", "ShakeMap file", "grid.xml, a raster package or their zip, in place of the raster."),
    Option(
        "pgv_unit",
        "choice",
        "PGV unit",
        "What the file declares if empty, or else cm/s.",
        None,
        ("cm/s", "m/s", "in/s", "ln-cm/s"),
    ),
    Option("pgv_band", "integer", "PGV band", "The first if empty.", low=1),
    Option(
        "interpolation",
        "choice",
        "Between raster cells",
        "cell takes each cell's own value.",
        "cell",
        ("cell", "bilinear"),
    ),
    Option("pgv_value", "number", "Uniform PGV", "One value everywhere, in place of the raster.", low=-20),
    pipe_field("pgv_field", "PGV column", "In place of the raster."),
    pipe_field("repairs_field", "Expected repairs column", "For the whole pipe, in place of the raster."),
    pipe_field("pfail_field", "Failure probability column", "In place of the raster."),
    pipe_field("reliability_field", "Reliability column", "In place of the raster."),
    Option("pga", "raster", "PGA raster", "For facilities and liquefaction. Taken from a ShakeMap if empty."),
    Option("pga_value", "number", "Uniform PGA", "One value everywhere.", low=-20),
    Option(
        "pga_unit",
        "choice",
        "PGA unit",
        "What the file declares if empty, or else g.",
        None,
        ("g", "%g", "cm/s2", "m/s2", "ln-g"),
    ),
    Option("pgd", "raster", "Ground displacement (PGD)", "A raster of permanent ground displacement."),
    Option(
        "pgd_unit", "choice", "PGD unit", "What the file declares if empty, or else inches.", None, ("in", "cm", "m")
    ),
    Option("liquefaction", "layer", "Liquefaction zones", "Polygons with a susceptibility from none to very high."),
    Option("liquefaction_field", "field", "Susceptibility column", "Found by name if empty.", parent="liquefaction"),
    Option(
        "magnitude", "number", "Magnitude", "For liquefaction. Taken from a ShakeMap grid if empty.", low=3, high=10
    ),
    Option("water_depth", "number", "Groundwater depth (m)", "For liquefaction.", 1.524, low=0),
)

SCATTER = (
    Option(
        "uncertainty",
        "flag",
        "Ground-motion uncertainty",
        "Take the shaking as the median of a correlated field.",
        False,
    ),
    Option("tau", "number", "Between-event sigma", "Of ln PGV. Giving it turns uncertainty on.", low=0, high=1.2),
    Option("phi", "number", "Within-event sigma", "Of ln PGV. Giving it turns uncertainty on.", low=0, high=1.2),
    Option(
        "correlation_range",
        "number",
        "Correlation range (km)",
        "Jayaram & Baker's if empty: 25.7 for PGV, 8.5 for PGA.",
        low=0.01,
    ),
)

PIPE_DAMAGE = (
    Option(
        "repair_rate",
        "choice",
        "Repair-rate model",
        "table uses your own curve.",
        "hazus",
        ("hazus", "ala", "isoyama", "isoyama-pga", "table"),
    ),
    Option("rate_table", "layer", "Own repair-rate curve", "Columns pgv (cm/s) or pga (g), and repairs_per_km."),
    Option("failure", "choice", "A pipe fails by", "any repair, or breaks only.", "any", ("any", "breaks")),
    pipe_field("material_field", "Material column", "Found by name if empty."),
    pipe_field("k_field", "K column", "The repair-rate factor, in place of the material's. Found by name if empty."),
    Option(
        "materials", "layer", "Material mapping", "Columns spelling, and material or k. Edit a run's materials.csv."
    ),
    Option("ground", "layer", "Ground classes", "Polygons with a class, a factor or repairs_per_km."),
    Option("ground_field", "text", "Ground class column", "Of the polygons, or of the pipes if there are none."),
    Option(
        "ground_rates", "pairs", "Repairs per km by ground", "Such as soft=1.0,normal=0.2, in place of shaking.", low=0
    ),
    Option(
        "ground_factors", "pairs", "Rate factors by ground", "Such as 1=0.5,2=1,3=2; they scale the repair rate.", low=0
    ),
)

FACILITIES = (
    Option(
        "facilities",
        "layer",
        "Facilities",
        "A table or points: id, and facility (a class), capacity, p_fail or down_days.",
    ),
    node_field("facility_field", "Facility class column", "Found by name if empty."),
    Option("facility_class", "text", "Class of the sources", "For sources without one, such as pump-small-unanchored."),
    Option("fragility", "layer", "Own fragility curves", "Columns as in resources/tables/fragility.csv."),
    Option(
        "stop_state",
        "choice",
        "A facility stops at",
        "This damage state or worse.",
        "extensive",
        ("slight", "moderate", "extensive", "complete"),
    ),
    node_field("node_pfail_field", "Node failure column", "The probability that the node itself fails."),
)

POWER = (
    Option(
        "power_lines",
        "layer",
        "Power lines",
        "A second network, with p_fail or repairs. Facilities name their power_node.",
    ),
    Option("power_nodes", "layer", "Power nodes", "With role, and for substations facility or p_fail."),
    Option(
        "power_days_per_repair", "number", "Days per power repair", "For lines without a repair_days value.", 1.0, low=0
    ),
)

DAMAGE = (*SHAKING, *SCATTER, *PIPE_DAMAGE, *FACILITIES, *POWER)

UPGRADE = (
    Option("upgrade_k", "number", "K after upgrade", "Of replaced and new pipes.", 0.3, low=0),
    Option("upgrade_material", "text", "Material after upgrade", "Such as ductile iron, in place of that K."),
    Option("new_pipes", "layer", "New pipes", "Lines from node to node, or a table with from and to ids."),
)

SAMPLING = (
    Option(
        "samples",
        "integer",
        "Samples",
        "Sampled earthquakes, where the result is not exact.",
        100_000,
        low=1,
        high=10**9,
    ),
    Option("seed", "integer", "Seed", "The same seed gives the same result.", 0, low=0, high=2**31 - 1),
    Option(
        "threads", "integer", "Threads", "All cores, up to 4, if empty. Results do not depend on it.", low=1, high=256
    ),
)

METHOD = (
    Option(
        "method",
        "choice",
        "Method",
        "auto is exact where that fits; bound is the minimal-cut bound.",
        "auto",
        ("auto", "exact", "sample", "bound"),
    ),
    *SAMPLING,
    Option(
        "precision",
        "number",
        "Precision",
        "Sample until every 95% interval is this narrow on either side.",
        low=5e-5,
        high=0.5,
    ),
    Option("importance_samples", "integer", "Importance samples", "Chosen by the network's size if empty.", low=2),
    Option("max_seconds", "number", "Time for the exact method (s)", "Its predicted time must fit.", 30.0, low=0),
    Option("max_memory", "number", "Memory for the exact method (GB)", "Its tables must fit.", 2.0, low=0),
)

REPAIR_TIME = (
    Option("days_per_repair", "number", "Days per repair", "For one crew. Hazus productivity if empty.", low=1e-6),
    Option(
        "repair_times",
        "layer",
        "Repair times",
        "Columns from_mm, and leak_days and break_days or Hazus productivities.",
    ),
    Option("crew_size", "integer", "Workers in a crew", "For Hazus productivity.", 4, low=1),
    Option("hours_per_day", "number", "Working hours a day", "Hazus productivity is for 16.", 16.0, low=0.5, high=24),
)

RESTORATION = (
    Option(
        "strategy",
        "choice",
        "Repair strategy",
        "optimal has the least mean wait.",
        "optimal",
        ("optimal", "redundancy", "least-damage", "demand", "importance"),
    ),
    Option("crews", "integer", "Crews", "One for each 50 km of pipe if empty.", low=1, high=100_000),
    Option(
        "crew_days",
        "numbers",
        "Crews' first days",
        "One day for each crew, such as 0,0,3; the last holds for the rest.",
        low=0,
    ),
    Option("depots", "layer", "Depots", "Points that crews travel from, optionally with crews and day columns."),
    Option("speed", "number", "Travel speed (km/h)", "As the crow flies; used with depots.", 15.0, low=0.01),
    *REPAIR_TIME,
    Option(
        "damage",
        "choice",
        "Play the plan on",
        "sampled if empty, or observed when reports are given.",
        None,
        ("sampled", "expected", "observed"),
    ),
    Option("quakes", "integer", "Sampled earthquakes", "For recovery curves.", 200, low=2, high=100_000),
    Option("effort", "number", "Search effort", "Scales the search for the optimal order.", 1.0, low=0, high=1000),
    Option("start_date", "date", "Date of the earthquake", "Adds dates to the schedule, as in 2030-01-31."),
    *PRIORITY,
)

OBSERVED = (
    Option(
        "observed",
        "layer",
        "Reported damage",
        "Points, or a table with a pipe column; optionally type, count and done.",
    ),
    pipe_field("observed_field", "Reported repairs column", "The number of damaged places on each pipe."),
    pipe_field("breaks_field", "Reported breaks column", "How many of those are breaks."),
    Option(
        "observed_reach",
        "number",
        "Reach of a report (m)",
        "Reports further from any pipe are listed apart.",
        50.0,
        low=0,
    ),
    Option("done", "ids", "Repaired pipes", "Pipes whose repairs are finished."),
    pipe_field("done_field", "Repaired column", "1 or yes where the repairs are finished."),
)

MARKOV_RATES = Option(
    "markov_rates", "text", "Markov rates", "Steps a day, with the days that each lasts.", "0.2:5,0.5"
)

GROUND_MOTION = (
    Option(
        "model",
        "choice",
        "Ground-motion model",
        "sadigh1997 gives PGA only.",
        "kanno2006",
        (
            "kanno2006",
            "boore2014",
            "boore2014-italy-japan",
            "boore2014-china-turkey",
            "si-midorikawa1999",
            "sadigh1997",
        ),
        main=True,
    ),
    Option("vs30", "number", "Vs30 (m/s)", "Where no raster or polygon gives it.", 400.0, low=30, high=5000, main=True),
    Option("vs30_raster", "raster", "Vs30 raster", "In m/s."),
    Option("vs30_zones", "layer", "Ground-class polygons", "With a vs30 column, or NEHRP classes A to E."),
)

SEISMICITY = (
    Option(
        "source_model",
        "layers",
        "Seismic sources",
        "Points, polygons and fault traces with rates and magnitudes.",
        main=True,
    ),
    Option(
        "source_spacing", "number", "Source spacing (km)", "Between the ruptures of areas and faults.", 1.0, low=0.05
    ),
)

MESH = (
    Option("pipes", "layer", "Area to cover", "The pipes, or any layer.", main=True),
    Option("extent", "numbers", "Extent", "west,south,east,north in degrees, in place of a layer."),
    Option("cell", "number", "Cell size (m)", "Of the map.", 250.0, low=1),
    *READING,
)

POOL = (
    Option("workers", "integer", "Processes", "All cores if empty. Results do not depend on it.", low=1, high=60),
    Option("scheduler", "text", "Dask scheduler", "Its address, to run on a cluster in place of local processes."),
    Option(
        "checkpoint", "folder", "Checkpoint folder", "Finished work is kept here, and a repeated run goes on from it."
    ),
)

SHARED = (*NETWORK, *TARGET, *DAMAGE, *UPGRADE, *METHOD, *RESTORATION, *OBSERVED)
"""The stages read these whether or not an analysis offers them."""
