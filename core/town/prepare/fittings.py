"""Pumps and valves that are drawn as points, cut into their mains as links.

A pump lifts away from the side that has the works. Where both sides have one, or neither, it lifts away from the
nearest by the mains, and the user is asked. A reducing or check valve stops water one way, so a wrong direction would
cut customers off. It is cut in only where the sides decide, and otherwise counts as a plain valve.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.language import tr
from ...files.readings import NOT_USED, Reading
from ...geometry import search
from ...graph.forests import breadth_first, components
from ...network.valves import VALVE_REACH_M
from .assets import FACILITIES
from .attaching import source_nodes
from .drawing import MAIN, Drawing
from .frame import METRES, apart_m
from .gaps import headings
from .joining import Points
from .logbook import TURNED, Change, Logbook, Question

ONE_WAY = ("pump", "reducing valve", "check valve")
_PUMP_REACH_M = 30.0
_ON_THE_MAIN_M = 0.5
_WIDEST_STATION_M = 200.0


def _log(kind: str, point: int, detail: str, points: Points, logbook: Logbook, undo: str = NOT_USED) -> None:
    logbook.changes.append(
        Change(kind, points.layer_name(point), points.title(point), points.at[point], detail, undo=undo)
    )


def _pairs_astride(place: np.ndarray, ends: np.ndarray, others: np.ndarray) -> Iterator[tuple[float, int, int]]:
    """Pairs of an end and another place with this one halfway between, each with how far off that it is."""
    for first in np.flatnonzero(apart_m(ends, place) <= _WIDEST_STATION_M).tolist():
        off_m, half_m = apart_m((ends[first] + others) / 2, place), apart_m(ends[first], others) / 2
        fits = (off_m <= 0.25 * half_m) & (half_m > 0.05) & ((half_m <= _PUMP_REACH_M) | (off_m <= _ON_THE_MAIN_M))
        yield from ((off_m[second] + 0.01 * half_m[second], first, second) for second in np.flatnonzero(fits).tolist())


def bridge_gaps(drawing: Drawing, points: Points) -> list[int]:
    """A pump may stand in a gap that was left for it. Gives those that do."""
    own = points.of_kind(*ONE_WAY)
    own = own[(drawing.point_node[own] < 0) & (drawing.nearest(points.at[own], 0.05)[0] < 0)]
    loose, found = np.flatnonzero(headings(drawing).any(axis=1)), []
    facilities = points.of_kind(*FACILITIES)
    for point in own.tolist():
        # The works may be one side of the gap, and have no main of its own.
        apart = facilities[drawing.point_node[facilities] < 0]
        nodes = np.flatnonzero((drawing.degree > 0) & (apart_m(drawing.node_at, points.at[point]) <= _WIDEST_STATION_M))
        ends = np.r_[drawing.node_at[loose], points.at[apart]]
        pairs = sorted(_pairs_astride(points.at[point], ends, drawing.node_at[nodes]))
        links = (
            set(zip(*(each[drawing.kind == MAIN].tolist() for each in (drawing.start, drawing.end))))
            if pairs
            else set()
        )
        for _, first, second in pairs:
            node = loose[first] if first < len(loose) else -1
            if not {(node, nodes[second]), (nodes[second], node)} & links:
                if node < 0:
                    node = drawing.point_node[apart[first - len(loose)]] = drawing.add_nodes(ends[[first]])[0]
                drawing.add_links(np.array([node]), nodes[[second]], points.kind[point], [point])
                found.append(point)
                break
    return found


def _stand_on_mains(drawing: Drawing, points: Points, own: np.ndarray, reach_m: float) -> np.ndarray:
    """The node of each, or -1."""
    nodes = drawing.point_node[own]
    piece, fraction, _ = drawing.nearest(points.at[own], reach_m)
    new = (nodes < 0) & (piece >= 0) & (drawing.kind[drawing.pieces.link[piece]] == MAIN)
    nodes[new] = drawing.split(piece[new], fraction[new], _ON_THE_MAIN_M)
    return nodes


def _steps_from(drawing: Drawing, sources: np.ndarray) -> np.ndarray:
    """For each node, its place in a walk outward from these. Infinite where that does not reach."""
    a, b = drawing.start[~drawing.is_closed], drawing.end[~drawing.is_closed]
    tree = breadth_first(len(drawing.node_at), np.r_[a, b], np.r_[b, a], np.unique(sources))
    return np.where(tree.reached, tree.depth, np.inf)


def _inlet_links(drawing: Drawing, nodes: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The main by which water comes to each node; or, where the source itself stands there, by which it leaves."""
    found = []
    for node in nodes.tolist():
        links = np.flatnonzero(((drawing.start == node) != (drawing.end == node)) & (drawing.kind == MAIN))
        far_steps = steps[drawing.start[links] + drawing.end[links] - node]
        found.append(links[np.lexsort((drawing.end[links] != node, far_steps))[0]] if len(links) else -1)
    return np.array(found, int)


def _inlet_is_start(drawing: Drawing, link: int, ranks: list[np.ndarray]) -> bool | None:
    """By which side has a works, or else a tank. None where that does not tell."""
    is_open = ~drawing.is_closed & ~((drawing.kind == drawing.kind[link]) & _is_twin(drawing, link))
    side = components(len(drawing.node_at), drawing.start[is_open], drawing.end[is_open])
    for sources in ranks:
        has_start, has_end = (side[each[link]] in side[sources] for each in (drawing.start, drawing.end))
        if has_start or has_end:
            return None if has_start and has_end else has_start
    return None


def _is_twin(drawing: Drawing, link: int) -> np.ndarray:
    """The link itself, and the other units of its station."""
    return apart_m(drawing.node_at[drawing.start], drawing.node_at[drawing.start[link]]) <= _WIDEST_STATION_M


def _cut_in(drawing: Drawing, points: Points, own: np.ndarray, nodes: np.ndarray, steps: np.ndarray) -> None:
    links = _inlet_links(drawing, nodes, steps)
    first = np.unique(links * len(drawing.node_at) + nodes, return_index=True)[1]
    first = first[links[first] >= 0]
    made = drawing.cut_in(links[first], nodes[first])
    drawing.kind[made], drawing.row[made] = points.kind[own[first]], own[first]


def _ask_which_way(drawing: Drawing, points: Points, link: int, logbook: Logbook) -> None:
    point, is_turned = drawing.row[link], drawing.is_turned[link]
    east, north = (drawing.node_at[drawing.end[link]] - drawing.node_at[drawing.start[link]])[METRES] * (
        1 - 2 * is_turned
    )
    ways = (tr("north"), tr("east"), tr("south"), tr("west"))
    text = tr(
        "Pump {0} is taken to lift to the {1}, but the mains do not show it. Does it lift the other way?",
        points.title(point),
        ways[round(np.arctan2(east, north) / (np.pi / 2)) % 4],
    )
    logbook.questions.append(Question("pump", text, 0.1, points.at[point], Reading("", "", TURNED)))


def cut_in_one_way(drawing: Drawing, points: Points, bridging: list[int], logbook: Logbook) -> None:
    """`bridging` are those that have a link already."""
    own = np.setdiff1d(points.of_kind(*ONE_WAY), bridging)
    if not (len(own) or bridging):
        return
    is_pump, nodes = points.kind[own] == "pump", np.full(len(own), -1)
    for chosen, reach_m in ((is_pump, _PUMP_REACH_M), (~is_pump, VALVE_REACH_M)):
        nodes[chosen] = _stand_on_mains(drawing, points, own[chosen], reach_m)
    ranks = [source_nodes(drawing, points, tanks_too) for tanks_too in (False, True)]
    # At a dead end a pump has nothing to draw from, unless that end is its well.
    is_in_line = (nodes >= 0) & ((drawing.degree[nodes] > 1) | np.isin(nodes, ranks[1]))
    is_in_line &= ~_repeats_a_station(drawing, points, own, nodes)
    steps = _steps_from(drawing, ranks[0] if len(ranks[0]) else ranks[1])
    main_rows = dict(zip(own.tolist(), drawing.row[drawing.link_at(nodes)].tolist()))
    _cut_in(drawing, points, own[is_in_line], nodes[is_in_line], steps)
    steps = _steps_from(drawing, ranks[0] if len(ranks[0]) else ranks[1])
    links = np.flatnonzero(np.isin(drawing.kind, ONE_WAY))
    is_said = logbook.is_said(TURNED, points.at[drawing.row[links]])
    for link, is_turned in zip(links.tolist(), is_said.tolist()):
        point, forward = int(drawing.row[link]), _inlet_is_start(drawing, link, ranks)
        if forward is None and points.kind[point] != "pump" and not is_turned:
            is_gap = point in bridging
            drawing.kind[link], drawing.row[link] = ("valve", point) if is_gap else (MAIN, main_rows[point])
            points.kind[point] = "valve"
            if is_gap:
                _log("valve cut in", point, tr("in a gap between two mains"), points, logbook)
            continue
        is_forward = steps[drawing.start[link]] <= steps[drawing.end[link]] if forward is None else forward
        drawing.is_turned[link], drawing.is_closed[link] = is_forward == is_turned, points.is_closed[point]
        # On an island, the first question is what feeds it.
        if forward is None and not is_turned and drawing.part[drawing.start[link]] in drawing.part[ranks[1]]:
            _ask_which_way(drawing, points, link, logbook)
        kind = "pump cut in" if points.kind[point] == "pump" else "valve cut in"
        _log(kind, point, tr("{0}, passing water one way", tr(points.kind[point])), points, logbook)
    for point in np.setdiff1d(own[is_pump], drawing.row[links]).tolist():
        _log(
            "facility set aside", point, tr("a pump with no main on both sides, or a further unit"), points, logbook, ""
        )


def _repeats_a_station(drawing: Drawing, points: Points, own: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Units that stand side by side would otherwise lift one after the other, where only one main is drawn."""
    at, repeats = points.at[own][METRES], np.zeros(len(own), bool)
    first, second = search.within(at, at, at, _PUMP_REACH_M)[:2]
    links = set(zip(drawing.start.tolist(), drawing.end.tolist())) if (first != second).any() else set()
    for a, b in zip(first.tolist(), second.tolist()):
        is_next = nodes[a] == nodes[b] or {(nodes[a], nodes[b]), (nodes[b], nodes[a])} & links
        repeats[b] |= a < b and bool(is_next) and points.kind[own[a]] == points.kind[own[b]]
    return repeats


def cut_in_closed_valves(drawing: Drawing, points: Points, logbook: Logbook) -> None:
    """As links, they close the main whether or not the other valves are used."""
    own = points.of_kind("valve")
    own = own[points.is_closed[own]]
    piece = drawing.nearest(points.at[own], VALVE_REACH_M)[0]
    middles = drawing.on_piece(piece, np.full(len(own), 0.5))
    nodes = _stand_on_mains(drawing, points, own, VALVE_REACH_M)
    # At a junction, it closes the main that it stands nearest to.
    links = drawing.pieces.link[drawing.nearest(middles, 1.0)[0]]
    links = np.where((drawing.start[links] == nodes) | (drawing.end[links] == nodes), links, drawing.link_at(nodes))
    first = np.unique(links, return_index=True)[1]
    first = first[(nodes[first] >= 0) & (drawing.kind[links[first]] == MAIN)]
    made = drawing.cut_in(links[first], nodes[first])
    drawing.kind[made], drawing.row[made] = "valve", own[first]
    drawing.is_closed[made] = True
    for point in own[first].tolist():
        _log("valve cut in", point, tr("closed, so no water passes"), points, logbook)


def isolating_valves(drawing: Drawing, points: Points) -> np.ndarray:
    """The open line valves that stand on a main."""
    own = points.of_kind("valve")
    return own[~points.is_closed[own] & (drawing.nearest(points.at[own], 0.98 * VALVE_REACH_M)[0] >= 0)]
