"""Maps of liquefaction and landslide along the pipes, as agencies publish them.

A map is polygons or a raster. It holds classes of susceptibility, or else the share of the area that fails in the named
earthquake, as the USGS's rasters do. Outside it the ground does not fail.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, listed, tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry.pieces import Pieces
from ..geometry.shapes import POLYGON
from ..hazard.along import polygons_along, raster_along
from ..hazard.maps import holds_features
from ..network.model import Network
from ..network.supply import polygon_of
from ..settings.option import Source
from .susceptibility import UNKNOWN, class_names, class_of, class_of_level

_NAMES_OF_KIND = {"liquefaction": r"zhu_?20|liq", "landslide": r"jessee|nowicki|godt|slide"}
_OF_ERRORS = re.compile(r"_(std|beta_sigma)\b")
_LEVEL_OF_A_BARE_ZONE = "high"
_MOST_CLASSES = 12
_MOST_CELLS_SURVEYED = 25_000_000


def _refuse_another_map(name: str, kind: str) -> None:
    named = [each for each, pattern in _NAMES_OF_KIND.items() if re.search(pattern, name.lower())]
    if named and kind not in named:
        raise InputError(tr("{0} is named as a map of {1}. Give it as --{1}, or rename it.", name, named[0]))
    if _OF_ERRORS.search(name.lower()):
        raise InputError(tr("{0} holds the error of a model. Give the file that ends in _model.tif.", name))


def _are_shares(numbers: np.ndarray) -> bool:
    known = numbers[~np.isnan(numbers)]
    return bool(len(known) and (known % 1).any() and known.min() >= 0 and known.max() <= 1)


def _class_column(zones: Table, kind: str, chosen: str | None) -> str | None:
    """By its title, or else by its words."""
    meaning = schema.SUSCEPTIBILITY if kind == "liquefaction" else schema.SLIDE_SUSCEPTIBILITY
    if column := zones.pick(chosen, meaning):
        return column
    hinted = zones.hinted(meaning)
    for title in (*hinted, *(each for each in zones.columns if each not in hinted)):
        labels = set(filter(None, zones.labels(title)))
        in_words = [each for each in labels if re.search(r"[^\W\d_]", each)]
        if title in hinted and _are_shares(zones.measured(title).numbers):
            return zones.use(title, meaning)
        telling = labels if title in hinted else in_words
        if 0 < len(labels) <= _MOST_CLASSES and 2 * sum(bool(class_of(kind, each)) for each in telling) > len(labels):
            return zones.use(title, meaning)
    return None


def _classes(zones: Table, column: str, kind: str, inputs: Inputs) -> list[str]:
    labels = zones.labels(column)
    meant = {text: class_of(kind, text) if text else UNKNOWN for text in dict.fromkeys(labels)}
    zones.account(column, [meant[text] for text in labels], UNKNOWN)
    if None in meant.values():
        row = next(row for row, text in enumerate(labels) if meant[text] is None)
        text = tr(
            "'{0}' is '{1}', which is none of {2}. Take it for one in --corrections.",
            column,
            labels[row],
            listed(class_names(kind), 12),
        )
        raise zones.fault(row, text) if zones.drawn else InputError(f"{zones.name}: {text}")
    if taken := [f"{text} = {own}" for text, own in meant.items() if text and text.casefold() != str(own).casefold()]:
        # Agencies number their classes in both directions, and on scales of any length.
        say = inputs.journal.alert if any(text.isdigit() for text in filter(None, meant)) else inputs.journal.note
        say(
            tr(
                "{0}: the classes were taken for Hazus's as {1}. --corrections changes that.",
                zones.name,
                listed(sorted(taken), 12),
            )
        )
    return [meant[text] or UNKNOWN for text in labels]


def _meaning_of_rows(zones: Table, column: str | None, kind: str, inputs: Inputs) -> tuple[str, np.ndarray]:
    """Whether the rows hold a share or a class, and each one's share or row of the class table. NaN where unknown."""
    if column and _are_shares(shares := zones.measured(column, schema.GROUND_SHARE).scaled(1.0)):
        return "share", shares
    if column:
        classes = _classes(zones, column, kind, inputs)
    else:
        classes = [class_of_level(kind, _LEVEL_OF_A_BARE_ZONE)] * len(zones)
        inputs.journal.alert(
            tr(
                "{0} gives no class of susceptibility, so all its zones are taken as {1}. If it has one, take that "
                "column for 'susceptibility' in --corrections.",
                zones.name,
                tr(_LEVEL_OF_A_BARE_ZONE),
            )
        )
    names = class_names(kind)
    return "class", np.array([np.nan if each == UNKNOWN else names.index(each) for each in classes], float)


def _from_polygons(
    pieces: Pieces, zones: Table, kind: str, chosen: str | None, network: Network, inputs: Inputs
) -> tuple[Pieces, str, np.ndarray]:
    what, values = _meaning_of_rows(zones, _class_column(zones, kind, chosen), kind, inputs)
    # A detailed survey is drawn inside a regional one. Of two zones of one size, the worse comes first.
    low, high = zones.shapes.boxes()
    is_worse = np.nan_to_num(values) * (-1 if kind == "landslide" or what == "share" else 1)
    rows = np.lexsort((is_worse, (high - low).prod(axis=1)))
    rows = rows[~np.isnan(values[rows])]
    if not len(rows):
        return pieces, what, np.full(len(pieces.km), np.nan)
    pieces = polygons_along(pieces, network.crs, zones.take(rows), "zone", inputs)
    found = np.r_[values[rows], np.nan][pieces.values["zone"]]
    by_largest = np.r_[values[rows[::-1]], np.nan][
        polygon_of(inputs, zones.take(rows[::-1]), pieces.middle, network.crs)
    ]
    if (km := pieces.km[np.nan_to_num(found - by_largest) != 0].sum()) > 0.001:
        inputs.journal.warn(
            tr("{0}: zones overlap along {1} km of pipe, where the smaller counts.", zones.name, amount(km))
        )
    return pieces, what, found


def _from_raster(
    pieces: Pieces, source: Source, kind: str, network: Network, inputs: Inputs
) -> tuple[Pieces, str, np.ndarray, str]:
    raster = inputs.raster(source, "susceptibility")
    _refuse_another_map(raster.name, kind)
    pieces = raster_along(pieces, network.crs, raster, "zone", inputs, least_cover=0, outside=np.nan)
    cells = pieces.values["zone"]
    # The town may lie on nothing but the zeros of a map of shares.
    surveyed = raster.values().ravel() if raster.width * raster.height <= _MOST_CELLS_SURVEYED else cells
    if _are_shares(surveyed):
        return pieces, "share", cells, raster.name
    codes, row = np.unique(cells[~np.isnan(cells)], return_inverse=True)
    if (codes % 1).any() or len(codes) > _MOST_CLASSES:
        raise InputError(
            tr(
                "{0} holds values from {1:g} to {2:g}, which are neither classes nor shares from 0 to 1. Divide "
                "percentages by 100. Give a displacement as --pgd.",
                raster.name,
                codes[0],
                codes[-1],
            )
        )
    column = f"band {raster.band}"
    legend = Table(raster.name, {column: codes.astype(int)}, file=raster.name, readings=inputs.readings)
    found = np.full(len(cells), np.nan)
    found[~np.isnan(cells)] = _meaning_of_rows(legend, column, kind, inputs)[1][row]
    return pieces, "class", found, raster.name


def with_zones(
    pieces: Pieces, kind: str, source: Source | None, column: str | None, network: Network, inputs: Inputs
) -> Pieces:
    """Adds `<kind>_class`, as a row of its table, or `<kind>_share`; and `<kind>_unzoned`."""
    if source is None:
        return pieces
    if holds_features(source, inputs):
        zones = inputs.placed(source, f"{kind} zones", POLYGON)
        pieces, what, found = _from_polygons(pieces, zones, kind, column, network, inputs)
        name = zones.name
    else:
        pieces, what, found, name = _from_raster(pieces, source, kind, network, inputs)
    unzoned = np.isnan(found)
    if unzoned.all():
        inputs.journal.alert(
            tr("No pipe lies in a known zone of {0}. Check its CRS, and that it covers the town.", name)
        )
    else:
        text = tr(
            "{0:.3g} km of pipe lie in {1}; the ground outside it does not fail.", pieces.km[~unzoned].sum(), name
        )
        inputs.journal.note(text)
    found = (
        np.nan_to_num(found)
        if what == "share"
        else np.nan_to_num(found, nan=class_names(kind).index("none")).astype(int)
    )
    values = {name: each for name, each in pieces.values.items() if name not in ("zone", "zone_cover")}
    return replace(pieces, values={**values, f"{kind}_{what}": found, f"{kind}_unzoned": unzoned})
