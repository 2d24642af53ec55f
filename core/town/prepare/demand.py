"""Who draws the water, as far as the layers say: the nodes' own demand, or else a layer of meters."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.language import amount, percent, tr
from ...base.progress import Journal
from ...files import schema
from ...files.readings import Reading
from ...files.table import Table, stacked
from ...geometry import search
from ...geometry.shapes import point_wkb
from ...network.customers import PREMISES_REACH_M, unit_or_people
from ...network.layers import aligned
from .assembling import without_empty_demand
from .drawing import Drawing
from .frame import METRES, XY, Frame
from .joining import Points
from .logbook import Logbook, Question

_NEAR_A_CUSTOMER_M = 300.0
_LEAST_COVER = 0.5
_USUAL_M3_A_KM_DAY = 1.0, 1000.0
"""From a rural scheme to a city's centre."""


def meters(drawing: Drawing, points: Points, is_fed: np.ndarray, frame: Frame, journal: Journal) -> Table | None:
    """None unless they cover the town. A few bulk meters, or one district's, would else draw all its water."""
    own = points.of_kind("customer")
    pieces, at = drawing.pieces, points.at[own][METRES]
    is_near = search.nearest(at, pieces.a[METRES], pieces.b[METRES], PREMISES_REACH_M)[0] >= 0
    if not is_near.any():
        return None
    is_covered = search.nearest(pieces.middle[METRES], at, at, _NEAR_A_CUSTOMER_M)[0] >= 0
    km = np.nan_to_num(pieces.km) * (is_fed[drawing.start[pieces.link]] | (not is_fed.any()))
    if (cover := km[is_covered].sum() / km.sum()) < _LEAST_COVER and points.layers[
        points.layer[own[0]]
    ].layer.basis != "given":
        journal.warn(
            tr(
                "The customers in {0} lie along only {1} of the mains, so they do not set the demand. To use them "
                "all the same, give them as --demand-layer.",
                points.layer_name(own[0]),
                percent(cover),
            )
        )
        return None
    if not is_near.all():
        journal.warn(
            tr("{0:,} customers lie over {1:g} m from any main, and are left out.", (~is_near).sum(), PREMISES_REACH_M)
        )
    own, layers = own[is_near], []
    for number in np.unique(points.layer[own]).tolist():
        rows = own[points.layer[own] == number]
        table = without_empty_demand(points.layers[number].table).take(points.row[rows])
        layers.append(replace(table, wkb=point_wkb(points.at[rows][XY]), crs=frame.crs))
    # A layer without a demand would count as nobody beside one that has it.
    with_demand = [layer for layer in layers if layer.find(schema.CUSTOMERS)]
    return stacked(aligned(with_demand or layers, [schema.CUSTOMERS]))


def with_likely_unit(layers: list[Table], km: float, logbook: Logbook, journal: Journal) -> list[Table]:
    """A demand without a unit is in m³ a day, unless that is too little for any town. Then it is in L/s, or m³/s."""
    bare = {
        number: title
        for number, layer in enumerate(layers)
        if (title := layer.find(schema.CUSTOMERS))
        and title not in layer.doubts
        and not unit_or_people(title, layer.unit_of(title, schema.DEMAND))
        and np.isnan(layer.measured(title, schema.DEMAND).own_factor).all()
    }
    total = sum(np.nansum(np.abs(layers[n].measured(title, schema.DEMAND).numbers)) for n, title in bare.items())
    if not total or total / km >= _USUAL_M3_A_KM_DAY[0]:
        return layers
    unit = "l/s" if total * 86.4 / km >= _USUAL_M3_A_KM_DAY[0] else "m3/s"
    first, title = layers[min(bare)], bare[min(bare)]
    text = tr(
        "{0}: '{1}' has no unit, and is too small for m³ a day. It is taken to be in {2}, which gives {3} m³ a day.",
        first.name,
        title,
        unit,
        amount(total * schema.DEMAND.units[unit]),
    )
    journal.alert(tr("{0} --demand-unit changes that.", text))
    logbook.questions.append(
        Question("unit", text, 0.25, proposed=Reading(first.file, title, schema.DEMAND.taken_for, unit))
    )
    return [replace(each, units={**each.units, bare[n]: unit}) if n in bare else each for n, each in enumerate(layers)]
