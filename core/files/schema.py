"""What columns are called: their usual names, and the units that their titles and cells may carry.

Names are compared without case or punctuation, most usual first. They cover Esri's water model, InfoWorks, WNTR,
Gusnet, QGISRed and QWAT.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from .cells import squeezed
from .numbers import NO_AMOUNT, NO_VALUE
from .units import (
    DAYS_PER_UNIT,
    KM_PER_UNIT,
    M3_PER_DAY_PER_UNIT,
    M3_PER_UNIT,
    M_OF_WATER_PER_UNIT,
    M_PER_UNIT,
    MM_PER_UNIT,
    SHARE_PER_UNIT,
    Unit,
    stem_and_bracket,
    unit_in_title,
    unit_named,
    unit_phrase,
)

SHAPEFILE_LETTERS = 10
_YES_NO = ("yes", "no")
_NO_SIZE = (*NO_AMOUNT, -1)
_NO_HEIGHT = (*NO_AMOUNT, 9999, 99999, 32767)


@dataclass(frozen=True)
class Column:
    """One thing that a column can mean. Iterating gives its names."""

    names: str
    units: Mapping[str, float] = field(default_factory=dict)
    """What one of each unit is in the unit that the engine uses."""
    hints: str = ""
    """A pattern for titles that are not taken on trust, but are worth pointing out."""
    taken_for: str = ""
    """Its name in `inputs_read` and in corrections. Without one, it only tells what kind of layer this is."""
    codes: tuple[float, ...] = NO_AMOUNT
    """Numbers that stand for no value."""
    words: tuple[str, ...] = ()
    """What a correction can take one of its values for."""

    @property
    def own_words(self) -> set[str]:
        """Those that could be no other kind of column's, without case or punctuation."""
        return set(map(squeezed, self.words)) - {"yes", "no", "open", "pump", "valve", "reducingvalve", "notused"}

    def __iter__(self) -> Iterator[str]:
        return iter(self.names.split())

    def also(self, names: str) -> Column:
        return replace(self, names=f"{self.names} {names}")

    def unit_in(self, title: str) -> Unit | None:
        """As in length_km, 'Diameter (inches)' or demandlps. None if its brackets are not understood."""
        unit = unit_in_title(title, self.units)
        if unit is None or unit.name:
            return unit
        # A diameter is not a "dia" in metres.
        stem = re.sub("diamet(er|re)", "diam", stem_and_bracket(title)[0])
        after_name = [stem[len(name) :] for name in map(squeezed, self) if stem.startswith(name) and name[-3:] != "dia"]
        after_name += re.findall("dia(?!m$)(.+)", stem) + re.findall("(ft|feet)$", stem)
        return replace(unit, name=next((each for each in map(unit_named, after_name) if each in self.units), None))

    def fits(self, title: str, name: str) -> bool:
        """Whether the title is this name with a unit or a remark, or cut short by a shapefile."""
        (stem, bracket), wanted = stem_and_bracket(title), squeezed(name)
        if stem == wanted:
            return bracket is not None
        if self.units and stem.startswith(wanted):
            rest = re.sub(r"^\W*" + r"[\W_]*".join(map(re.escape, wanted)), "", title.casefold())
            if unit_named(stem[len(wanted) :]) in self.units or unit_phrase(rest, self.units):
                return True
        return len(title) == SHAPEFILE_LETTERS and name.startswith(title.casefold())


def taken_for(meaning: Iterable[str]) -> str:
    """A plain list of names is called by its first."""
    return meaning.taken_for if isinstance(meaning, Column) else next(iter(meaning), "")


def meanings() -> list[Column]:
    """All that a correction can name, each once."""
    known = [each for each in globals().values() if isinstance(each, Column)] + list(SHAKING.values())
    return list({each.taken_for: each for each in known if each.taken_for}.values())


def _ends(pairs: str) -> tuple[tuple[str, str], ...]:
    return tuple((pair.partition("/")[0], pair.partition("/")[2]) for pair in pairs.split())


LAYER_KINDS = (
    *("mains", "nodes", "works", "wells", "springs", "bulk connections", "tanks", "pumps", "valves"),
    *("reducing valves", "customers", "critical sites", "table to join", "not used"),
)
"""What a whole layer can be taken for."""

# Links
PIPE_ID = Column(
    "id pipe_id link_id name linknwid link pipe asset_id facilityid 管路番号 gid objectid dc_id label",
    taken_for="pipe id",
)
ENDS = _ends(
    "from_node/to_node start_node_name/end_node_name start_node/end_node start_node/end_node_n node1/node2 "
    "node_from/node_to from_id/to_id from_node_id/to_node_id fnode/tnode us_node/ds_node from/to start/end "
    "source/target 始点/終点 us_node_id/ds_node_id fk_node_a/fk_node_b node_a/node_b start_node/stop_node "
    "from_junction/to_junction upstream_node/downstream_node start_node_id/end_node_id start_id/end_id"
)
FROM_NODE = Column(" ".join(start for start, _ in ENDS), taken_for="from node")
TO_NODE = Column(" ".join(end for _, end in ENDS), taken_for="to node")
END_COORDINATES = _ends("{}1/{}2 start_{}/end_{} from_{}/to_{} {}_start/{}_end {}_from/{}_to us_{}/ds_{}")
LINK_KIND = Column(
    "kind link_type type asset_type element_type table",
    taken_for="kind of link",
    words=("main", "service pipe", "pump", "valve", "reducing valve"),
)
PUMP_ONLY = Column("pump_type pump_curve pump_curve_name base_speed idhfcurve")
VALVE_TYPE = Column(
    "valve_type valvetype mode",
    hints="typ|tipo|kind|class|func|valv|purpose|^use",
    taken_for="kind of valve",
    words=("valve", "air valve", "washout", "hydrant", "reducing valve", "check valve"),
)
MATERIAL = Column(
    "material pipe_material mat matl pipe_mat pipe_type pipelinesc 管種 fk_material material_type mat_type 材質 "
    "werkstoff materiau matériau material_short_fr",
    hints="materi|matl",
    taken_for="material",
)
K = Column("k k_factor k1", taken_for="factor K", codes=_NO_SIZE)
INFOWORKS_ONLY = Column("roughness_type hazen_williams darcy_weisbach us_node_id link_suffix")
DIAMETER = Column(
    "diam_mm diameter_mm diameter_m diam_m diameter_in diam_in diameter diam dia dn size 口径 pipe_size pipe_diameter "
    "pipe_diam pipe_dia nominal_diameter nominal_size nom_diam nom_dia main_size diameter_nominal diametre diamètre "
    "diametro durchmesser nennweite 管径 呼び径",
    MM_PER_UNIT,
    "^(?!font|text|symbol|marker).*(diam|size|bore|径)",
    "diameter",
    _NO_SIZE,
)
LENGTH = Column(
    "length_km length_m length_ft length len_km len_m len 延長 pipe_length longueur longitud länge 管路延長",
    KM_PER_UNIT,
    "length",
    "length",
    _NO_SIZE,
)
CHECK_VALVE = Column("check_valve cv")
ONE_WAY = Column(f"one_way {CHECK_VALVE.names}", taken_for="one way")
STATUS = Column(
    "status initial_status lifecyclestatus life_cycle inistatus valve_status pump_status pipe_status asset_status "
    "operational_status op_status service_status normal_status normal_position currentstatus fk_status etat état "
    "statut estado 状態",
    taken_for="status",
    words=("open", "closed", "abandoned"),
)
IS_OPEN = Column(
    "is_open enabled activeflag active is_active in_service normallyopen currentlyopen",
    taken_for="is open",
    words=_YES_NO,
)
IS_CLOSED = Column(
    "is_closed pipe_closed closed normallyclosed disused abandoned is_abandoned", taken_for="is closed", words=_YES_NO
)
ROUGHNESS = Column("roughness hazen_williams hw_c c_factor c roughcoeff", taken_for="roughness", codes=(*_NO_SIZE, 0))
_PRESSURE_UNITS = {**M_PER_UNIT, **M_OF_WATER_PER_UNIT}
PUMP_LIFT = Column("lift_m lift pump_head head_gain design_head tdh", _PRESSURE_UNITS, "head|lift", "pump lift")
VALVE_SETTING = Column(
    "setting_m setting initial_setting pressure_setting set_point set_pressure outlet_pressure pressure",
    _PRESSURE_UNITS,
    "sett|set_?p|press|psi|kpa",
    "valve setting",
)
FLUID = Column(
    "fluid medium commodity utility water_type fluid_type",
    hints="typ|tipo|us[eo]|usage|fluid|water|agua|system|class|categ|func|network|layer",
    taken_for="fluid",
    words=("drinking water", "raw water", "reclaimed water", "sewers", "gas"),
)
RETIRED_ON = Column(
    "end_date retired_date retire_date date_retired abandon_date abandoned_date date_abandoned removal_date "
    "decommission_date fecha_baja date_depose 撤去日",
    taken_for="day of retirement",
)
GISWATER_STATE = Column("state")
GISWATER_ONLY = Column("state_type arccat_id nodecat_id enddate")
PRESSURE_ZONE = Column(
    "pressure_zone press_zone presszone_id pzone pz zona_presion druckzone", taken_for="pressure zone"
)
GROUND_CLASS = Column("ground ground_class class soil", taken_for="ground class")
PIPE_COST = Column("", {"money": 1.0, **{unit: 1 / km for unit, km in KM_PER_UNIT.items()}}, taken_for="pipe cost")
REPAIRS = Column("", taken_for="repairs")
BREAKS = Column("", taken_for="breaks")
P_FAIL = Column("p_fail", SHARE_PER_UNIT, taken_for="chance of failing")
RELIABILITY = Column("", SHARE_PER_UNIT, taken_for="reliability")

# Nodes
NODE_ID = Column(
    "id node_id name nodenwid node junction_id asset_id facilityid 節点番号 gid objectid dc_id label",
    taken_for="node id",
)
NAMED_NODE = Column(f"node {NODE_ID.names}", taken_for="node id")
ROLE = Column(
    "role node_type purpose type kind installation_type asset_type table",
    hints="typ|tipo|role|kind|class",
    taken_for="role",
    words=(
        *("works", "source", "well", "spring", "bulk connection", "tank", "pump", "valve", "reducing valve"),
        *("customer", "critical site", "junction", "not used"),
    ),
)
VALVE_ONLY = Column("pipe_closed normallyopen currentlyopen valve_type")
SOURCE_ONLY = Column("base_head totalhead init_level inilevel")
DEMAND = Column(
    "demand demand_share base_demand base_demand_m3s base_deman demand_m3d consumption users customers population "
    "需要量 basedem length_share "
    "avg_demand average_demand demanda demande bedarf 給水量 使用水量",
    M3_PER_DAY_PER_UNIT,
    "demand|consum|popul|custom|usage|^(?!.*cap).*(gpm|gpd|mgd|lps|m3_?[dh])",
    "demand",
    NO_VALUE,
)
CUSTOMERS = replace(DEMAND.also("pop weight"), codes=NO_AMOUNT)
ELEVATION = Column(
    "elev_m elevation_m elevation elev z ground_level ground_elevation ground_elev altitude top_elev 標高 地盤高 "
    "gl_maod gl_m ground_level_maod",
    M_PER_UNIT,
    "elev|altit|quota|^cot[ae]|h(ö|oe)he",
    "elevation",
    _NO_HEIGHT,
)
GROUND_LEVEL = Column("", M_PER_UNIT, taken_for="ground level")
HEAD = Column(
    "head_m head base_head source_head totalhead fixed_level fixed_head twl twl_m twl_maod top_water_level "
    "hgl hgl_m hgl_ft",
    _PRESSURE_UNITS,
    "hgl|head|overflow|water_?lev|(?<![a-z])twl",
    "head",
    _NO_HEIGHT,
)
TANK_VOLUME = Column(
    "volume_m3 volume capacity_m3 storage_m3 容量 vol_m3 cap_m3 vol_gal cap_gal capacity_gal storage_gal "
    "vol_mg cap_mg capacity_mg storage_mg",
    M3_PER_UNIT,
    "^(?!.*(mgd|gpm|gpd|lps))(cap|.*(vol|capac|stor|_m3$))",
    "tank volume",
    _NO_SIZE,
)
SOURCE_CAPACITY = Column(
    "capacity yield cap safe_yield max_flow max_supply max_output flow_capacity source_capacity",
    M3_PER_DAY_PER_UNIT,
    "^cap|capac|yield",
    "source's capacity",
)
TANK_LOWEST = Column("min_level minimum_level", M_PER_UNIT, taken_for="lowest tank level")
TANK_LEVEL = Column("init_level inilevel initial_level", M_PER_UNIT, taken_for="tank level")
TANK_HIGHEST = Column("max_level maximum_level", M_PER_UNIT, "height|depth|max_?w?l", "highest tank level")
TANK_DIAMETER = Column("tank_diameter diameter tank_diam", M_PER_UNIT, taken_for="tank diameter")
# With the US census's names for the total.
PEOPLE = Column(
    "people population pop residents inhabitants persons 人口 給水人口 total_population total_pop tot_pop pop100 "
    "pop_served population_served p1_001n p0010001 b01003_001e b01003e1",
    {"people": 1.0},
    r"^(?!.*(dens|sq|km|_mi|_ha|acre|per|pct|share|%))(pop|.*(_pop|people|resid|abitant|einwohn))",
    "people",
    _NO_SIZE,
)
CRITICAL_CLASS = Column("critical critical_class", taken_for="critical site")
WAIT_DAYS = Column("", DAYS_PER_UNIT, taken_for="wait for another service")
LONGITUDE = Column("lon longitude lng long 経度", taken_for="longitude")
LATITUDE = Column("lat latitude 緯度", taken_for="latitude")
WKT = Column("wkt geometry geom the_geom wkt_geom geom_wkt shape", taken_for="geometry")
X = Column("x easting x_coord point_x coord_x", taken_for="x")
Y = Column("y northing y_coord point_y coord_y", taken_for="y")
FEATURE_NAME = Column("id name")

# Facilities
FACILITY = Column("facility facility_class", taken_for="facility class")
FACILITY_OR_CLASS = FACILITY.also("class")
REPAIR_DAYS = Column("repair_days repair_hours repair_time", DAYS_PER_UNIT, "repair|restor", "repair time")
DOWN_DAYS = Column("down_days down_hours down_time", DAYS_PER_UNIT, "down|outage", "time out of service")
BACKUP = Column("backup backup_power", hints="backup|generat|standby", taken_for="backup power")
FUEL_DAYS = Column("fuel_days fuel_hours", DAYS_PER_UNIT, taken_for="days of fuel")
BY_GRAVITY = Column("gravity by_gravity gravity_fed", taken_for="fed by gravity")
NEEDS_POWER = Column("needs_power", taken_for="needs power")
SEISMIC_VALVE = Column("seismic_valve tank_valve", taken_for="seismic valve")
SUPPLY_LENGTH = Column(
    "supply_km supply_length supply_miles aqueduct_km aqueduct_length",
    KM_PER_UNIT,
    taken_for="length of the bulk supply",
)
FACILITY_COST = Column("cost upgrade_cost", {"money": 1.0}, "cost|price", "upgrade cost")
UPGRADED_P_FAIL = Column("upgrade_p_fail", SHARE_PER_UNIT, taken_for="chance of failing once upgraded")

# Damage reports. A bare id may well number the reports, so it comes last.
REPORTED_PIPE = Column(
    "pipe pipe_id link link_id main_id main asset_id asset pipe_no 管路番号 facilityid id",
    hints="pipe|main|link|asset|facilit",
    taken_for="pipe",
)
REPORTED_COUNT = Column(
    "count repairs no_of_repairs number_of_repairs num_repairs number qty quantity 件数 箇所数",
    hints="count(?![yr])|repairs|leaks|breaks",
    taken_for="number of repairs",
)
REPORTED_KIND = Column(
    "type kind damage damage_type failure_type leak_type break_type",
    taken_for="leak or break",
    hints="typ|tipo|kind|class|categ|damage",
    words=("leak", "break"),
)
REPORTED_DONE = Column(
    "done repaired fixed completed complete date_repaired repaired_on repair_date finish_date completion_date "
    "completed_date completed_on date_completed close_date closed_date date_closed actual_finish 完了 完了日 "
    "repaired_at repaired_day repair_day time_repaired finished finished_at finished_on completed_at closed_at",
    taken_for="is repaired",
    words=_YES_NO,
)
REPORTED_ON = Column("date", hints="date|fecha|datum|_on$|日", taken_for="day of the report")
REPORTED_AT = Column(
    "reported reported_at reported_on reported_day report_day report_date report_time date_reported time_reported "
    "found found_on found_day opened opened_on created created_at created_date creationdate time day date timestamp "
    "受付日 受付日時 日時",
    DAYS_PER_UNIT,
    taken_for="time of the report",
)
REPAIR_STARTED = Column(
    "started started_at started_on started_day start_day actual_start date_started work_started 着手 着手日",
    DAYS_PER_UNIT,
    taken_for="start of the repair",
)
REPORTED_STATUS = Column(
    "status repair_status wo_status work_status job_status 状況",
    hints="status",
    taken_for="repair status",
    words=_YES_NO,
)

# Shaking and ground
SHAKING = {
    "pgv": Column("pgv gmv_pgv pgv_cms pgv_mean pgv_median sv 最大速度 地表最大速度", taken_for="PGV"),
    "pga": Column("pga gmv_pga pga_g pga_mean pga_median 最大加速度", taken_for="PGA"),
    "pgd": Column("pgd pgd_mean displacement", taken_for="PGD"),
}
CONTOUR_VALUE = Column("paramvalue value")
JMA_INTENSITY = Column("si ave_si jma jma_intensity 計測震度")
MESH_CODE = Column("code mesh_code meshcode mesh mesh_id メッシュコード")
EVENT_ID = Column("event_id eid")
SITE_FILE = Column("gp_file filename")
SUSCEPTIBILITY = Column(
    "susceptibility suscept susceptibi liquefaction class",
    hints="liq|susc|hazard|haz|categ|class|vulner|potential|rating|prob|gridcode|液状化|危険度",
    taken_for="susceptibility",
    words=("very high", "high", "moderate", "low", "very low", "none"),
)
SLIDE_SUSCEPTIBILITY = replace(
    SUSCEPTIBILITY,
    names="susceptibility suscept susceptibi landslide class",
    hints="slide|susc|hazard|haz|categ|class|vulner|potential|rating|prob|gridcode|崩壊|危険度",
)
GROUND_SHARE = Column("", SHARE_PER_UNIT)
FAULT_OFFSET = Column(
    "offset offset_m displacement",
    {**M_PER_UNIT, "cm": 0.01, "in": 0.0254},
    taken_for="fault offset",
)
SITE_CLASS = Column("vs30 site_class class ground nehrp", taken_for="site class")
CURVE_SHAKING = Column("pgv pgv_cms pga pga_g", taken_for="shaking")
CURVE_RATE = Column("repairs_per_km repair_rate rate", taken_for="repairs per km")

# Valves
VALVE_LINK = Column("link pipe link_id pipe_id", taken_for="pipe")
VALVE_NODE = Column("node node_id", taken_for="node id")
IS_OPERABLE = Column(
    "operable is_operable operational functional usable working", taken_for="is operable", words=_YES_NO
)
VALVE_CONDITION = Column("condition operability valve_condition", taken_for="valve condition", words=_YES_NO)

# Goals and schedules
GOAL_CLASS = Column("class who group customers", taken_for="class")
GOAL_SHARE = Column("share percent percentage", SHARE_PER_UNIT, taken_for="share")
GOAL_CHANCE = Column("ch_needed chance probability confidence certainty", SHARE_PER_UNIT, taken_for="chance")
GOAL_DAYS = Column("days hours weeks deadline within time", DAYS_PER_UNIT, taken_for="deadline")
ENTRY_TIME = Column("time when day days date datetime timestamp hours 日時", DAYS_PER_UNIT, taken_for="time")
ENTRY_WHAT = Column("what event kind type entry", taken_for="what")
ENTRY_WHERE = Column("where place location asset", taken_for="where")
ENTRY_VALUE = Column("value amount reading", taken_for="value")
CREW = Column("crew team gang", taken_for="crew")
JOB = Column("job task action activity", taken_for="job")
JOB_START = Column("start_minute start start_time begin", DAYS_PER_UNIT, taken_for="start")
JOB_END = Column("end_minute end end_time finish", DAYS_PER_UNIT, taken_for="end")

# Other tables
SPELLING = Column("spelling as_typed value name material", taken_for="spelling")
COST_PER_LENGTH = Column(
    "cost_per_km cost unit_cost price unit_price rate replacement_cost 単価",
    {unit: 1 / km for unit, km in KM_PER_UNIT.items()},
    "cost|price",
    "cost per length",
)
MEASURE_KIND = Column("kind measure type", taken_for="measure's kind")
MEASURE_PLACE = Column(
    "id ids where target facility node link pipes members pipe pipe_id node_id asset location",
    taken_for="measure's place",
)
MEASURE_COST = Column(
    "cost price capital_cost capex investment", {"money": 1.0}, "cost|price|capex|amount|estimate", "measure's cost"
)
MEASURE_UPKEEP = Column(
    "upkeep yearly_cost annual_cost maintenance opex o&m",
    {"years": 1.0, "months": 12.0},
    "upkeep|maint|opex|annual|yearly|running",
    "measure's upkeep",
)
MEASURE_LIFE = Column(
    "life life_years lifetime service_life useful_life", {"years": 1.0, "months": 1 / 12}, "life", "measure's life"
)
MEASURE_SIZE = Column("size", {**M3_PER_UNIT, **DAYS_PER_UNIT}, "size|capacity", "measure's size")
MEASURE_VOLUME = Column("volume volume_m3 storage", M3_PER_UNIT, "vol", "measure's volume")
MEASURE_FUEL = Column("fuel_days fuel", DAYS_PER_UNIT, "fuel", "measure's fuel")
MEASURE_CREWS = Column("crews", hints="crew", taken_for="measure's crews")
MEASURE_DAY = Column("day start_day arrival_day", DAYS_PER_UNIT, "arriv|start", "measure's first day")
HYDRANT_ID = Column("id hydrant_id hydrant facilityid asset_id name node node_id", taken_for="hydrant's id")
FIRE_FLOW = Column(
    "fire_flow fireflow needed_flow need_flow required_flow req_flow nff need_lps flow",
    {"l/s": 1.0, **{unit: m3_per_day / 86.4 for unit, m3_per_day in M3_PER_DAY_PER_UNIT.items()}, "m3/min": 1000 / 60},
    "flow|gpm",
    "needed fire flow",
)
IS_BUILT = Column("built is_built done finished completed", taken_for="built")
STREET = Column(
    "street street_name st_name road road_name rd_name strasse rue via calle 路線名 道路名",
    hints="street",
    taken_for="street",
)
DISTRICT_NAME = Column("id name district", taken_for="district")
SITE_NAME = Column("name site label", hints="name$|^nom(e|bre)?$", taken_for="name")
SITE_KIND = Column("class type kind category amenity", hints="(type?|tipo|class)$", taken_for="class")
