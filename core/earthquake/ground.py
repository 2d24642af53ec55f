"""Ground classes along the pipes, which set or scale the repairs from shaking."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files import schema
from ..files.cells import squeezed
from ..files.inputs import Inputs
from ..files.published import published
from ..files.table import Table
from ..geometry.pieces import Pieces
from ..geometry.shapes import POLYGON
from ..hazard.along import polygons_along
from ..network.model import Network
from ..settings.damage import PipeDamageSettings


def _class_values(table: Table, column: str, known: dict[str, float], remedy: str) -> np.ndarray:
    words = table.words(column)
    for row, word in enumerate(words):
        if word not in known:
            raise table.fault(
                row, tr("'{0}' is '{1}', which is none of {2}. {3}", column, word, listed(known, 12), remedy)
            )
    return np.array([known[word] for word in words])


def with_ground(pieces: Pieces, settings: PipeDamageSettings, network: Network, inputs: Inputs) -> Pieces:
    """Adds `ground_rate` (repairs for each km) or `ground_factor`, by class from polygons or a pipe column."""
    rates, factors = settings.ground_rates, settings.ground_factors
    if settings.ground is None and not (rates or factors or settings.ground_field):
        return pieces
    if rates and factors:
        raise InputError(tr("Give either --ground-rates or --ground-factors, not both."))
    table = network.pipes if settings.ground is None else inputs.placed(settings.ground, "ground classes", POLYGON)
    numeric = table.find(["repairs_per_km", "factor"]) if settings.ground is not None else None
    numeric = None if rates or factors or settings.ground_field else numeric
    name = "ground_rate" if rates or squeezed(numeric) == "repairsperkm" else "ground_factor"
    if numeric:
        values = table.numbers(numeric, 0, required=True)
    else:
        known = {squeezed(word): value for word, value in (rates or factors or {}).items()}
        if not known and settings.rate_model.ground_factors:
            usual = published(settings.rate_model.ground_factors)
            known = dict(zip(usual.words("ground"), usual.numbers("factor")))
        if not known:
            raise InputError(
                tr("Say what the ground classes of {0} mean, with --ground-rates or --ground-factors.", table.name)
            )
        column = table.need(schema.GROUND_CLASS, settings.ground_field)
        values = _class_values(table, column, known, tr("Add it to --ground-rates or --ground-factors."))
    inputs.journal.note(
        tr(
            "Ground classes from {0} {1}",
            table.name,
            tr("set the repairs per km, whatever the material.")
            if name == "ground_rate"
            else tr("scale the repair rate."),
        )
    )
    if settings.ground is None:
        return pieces.having(**{name: values[network.link_pipe[pieces.link]]})
    pieces = polygons_along(pieces, network.crs, table, "zone", inputs)
    outside = pieces.values["zone"] < 0
    fallback = values.max() if name == "ground_rate" else 1.0
    if outside.all():
        raise InputError(tr("No pipe lies in {0}. Check the CRS of both layers.", table.name))
    if pieces.km[outside].sum() > 1e-6:
        inputs.journal.warn(
            tr("{0:.3g} km of pipe lie outside {1} and take {2:g}.", pieces.km[outside].sum(), table.name, fallback)
        )
    return pieces.having(**{name: np.r_[values, fallback][pieces.values["zone"]]})
