"""Closing the gaps in a drawing. A wrong join is worse than a gap, because it invents a route.

A loose end is joined only to what it points at: a node straight ahead, a main across its path, or another loose end
whose path meets its own. So mains that merely cross or run side by side stay apart, and so do two pressure zones.

The reach comes from the data. True dead ends point at other mains by chance, about as often at 2 m as at 20. Gaps pile
up at short distances. If 200 ends stop within 3 m, and beyond 12 m there is one for each metre, the reach is 3 m.

A part that would else have no source is fed from somewhere, so it gets one join at a longer reach. That makes no loop.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ...base.language import tr
from ...geometry import search
from ...graph.forests import components
from ...maths.arrays import least_per
from .drawing import MAIN, Drawing
from .frame import METRES, apart_m
from .logbook import JOIN, NO_JOIN, Change, Logbook

_REACHES_M = (0.5, 1.0, 2.0, 3.2, 5.0, 8.0, 12.0)
_USUAL_REACH_M = 3.2
_SEARCH_M = 40.0
_ISLAND_AHEAD_M, _ISLAND_ASIDE_M = 15.0, 5.0
_ON_THE_LINE_M = 0.3
_DEAD_ON_M = 0.03
_PARALLEL_SINE = 0.25
_DEAD_ON, _AHEAD, _ASIDE = range(3)
"""An end points exactly at a node; or at a main, or roughly at a node; or it only lies near one."""
_STUB_M = 6.0
_ANSWER_REACH_M = 500.0


@dataclass(frozen=True)
class Gaps:
    """Each leads from a loose end to a node, or else to a place on a piece."""

    end: np.ndarray
    node: np.ndarray
    piece: np.ndarray
    fraction: np.ndarray
    distance_m: np.ndarray
    cost: np.ndarray
    """The least is likeliest."""
    aim: np.ndarray
    """One of `_DEAD_ON`, `_AHEAD` and `_ASIDE`."""

    def take(self, rows: np.ndarray) -> Gaps:
        return Gaps(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __add__(self, other: Gaps) -> Gaps:
        return Gaps(*(np.r_[getattr(self, each.name), getattr(other, each.name)] for each in fields(self)))

    def target_node(self, drawing: Drawing) -> np.ndarray:
        """The node itself, or one of the link's."""
        return np.where(self.node >= 0, self.node, drawing.start[drawing.pieces.link[self.piece]])


def _cross(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.maximum(np.linalg.norm(vector, axis=1, keepdims=True), 1e-12)


def headings(drawing: Drawing) -> np.ndarray:
    """For each loose end of a main, the direction of its last piece that has any length. 0 at other nodes."""
    pieces, heading = drawing.pieces, np.zeros((len(drawing.node_at), 2))
    real = np.flatnonzero((pieces.km > 2e-5) & (drawing.kind == MAIN)[pieces.link])
    along, link = _unit((pieces.b - pieces.a)[real][METRES]), pieces.link[real]
    heading[drawing.end[link]] = along
    heading[drawing.start[link[::-1]]] = -along[::-1]
    return heading * (drawing.degree == 1)[:, None]


def _to_mains(drawing: Drawing, ends: np.ndarray, heading: np.ndarray) -> tuple[Gaps, np.ndarray]:
    """Also the pairs of an end and a node of a main that runs beside it, each as one number."""
    pieces, own = drawing.pieces, drawing.link_at(ends)
    n, piece, nearest_m, nearest_fraction = drawing.near(drawing.node_at[ends], _SEARCH_M)
    kept = (pieces.link[piece] != own[n]) & (pieces.km[piece] > 0) & (drawing.kind == MAIN)[pieces.link[piece]]
    n, piece, nearest_m, nearest_fraction = n[kept], piece[kept], nearest_m[kept], nearest_fraction[kept]
    end, link, along = ends[n], pieces.link[piece], (pieces.b - pieces.a)[piece][METRES]
    offset, sine = (pieces.a[piece] - drawing.node_at[end])[METRES], _cross(heading[end], _unit(along))
    with np.errstate(divide="ignore", invalid="ignore"):
        ahead_m, fraction = (_cross(offset, each) / _cross(heading[end], along) for each in (along, heading[end]))
    far_end = drawing.start[own[n]] + drawing.end[own[n]] - end
    is_next_door = (drawing.start[link] == far_end) | (drawing.end[link] == far_end)
    is_across = np.abs(sine) > _PARALLEL_SINE
    # An end that overshoots has the main just behind it.
    behind_m = np.where(is_next_door, 0, np.minimum(500 * drawing.link_km[own[n]], _USUAL_REACH_M))
    hits = is_across & (np.abs(fraction - 0.5) <= 0.5) & (ahead_m > -behind_m) & (ahead_m <= _SEARCH_M)
    onward_m = ((offset + nearest_fraction[:, None] * along) * heading[end]).sum(axis=1)
    is_beside = ~is_across & (nearest_m <= _REACHES_M[-1]) & (onward_m < nearest_m / 2)
    is_beside &= nearest_m > _ON_THE_LINE_M
    is_near = ~is_next_door & ~is_beside & (nearest_m <= _ISLAND_ASIDE_M)
    none, hit_m = np.full(len(end), -1), np.abs(ahead_m)
    gaps = Gaps(end, none, piece, fraction, hit_m, hit_m * (1 + (ahead_m < 0)) + 0.3, -none * _AHEAD).take(hits)
    aim = np.where(nearest_m > _REACHES_M[0], _ASIDE, _AHEAD)
    gaps += Gaps(end, none, piece, nearest_fraction, nearest_m, 3 * nearest_m + 0.3, aim).take(is_near)
    nodes = len(drawing.node_at)
    return gaps, np.concatenate(
        [end[is_beside] * nodes + each[link[is_beside]] for each in (drawing.start, drawing.end)]
    )


def _to_nodes(drawing: Drawing, ends: np.ndarray, heading: np.ndarray, beside: np.ndarray) -> Gaps:
    node_m, own = drawing.node_at[METRES], drawing.link_at(ends)
    is_there = drawing.degree > 0
    is_there[drawing.point_node[drawing.point_node >= 0]] = True
    there = np.flatnonzero(is_there)
    n, other, distance_m, _ = search.within(node_m[ends], node_m[there], node_m[there], _SEARCH_M)
    kept = (there[other] != drawing.start[own[n]]) & (there[other] != drawing.end[own[n]])
    end, node, distance_m = ends[n[kept]], there[other[kept]], distance_m[kept]
    offset, forward, its_heading = node_m[node] - node_m[end], heading[end], heading[node]
    ahead_m, aside_m = (offset * forward).sum(axis=1), np.abs(_cross(forward, offset))
    is_beside = np.isin(end * len(node_m) + node, beside) | ((forward * its_heading).sum(axis=1) > 0.95)
    is_ahead = (ahead_m > 0) & (
        aside_m <= np.where(is_beside, _ON_THE_LINE_M, np.maximum(_ON_THE_LINE_M, 0.4 * ahead_m))
    )
    cost = np.where(aside_m <= _DEAD_ON_M, 0.1 * distance_m, 0.6 * distance_m + 2 * aside_m)
    # Where both ends stop short, each has only its own part of the way to go.
    is_facing = is_ahead & ((forward * its_heading).sum(axis=1) < -0.95)
    none = np.full(len(end), -1)
    gaps = Gaps(
        end,
        node,
        none,
        0.0 * none,
        distance_m / (1 + is_facing),
        cost,
        np.where(aside_m <= _DEAD_ON_M, _DEAD_ON, _AHEAD),
    ).take(is_ahead)
    sine = _cross(forward, its_heading)
    with np.errstate(divide="ignore", invalid="ignore"):
        own_m, its_m = _cross(offset, its_heading) / sine, _cross(offset, forward) / sine
    corner_m = np.maximum(own_m, its_m)
    meets = (np.abs(sine) > 0.05) & (np.minimum(own_m, its_m) > 0) & (corner_m <= _SEARCH_M) & ~is_beside
    return gaps + Gaps(end, node, none, 0.0 * none, corner_m, corner_m + 0.3, -none * _DEAD_ON).take(meets)


def possible_gaps(drawing: Drawing, may_move: np.ndarray, zone: np.ndarray, logbook: Logbook) -> Gaps:
    """`may_move` is for each node, and `zone` for each row of the lines, with -1 where it is not known."""
    heading = headings(drawing)
    loose = np.flatnonzero(heading.any(axis=1))
    barred = loose[logbook.is_said(NO_JOIN, drawing.node_at[loose])]
    ends = np.setdiff1d(loose[may_move[loose]], barred)
    to_mains, beside = _to_mains(drawing, ends, heading)
    gaps = to_mains + _to_nodes(drawing, ends, heading, beside)
    link = np.where(gaps.node >= 0, drawing.link_at(gaps.node), drawing.pieces.link[gaps.piece])
    link_zone = np.append(np.where(drawing.kind == MAIN, zone[drawing.row % len(zone)], -1), -1)
    own, other = link_zone[drawing.link_at(gaps.end)], link_zone[link]
    # Neither may the main of an end that the user has held back be drawn on to it.
    is_barred = np.isin(link, drawing.link_at(barred)) & _lands_near(drawing, gaps, barred)
    return gaps.take(((own == other) | (own < 0) | (other < 0)) & ~is_barred & ~_is_joined_already(drawing, gaps))


def _is_joined_already(drawing: Drawing, gaps: Gaps) -> np.ndarray:
    """A stub among the short pipes of a junction points at its own neighbours, and has nowhere to go."""
    is_short = 1000 * drawing.link_km <= _STUB_M
    knot, link = (
        components(len(drawing.node_at), drawing.start[is_short], drawing.end[is_short]),
        drawing.pieces.link[gaps.piece],
    )
    targets = np.where(gaps.node >= 0, gaps.node, [drawing.start[link], drawing.end[link]])
    return np.asarray((knot[targets] == knot[gaps.end]).any(axis=0))


def _landings(drawing: Drawing, gaps: Gaps) -> np.ndarray:
    return np.where((gaps.node >= 0)[:, None], drawing.node_at[gaps.node], drawing.on_piece(gaps.piece, gaps.fraction))


def _lands_near(drawing: Drawing, gaps: Gaps, nodes: np.ndarray) -> np.ndarray:
    at = drawing.node_at[nodes][METRES]
    return search.nearest(_landings(drawing, gaps)[METRES], at, at, _USUAL_REACH_M)[0] >= 0


def reach_from(distances_m: np.ndarray) -> float:
    """The distance up to which ends stop short far more often than chance would have it."""
    by_chance_a_metre = np.sum(distances_m > _REACHES_M[-1]) / (_SEARCH_M - _REACHES_M[-1])
    reach_m = _REACHES_M[0]
    for low, high in zip(_REACHES_M, _REACHES_M[1:]):
        count, by_chance = np.sum((distances_m > low) & (distances_m <= high)), by_chance_a_metre * (high - low)
        if count < 2 * by_chance if high <= _USUAL_REACH_M else count < max(4 * by_chance, 5):
            break
        reach_m = high
    return reach_m


def _close(drawing: Drawing, gaps: Gaps, kind: str, titles: list[tuple[str, str]], logbook: Logbook) -> None:
    """`titles` are the layer and the id of each row of the lines."""
    link = np.where(gaps.node >= 0, drawing.link_at(gaps.node), drawing.pieces.link[gaps.piece])
    own_rows, is_main = drawing.row[drawing.link_at(gaps.end)], (link >= 0) & (drawing.kind[link] == MAIN)
    others = [titles[row][1] if known else tr("a node") for row, known in zip(drawing.row[link].tolist(), is_main)]
    target, on_main = gaps.node.copy(), gaps.node < 0
    target[on_main] = drawing.split(gaps.piece[on_main], gaps.fraction[on_main], _REACHES_M[0])
    moved_m = apart_m(drawing.node_at[gaps.end], drawing.node_at[target]).tolist()
    for end, row, other, distance_m in zip(gaps.end.tolist(), own_rows.tolist(), others, moved_m):
        detail = tr("joined to {0}, {1:.2g} m away", other, distance_m)
        layer, name = titles[row]
        logbook.changes.append(Change(kind, layer, name, drawing.node_at[end], detail, distance_m, NO_JOIN))
    drawing.join(gaps.end, target)


def close_gaps(drawing: Drawing, gaps: Gaps, titles: list[tuple[str, str]], logbook: Logbook) -> float:
    """Gives the reach that it chose."""
    gaps = gaps.take(gaps.aim != _ASIDE)
    reach_m = reach_from(gaps.distance_m[least_per(gaps.end, gaps.distance_m)])
    gaps = gaps.take(gaps.distance_m <= reach_m)
    best = least_per(gaps.end, gaps.cost)
    chosen, is_joined = [], np.zeros(len(drawing.node_at) + 1, bool)
    for gap in best[np.argsort(gaps.cost[best], kind="stable")].tolist():
        end, node = gaps.end[gap], gaps.node[gap]
        # An end that others have come to is a junction now, and goes on only to what lies dead ahead.
        if not is_joined[end] or (
            not is_joined[node] and gaps.aim[gap] == _DEAD_ON and gaps.cost[gap] < gaps.distance_m[gap]
        ):
            chosen.append(gap)
            is_joined[[end, node]] = True
    _close(drawing, gaps.take(np.array(chosen, int)), "gap closed", titles, logbook)
    return reach_m


def _one_for_each_island(part: np.ndarray, is_fed: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of these pairs of nodes, in order, those that join two parts of which at most one has a source."""
    goes_to: dict[int, int] = {}
    fed, chosen = set(part[is_fed].tolist()), []

    def root(label: int) -> int:
        while label in goes_to:
            goes_to[label] = goes_to.get(goes_to[label], goes_to[label])
            label = goes_to[label]
        return label

    for number, pair in enumerate(zip(part[first].tolist(), part[second].tolist())):
        a, b = map(root, pair)
        if a != b and not (a in fed and b in fed):
            goes_to[b if a in fed else a] = a if a in fed else b
            chosen.append(number)
    return np.array(chosen, int)


def join_islands(
    drawing: Drawing, gaps: Gaps, sources: np.ndarray, titles: list[tuple[str, str]], logbook: Logbook
) -> None:
    target = gaps.target_node(drawing)
    gaps = gaps.take((gaps.distance_m <= _ISLAND_AHEAD_M) & (drawing.degree[target] > 0))
    gaps = gaps.take(np.flatnonzero(drawing.part[gaps.end] != drawing.part[gaps.target_node(drawing)]))
    gaps = gaps.take(least_per(gaps.end, gaps.cost))
    gaps = gaps.take(np.argsort(gaps.distance_m * (1 + 2 * (gaps.aim == _ASIDE)), kind="stable"))
    chosen = _one_for_each_island(drawing.part, sources, gaps.end, gaps.target_node(drawing))
    _close(drawing, gaps.take(chosen), "island joined", titles, logbook)


def join_at_shared_vertices(
    drawing: Drawing, sources: np.ndarray, titles: list[tuple[str, str]], logbook: Logbook
) -> None:
    """Two mains that were drawn through the very same point do more than cross. An island may hang on that alone."""
    pieces, part = drawing.pieces, drawing.part[drawing.start[drawing.pieces.link]]
    if len(np.unique(part)) < 2:
        return
    inner = np.flatnonzero((np.diff(pieces.link, prepend=-1) == 0) & (drawing.kind == MAIN)[pieces.link])
    at = pieces.a[inner]
    order = np.lexsort((part[inner], *at[METRES].round(2).T))
    first, second = inner[order[:-1]], inner[order[1:]]
    meet = (apart_m(pieces.a[first], pieces.a[second]) < 0.01) & (part[first] != part[second])
    meet[meet] = ~logbook.is_said(NO_JOIN, pieces.a[first[meet]])
    pairs = np.array([first[meet], second[meet]])
    pairs = pairs[:, _one_for_each_island(drawing.part, sources, *drawing.start[pieces.link[pairs]])]
    for (own, other), place in zip(drawing.row[pieces.link[pairs]].T.tolist(), pieces.a[pairs[0]]):
        detail = tr("joined to {0}, with which it shares a vertex", titles[other][1])
        layer, name = titles[own]
        logbook.changes.append(Change("island joined", layer, name, place, detail, 0.0, NO_JOIN))
    drawing.join(*drawing.split(pairs.ravel(), np.zeros(pairs.size)).reshape(2, -1))


def join_as_answered(drawing: Drawing, sources: np.ndarray, titles: list[tuple[str, str]], logbook: Logbook) -> None:
    """The main at each place is joined to the nearest that it is not joined to yet, and for an island a fed one."""
    for answer, place in zip(*logbook.said(JOIN)):
        _, piece, distance_m, fraction = drawing.near(place[None], _ANSWER_REACH_M)
        order = np.argsort(distance_m + 1e9 * (drawing.kind != MAIN)[drawing.pieces.link[piece]], kind="stable")
        part = drawing.part[drawing.start[drawing.pieces.link[piece[order]]]]
        if len(part) and distance_m[order[0]] <= _ISLAND_ASIDE_M:
            logbook.heed(answer)
            is_fed = np.isin(part, drawing.part[sources])
            if len(others := order[(part != part[0]) & (is_fed | is_fed[0] | ~is_fed.any())]):
                pair = np.array([order[0], others[0]])
                own, other = drawing.row[drawing.pieces.link[piece[pair]]].tolist()
                nodes = drawing.split(piece[pair], fraction[pair], _REACHES_M[0])
                length_m = float(apart_m(*drawing.node_at[nodes]))
                if length_m > _REACHES_M[0]:
                    drawing.add_links(nodes[:1], nodes[1:], MAIN, [own])
                else:
                    drawing.join(nodes[:1], nodes[1:])
                detail = tr("joined to {0}, as you said", titles[other][1])
                layer, name = titles[own]
                logbook.changes.append(Change("island joined", layer, name, place, detail, length_m))
