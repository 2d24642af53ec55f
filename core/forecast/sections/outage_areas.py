"""The outage as areas: each piece of land takes the figures of the customers nearest to it."""

from __future__ import annotations

import struct

import numpy as np

from ...base.progress import SILENT
from ...files.backend import GisBackend
from ...geometry.earth import LONLAT
from ...geometry.search import squares_of
from ...geometry.shapes import POLYGON
from ...maths.arrays import total_by
from ...network.model import Network
from ...results.result import Section
from ..simulations import Simulations
from .cases import CASE_FIELDS

AREAS = "outage_areas"
_MOST_AREAS = 1500
_CORNERS = 24
_MOST_REACHES_ALONG_PIPE = 4

Ring = list[tuple[float, float]]


def _east_scale(crs: str | None, xy: np.ndarray, backend: GisBackend) -> float:
    """A degree of longitude is shorter than one of latitude."""
    in_degrees = crs and np.allclose(backend.reproject(xy[:1], crs, LONLAT, SILENT), xy[:1], atol=0.1)
    return float(np.cos(np.radians(xy[:, 1].mean()))) if in_degrees else 1.0


def _nearer_part(ring: Ring, east: float, north: float) -> Ring:
    """The part of a convex ring that is nearer to the origin than to this point."""
    half = (east * east + north * north) / 2
    beyond = [x * east + y * north - half for x, y in ring]
    if max(beyond) <= 0:
        return ring
    kept = []
    for (x, y), (next_x, next_y), here, there in zip(ring, ring[1:] + ring[:1], beyond, beyond[1:] + beyond[:1]):
        if here <= 0:
            kept.append((x, y))
        if here * there < 0:
            along = here / (here - there)
            kept.append((x + along * (next_x - x), y + along * (next_y - y)))
    return kept


def _outline(pipe_middles: np.ndarray, reach: float) -> Ring:
    """A convex ring round the origin, drawn out towards the middles of its pipes, since houses stand along them."""
    angles = np.linspace(0, 2 * np.pi, _CORNERS, endpoint=False)
    outward = np.c_[np.cos(angles), np.sin(angles)]
    # A very long pipe is more likely a trunk main through empty land.
    within = np.minimum(1, _MOST_REACHES_ALONG_PIPE * reach / np.maximum(np.hypot(*pipe_middles.T), 1e-12))
    points = np.r_[np.zeros((1, 2)), pipe_middles * within[:, None]]
    return list(map(tuple, (points[(outward @ points.T).argmax(axis=1)] + reach * outward).tolist()))


def _cells(centres: np.ndarray, pipe_middles: np.ndarray, pipe_area: np.ndarray) -> list[np.ndarray]:
    """Voronoi cells, which shapely 1.7 lacks. Each has a limited reach, so that land without customers stays blank."""
    apart = np.hypot(*(axis[:, None] - axis for axis in centres.T))
    nearest = np.argsort(apart, axis=1)[:, 1:]
    gaps = apart[np.arange(len(centres)), nearest[:, min(3, nearest.shape[1] - 1)]]
    reach = min(1.2 * float(np.quantile(gaps, 0.8)), np.ptp(centres, axis=0).max() / 4)
    cells = []
    for area, (centre, others) in enumerate(zip(centres, nearest)):
        ring = _outline(pipe_middles[pipe_area == area] - centre, reach)
        for other in others:
            east, north = (centres[other] - centre).tolist()
            # This neighbour, and so every later one, is too far away to cut the cell.
            if east * east + north * north > 4 * max(x * x + y * y for x, y in ring):
                break
            ring = _nearer_part(ring, east, north)
        cells.append(centre + np.array([*ring, ring[0]]))
    return cells


def _polygon_wkb(ring: np.ndarray) -> bytes:
    return struct.pack("<BIII", 1, POLYGON, 1, len(ring)) + ring.astype("<f8").tobytes()


def outage_areas_section(
    network: Network, today: Simulations, after: Simulations | None, backend: GisBackend
) -> Section | None:
    mapped = {"dry_days": today.mean_dry_days, **({"dry_after": after.mean_dry_days} if after else {})}
    mapped.update({name: today.each[row].outcome.dry_days for name, row in zip(CASE_FIELDS, today.case_rows)})
    return areas_section(network, today, mapped, backend)


def areas_section(
    network: Network, today: Simulations, mapped: dict[str, np.ndarray], backend: GisBackend
) -> Section | None:
    """`mapped` has the nodes' values for each map.

    Customers on pipe ends that have no row among the nodes count too. None if all lie at one place.
    """
    customers, xy = today.customers, network.node_xy
    weight = customers.people if customers.are_people else network.demand
    rows = np.flatnonzero((weight > 0) & np.isfinite(xy).all(axis=1) & customers.has_water)
    xy, weight = xy[rows], weight[rows]
    if len(rows) < 2 or not np.ptp(xy, axis=0).any():
        return None
    scale = np.array([_east_scale(network.crs, xy, backend), 1])
    group = squares_of(xy * scale, _MOST_AREAS)
    count = int(group.max()) + 1
    total = total_by(group, weight, count)

    def mean(values: np.ndarray) -> np.ndarray:
        return total_by(group, weight * values, count) / total

    columns = {"people": total} if customers.are_people else {}
    columns.update({name: mean(values[rows]) for name, values in {**mapped, "p_out": today.chance_out}.items()})
    node_area = np.full(len(network.node_ids), -1)
    node_area[rows] = group
    ends = np.array([network.from_node, network.to_node])
    middles = network.node_xy[ends].mean(axis=0)
    in_use = np.isfinite(middles).all(axis=1) & ~network.unbuilt & ~network.disused
    centres = np.column_stack([mean(axis) for axis in xy.T])
    cells = _cells(centres * scale, np.tile(middles[in_use], (2, 1)) * scale, node_area[ends[:, in_use]].ravel())
    section = Section(views=[(AREAS, name) for name in mapped])
    section.table(AREAS, columns, [_polygon_wkb(cell / scale) for cell in cells], network.crs)
    return section
