"""The USGS's lists of past earthquakes and scenarios that have a ShakeMap."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal, Progress
from ..files.web import WebService, one_line
from ..geometry.earth import distance_m
from ..settings.finding import FindSettings

LonLat = tuple[float, float]
PRODUCTS = {"event": "shakemap", "scenario": "shakemap-scenario"}
"""By catalogue."""
_SENT_STEP_DEGREES = 0.05
_KM_PER_DEGREE = 111.19
_MOST_LISTED = 200
_EPOCH = datetime.datetime(1970, 1, 1)


@dataclass(frozen=True)
class ListedEarthquake:
    id: str
    name: str
    magnitude: float
    date: str
    """Such as 1994-01-17, in UTC. Empty for a scenario, whose date is only that of its making."""
    distance_km: float
    """From the place to the epicentre. A long rupture can come much nearer."""
    is_scenario: bool
    lon: float
    lat: float


def rounded_place(place: LonLat) -> LonLat:
    """All that the service is told of where the network lies: a point of a grid of about 5 km."""
    lon, lat = (round(round(each / _SENT_STEP_DEGREES) * _SENT_STEP_DEGREES, 2) for each in place)
    return lon + 0.0, lat + 0.0


def query_url(service: WebService, catalogue: str, **terms: object) -> str:
    return f"{service.address.rstrip('/')}/fdsnws/{catalogue}/1/query?" + urlencode({"format": "geojson", **terms})


def unexpected_reply(service: WebService) -> InputError:
    return InputError(tr("The reply of {0} is not in the USGS's form. Check the service's address.", service.host))


def earthquake_of(feature: Any, catalogue: str, place: LonLat) -> ListedEarthquake | None:
    """None where the catalogue lacks its magnitude, time or position."""
    try:
        properties, is_scenario = feature["properties"], catalogue == "scenario"
        lon, lat = map(float, feature["geometry"]["coordinates"][:2])
        magnitude = float(properties["mag"])
        # Windows has no timestamps before 1970.
        date = "" if is_scenario else (_EPOCH + datetime.timedelta(milliseconds=properties["time"])).date().isoformat()
        name = one_line(properties.get("place") or properties.get("title") or feature["id"])
        if not (abs(lon) <= 360 and abs(lat) <= 90 and 0 <= magnitude <= 10):
            return None
        km = float(distance_m(np.array([lon, lat]), np.array(place))) / 1000
        return ListedEarthquake(one_line(feature["id"]), name, magnitude, date, km, is_scenario, lon, lat)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        return None


def _listed(
    service: WebService, catalogue: str, place: LonLat, settings: FindSettings, journal: Journal, progress: Progress
) -> list[ListedEarthquake]:
    lon, lat = rounded_place(place)
    url = query_url(
        service,
        catalogue,
        latitude=lat,
        longitude=lon,
        maxradius=round(settings.radius / _KM_PER_DEGREE, 3),
        starttime="1900-01-01",
        minmagnitude=settings.min_magnitude,
        producttype=PRODUCTS[catalogue],
        orderby="magnitude",
        limit=_MOST_LISTED,
    )
    reply = service.get_json(url, progress)[0]
    if not isinstance(reply, dict) or not isinstance(features := reply.get("features"), list):
        raise unexpected_reply(service)
    found = [earthquake_of(feature, catalogue, place) for feature in features]
    if None in found:
        journal.warn(tr("Entries without a magnitude, date or position are left out: {0}.", found.count(None)))
    if len(features) >= _MOST_LISTED:
        journal.warn(tr("Only the {0} largest are listed. Search a smaller radius for the rest.", _MOST_LISTED))
    return [each for each in found if each]


def _strength(earthquake: ListedEarthquake) -> float:
    """Only for the order: PGV grows about threefold with a unit of magnitude, and falls as 1 / distance."""
    return 0.5 * earthquake.magnitude - math.log10(earthquake.distance_km + 10)


def search(
    service: WebService, place: LonLat, settings: FindSettings, journal: Journal, progress: Progress
) -> list[ListedEarthquake]:
    """Those likely to shake the place hardest come first."""
    found = _listed(service, "event", place, settings, journal, progress.part(0, 0.5, tr("Asking for earthquakes")))
    try:
        part = progress.part(0.5, 1, tr("Asking for scenarios"))
        found += _listed(service, "scenario", place, settings, journal, part)
    except InputError as error:
        if not found:
            raise
        journal.warn(tr("Scenarios are missing from the list. {0}", error))
    if not found:
        journal.warn(
            tr(
                "There is no ShakeMap or scenario of magnitude {0:g} or more within {1:g} km. Search farther or for "
                "smaller ones, or make a scenario of your own.",
                settings.min_magnitude,
                settings.radius,
            )
        )
    return sorted(found, key=_strength, reverse=True)
