"""The layers beside the mains: which are the network's points, which are tables to join, and which are left out."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ...base.language import counted, listed, tr
from ...files import schema
from ...files.cells import squeezed
from ...files.inputs import Inputs
from ...files.readings import NOT_USED, Reading
from ...files.table import Table
from ...geometry import search
from ...geometry.shapes import LINE, POINT, POLYGON
from ...network.columns import with_rows
from ...settings.network import NetworkSettings
from .assets import FACILITIES, KIND_OF_LAYER, AssetLayer, has_customers, read_assets, settle_reservoirs
from .finding import TownLayer
from .frame import METRES, Frame
from .mains import MAINS

JOINED = "table to join"
_OF_NO_USE = ("", NOT_USED, "hydrant", "air valve", "washout")
_OUTLINED = (*FACILITIES, "pump", "critical site")
_SAME_PLACE_M = 0.5


def _key_pair(table: Table, target: Table) -> tuple[str, str] | None:
    """A column of each that holds the same ids, with one row for each id in both."""
    titled = [(title, own) for title in table.columns if (own := target.find([title])) and "id" in title.lower()]
    for meaning in (schema.PIPE_ID, schema.NAMED_NODE):
        titled += [(title, own) for title in table.matching(meaning) for own in target.matching(meaning)]
    for title, own in titled:
        keys, known = table.ids(title), target.ids(own)
        shared = len((set(keys) & set(known)) - {None})
        if len(set(keys)) == len(keys) and len(set(known)) == len(known) and shared >= 0.8 * max(len(keys), len(known)):
            return title, own
    return None


def join_tables(layers: list[TownLayer], mains: list[TownLayer], inputs: Inputs) -> None:
    """A table with a row for each main or node gives that layer the columns which it lacks."""
    points = [each for each in layers if each.table and each.kind != NOT_USED and each not in mains]
    for layer in (each for each in points if not each.rows.drawn and each.kind in ("", JOINED)):
        targets = [*mains, *(each for each in points if each.rows.drawn and each.shape == POINT)]
        pairs = [(target, pair) for target in targets if (pair := _key_pair(layer.rows, target.rows))]
        # Row numbers fit any layer of about that length, so a column of the same name counts first.
        for target, (title, own) in sorted(pairs, key=lambda each: squeezed(each[1][0]) != squeezed(each[1][1]))[:1]:
            new = {name: cells for name, cells in layer.rows.columns.items() if not target.rows.find([name])}
            row_of = {key: row for row, key in enumerate(layer.rows.ids(title))}
            rows = [row_of.get(key, -1) for key in target.rows.ids(own)]
            target.table = with_rows(target.rows, replace(layer.rows, columns=new), title, rows, inputs.journal)
            layer.kind, layer.why = JOINED, tr("to {0}, on '{1}'", target.name, title)
            inputs.journal.note(tr("{0} was joined {1}.", layer.name, layer.why))


def _repeats(own: AssetLayer, others: list[AssetLayer]) -> np.ndarray:
    """The rows that stand where another layer has a point of the same sort, if nearly all of them do."""
    rows = np.flatnonzero(~np.isin(own.kind, _OF_NO_USE[1:]))
    if not (len(rows) and others) or np.isnan(own.at).all():
        return rows[:0]
    at, kind = np.concatenate([each.at for each in others]), np.concatenate([each.kind for each in others])
    own_sort, sort = (
        np.select([np.isin(each, FACILITIES), np.isin(each, ("junction", "customer"))], ["facility", ""], each)
        for each in (own.kind, kind)
    )
    row, other = search.within(own.at[rows][METRES], at[METRES], at[METRES], _SAME_PLACE_M)[:2]
    repeats = np.unique(rows[row[own_sort[rows[row]] == sort[other]]])
    return repeats if len(repeats) >= 0.9 * len(rows) else rows[:0]


def _richness(own: AssetLayer) -> int:
    meanings = (schema.ELEVATION, schema.HEAD, schema.DEMAND, schema.PEOPLE, schema.TANK_VOLUME, schema.TANK_HIGHEST)
    return sum(bool(own.table.find(each)) for each in meanings)


def sort_assets(
    layers: list[TownLayer], frame: Frame | None, settings: NetworkSettings, inputs: Inputs
) -> list[AssetLayer]:
    """A layer of which nothing is known is kept for now, since it may turn out to hold the mains' nodes."""
    found = []
    for layer in inputs.progress.quiet().over([each for each in layers if each.kind not in (NOT_USED, JOINED)]):
        kinds = layer.rows.shapes.kind
        if layer.kind == MAINS and not ((kinds == POINT).any() and (kinds == LINE).any()):
            continue
        if layer.rows.drawn and frame and not layer.rows.crs:
            inputs.journal.alert(
                tr("{0} was left out, because it has no usable CRS. Set it, or give --crs.", layer.name)
            )
            layer.leave_out(tr("it has no usable CRS"))
            continue
        own = read_assets(layer, frame, settings, inputs.journal)
        if layer.rows.drawn:
            own.kind[(kinds == POLYGON) & ~np.isin(own.kind, _OUTLINED)] = NOT_USED
            own.kind[(own.kind == "") & has_customers(own.table) & (kinds == POINT)] = "junction"
        found.append(own)
    # Of two copies of the same points, the one that says less goes.
    for own in sorted(found, key=lambda each: (_richness(each), -len(each.table))):
        may_go = own.layer.basis != "given" and own.layer.kind != MAINS
        if may_go and len(repeats := _repeats(own, [each for each in found if each is not own])):
            rest = own.take(np.setdiff1d(np.arange(len(own.table)), repeats))
            found = [each for each in found if each is not own] + [rest] * bool(len(rest.table))
            if not len(rest.table):
                own.layer.leave_out(tr("other layers have the same points"))
    settle_reservoirs(found)
    return sorted(found, key=lambda each: (each.has_outlines, -_richness(each)))


def account_for_layers(layers: list[TownLayer], used: dict[str, Counter[str]], inputs: Inputs) -> None:
    """`used` counts the features that each layer of points gave, by kind."""
    layer_of = {
        **dict.fromkeys(("reservoir", "source", "gravity source"), "works"),
        "check valve": "valves",
        **{kind: name for name, kind in KIND_OF_LAYER.items()},
    }
    for layer in layers:
        kinds = used.get(layer.name)
        if layer.kind in (MAINS, JOINED, NOT_USED) or (layer.kind and layer.basis != "given" and not kinds):
            layer.why = layer.why or counted(len(layer.rows), "feature")
        elif kinds:
            commonest = layer_of.get(kinds.most_common(1)[0][0], "nodes")
            layer.kind = layer.kind or (commonest if len(kinds) == 1 or commonest == "valves" else "nodes")
            layer.why = listed(f"{tr(kind)} {count:,}" for kind, count in kinds.most_common())
        else:
            layer.leave_out(tr("it is no part of the network"))
        inputs.readings.layers[layer.name] = Reading(layer.name, "", layer.kind, "", layer.why, layer.basis)
    taken = (f"{layer.name} ({tr(layer.kind)})" for layer in layers if layer.kind != NOT_USED)
    inputs.journal.note(tr("These layers make up the town: {0}.", listed(taken, 20)))
    if left := [f"{layer.name} ({layer.why})" for layer in layers if layer.kind == NOT_USED]:
        inputs.journal.note(tr("These layers were left out: {0}.", listed(left, 20)))
    meanings = {squeezed(each.taken_for) for each in schema.meanings()}
    for said in inputs.readings.layer_corrections:
        is_kind = squeezed(said.taken_for) in map(squeezed, schema.LAYER_KINDS)
        if is_kind and not any(said.is_of(layer.name) for layer in layers):
            inputs.journal.alert(
                tr("The correction of {0} changed nothing, because there is no such layer.", said.file)
            )
        elif not is_kind and squeezed(said.taken_for) not in meanings:
            kinds_known = listed(schema.LAYER_KINDS, 20)
            inputs.journal.alert(
                tr("The correction of {0}: '{1}' is none of {2}.", said.file, said.taken_for, kinds_known)
            )
