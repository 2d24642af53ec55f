"""Distances on the WGS 84 ellipsoid, and a flat plane in metres around a place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

LONLAT = "EPSG:4326"
_EQUATOR_M = 6378137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_MEAN_RADIUS_M = 6371008.8


def geocentric_m(lonlat: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(lonlat[..., 0]), np.radians(lonlat[..., 1])
    sine = np.sin(lat)
    normal = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
    across = normal * np.cos(lat)
    return np.stack([across * np.cos(lon), across * np.sin(lon), normal * (1 - _ECCENTRICITY_SQUARED) * sine], axis=-1)


def distance_m(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The chord, bent to the surface: within one part in 10 million of the geodesic up to 50 km."""
    chord = np.linalg.norm(geocentric_m(a) - geocentric_m(b), axis=-1)
    return 2 * _MEAN_RADIUS_M * np.arcsin(np.minimum(chord / (2 * _MEAN_RADIUS_M), 1))


@dataclass(frozen=True)
class Plane:
    """Metres east and north of an origin, true in distance from it."""

    origin: np.ndarray
    axes: np.ndarray

    @classmethod
    def around(cls, lonlat: np.ndarray) -> Plane:
        """Centred on the points' box, which does not depend on their order."""
        points = geocentric_m(lonlat[np.isfinite(lonlat).all(axis=1)])
        lonlat = _surface((points.min(axis=0) + points.max(axis=0)) / 2)
        lon, lat = np.radians(lonlat)
        east = [-np.sin(lon), np.cos(lon), 0]
        north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
        return cls(geocentric_m(lonlat), np.array([east, north, np.cross(east, north)]))

    def metres(self, lonlat: np.ndarray) -> np.ndarray:
        local = np.einsum("ij,kj->ik", geocentric_m(lonlat) - self.origin, self.axes)
        flat = np.maximum(np.hypot(local[:, 0], local[:, 1]), 1e-9)
        chord = np.minimum(np.hypot(flat, local[:, 2]) / (2 * _MEAN_RADIUS_M), 1)
        return local[:, :2] * (2 * _MEAN_RADIUS_M * np.arcsin(chord) / flat)[:, None]

    def lonlat(self, metres: np.ndarray) -> np.ndarray:
        far = np.maximum(np.hypot(metres[:, 0], metres[:, 1]), 1e-9)
        angle = far / _MEAN_RADIUS_M
        local = np.c_[metres * (_MEAN_RADIUS_M * np.sin(angle) / far)[:, None], _MEAN_RADIUS_M * (np.cos(angle) - 1)]
        return _surface(self.origin + np.einsum("ij,jk->ik", local, self.axes))


def _surface(point: np.ndarray) -> np.ndarray:
    x, y, z = point[..., 0], point[..., 1], point[..., 2]
    return np.degrees(
        np.stack([np.arctan2(y, x), np.arctan2(z, (1 - _ECCENTRICITY_SQUARED) * np.hypot(x, y))], axis=-1)
    )
