"""What each point and outline is: a works, a tank, a pump, a valve, a customer or a plain junction.

The layer's name says what to expect, and its coded columns say more. In a layer of valves they can tell a washout from
a line valve, but in a layer of customers the 'Well 4' that feeds each one makes none of them a well.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...base.language import tr
from ...base.progress import Journal
from ...files import schema
from ...files.asset_words import STORES, SUPPLIES, kind_named, kinds_in_order
from ...files.cells import as_id, squeezed
from ...files.column_reader import MOST_CODED_VALUES
from ...files.readings import NOT_USED
from ...files.table import Table
from ...files.vocabulary import is_no_source
from ...geometry.shapes import POINT, POLYGON
from ...maths.arrays import texts
from ...network.columns import likely_columns
from ...network.status import closed_and_disused
from ...settings.network import NetworkSettings
from .finding import TownLayer
from .frame import Frame

FACILITIES = (*SUPPLIES, *STORES)
LINE_VALVES = ("valve", "reducing valve", "check valve")
_OF_A_VALVE_LAYER = (*LINE_VALVES, "air valve", "washout", "hydrant", "pump", "junction", "closed end")
_REFINED_BY = {
    **dict.fromkeys(("valve", "air valve", "washout"), _OF_A_VALVE_LAYER),
    **dict.fromkeys((*FACILITIES, "pump"), (*FACILITIES, "pump")),
    "customer": ("critical site",),
}
KIND_OF_LAYER = {
    "nodes": "junction",
    **{kind if kind == "works" else f"{kind}s": kind for kind in (*SUPPLIES[:4], "tank", "pump", "valve")},
    **{f"{kind}s": kind for kind in ("reducing valve", "customer", "critical site")},
}
_MOST_FACILITIES = 100
_KIND_TITLE = re.compile(r"typ|tipo|tipus|role|kind|class|cat|layer|jenis|^valve$|desc|func|feature|element|^asset$")
_NAME_TITLE = re.compile(r"name$|^nom(e|bre)?$|^nama$|^label$|^naziv$|^text$")


@dataclass(frozen=True)
class AssetLayer:
    """Arrays have a value for each row."""

    layer: TownLayer
    table: Table
    kind: np.ndarray
    """As in the table of words. It is "" where nothing says, and 'not used' for what is not in the ground."""
    at: np.ndarray
    is_closed: np.ndarray

    def rows_of(self, *kinds: str) -> np.ndarray:
        return np.flatnonzero(np.isin(self.kind, kinds))

    def take(self, rows: np.ndarray) -> AssetLayer:
        return AssetLayer(self.layer, self.table.take(rows), self.kind[rows], self.at[rows], self.is_closed[rows])

    @property
    def has_outlines(self) -> bool:
        return bool((self.table.shapes.kind == POLYGON).any())


def _kind_of_value(text: str | None) -> str | None:
    if squeezed(text) == squeezed(NOT_USED) or kind_named(text, "other") == "sewers":
        return NOT_USED
    kind = kind_named(text, "point")
    return "junction" if kind in FACILITIES and is_no_source(squeezed(text)) else kind


def _share_of_facilities(table: Table, column: str) -> float:
    """A column of sources or zones says what feeds each row, and not what it is."""
    labels = table.labels(column)
    is_feed = re.search("sou|zon|sumber|feed|suppl|cond|remark|comment", column.lower())
    return 0.0 if is_feed else float(np.mean([_kind_of_value(text) in FACILITIES for text in labels]))


def _kind_columns(table: Table, named: str | None, settings: NetworkSettings) -> list[str]:
    """A name such as 'Well 3' counts only in a layer whose own name and codes say nothing."""
    chosen = [title for title in (settings.role_field,) if title and title in table.columns]
    if said := [*table.corrected(schema.ROLE), *table.corrected(schema.VALVE_TYPE), *chosen]:
        return list(dict.fromkeys(said))
    worded = [title for title, cells in table.columns.items() if cells.dtype == object or title in table.domains]
    worded = [title for title in worded if not table.is_corrected(title)]
    usual = {*table.matching(schema.ROLE), *table.matching(schema.VALVE_TYPE)}
    coded = [
        title
        for title in worded
        if (title in usual or _KIND_TITLE.search(title.lower())) and len(set(table.ids(title))) <= 3 * MOST_CODED_VALUES
    ]
    telling = [title for title in coded if any(map(_kind_of_value, set(table.labels(title))))]
    if not telling and named is None and len(table) <= _MOST_FACILITIES:
        telling = [title for title in worded if _share_of_facilities(table, title) > 0.5][:1]
    return telling or [title for title in worded if named is None and _NAME_TITLE.search(title.lower())][:1]


def _kinds(layer: TownLayer, settings: NetworkSettings) -> np.ndarray:
    table = layer.rows
    named = KIND_OF_LAYER.get(layer.kind) or _kind_of_value(layer.title)
    allowed = None if named in (None, "junction") else _REFINED_BY.get(named or "", ())
    # Of two columns, the one that says more wins: 'PRV' over 'valve', and anything over 'junction'.
    order = [NOT_USED, *(kind for kind in kinds_in_order("point") if kind not in ("junction", "valve")), "valve"]
    rank = {kind: place for place, kind in enumerate([*order, "junction", None])}
    kinds: list[str | None] = [None] * len(table)
    for title in _kind_columns(table, named, settings):
        labels, is_said = table.labels(title), title in table.corrected(schema.ROLE)
        meant = {text: _kind_of_value(text) for text in set(labels)}
        if settings.source_values:
            marks = {squeezed(as_id(value)) for value in settings.source_values}
            meant.update({text: "works" for text in meant if squeezed(text) in marks})
        meant = {text: kind if allowed is None or is_said or kind in allowed else None for text, kind in meant.items()}
        if any(meant.values()):
            table.account(table.use(title, schema.ROLE), [meant[text] for text in labels], named or "junction")
            kinds = [min(old, meant[text], key=rank.__getitem__) for old, text in zip(kinds, labels)]
    # 'Reservoir' in a column is how EPANET would model a well or a works, and says less than the layer's name.
    return texts(
        named if kind is None or (kind in ("reservoir", "source") and named in FACILITIES) else kind for kind in kinds
    )


def _positive(table: Table, meaning: schema.Column) -> np.ndarray:
    column = table.find(meaning)
    if column is None or column in table.doubts:
        return np.zeros(len(table), bool)
    return table.measured(column, meaning).numbers > 0


def has_customers(table: Table) -> np.ndarray:
    return _positive(table, schema.DEMAND) | _positive(table, schema.PEOPLE)


def has_tank_size(table: Table) -> np.ndarray:
    return _positive(table, schema.TANK_VOLUME) | _positive(table, schema.TANK_HIGHEST)


def _with_guessed_columns(table: Table, kind: np.ndarray) -> Table:
    """Also without an elevation that is 0 throughout, which is how a model builder leaves it empty."""
    titles = (title for title in table.matching(schema.ELEVATION) if title not in table.doubts)
    unset = [title for title in titles if not np.nan_to_num(table.measured(title, schema.ELEVATION).numbers).any()]
    table = replace(table, columns={title: cells for title, cells in table.columns.items() if title not in unset})
    guessed = {}
    for kinds, meaning in ((STORES, schema.TANK_VOLUME), (("pump",), schema.PUMP_LIFT), (None, schema.ELEVATION)):
        own = table if kinds is None else table.take(np.flatnonzero(np.isin(kind, kinds)))
        likely = [] if table.find(meaning) or not len(own) else likely_columns(own, meaning)
        if len(likely) == 1:
            guessed[meaning.taken_for] = likely[0]
    return replace(table, guessed=guessed)


def _by_balance(table: Table, kind: np.ndarray, journal: Journal) -> Table:
    """A model of flows gives each node what it puts in or takes out, and those add up to nothing."""
    column = table.find(["flow", "net_flow", "supply", "balance"])
    flow = np.nan_to_num(table.measured(column).numbers) if column and column not in table.doubts else np.zeros(1)
    if not (flow.any() and abs(flow.sum()) < 0.1 * np.abs(flow).sum()) or np.isin(kind, FACILITIES).any():
        return table
    taken = flow * (1 if (flow > 0).sum() > (flow < 0).sum() else -1)
    kind[taken < 0] = "works"
    journal.alert(
        tr(
            "{0}: '{1}' adds up to about nothing, so its {2:,} nodes of the rarer sign were taken for sources, and "
            "the others share the demand by it. --sources names others.",
            table.name,
            table.use(column or "", schema.DEMAND),
            int((taken < 0).sum()),
        )
    )
    return table.with_derived(demand_share=np.fmax(taken, 0))


def read_assets(layer: TownLayer, frame: Frame | None, settings: NetworkSettings, journal: Journal) -> AssetLayer:
    """In a layer that also has lines, those are not used."""
    kind = _kinds(layer, settings)
    table = _by_balance(_with_guessed_columns(layer.rows, kind), kind, journal)
    is_unknown = np.array([each is None for each in kind], bool)
    kind[is_unknown] = ""
    kind[is_unknown & _positive(table, schema.TANK_VOLUME)] = "tank"
    kind[np.isin(kind, ("reservoir", "source")) & has_tank_size(table)] = "tank"
    is_closed = np.zeros(len(table), bool)
    for own_kinds in (LINE_VALVES, (*FACILITIES, "pump", "customer", "critical site")):
        if len(rows := np.flatnonzero(np.isin(kind, own_kinds))) and not settings.ignore_status:
            pumps = kind[rows] == "pump"
            closed, disused, _ = closed_and_disused(table.take(rows), None, journal, pumps, own_kinds is LINE_VALVES)
            is_closed[rows], kind[rows[disused]] = closed, NOT_USED
    if table.drawn:
        kind[~np.isin(table.shapes.kind, (POINT, POLYGON))] = NOT_USED
    is_placed = frame and table.drawn and table.crs
    at = frame.places(table.shapes.centres(), table.crs) if frame and is_placed else np.full((len(table), 4), np.nan)
    return AssetLayer(layer, table, kind, at, is_closed)


def settle_reservoirs(layers: list[AssetLayer]) -> None:
    """Beside a works, well or spring, a reservoir is a tank. Beside only tanks, or with a head, it is the source."""
    has_supply = any(len(each.rows_of(*SUPPLIES)) for each in layers)
    for each in layers:
        is_modelled = bool(each.table.find(schema.SOURCE_ONLY) or each.table.find(["epa_type"]))
        each.kind[each.rows_of("reservoir")] = "tank" if has_supply and not is_modelled else "reservoir"
