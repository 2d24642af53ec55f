"""Ground classes and liquefaction zones along the pipes."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError, listed
from ..files.inputs import Inputs
from ..files.table import Table, squeezed
from ..geometry.pieces import Pieces
from ..geometry.shapes import POLYGON
from ..hazard.along import polygons_along
from ..network.model import Network
from ..published import published


def _class_values(table: Table, column: str, known: dict[str, float], remedy: str) -> np.ndarray:
    words = table.words(column)
    for row, word in enumerate(words):
        if word not in known:
            raise table.fault(row, f"'{column}' is '{word}', which is none of {listed(known, 12)}. {remedy}")
    return np.array([known[word] for word in words])


def with_ground(pieces: Pieces, settings: Any, network: Network, inputs: Inputs) -> Pieces:
    """Adds `ground_rate` (repairs for each km) or `ground_factor`, by class from polygons or a pipe column."""
    rates, factors = settings.ground_rates, settings.ground_factors
    if settings.ground is None and not (rates or factors or settings.ground_field):
        return pieces
    if rates and factors:
        raise InputError("Give either --ground-rates or --ground-factors, not both.")
    table = network.pipes if settings.ground is None else inputs.placed(settings.ground, "ground classes", POLYGON)
    numeric = table.find(["repairs_per_km", "factor"]) if settings.ground is not None else None
    numeric = None if rates or factors or settings.ground_field else numeric
    name = "ground_rate" if rates or squeezed(numeric) == "repairsperkm" else "ground_factor"
    if numeric:
        values = table.numbers(numeric, 0, required=True)
    else:
        usual = published("isoyama_ground")
        known = {squeezed(word): value for word, value in (rates or factors or {}).items()}
        if not known and settings.repair_rate.startswith("isoyama"):
            known = dict(zip(usual.words("ground"), usual.numbers("factor")))
        if not known:
            raise InputError(
                f"Say what the ground classes of {table.name} mean, with --ground-rates or --ground-factors."
            )
        column = table.need(
            [settings.ground_field] if settings.ground_field else ["ground", "ground_class", "class", "soil"]
        )
        values = _class_values(table, column, known, "Add it to --ground-rates or --ground-factors.")
    inputs.journal.note(
        f"Ground classes from {table.name} "
        + ("set the repairs per km, whatever the material." if name == "ground_rate" else "scale the repair rate.")
    )
    if settings.ground is None:
        return pieces.having(**{name: values[network.link_pipe[pieces.link]]})
    pieces = polygons_along(pieces, network.crs, table, "zone", inputs)
    outside = pieces.values["zone"] < 0
    fallback = values.max() if name == "ground_rate" else 1.0
    if outside.all():
        raise InputError(f"No pipe lies in {table.name}. Check the CRS of both layers.")
    if pieces.km[outside].sum() > 1e-6:
        inputs.journal.warn(
            f"{pieces.km[outside].sum():.3g} km of pipe lie outside {table.name} and take {fallback:g}."
        )
    return pieces.having(**{name: np.r_[values, fallback][pieces.values["zone"]]})


def with_liquefaction(pieces: Pieces, settings: Any, network: Network, inputs: Inputs) -> Pieces:
    """Adds `susceptibility`, as a row of the published table."""
    if settings.liquefaction is None:
        return pieces
    zones = inputs.placed(settings.liquefaction, "liquefaction zones", POLYGON)
    known = {word: float(row) for row, word in enumerate(published("liquefaction").words("susceptibility"))}
    chosen = settings.liquefaction_field
    column = zones.need([chosen] if chosen else ["susceptibility", "suscept", "susceptibi", "liquefaction", "class"])
    rows = np.r_[_class_values(zones, column, known, "Correct it."), known["none"]].astype(int)
    pieces = polygons_along(pieces, network.crs, zones, "zone", inputs)
    inside = pieces.values["zone"] >= 0
    say = inputs.journal.note if inside.any() else inputs.journal.warn
    say(f"{pieces.km[inside].sum():.3g} km of pipe lie in {zones.name}; the ground outside it does not liquefy.")
    return pieces.having(susceptibility=rows[pieces.values["zone"]])
