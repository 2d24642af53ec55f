"""The usual names of columns, and the units that their names and values imply."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..files.table import Table, cells, column_of, free_name, squeezed
from ..language import counted, listed, tr
from ..progress import Journal

PIPE_ID = (
    "id",
    "pipe_id",
    "link_id",
    "name",
    "linknwid",
    "link",
    "pipe",
    "asset_id",
    "facilityid",
    "管路番号",
    "gid",
    "objectid",
)
NODE_ID = (
    "id",
    "node_id",
    "name",
    "nodenwid",
    "node",
    "junction_id",
    "asset_id",
    "facilityid",
    "節点番号",
    "gid",
    "objectid",
)
ENDS = (
    ("from_node", "to_node"),
    ("start_node_name", "end_node_name"),
    ("start_node", "end_node"),
    ("start_node", "end_node_n"),
    ("node1", "node2"),
    ("node_from", "node_to"),
    ("from_id", "to_id"),
    ("from_node_id", "to_node_id"),
    ("fnode", "tnode"),
    ("us_node", "ds_node"),
    ("from", "to"),
    ("start", "end"),
    ("source", "target"),
    ("始点", "終点"),
)
ROLE = ("role", "node_type", "purpose", "type", "kind")
DEMAND = (
    "demand",
    "base_demand",
    "base_demand_m3s",
    "base_deman",
    "demand_m3d",
    "consumption",
    "users",
    "customers",
    "population",
    "需要量",
)
MATERIAL = ("material", "pipe_material", "mat", "matl", "pipe_mat", "pipe_type", "pipelinesc", "管種")
K = ("k", "k_factor", "k1")
DIAMETER = (
    "diam_mm",
    "diameter_mm",
    "diameter_m",
    "diam_m",
    "diameter_in",
    "diam_in",
    "diameter",
    "diam",
    "dia",
    "dn",
    "size",
    "口径",
)
LENGTH = ("length_km", "length_m", "length_ft", "length", "len_km", "len_m", "len", "延長")
ONE_WAY = ("one_way", "check_valve", "cv")
STATUS = ("status", "initial_status")
OPEN_WORDS = ("", "open", "active", "inservice", "inuse", "existing", "live", "cv")
CLOSED_WORDS = ("closed", "shut", "outofservice", "inactive")
DISUSED_WORDS = ("abandoned", "removed", "retired", "decommissioned", "proposed", "planned")
SOURCE_WORDS = {
    "source",
    "reservoir",
    "tank",
    "supply",
    "well",
    "plant",
    "treatmentplant",
    "citygate",
    "配水池",
    "水源",
}
DEMAND_WORDS = {"demand", "customer", "consumer", "sink"}
_YES, _NO = {"1", "true", "yes", "y", "t", "cv", "x"}, {"", "0", "false", "no", "n", "f"}
KM_PER_UNIT = {"km": 1.0, "mi": 1.609344, "ft": 0.0003048, "m": 0.001}
MM_PER_UNIT = {"mm": 1.0, "in": 25.4, "m": 1000.0}


def flags(table: Table, column: str | None) -> np.ndarray:
    words = table.words(column)
    odd = set(words) - _YES - _NO
    if odd:
        row = next(row for row, word in enumerate(words) if word in odd)
        raise table.fault(row, tr("'{0}' is '{1}'. Use 1 or yes, and 0, no or nothing.", column, words[row]))
    return np.array([word in _YES for word in words], bool)


def feature_ids(table: Table, column: str | None) -> list[str]:
    """Row numbers stand in for missing ids."""
    if column is None:
        return [str(row + 1) for row in range(len(table))]
    return [name or f"row {row + 1}" for row, name in enumerate(table.ids(column))]


def end_columns(pipes: Table, start: str | None, end: str | None) -> tuple[str, str] | None:
    if start or end:
        return pipes.need([start] if start else [a for a, _ in ENDS]), pipes.need(
            [end] if end else [b for _, b in ENDS]
        )
    for names in ENDS:
        a, b = (pipes.find([name]) for name in names)
        if a and b and any(pipes.ids(a)):
            return a, b
    return None


def named_unit(column: str, units: dict[str, float], stems: tuple[str, ...]) -> str | None:
    """The unit that ends a name such as length_km or 'Diameter (mm)'."""
    name = squeezed(column)
    last = "".join(c if c.isalnum() else " " for c in column.lower()).split()[-1:]
    return next((unit for unit in units if [unit] == last or name in [stem + unit for stem in stems]), None)


def agreed_unit(table: Table, column: str, named: str | None, chosen: str | None) -> str | None:
    if named and chosen and named != chosen:
        raise InputError(
            tr(
                "{0}: '{1}' is in {2}, not {3}. Leave the unit option out, or rename the column.",
                table.name,
                column,
                named,
                chosen,
            )
        )
    return named or chosen


def length_unit(column: str) -> str | None:
    return named_unit(column, KM_PER_UNIT, ("length", "len"))


def diameters_mm(pipes: Table, chosen: str | None, unit: str | None, journal: Journal) -> np.ndarray:
    column = pipes.pick(chosen, DIAMETER)
    if column is None:
        return np.full(len(pipes), np.nan)
    try:
        values = pipes.numbers(column, 0)
    except InputError as error:
        if chosen:
            raise
        journal.warn(tr("Diameters were left out. {0}", error))
        return np.full(len(pipes), np.nan)
    values[values == 0] = np.nan
    known = values[~np.isnan(values)]
    unit = agreed_unit(pipes, column, named_unit(column, MM_PER_UNIT, ("diameter", "diam")), unit)
    if unit is None and len(known):
        typical = float(np.median(known))
        unit = "m" if typical < 1.5 else "in" if typical <= 48 else "mm"
        say = journal.warn if 1 <= typical < 4 or 16 < typical < 50 else journal.note
        say(
            tr(
                "{0}: '{1}' is typically {2:g} and was taken to be in {3}; --diameter-unit changes that.",
                pipes.name,
                column,
                typical,
                unit,
            )
        )
    elif unit:
        journal.note(tr("{0}: diameters come from '{1}', in {2}.", pipes.name, column, unit))
    return values * MM_PER_UNIT[unit or "mm"]


def joined(pipes: Table, extra: Table, on: str | None, id_column: str | None, journal: Journal) -> Table:
    """The pipes with more columns. `on` is a column of both, or `pipe column=table column`."""
    own, _, other = (on or id_column or "id").partition("=")
    other = extra.need([other or own])
    own = pipes.find([own]) or (id_column if on and "=" not in on else None) or pipes.need([own])
    keys = extra.ids(other)
    row_of: dict[str | None, int] = {}
    for row, key in enumerate(keys):
        if key is not None and row_of.setdefault(key, row) != row:
            raise extra.fault(row, tr("'{0}' is {1} twice, so the join is ambiguous. Remove one row.", other, key))
    names = pipes.ids(own)
    rows = [row_of.get(key, -1) for key in names]
    missing = [name for name, row in zip(names, rows) if row < 0]
    if len(missing) == len(pipes):
        raise InputError(
            tr("No '{0}' of {1} matches a '{2}' of {3}. Set --join-on.", other, extra.name, own, pipes.name)
        )
    if missing:
        journal.warn(tr("{0} has no row for {1}: {2}.", extra.name, counted(len(missing), "pipe"), listed(missing)))
    columns, typed, doubts = dict(pipes.columns), dict(pipes.typed), dict(pipes.doubts)
    for name, column in extra.columns.items():
        if name == other:
            continue
        clash = next((old for old in columns if old.casefold() == name.casefold()), None)
        if clash:
            kept = free_name(clash, [*columns, *extra.columns])
            columns[kept] = columns.pop(clash)
            typed.pop(clash, None)
            doubts.pop(clash, None)
            journal.warn(
                tr("'{0}' now comes from {1}; the pipes' own column is kept as '{2}'.", name, extra.name, kept)
            )
        values = [*cells(column), None]
        columns[name] = column_of([values[row] for row in rows])
        if name in extra.doubts:
            doubts[name] = extra.doubts[name]
    journal.note(tr("{0} was joined to the pipes on '{1}'.", extra.name, own))
    return replace(pipes, columns=columns, typed=typed, doubts=doubts)
