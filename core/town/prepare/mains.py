"""Which layers are the mains, and which of their lines are live.

A layer of lines is judged by its name, by having diameters or materials, and by how it lies to the others. One that
lies on top of another is a second copy. One whose name says nothing counts only if it meets the rest.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import InputError
from ...base.language import listed, tr
from ...base.progress import Journal
from ...files import schema
from ...files.asset_words import kind_named
from ...files.column_reader import MOST_CODED_VALUES
from ...files.inputs import Inputs, require_crs
from ...files.readings import NOT_USED, Reading
from ...files.table import Table
from ...files.vocabulary import status_of
from ...geometry import search
from ...geometry.shapes import LINE, NONE
from ...maths.arrays import largest_by, texts, total_by
from ...network.columns import end_columns, feature_ids, likely_columns, pipe_id_column
from ...network.materials import likely_material_column, recognise
from ...network.status import closed_and_disused, other_fluids
from ...settings.network import NetworkSettings
from .finding import NAMES_OF_MAINS, TownLayer
from .frame import Frame
from .logbook import Change, Logbook, Question

MAINS = "mains"
_SEWER_ONLY = re.compile(r"invert|manhole|(up|down|us|ds|from|to)_?mh|^slope$|radier")
_TOUCHING_M, _ON_TOP_M = 0.5, 2.0
_MEETS_FROM_SHARE, _COPY_FROM_SHARE = 0.05, 0.7
_ELSEWHERE_M = 100.0
_STRAY_M = 200_000.0
_SIZE_IN_TEXT = re.compile(
    r"(?<![\d.])(\d{1,2}(?:[.,]\d+)?)\s*(?:\"|''|in\b|inch|pulg)|(?<![\d.])(?<!PN)(\d{2,4})(?!\d)"
)


@dataclass(frozen=True)
class _Candidate:
    layer: TownLayer
    a: np.ndarray
    b: np.ndarray
    """The ends of its straight pieces, in metres."""
    ends: np.ndarray

    @classmethod
    def of(cls, layer: TownLayer, frame: Frame) -> _Candidate:
        shapes, crs = layer.rows.shapes, layer.rows.crs
        ends = np.r_[shapes.first_points(), shapes.last_points()]
        return cls(layer, *(frame.metres(xy, crs) for xy in (*shapes.segments()[:2], ends)))

    @property
    def length_m(self) -> float:
        return float(np.nansum(np.linalg.norm(self.b - self.a, axis=1)))

    @property
    def richness(self) -> tuple[int, int]:
        """How much it says, and how well its ends meet."""
        meanings = (schema.DIAMETER, schema.MATERIAL, schema.FROM_NODE, schema.STATUS, schema.ROUGHNESS)
        return sum(bool(self.layer.rows.find(each)) for each in meanings), -len(np.unique(self.ends.round(2), axis=0))

    def share_on(self, others: Sequence[_Candidate], reach_m: float, of_ends: bool = False) -> float:
        """Of its length or of its ends, by a sample."""
        points = self.ends if of_ends else (self.a + self.b) / 2
        weight = np.ones(len(points)) if of_ends else np.nan_to_num(np.linalg.norm(self.b - self.a, axis=1)) + 1e-9
        sample = np.s_[:: len(points) // 2000 + 1]
        a, b = (np.concatenate(each) for each in zip(*((other.a, other.b) for other in others)))
        is_near = np.isin(np.arange(len(points[sample])), search.within(points[sample], a, b, reach_m)[0])
        return float(np.average(is_near, weights=weight[sample]))


def _describes_pipes(table: Table) -> bool:
    return bool(table.find(schema.DIAMETER) or likely_columns(table, schema.DIAMETER) or table.find(schema.MATERIAL))


def _is_named(layer: TownLayer) -> bool:
    return layer.kind == MAINS or (
        kind_named(layer.title, "line") in NAMES_OF_MAINS and not kind_named(layer.title, "other")
    )


def _lines_that_could_be(layers: list[TownLayer]) -> list[TownLayer]:
    """A layer that the name rules out is left out here. Gas counts where there is no water."""
    found = []
    for layer in layers:
        named, is_said = kind_named(layer.title, "line"), layer.kind == MAINS
        if not is_said and named not in (None, *NAMES_OF_MAINS):
            layer.leave_out(tr("by its name, {0}", tr(named or "")))
        elif not is_said and not _is_named(layer) and any(_SEWER_ONLY.search(t.lower()) for t in layer.rows.columns):
            layer.leave_out(tr("by its columns, {0}", tr("sewers")))
        else:
            found.append(layer)
    gas = [layer for layer in found if layer.kind != MAINS and kind_named(layer.title, "other") == "gas or cables"]
    for layer in gas if len(gas) < len(found) else ():
        layer.leave_out(tr("by its name, {0}", tr("gas or cables")))
    return [layer for layer in found if layer.kind != NOT_USED]


def _ask(layer: TownLayer, why: str, logbook: Logbook, journal: Journal) -> None:
    layer.leave_out(why)
    text = tr("{0} was left out, because {1}. Does it hold mains?", layer.name, why)
    journal.alert(tr("{0} If so, take it for 'mains' in --corrections.", text))
    logbook.questions.append(Question("layer", text, 0.5, proposed=Reading(layer.name, "", MAINS)))


def _consider(own: _Candidate, taken: list[_Candidate], logbook: Logbook, journal: Journal) -> None:
    layer, has_sizes = own.layer, any(_describes_pipes(each.layer.rows) for each in taken)
    if layer.kind == MAINS or not taken:
        taken.append(own)
    elif own.share_on(taken, _ON_TOP_M) >= _COPY_FROM_SHARE:
        place = max(range(len(taken)), key=lambda n: own.share_on([taken[n]], _ON_TOP_M))
        twin = taken[place]
        if twin.layer.kind != MAINS and own.length_m > 0.95 * twin.length_m and own.richness > twin.richness:
            taken[place], own, twin = own, twin, own
        own.layer.leave_out(tr("it is another copy of the mains"))
    elif _is_named(layer) and (
        _describes_pipes(layer.rows) or not has_sizes or kind_named(layer.title, "line") == "main"
    ):
        taken.append(own)
    elif not (_is_named(layer) or _describes_pipes(layer.rows)):
        layer.leave_out(tr("neither its name nor its columns speak of pipes"))
    elif own.share_on(taken, _TOUCHING_M, of_ends=True) >= _MEETS_FROM_SHARE or (
        _describes_pipes(layer.rows) and own.share_on(taken, _ELSEWHERE_M) < 0.1
    ):
        taken.append(own)
    else:
        _ask(layer, tr("it does not meet the mains"), logbook, journal)


def _no_mains(layers: list[TownLayer], where: str) -> InputError:
    seen = listed((f"{layer.name} ({layer.why})" if layer.why else layer.name for layer in layers), 12)
    faults = [layer.fault for layer in layers if layer.fault]
    if not layers:
        return InputError(
            tr("{0} holds no layers. Give --town a folder of shapefiles, GeoPackages or the like.", where)
        )
    return InputError(
        tr(
            "{0} has no layer of lines that could be the mains. It has: {1}. Add the mains, or take one of these for "
            "'mains' in --corrections.",
            where,
            seen,
        )
        + "".join(f" {fault}" for fault in faults[:3])
    )


def choose_mains(layers: list[TownLayer], where: str, logbook: Logbook, inputs: Inputs) -> list[TownLayer]:
    """Sorts every layer of lines, and gives the logbook its frame. A table of ends counts where nothing is drawn."""
    journal, unsorted = inputs.journal, [layer for layer in layers if layer.kind in ("", MAINS) and layer.table]
    lines = _lines_that_could_be([layer for layer in unsorted if (layer.rows.shapes.kind == LINE).any()])
    lines = lines or [each for each in unsorted if not each.rows.drawn and end_columns(each.rows, None, None)]
    if not lines:
        raise _no_mains(layers, where)
    likely = [layer for layer in lines if _is_named(layer) or _describes_pipes(layer.rows)]
    if len(lines) > 1 and not likely:
        raise InputError(
            tr(
                "Any of these could be the mains, and none has a telling name, diameters or materials: {0}. Give "
                "--town only the right ones, or take them for 'mains' in --corrections.",
                listed(layer.name for layer in lines),
            )
        )
    if not likely:
        journal.alert(tr("{0} was taken for the mains, only because no other layer has lines.", lines[0].name))
    if lines[0].rows.drawn:
        for layer in likely or lines:
            require_crs(layer.rows)
        first = (likely or lines)[0].rows
        logbook.frame = frame = Frame.around(first.shapes.xy, first.crs or "", inputs)
        candidates, taken = [_Candidate.of(layer, frame) for layer in lines if layer.rows.crs], list[_Candidate]()
        candidates.sort(key=lambda each: -each.length_m)
        candidates.sort(
            key=lambda c: (c.layer.kind != MAINS, not _describes_pipes(c.layer.rows), not _is_named(c.layer))
        )
        for candidate in inputs.progress.quiet().over(candidates):
            _consider(candidate, taken, logbook, journal)
        lines = [each.layer for each in taken]
        first = lines[0].rows
        logbook.frame = Frame.around(first.shapes.xy, first.crs or "", inputs)
        if copies := [
            each.layer.name for each in candidates if each.layer.why == tr("it is another copy of the mains")
        ]:
            journal.alert(
                tr(
                    "The mains are taken from {0}. These lie on top of them, and were left out: {1}. To use one of "
                    "those instead, take it for 'mains' in --corrections.",
                    listed(layer.name for layer in lines),
                    listed(copies),
                )
            )
    for layer in lines:
        layer.kind = MAINS
    return lines


def _size_mm(text: str | None) -> float:
    """As in 'PVC110-PN16' or '6 in AC'."""
    match = _SIZE_IN_TEXT.search(text or "")
    size_mm = np.nan if match is None else 25.4 * float(match[1].replace(",", ".")) if match[1] else float(match[2])
    return size_mm if 13 <= size_mm <= 1600 else np.nan


def _coded_columns(table: Table) -> dict[str, set[str | None]]:
    worded = (title for title, cells in table.columns.items() if cells.dtype == object or title in table.domains)
    values = {title: set(table.labels(title)) for title in worded if not table.is_corrected(title)}
    return {title: own for title, own in values.items() if len(own) <= MOST_CODED_VALUES}


def _with_sizes_from_text(table: Table, material: str | None, title: str, journal: Journal) -> Table:
    """Where no column holds plain diameters, the figures in a catalogue code, a CAD layer or the layer's name may."""
    column = table.find(schema.DIAMETER)
    if column and (column in table.doubts or table.measured(column, schema.DIAMETER).odd.mean() < 0.2):
        return table
    for each in filter(None, (column, material, table.find(["layer"]))):
        sizes = {text: _size_mm(text) for text in set(table.labels(each))}
        if np.mean((size_mm := np.array([sizes[text] for text in table.labels(each)])) > 0) > 0.5:
            journal.note(tr("{0}: the diameters come from the figures in '{1}'.", table.name, each))
            return table.with_derived(diam_mm=size_mm)
    if not column and re.search(r"(?i)dn[ _]?\d|\d[ _]?(mm|in)", title) and _size_mm(title.replace("_", " ")) > 0:
        journal.note(tr("{0}: the diameter comes from the layer's name.", table.name))
        return table.with_derived(diam_mm=np.full(len(table), _size_mm(title.replace("_", " "))))
    return table


def with_guessed_columns(layer: TownLayer, settings: NetworkSettings, journal: Journal) -> Table:
    """A column of another name counts where its values show what it is. Failing that, the layer's name may say."""
    table, guessed = layer.rows, {}
    if material := likely_material_column(table):
        guessed[schema.MATERIAL.taken_for] = material
    elif recognise(layer.title) and not table.find(schema.MATERIAL):
        table = table.with_derived(material=texts([recognise(layer.title)] * len(table)))
        journal.note(tr("{0}: the material comes from the layer's name.", table.name))
    if not table.find(schema.DIAMETER) and (likely := likely_columns(table, schema.DIAMETER)):
        guessed[schema.DIAMETER.taken_for] = likely[0]
    if not (settings.diameter_field or settings.diameter_unit or table.corrected(schema.DIAMETER)):
        table = _with_sizes_from_text(replace(table, guessed=guessed), material, layer.title, journal)
    for title, values in _coded_columns(table).items():
        marks = [
            text
            for text in values
            if re.match("(?i)aband|retired|proposed|removed|out of serv|fuera de serv", text or "")
        ]
        if marks and len(values) <= 12 and any(status_of((text or "").lower()) != "disused" for text in values):
            guessed.setdefault(schema.STATUS.taken_for, title)
    return replace(table, guessed=guessed)


def _service_pipes(table: Table, km: np.ndarray) -> np.ndarray:
    """The study counts those by the homes that they serve, so drawn ones would count twice."""
    found = np.zeros(len(table), bool)
    titles = {*table.matching(schema.LINK_KIND), *table.hinted(schema.FLUID)} - {*table.matching(schema.STATUS)}
    for title in sorted(titles):
        values = set(table.labels(title))
        marks = {text for text in values if kind_named(text, "line") == "service pipe"}
        marks = {text for text in marks if not re.search(r"(?i)\b(in|of|en|hors)\W*service", text or "")}
        if marks and marks != values and len(values) <= MOST_CODED_VALUES:
            own = [text in marks for text in table.labels(title)]
            table.account(table.use(title, schema.LINK_KIND), ["service pipe" if on else "main" for on in own], "", km)
            found |= np.array(own, bool)
    return found


@dataclass(frozen=True)
class LiveMains:
    """One layer's live lines, in the frame's CRS."""

    table: Table
    ids: list[str]
    is_closed: np.ndarray
    raw_ends: np.ndarray
    """The places where its lines of raw water end. One of those is likely to be at the works."""


def _asset_column(table: Table) -> str | None:
    """Crews know a main by its number in the register, whatever that column is called."""
    numbering = re.compile(r"(?i)(?!.*(node|from))(.*asset|.*(no|nr|num|number|ref|code|key)$)")
    titles = filter(numbering.match, table.columns)
    column = next((title for title in titles if len(set(table.ids(title)) - {None}) == len(table) > 2), None)
    return column and table.use(column, schema.PIPE_ID)


def live_mains(layer: TownLayer, settings: NetworkSettings, logbook: Logbook, inputs: Inputs) -> LiveMains:
    journal, frame = inputs.journal, logbook.frame
    table = with_guessed_columns(layer, settings, journal)
    own_id, status = (
        name if name and table.find([name]) else None for name in (settings.id_field, settings.status_field)
    )
    ids = feature_ids(
        table, pipe_id_column(table, own_id, end_columns(table, None, None) or ()) or _asset_column(table)
    )
    shapes, km, far_m = table.shapes, np.full(len(table), np.nan), np.zeros(len(table))
    if frame:
        vertex_m, feature = frame.metres(shapes.xy, table.crs), np.repeat(shapes.feature, np.diff(shapes.start))
        step_m = np.linalg.norm(np.diff(vertex_m, axis=0, append=vertex_m[-1:]), axis=1)
        step_m[shapes.start[1:] - 1] = 0
        km = total_by(feature, np.nan_to_num(step_m), len(table)) / 1000
        far_m = largest_by(feature, np.nan_to_num(np.linalg.norm(vertex_m, axis=1), nan=np.inf), len(table), 0.0)
    is_closed, is_disused, _ = closed_and_disused(table, status, journal, km=km)
    fluids, has_ends = other_fluids(table, journal, km), end_columns(table, None, None)
    is_undrawn = (shapes.kind == NONE) & (has_ends is None)
    reasons = np.select(
        [
            is_disused & (not settings.ignore_status),
            np.array([bool(fluid) for fluid in fluids], bool),
            # Without a drawing, their customers could not be joined to the mains again.
            _service_pipes(table, km) & (frame is not None),
            is_undrawn | ((km == 0) & (shapes.kind == LINE) & (has_ends is None)),
            (far_m > _STRAY_M) & (np.mean(far_m > _STRAY_M) < 0.1),
        ],
        range(1, 6),
    )
    whys = (tr("abandoned or not yet built"), "", tr("a service pipe"), tr("it has no length"), tr("far from the rest"))
    places = frame.places(shapes.centres(), table.crs) if frame and reasons.any() else np.full((len(table), 4), np.nan)
    for row in np.flatnonzero(reasons).tolist():
        why = whys[reasons[row] - 1] or tr(fluids[row] or "")
        logbook.changes.append(Change("line set aside", layer.name, ids[row], places[row], why))
    if (reasons == 5).any():
        names = listed(ids[row] for row in np.flatnonzero(reasons == 5))
        journal.alert(
            tr("{0}: these lines reach over 200 km from the rest, and are set aside: {1}.", table.name, names)
        )
    raw = table.take(np.flatnonzero([fluid == "raw water" for fluid in fluids])).shapes
    raw_xy = np.r_[raw.first_points(), raw.last_points()]
    rows = np.flatnonzero((reasons == 0) & np.isin(shapes.kind, (NONE, LINE)))
    live = table if len(rows) == len(table) else table.take(rows)
    if kind_named(layer.title, "other") == "gas or cables" and "gas" in layer.title.lower():
        live = live.with_derived(fluid=texts(["gas"] * len(live)))
    return LiveMains(
        inputs.in_crs(live, frame.crs) if frame else live,
        [ids[row] for row in rows.tolist()],
        is_closed[rows] & (not settings.ignore_status),
        frame.places(raw_xy, table.crs) if frame else np.zeros((0, 4)),
    )
