"""What a drawing cannot tell: where the water comes in, what feeds an island, and how large a tank is."""

from __future__ import annotations

import numpy as np

from ...base.language import amount, listed, percent, tr
from ...base.progress import Journal
from ...files import schema
from ...files.readings import Reading, Readings
from ...geometry import search
from ...graph.forests import breadth_first, components
from ...maths.arrays import largest_by, least_per, total_by
from ..assumed_hydraulics import M3_A_KM_DAY
from .assets import has_tank_size
from .attaching import source_nodes
from .drawing import MAIN, Drawing
from .fittings import ONE_WAY
from .frame import METRES, Frame, apart_m
from .joining import Points
from .logbook import JOIN, SOURCE, TANK_VOLUME, Change, Logbook, Question

_PROPOSED_SOURCES = 5
_MOST_ISLANDS_ASKED = 100
_LIKELY_JOIN_M = 300.0
_GRAVE_SHARE = 0.05


def fed_nodes(drawing: Drawing, points: Points) -> np.ndarray:
    """Those with a route from a works or a tank."""
    inlet, outlet = np.where(drawing.is_turned, [drawing.end, drawing.start], [drawing.start, drawing.end])
    forward = ~drawing.is_closed
    back = forward & ~np.isin(drawing.kind, ONE_WAY)
    tail, head = np.r_[inlet[forward], outlet[back]], np.r_[outlet[forward], inlet[back]]
    return breadth_first(len(drawing.node_at), tail, head, np.unique(source_nodes(drawing, points))).reached


def _widest_ends(drawing: Drawing, link_mm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The dead ends, and how likely each is to be an inlet: a wide one is, and more so near the town's middle."""
    nodes = np.flatnonzero(drawing.degree == (1 if (drawing.degree == 1).any() else drawing.degree.max()))
    nodes = nodes[[drawing.node_ids[node] is not None for node in nodes.tolist()]]
    link = drawing.link_at(nodes)
    from_middle_m = np.linalg.norm(drawing.node_at[nodes][METRES], axis=1)
    width = np.nan_to_num(link_mm[link], nan=1.0) / np.nan_to_num(link_mm, nan=1.0).max()
    return nodes, width * (1 - 0.2 * from_middle_m / from_middle_m.max(initial=1))


def propose_sources(
    drawing: Drawing, points: Points, link_mm: np.ndarray, raw_ends: np.ndarray, logbook: Logbook
) -> list[Question]:
    """For a town with no works or well: pump stations, the ends of raw water lines, and the widest dead ends."""
    part_km = total_by(drawing.part[drawing.start], drawing.link_km, len(drawing.node_at))
    share, found = part_km / part_km.max(), []
    pumps = points.of_kind("pump")
    for point, piece in zip(pumps.tolist(), drawing.nearest(points.at[pumps], 100)[0].tolist()):
        if piece >= 0:
            likely = 2 * share[drawing.part[drawing.start[drawing.pieces.link[piece]]]]
            found.append((likely, points.title(point), points.at[point], tr("a pump station")))
    nodes, likely = _widest_ends(drawing, link_mm)
    by_raw = search.nearest(drawing.node_at[nodes][METRES], raw_ends[METRES], raw_ends[METRES], 200)[0] >= 0
    likely = (likely + 2 * by_raw) * share[drawing.part[nodes]]
    for number in np.argsort(-likely, kind="stable")[: 10 * _PROPOSED_SOURCES].tolist():
        node, mm = nodes[number], link_mm[drawing.link_at(nodes[[number]])[0]]
        why = tr("the end of a main of {0:.0f} mm", mm) if mm > 0 else tr("the end of a main")
        why = tr("beside a line of raw water") if by_raw[number] else why
        found.append((likely[number], drawing.node_ids[node] or "", drawing.node_at[node], why))
    asked: list[Question] = []
    for _, name, at, why in sorted(found, key=lambda each: -each[0]):
        if len(asked) < _PROPOSED_SOURCES and all(apart_m(at, each.at) > 50 for each in asked):
            text = tr("No layer shows where the water comes in. Is it at {0}, {1}?", name, why)
            weight = (0.3 if len(source_nodes(drawing, points)) else 2) - 0.01 * len(asked)
            asked.append(Question("source", text, weight, at, Reading("", "", SOURCE), name))
    logbook.questions += asked
    return asked


def no_source_advice(asked: list[Question], frame: Frame) -> str:
    places = ("{} ({:.5f}, {:.5f})".format(each.node, *frame.lonlat(each.at[None])[0]) for each in asked)
    return tr(
        "There is no source in these layers, and none is assumed. The likeliest places are {0}. Choose with "
        "--sources {1}, or give --source-layer. To see them on a map, run prepare and open its layer questions.",
        listed(places),
        asked[0].node if asked else "ID",
    )


def _nearest_approach(drawing: Drawing, island: np.ndarray, is_fed: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each piece of these islands: its island, the place on it nearest to a fed main, and how far that is."""
    pieces = drawing.pieces
    own, fed = np.flatnonzero(island[pieces.link] >= 0), np.flatnonzero(is_fed[drawing.start[pieces.link]])
    a, b, fed_a, fed_b = pieces.a[own], pieces.b[own], pieces.a[fed][METRES], pieces.b[fed][METRES]
    crossing, _, fraction = search.crossings(a[METRES], b[METRES], fed_a, fed_b)
    at = np.r_[a, b, drawing.on_piece(own[crossing], fraction)]
    distance_m = np.r_[search.nearest(at[: 2 * len(own)][METRES], fed_a, fed_b, _LIKELY_JOIN_M)[1], 0.0 * crossing]
    return island[pieces.link[np.r_[own, own, own[crossing]]]], at, distance_m


def _length(km: float) -> str:
    return tr("{0} km", amount(km)) if km >= 1 else tr("{0:.0f} m", max(1000 * km, 1))


def ask_about_islands(
    drawing: Drawing, is_fed: np.ndarray, titles: list[tuple[str, str]], logbook: Logbook, journal: Journal
) -> str:
    """They stay in the town and can break, but nobody is counted on them unless the layers say so.

    If they are most of the town, a study of the rest would mislead. Then this gives the reason to refuse one.
    """
    is_dry = ~is_fed[drawing.start] & ~is_fed[drawing.end] & (drawing.kind == MAIN) & ~drawing.is_closed
    label = components(len(is_fed), drawing.start[is_dry], drawing.end[is_dry])[drawing.start]
    km, count = drawing.link_km, len(is_fed)
    island_km, dry = total_by(label[is_dry], km[is_dry], count), np.flatnonzero(is_dry)
    longest = dry[least_per(label[dry], -km[dry])]
    longest = longest[np.argsort(-island_km[label[longest]], kind="stable")]
    asked = np.where(is_dry & np.isin(label, label[longest[:_MOST_ISLANDS_ASKED]]), label, -1)
    island, at, distance_m = _nearest_approach(drawing, asked, is_fed)
    nearest = dict(zip(island[best := least_per(island, distance_m)].tolist(), best.tolist()))
    has_source = largest_by(drawing.part, 1.0 * is_fed, count, 0.0) > 0
    for link in longest.tolist():
        own_km, (layer, name) = island_km[label[link]], titles[drawing.row[link]]
        place = drawing.pieces.a[drawing.bounds[link]]
        logbook.changes.append(
            Change("island set aside", layer, name, place, tr("{0} that no source reaches", _length(own_km)))
        )
        if label[link] not in nearest:
            continue
        gap_m, start = (
            distance_m[nearest[label[link]]],
            tr("No source reaches the {0} of main around {1}.", _length(own_km), name),
        )
        if has_source[drawing.part[drawing.start[link]]]:
            text, answer = tr("{0} It lies behind a closed or one-way link. Has it a source of its own?", start), SOURCE
        elif np.isfinite(gap_m):
            how = (
                tr("It passes {0:.0f} m from a fed main here.", gap_m)
                if gap_m >= 1
                else tr("It meets a fed main here.")
            )
            text, answer, place = tr("{0} {1} Are they joined?", start, how), JOIN, at[nearest[label[link]]]
        else:
            text, answer = tr("{0} No fed main is near. Has it a source of its own here?", start), SOURCE
        logbook.questions.append(Question("island", text, own_km / km.sum(), place, Reading("", "", answer)))
    if (share := island_km.sum() / km.sum()) > 0.5:
        return tr(
            "No source reaches {0} of the mains' length, in {1:,} parts, so a study would leave most of the town out. "
            "Run prepare, whose layer questions proposes a join or a source for each part, or give more --sources.",
            percent(share),
            len(longest),
        )
    if len(longest):
        (journal.alert if share > _GRAVE_SHARE else journal.warn)(
            tr(
                "No source reaches {0} of the mains' length, in {1:,} parts. They can break, but nobody is counted "
                "on them unless the layers say so. The layer questions proposes a join or a source for each.",
                percent(share),
                len(longest),
            )
        )
    return ""


def ask_about_tanks(drawing: Drawing, points: Points, sized: set[int], logbook: Logbook) -> None:
    """The proposal is what half a day of the usual demand would need."""
    tanks = points.of_kind("tank")
    tanks = tanks[drawing.point_node[tanks] >= 0]
    has_size = np.concatenate([np.zeros(0, bool), *(has_tank_size(each.table) for each in points.layers)])
    for point in (point for point in tanks.tolist() if not has_size[point] and point not in sized):
        m3 = float(f"{M3_A_KM_DAY * drawing.link_km.sum() / 2 / len(tanks):.1g}")
        text = tr("How much does tank {0} hold? Its size is assumed.", points.title(point))
        proposed = Reading("", "", TANK_VOLUME, "m3", value=f"{m3:.0f}")
        logbook.questions.append(Question("tank", text, 0.1 / len(tanks), points.at[point], proposed))


def ask_about_readings(readings: Readings, logbook: Logbook) -> None:
    """The words of a status or a material that nobody knows. Each is proposed as what it was taken for."""
    asked_of = {schema.STATUS.taken_for, schema.MATERIAL.taken_for}
    columns = {(file, column) for file, column, meaning in readings.rows if meaning in asked_of}
    for row in readings.values.values():
        if row.basis == "assumed" and (row.file, row.column) in columns and " + " not in row.file:
            text = tr(
                "What is '{0}' in '{1}' ({2})? It is taken for {3}.", row.value, row.column, row.range, row.taken_for
            )
            logbook.questions.append(Question("word", text, 0.01, proposed=row))
