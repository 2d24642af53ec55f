"""Works, wells and tanks, put on their mains.

One that is drawn as its site takes every main that ends there. One that is a point takes the mains that end near it,
or else the nearest main that passes. The link from it to a main is a *connection*, which has no damage of its own.
"""

from __future__ import annotations

import numpy as np

from ...base.language import tr
from ...files.asset_words import STORES
from ...files.readings import NOT_USED, Reading
from ...geometry import search
from ...geometry.shapes import POLYGON
from .assets import FACILITIES
from .drawing import Drawing
from .frame import METRES, Frame, apart_m
from .gaps import headings
from .joining import Points
from .logbook import SOURCE, TANK, Change, Logbook, Question

CONNECTION = "connection"
REACH_M = 100.0
_LAST_RESORT_M = 500.0
"""For a part that has no other source."""
_ON_THE_MAIN_M = 0.5
_YARD_M = 15.0
"""An inlet and an outlet that both stop this near to a facility belong to it."""
_FENCE_M = 5.0


def outline_of(point: int, points: Points, frame: Frame) -> tuple[np.ndarray, np.ndarray] | None:
    """The sides of a site, in metres. None for a point."""
    own = points.layers[points.layer[point]]
    if points.row[point] < 0 or own.table.shapes.kind[points.row[point]] != POLYGON:
        return None
    a, b, ring = own.table.shapes.segments()
    is_own = own.table.shapes.feature[ring] == points.row[point]
    return frame.metres(a[is_own], own.table.crs), frame.metres(b[is_own], own.table.crs)


def _from_outline_m(places_m: np.ndarray, outline: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """0 inside it."""
    distance_m = search.nearest(places_m, *outline, REACH_M)[1]
    return np.where(search.containing(places_m, *outline, np.zeros(len(outline[0]), int)) >= 0, 0, distance_m)


def _feed_nodes(
    drawing: Drawing, place: np.ndarray, outline: tuple | None, heading: np.ndarray, reach_m: float, allowed: np.ndarray
) -> np.ndarray:
    """The nodes that a facility here is joined to. `allowed` marks the parts, by their labels."""
    loose = np.flatnonzero(heading.any(axis=1) & allowed[drawing.part[: len(heading)]])
    to_place = place[METRES] - drawing.node_at[loose][METRES]
    loose_m = np.linalg.norm(to_place, axis=1)
    points_at_it = (to_place * heading[loose]).sum(axis=1) > 0.8 * loose_m
    radius_m = 0.0 if outline is None else float(np.linalg.norm(outline[0] - place[METRES], axis=1).max())
    if outline is not None:
        near = loose_m <= radius_m + REACH_M
        loose, points_at_it = loose[near], points_at_it[near]
        loose_m = _from_outline_m(drawing.node_at[loose][METRES], outline)
    _, piece, main_m, fraction = drawing.near(place[None], reach_m + radius_m)
    main_m = np.where(allowed[drawing.part[drawing.start[drawing.pieces.link[piece]]]], main_m, np.inf)
    if not np.isfinite(nearest_m := main_m.min(initial=np.inf)):
        return np.zeros(0, int)
    # A main that ends there was laid for it, and one that passes a little nearer was not.
    is_own = loose_m <= np.where(points_at_it, 3, 1.5) * max(nearest_m - radius_m, 0) + (
        _FENCE_M if radius_m else _YARD_M
    )
    is_own &= (loose_m <= reach_m) & ((nearest_m > _ON_THE_MAIN_M) | points_at_it | (loose_m <= _ON_THE_MAIN_M))
    is_own &= loose_m <= loose_m[is_own].min(initial=np.inf) + np.where(points_at_it, _YARD_M, 1.0)
    best = [main_m.argmin()]
    if is_own.any() and (nearest_m > _ON_THE_MAIN_M or radius_m):
        return loose[is_own]
    return np.union1d(drawing.split(piece[best], fraction[best], _ON_THE_MAIN_M), loose[is_own])


def _attach(drawing: Drawing, points: Points, point: int, nodes: np.ndarray, logbook: Logbook) -> None:
    place, is_taken = points.at[point], np.isin(nodes, drawing.point_node[points.of_kind(*FACILITIES)])
    distance_m = apart_m(drawing.node_at[nodes], place)
    stands_on = nodes[(distance_m <= _ON_THE_MAIN_M) & ~is_taken][:1]
    own = stands_on if len(stands_on) else drawing.add_nodes(place[None])
    others = np.setdiff1d(nodes, own)
    drawing.point_node[point] = own[0]
    drawing.add_links(np.repeat(own, len(others)), others, CONNECTION, [point] * len(others))
    if len(others):
        longest_m = float(distance_m.max())
        detail = tr(
            "{0}, joined to the mains in {1:,} places, up to {2:.0f} m away",
            tr(points.kind[point]),
            len(nodes),
            longest_m,
        )
        detail = (
            tr("{0}, joined to the main {1:.0f} m away", tr(points.kind[point]), longest_m)
            if len(nodes) < 2
            else detail
        )
        change = Change(
            "facility attached", points.layer_name(point), points.title(point), place, detail, longest_m, NOT_USED
        )
        logbook.changes.append(change)


def _is_drawn_twice(point: int, outline: tuple | None, points: Points, drawing: Drawing) -> bool:
    """Such as a tank's site in one layer and its point in another."""
    kin = STORES if points.kind[point] in STORES else (points.kind[point], "reservoir")
    others = points.of_kind(*kin)
    others = others[(drawing.point_node[others] >= 0) & (points.layer[others] != points.layer[point])]
    at = points.at[others]
    return bool(
        ((_from_outline_m(at[METRES], outline) if outline else apart_m(at, points.at[point])) <= _FENCE_M).any()
    )


def attach_facilities(
    drawing: Drawing, points: Points, frame: Frame, logbook: Logbook, last_resort: bool = False
) -> None:
    """As a `last_resort`, those that are still unattached may feed a part that has no source, from further off."""
    heading, waiting = headings(drawing), points.of_kind(*FACILITIES)
    waiting = waiting[~np.isnan(points.at[waiting, 2])]
    is_on = (drawing.point_node[waiting] >= 0) & (drawing.degree[drawing.point_node[waiting]] > 0)
    waiting, reach_m = waiting[~is_on], _LAST_RESORT_M if last_resort else REACH_M
    drawing.point_node[waiting] = -1
    if last_resort:
        waiting = waiting[np.argsort(drawing.nearest(points.at[waiting], reach_m)[2], kind="stable")]
    for point in frame.inputs.progress.quiet().over(waiting.tolist()):
        outline, allowed = outline_of(point, points, frame), np.ones(len(drawing.node_at), bool)
        if _is_drawn_twice(point, outline, points, drawing):
            points.kind[point] = NOT_USED
            continue
        if last_resort:
            allowed[drawing.part[source_nodes(drawing, points, tanks_too=points.kind[point] == "tank")]] = False
        if len(nodes := _feed_nodes(drawing, points.at[point], outline, heading, reach_m, allowed)):
            _attach(drawing, points, point, nodes, logbook)


def source_nodes(drawing: Drawing, points: Points, tanks_too: bool = True) -> np.ndarray:
    own = points.of_kind(*(kind for kind in FACILITIES if tanks_too or kind != "tank"))
    nodes = drawing.point_node[own[~points.is_closed[own]]]
    return nodes[nodes >= 0]


def set_aside_unattached(drawing: Drawing, points: Points, logbook: Logbook) -> None:
    """Each is asked about, with the nearest place on a main as the answer."""
    lost = points.of_kind(*FACILITIES)
    lost = lost[(drawing.point_node[lost] < 0) & ~np.isnan(points.at[lost, 2])]
    pieces = drawing.pieces
    piece, distance_m = search.nearest(points.at[lost][METRES], pieces.a[METRES], pieces.b[METRES])
    for point, own, far_m in zip(lost.tolist(), piece.tolist(), distance_m.tolist()):
        kind, name, place = points.kind[point], points.title(point), points.at[point]
        detail = tr("{0}, {1:,.0f} m from the nearest main", tr(kind), far_m)
        logbook.changes.append(Change("facility set aside", points.layer_name(point), name, place, detail, far_m))
        text = tr("{0} ({1}) is left out. Does it feed the main here?", name, detail)
        at = min(pieces.a[own], pieces.b[own], key=lambda end: float(apart_m(end, place)))
        proposed = Reading("", "", TANK if kind == "tank" else SOURCE)
        logbook.questions.append(Question("facility", text, 0.2 * REACH_M / max(far_m, REACH_M), at, proposed))
        points.kind[point] = NOT_USED
