"""What columns are called: their usual names, and the units that their titles and cells may carry.

Names are compared without case or punctuation, most usual first. They cover Esri's water model, InfoWorks, WNTR,
Gusnet, QGISRed and QWAT.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from .cells import squeezed

KM_PER_UNIT = {"km": 1.0, "mi": 1.609344, "ft": 0.0003048, "m": 0.001}
MM_PER_UNIT = {"mm": 1.0, "in": 25.4, "m": 1000.0, "cm": 10.0}
M_PER_UNIT = {"m": 1.0, "ft": 0.3048}
M3_PER_DAY_PER_UNIT = {"m3/day": 1.0, "m3/h": 24.0, "m3/s": 86400.0, "l/s": 86.4, "gpm": 3.785411784e-3 * 1440}
M3_PER_DAY_PER_UNIT.update({"l/min": 1.44, "l/day": 0.001, "gpd": 3.785411784e-3, "mgd": 3785.411784, "ml/day": 1000.0})
_M3_PER_UNIT = {"m3": 1.0, "ml": 1000.0, "gal": 3.785411784e-3, "mg": 3785.411784, "ft3": 0.3048**3}
_DAYS_PER_UNIT = {"days": 1.0, "h": 1 / 24}
_UNIT_SPELLINGS = {
    "mm": "millimetre millimetres millimeter millimeters",
    "cm": "centimetres centimeters",
    "m": "metre metres meter meters",
    "km": "kilometres kilometers kms",
    "in": "inch inches ins",
    "ft": "feet foot lf",
    "mi": "mile miles",
    "m3/day": "m3d cmd m3perday m3日",
    "m3/h": "m3hr cmh",
    "m3/s": "m3sec",
    "l/s": "lps lsec",
    "l/min": "lpm",
    "l/day": "ld lpd",
    "ml/day": "mld",
    "gpm": "galmin",
    "gpd": "galday",
    "mgd": "",
    "m3": "mc",
    "ml": "",
    "gal": "gallons",
    "mg": "",
    "ft3": "cuft",
    "days": "d day",
    "h": "hr hrs hours",
}
_UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in (squeezed(unit), *words.split())}
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*")
_SHAPEFILE_LETTERS = 10


def unit_named(text: str) -> str | None:
    text = text.strip()
    return {'"': "in", "''": "in", "'": "ft"}.get(text) or _UNITS.get(squeezed(text))


def stem_and_bracket(title: str) -> tuple[str, str | None]:
    """'Diameter (mm)' is diameter and mm."""
    match = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", title))
    return (squeezed(match[1]), match[2]) if match else (squeezed(title), None)


@dataclass(frozen=True)
class Column:
    """One thing that a column can mean. Iterating gives its names."""

    names: str
    units: Mapping[str, float] = field(default_factory=dict)
    """What one of each unit is in the unit that the engine uses."""
    hints: str = ""
    """A pattern for titles that are not taken on trust, but are worth pointing out."""

    def __iter__(self) -> Iterator[str]:
        return iter(self.names.split())

    def __add__(self, other: Column) -> Column:
        return Column(f"{self.names} {other.names}", self.units, self.hints)

    def unit_in(self, title: str) -> str | None:
        """As in length_km, 'Diameter (inches)' or demandlps."""
        stem, bracket = stem_and_bracket(title)
        last_word = re.findall(r"[^\W_]+", title)[-1:]
        # A diameter is not a "dia" in metres.
        stem = re.sub("diamet(er|re)", "diam", stem)
        after_name = [stem[len(name) :] for name in map(squeezed, self) if stem.startswith(name) and name[-3:] != "dia"]
        after_name += re.findall("dia(?!m$)(.+)", stem)
        candidates = (unit_named(text) for text in [bracket or "", *last_word, *after_name])
        return next((unit for unit in candidates if unit in self.units), None)

    def fits(self, title: str, name: str) -> bool:
        """Whether the title is this name with a unit or a remark, or cut short by a shapefile."""
        (stem, bracket), wanted = stem_and_bracket(title), squeezed(name)
        if stem == wanted:
            return bracket is not None
        if stem.startswith(wanted) and unit_named(stem[len(wanted) :]) in self.units:
            return True
        return len(title) == _SHAPEFILE_LETTERS and name.startswith(title.casefold())


def _ends(pairs: str) -> tuple[tuple[str, str], ...]:
    return tuple((pair.partition("/")[0], pair.partition("/")[2]) for pair in pairs.split())


# Links
PIPE_ID = Column("id pipe_id link_id name linknwid link pipe asset_id facilityid 管路番号 gid objectid dc_id label")
ENDS = _ends(
    "from_node/to_node start_node_name/end_node_name start_node/end_node start_node/end_node_n node1/node2 "
    "node_from/node_to from_id/to_id from_node_id/to_node_id fnode/tnode us_node/ds_node from/to start/end "
    "source/target 始点/終点 us_node_id/ds_node_id fk_node_a/fk_node_b node_a/node_b start_node/stop_node "
    "from_junction/to_junction upstream_node/downstream_node start_node_id/end_node_id start_id/end_id"
)
FROM_NODE, TO_NODE = (Column(" ".join(names)) for names in zip(*ENDS))
END_COORDINATES = _ends("{}1/{}2 start_{}/end_{} from_{}/to_{} {}_start/{}_end {}_from/{}_to us_{}/ds_{}")
LINK_KIND = Column("kind link_type type asset_type element_type table")
PUMP_ONLY = Column("pump_type pump_curve pump_curve_name base_speed idhfcurve")
VALVE_TYPE = Column("valve_type valvetype")
MATERIAL = Column(
    "material pipe_material mat matl pipe_mat pipe_type pipelinesc 管種 fk_material material_type mat_type 材質 "
    "werkstoff materiau matériau material_short_fr",
    hints="materi|matl",
)
K = Column("k k_factor k1")
INFOWORKS_ONLY = Column("roughness_type hazen_williams darcy_weisbach us_node_id link_suffix")
DIAMETER = Column(
    "diam_mm diameter_mm diameter_m diam_m diameter_in diam_in diameter diam dia dn size 口径 pipe_size pipe_diameter "
    "pipe_diam pipe_dia nominal_diameter nominal_size nom_diam nom_dia main_size diameter_nominal diametre diamètre "
    "diametro durchmesser nennweite 管径 呼び径",
    MM_PER_UNIT,
    "diam|size|bore|径",
)
LENGTH = Column(
    "length_km length_m length_ft length len_km len_m len 延長 pipe_length longueur longitud länge 管路延長",
    KM_PER_UNIT,
    "length",
)
CHECK_VALVE = Column("check_valve cv")
ONE_WAY = Column("one_way") + CHECK_VALVE
STATUS = Column(
    "status initial_status lifecyclestatus life_cycle inistatus valve_status pump_status pipe_status asset_status "
    "operational_status op_status service_status normal_status normal_position currentstatus fk_status etat état "
    "statut "
    "estado 状態"
)
IS_OPEN = Column("enabled activeflag active is_active in_service normallyopen currentlyopen is_open")
IS_CLOSED = Column("pipe_closed closed is_closed abandoned is_abandoned")
ROUGHNESS = Column("roughness hazen_williams hw_c c_factor c roughcoeff")
PUMP_LIFT = Column("lift_m lift pump_head head_gain", M_PER_UNIT)
VALVE_SETTING = Column("setting_m setting initial_setting pressure_setting", M_PER_UNIT)
FLUID = Column("fluid medium commodity utility")
GROUND_CLASS = Column("ground ground_class class soil")

# Nodes
NODE_ID = Column("id node_id name nodenwid node junction_id asset_id facilityid 節点番号 gid objectid dc_id label")
NAMED_NODE = Column("node") + NODE_ID
ROLE = Column("role node_type purpose type kind installation_type asset_type table", hints="typ|tipo|role|kind|class")
VALVE_ONLY = Column("pipe_closed normallyopen currentlyopen valve_type")
SOURCE_ONLY = Column("base_head totalhead init_level inilevel")
DEMAND = Column(
    "demand base_demand base_demand_m3s base_deman demand_m3d consumption users customers population 需要量 basedem "
    "avg_demand average_demand demanda demande bedarf 給水量 使用水量",
    M3_PER_DAY_PER_UNIT,
    "demand|consum|popul|custom|usage|gpm|gpd|mgd|lps|m3_?[dh]",
)
CUSTOMERS = DEMAND + Column("pop weight")
ELEVATION = Column(
    "elev_m elevation_m elevation elev z ground_level altitude 標高 地盤高",
    M_PER_UNIT,
    "elev|altit|quota|^cot[ae]|h(ö|oe)he",
)
HEAD = Column("head_m head base_head source_head totalhead", M_PER_UNIT, "hgl|head|overflow|water_?lev")
TANK_VOLUME = Column(
    "volume_m3 volume capacity_m3 storage_m3 容量 vol_m3 cap_m3 vol_gal cap_gal capacity_gal storage_gal",
    _M3_PER_UNIT,
    "vol|^cap|capac|stor",
)
TANK_LEVELS = Column("min_level minlevel"), Column("init_level inilevel"), Column("max_level maxlevel")
TANK_DIAMETER = Column("tank_diameter diameter")
PEOPLE = Column(
    "people population pop residents inhabitants persons 人口 給水人口", hints="^pop|_pop|people|resid|abitant|einwohn"
)
CRITICAL_CLASS = Column("critical critical_class")
LONGITUDE, LATITUDE = Column("lon longitude lng long 経度"), Column("lat latitude 緯度")
X, Y = Column("x easting x_coord"), Column("y northing y_coord")
FEATURE_NAME = Column("id name")

# Facilities
FACILITY = Column("facility facility_class")
FACILITY_OR_CLASS = FACILITY + Column("class")
REPAIR_DAYS, DOWN_DAYS = Column("repair_days", _DAYS_PER_UNIT), Column("down_days", _DAYS_PER_UNIT)
BACKUP = Column("backup backup_power")

# Damage reports
REPORTED_PIPE = Column("pipe pipe_id link id")
REPORTED_COUNT = Column(
    "count repairs no_of_repairs number_of_repairs num_repairs number qty quantity 件数 箇所数",
    hints="count|repairs|leaks|breaks",
)
REPORTED_KIND = Column("type kind damage damage_type")
REPORTED_DONE = Column("done repaired fixed completed complete date_repaired repaired_on 完了")

# Shaking and ground
SHAKING = {
    "pgv": Column("pgv gmv_pgv pgv_cms pgv_mean pgv_median sv 最大速度 地表最大速度"),
    "pga": Column("pga gmv_pga pga_g pga_mean pga_median 最大加速度"),
    "pgd": Column("pgd pgd_mean displacement"),
}
CONTOUR_VALUE = Column("paramvalue value")
JMA_INTENSITY = Column("si ave_si jma jma_intensity 計測震度")
MESH_CODE = Column("code mesh_code meshcode mesh mesh_id メッシュコード")
EVENT_ID, SITE_FILE = Column("event_id eid"), Column("gp_file filename")
SUSCEPTIBILITY = Column("susceptibility suscept susceptibi liquefaction class")
SITE_CLASS = Column("vs30 site_class class ground nehrp")
CURVE_SHAKING, CURVE_RATE = Column("pgv pgv_cms pga pga_g"), Column("repairs_per_km repair_rate rate")

# Other tables
SPELLING = Column("spelling as_typed value name material")
COST_PER_LENGTH = Column("cost_per_km cost_per_m cost_per_ft cost_per_mi")
STREET = Column("street street_name st_name road road_name rd_name strasse rue via calle 路線名 道路名", hints="street")
DISTRICT_NAME = FEATURE_NAME + Column("district")
VALVE_LINK = Column("link pipe")
SITE_NAME = Column("name site label", hints="name$|^nom(e|bre)?$")
SITE_KIND = Column("class type kind category amenity", hints="(type?|tipo|class)$")
