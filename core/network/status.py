"""Which links are closed, one-way or not in use. Each layer is read by its own columns."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np

from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.asset_words import kind_named
from ..files.cells import squeezed, year_in
from ..files.column_reader import MOST_CODED_VALUES
from ..files.table import Table, columns_in
from ..files.vocabulary import is_broken, is_one_way, status_of, yes_or_no
from ..settings.network import NetworkSettings
from .columns import layer_is
from .model import Topology

# WNTR writes its statuses as numbers too.
_WNTR_STATUS = {"0": "closed", "1": "open", "2": "open", "3": "cv", "cv": "cv"}
_GISWATER_STATE = {"0": "disused", "1": "open", "2": "disused"}
"""Obsolete, in service and planned."""


@dataclass(frozen=True)
class LinkStatus:
    one_way: np.ndarray
    closed: np.ndarray
    disused: np.ndarray


def _marked(layer: Table, column: str | None, test: Callable[[str], object]) -> np.ndarray:
    words = layer.words(column)
    passes = {word: bool(test(word)) for word in set(words)}
    return np.array([passes[word] for word in words], bool) if any(passes.values()) else np.zeros(len(layer), bool)


def _marked_as(layer: Table, column: str, meaning: schema.Column, test: Callable[[str], object]) -> np.ndarray:
    """A column as common as 'type' is listed as read only where it marks something."""
    marked = _marked(layer, column, test)
    if marked.any():
        layer.use(column, meaning)
    return marked


def _flag_vocabulary(closed_if: bool, shut: str) -> Callable[[str], str | None]:
    def meaning(word: str) -> str | None:
        answer = yes_or_no(word) if word else None
        return status_of(word) if answer is None else shut if answer == closed_if else "open"

    return meaning


def _status_columns(layer: Table, chosen: str | None) -> dict[str, Callable[[str], str | None]]:
    """With what the words of each mean. Unless a column is chosen, every status column counts."""
    found: dict[str, Callable[[str], str | None]] = {}
    for meaning, closed_if in ((schema.IS_OPEN, False), (schema.IS_CLOSED, True)):
        for column in layer.matching(meaning):
            if chosen in (None, column):
                shut = "disused" if "aband" in column.lower() else "closed"
                found[layer.use(column, meaning)] = _flag_vocabulary(closed_if, shut)
    state = layer.find(schema.GISWATER_STATE) if layer.find(schema.GISWATER_ONLY) and not chosen else None
    if state and set(layer.words(state)) <= {"", *_GISWATER_STATE}:
        found[layer.use(state, schema.STATUS)] = partial(_status_or, _GISWATER_STATE)
    for column in [chosen] if chosen else layer.matching(schema.STATUS):
        if column not in found:
            known = _WNTR_STATUS if _is_initial(column) else {"cv": "cv"}
            found[layer.use(column, schema.STATUS)] = partial(_status_or, known)
    return found


def _status_or(known: dict[str, str], word: str) -> str | None:
    return known.get(word) or status_of(word)


def _unless_broken(vocabulary: Callable[[str], str | None], word: str) -> str | None:
    return "open" if is_broken(word) and "closed" not in word else vocabulary(word)


def _is_initial(column: str) -> bool:
    """A model's status at hour 0, which its controls may change."""
    return squeezed(column).startswith(("initialst", "inistatus"))


def closed_and_disused(
    layer: Table,
    chosen: str | None,
    journal: Journal,
    pumps: np.ndarray | None = None,
    are_valves: bool = False,
    km: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Also the check valves, which EPANET marks as a status.

    Those of `pumps` that only stand by are not closed, and nor are valves that are only broken.
    """
    closed, disused, check_valve = np.zeros((3, len(layer)), bool)
    remedy = tr("taken as open. Write closed or abandoned where they are not.")
    for column, vocabulary in _status_columns(layer, chosen).items():
        own = partial(_unless_broken, vocabulary) if are_valves else vocabulary
        found = np.array(layer.states(column, own, "open", remedy, km), object)
        if pumps is not None and _is_initial(column):
            found[_standing_by(layer, column, pumps & (found == "closed"), journal)] = "open"
        closed |= found == "closed"
        disused |= found == "disused"
        check_valve |= found == "cv"
        if (found != "open").any():
            journal.note(tr("{0}: '{1}' says what is closed or not in use.", layer.name, column))
    if not chosen:
        disused |= _retired(layer, journal)
    return closed | disused, disused, check_valve


def _retired(layer: Table, journal: Journal) -> np.ndarray:
    """By a day of retirement that has passed. If most rows have one, it is more likely the day when work ended."""
    if (column := layer.find(schema.RETIRED_ON)) is None:
        return np.zeros(len(layer), bool)
    dates, this_year = layer.ids(column), datetime.date.today().year
    is_past = {text: (year_in(text) or this_year + 1) <= this_year for text in set(dates)}
    retired = np.array([is_past[text] for text in dates], bool)
    if 2 * retired.sum() > len(layer) and not layer.corrected(schema.RETIRED_ON):
        return np.zeros(len(layer), bool)
    if retired.any():
        count = counted(int(retired.sum()), "feature")
        journal.warn(tr("{0}: '{1}' marks {2} as retired and empty.", layer.name, column, count))
        layer.use(column, schema.RETIRED_ON)
    return retired


def _other_fluid(text: str | None) -> str | None:
    """Raw water, reclaimed water, sewers or gas."""
    line, other = kind_named(text, "line"), kind_named(text, "other")
    if line in ("raw water", "reclaimed water"):
        return line
    return other if other == "sewers" and not re.fullmatch("(?i)ss|eu|.*main.*", text or "") else None


def other_fluids(layer: Table, journal: Journal, km: np.ndarray | None = None) -> list[str | None]:
    """For each line, what it carries if that is not the town's drinking water. A layer of nothing else is let be."""
    found: list[str | None] = [None] * len(layer)
    hinted = (title for title in layer.hinted(schema.FLUID) if title not in layer.matching(schema.MATERIAL))
    for column in dict.fromkeys([*layer.matching(schema.FLUID), *hinted]):
        is_worded = layer.columns[column].dtype == object or column in layer.domains
        labels = layer.labels(column) if is_worded or layer.corrected(schema.FLUID) else []
        fluid_of = {text: _other_fluid(text) for text in set(labels)} if len(set(labels)) <= MOST_CODED_VALUES else {}
        if any(fluid_of.values()) and not all(fluid_of.values()):
            own = [fluid_of[text] for text in labels]
            layer.account(layer.use(column, schema.FLUID), [each or "drinking water" for each in own], "", km)
            found = [first or second for first, second in zip(found, own)]
            journal.warn(
                tr(
                    "{0}: '{1}' marks {2} as no part of the network: {3}. If they are, take those values for drinking "
                    "water in --corrections.",
                    layer.name,
                    column,
                    counted(len(own) - own.count(None), "line"),
                    listed(sorted(str(text) for text, fluid in fluid_of.items() if fluid)),
                )
            )
    return found


def _standing_by(layer: Table, column: str, pumps_off: np.ndarray, journal: Journal) -> np.ndarray:
    """Layers do not hold the controls that start a pump, and after an earthquake an operator would start it."""
    if pumps_off.any():
        journal.alert(
            tr(
                "{0}: by '{1}', these pumps are off at the start: {2}. They are taken as standby pumps that run "
                "when needed. If one cannot run, write closed in a column named status.",
                layer.name,
                column,
                "; ".join(layer.label(row) for row in np.flatnonzero(pumps_off).tolist()),
            )
        )
    return pumps_off


def _point_out_other_status(layer: Table, used: Sequence[str], journal: Journal) -> None:
    for title, column in layer.columns.items():
        is_text = column.dtype == object or title in layer.domains
        if is_text and title not in used and not layer.is_corrected(title):
            values = set(layer.domains.get(title, {}).values()) or set(column.tolist())
            words = {str(value).lower() for value in values} if len(values) <= 12 else set()
            marks = [
                word
                for word in words
                if word.startswith(("abandon", "closed", "out of service", "retired", "proposed"))
            ]
            if marks and _marked(layer, title, lambda word: status_of(word) in ("closed", "disused")).any():
                layer.leave_unused(title)
                journal.alert(
                    tr(
                        "{0}: '{1}' holds words such as '{2}', but is not used. If it is a status, give it as "
                        "--status-field.",
                        layer.name,
                        title,
                        min(marks),
                    )
                )


def is_connection(layer: Table) -> np.ndarray:
    """Links that only put a works or a tank on its main. They are no pipes, and take no damage."""
    return _marked(layer, "kind" if "kind" in layer.columns else None, "connection".__eq__)


def is_fitting(layer: Table, is_first: bool) -> np.ndarray:
    """Pumps and valves, which have no length to speak of."""
    by_kind = _marked(layer, layer.find(schema.LINK_KIND), lambda word: is_one_way(word) or word.endswith("valve"))
    return (
        by_kind
        | is_connection(layer)
        | _pumps_and_check_valves(layer, is_first)
        | (not is_first and layer_is(layer, "valves?"))
    )


def is_pump(layer: Table, is_first: bool) -> np.ndarray:
    found = _marked(layer, layer.find(schema.PUMP_ONLY), bool) | (not is_first and layer_is(layer, "pumps?"))
    for column in layer.matching(schema.LINK_KIND):
        found |= _marked_as(layer, column, schema.LINK_KIND, lambda word: re.search("pump(?!.*(main|line|pipe))", word))
    return found


def _pumps_and_check_valves(layer: Table, is_first: bool) -> np.ndarray:
    found = is_pump(layer, is_first)
    for meaning in (schema.LINK_KIND, schema.VALVE_TYPE):
        for column in layer.matching(meaning):
            found |= _marked_as(layer, column, meaning, is_one_way)
    return found


def _layer_status(
    layer: Table, is_first: bool, status: str | None, direction: str | None, journal: Journal
) -> np.ndarray:
    closed, disused, one_way = closed_and_disused(layer, status, journal, is_pump(layer, is_first))
    if not status:
        _point_out_other_status(layer, list(_status_columns(layer, None)), journal)
        disused |= np.array([bool(fluid) for fluid in other_fluids(layer, journal)], bool)
        closed |= disused
    one_way |= layer.flags(direction)
    # A column that is about direction has the last word; one about check valves says nothing of pumps.
    if direction is None or direction in layer.matching(schema.CHECK_VALVE):
        implied = _pumps_and_check_valves(layer, is_first) & ~one_way
        if implied.any():
            journal.note(
                tr(
                    "{0}: {1} pass water only from start to end, as pumps or one-way valves. A one_way column "
                    "overrules that.",
                    layer.name,
                    counted(int(implied.sum()), "link"),
                )
            )
        one_way |= implied
    return np.array([one_way, closed, disused])


def _behind_closed_valves(nodes: Sequence[Table], topology: Topology, journal: Journal) -> np.ndarray:
    """A closed valve that is drawn as a node keeps one of its links, so that no water passes through it."""
    shut = []
    for layer in nodes:
        is_valve = _marked(layer, layer.find(schema.ROLE), lambda word: "valve" in word)
        is_valve |= layer_is(layer, "valves?") or bool(layer.find(schema.VALVE_ONLY))
        shut.append(is_valve & closed_and_disused(layer, None, journal)[0] if is_valve.any() else is_valve)
    valves = np.unique(topology.row_node[np.concatenate([np.zeros(0, bool), *shut])]) if shut else np.zeros(0, int)
    ends, closed = np.r_[topology.from_node, topology.to_node], np.zeros(topology.links, bool)
    seen: Counter[int] = Counter()
    for end in np.flatnonzero(np.isin(ends, valves)).tolist():
        seen[ends[end]] += 1
        closed[end % topology.links] |= seen[ends[end]] > 1
    if len(valves):
        names = listed(topology.node_ids[node] for node in valves)
        journal.note(tr("Nothing passes through {0} drawn as nodes: {1}.", counted(len(valves), "closed valve"), names))
    return closed


def link_status(
    settings: NetworkSettings, links: Sequence[Table], nodes: Sequence[Table], topology: Topology, journal: Journal
) -> LinkStatus:
    statuses = columns_in(links, replace(schema.STATUS, names=""), settings.status_field)
    directions = columns_in(links, schema.ONE_WAY, settings.one_way_field)
    one_way, closed, disused = np.concatenate(
        [
            _layer_status(layer, layer is links[0], status, direction, journal)
            for layer, status, direction in zip(links, statuses, directions)
        ],
        axis=1,
    )
    if disused.any() and not settings.ignore_status:
        count = counted(int(disused.sum()), "pipe")
        journal.note(tr("{0} abandoned or not yet built: no flow, no damage and no repairs.", count))
    if one_way.any() or closed.any():
        marked = tr(
            "{0} and {1}", counted(int(one_way.sum()), "one-way link"), counted(int(closed.sum()), "closed link")
        )
        journal.note(
            tr("{0} were {1}", marked, tr("taken as open and two-way.") if settings.ignore_status else tr("honoured."))
        )
    if settings.directed:
        journal.note(tr("Flow goes only from each pipe's start to its end."))
    elif settings.ignore_status or not one_way.any():
        journal.note(tr("Every pipe carries flow either way."))
    pipe, none = topology.link_pipe, np.zeros(topology.links, bool)
    if settings.ignore_status:
        return LinkStatus(none | settings.directed, none, none)
    return LinkStatus(
        one_way[pipe] | settings.directed, closed[pipe] | _behind_closed_valves(nodes, topology, journal), disused[pipe]
    )
