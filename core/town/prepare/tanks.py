"""The sizes of tanks: as the user has answered, and added up where several stand in one yard."""

from __future__ import annotations

import numpy as np

from ...base.errors import InputError
from ...base.language import tr
from ...files import schema
from ...files.cells import quantity
from ...files.units import unit_named
from ...geometry import search
from ...graph.forests import components
from .drawing import Drawing
from .frame import METRES
from .joining import Points
from .logbook import NO_JOIN, TANK_VOLUME, Change, Logbook

_ONE_YARD_M = 50.0


def said_volumes_m3(points: Points, logbook: Logbook) -> dict[int, float]:
    tanks, found = points.of_kind("tank"), {}
    for number, answer in logbook.answers_at(TANK_VOLUME, points.at[tanks]).items():
        value, typed = quantity(answer.value, None) or (np.nan, "")
        factor = schema.TANK_VOLUME.units.get(unit_named(typed or answer.unit or "m3") or "")
        if not (factor and value > 0):
            raise InputError(
                tr(
                    "The volume of tank {0} is given as '{1} {2}'. Give a number above 0, in m3 or gal.",
                    points.title(tanks[number]),
                    answer.value,
                    answer.unit,
                )
            )
        found[int(tanks[number])] = value * factor
    return found


def _stated_m3(point: int, points: Points) -> float:
    row = points.layers[points.layer[point]].table.take(points.row[[point]])
    column = row.pick(None, schema.TANK_VOLUME)
    return float(row.numbers(column, 0, meaning=schema.TANK_VOLUME, unstated="m3")[0]) if column else np.nan


def merge_twins(drawing: Drawing, points: Points, volumes_m3: dict[int, float], logbook: Logbook) -> None:
    """Tanks side by side on one system rise and fall as one, and EPANET would pass water between them in seconds.

    Those with levels come from a model, and stay as they are.
    """
    has_levels = np.array([bool(each.table.find(schema.TANK_HIGHEST)) for each in points.layers], bool)
    own = points.of_kind("tank")
    own = own[(drawing.point_node[own] >= 0) & ~points.is_closed[own] & ~has_levels[points.layer[own]]]
    own = own[~points.is_named[own] & ~logbook.is_said(NO_JOIN, points.at[own])]
    is_level = ~drawing.is_closed & (drawing.kind != "pump")
    zone = components(len(drawing.node_at), drawing.start[is_level], drawing.end[is_level])[drawing.point_node[own]]
    at = points.at[own][METRES]
    first, second = search.within(at, at, at, _ONE_YARD_M)[:2]
    kept = own[components(len(own), first[zone[first] == zone[second]], second[zone[first] == zone[second]])]
    for twin, main in zip(own[kept != own].tolist(), kept[kept != own].tolist()):
        together_m3 = np.nansum([volumes_m3.pop(each, 0.0) or _stated_m3(each, points) for each in (main, twin)])
        volumes_m3.update({main: float(together_m3)} if together_m3 else {})
        detail = tr("one tank with {0}, which stands beside it", points.title(main))
        change = Change(
            "tanks merged", points.layer_name(twin), points.title(twin), points.at[twin], detail, undo=NO_JOIN
        )
        logbook.changes.append(change)
        points.kind[twin] = "junction"
