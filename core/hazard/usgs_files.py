"""A ShakeMap with its ground failure, or a hazard curve, from the USGS, fetched and found fit for a study."""

from __future__ import annotations

import hashlib
import json
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal, Progress
from ..files.shakemap import ShakeMap
from ..files.web import MB, StatusError, WebService, one_line
from .published_replies import read_published_reply
from .units import standard
from .usgs_search import PRODUCTS, ListedEarthquake, LonLat, earthquake_of, query_url, rounded_place, unexpected_reply

LARGEST_SHAKEMAP_BYTES = 300 * MB
# The grid comes first, because only it has the magnitude and the name.
_SHAKEMAP_FILES = {"download/grid.xml.zip": ".zip", "download/grid.xml": ".xml", "download/raster.zip": ".zip"}
# West, south, east and north. The service does not refuse places outside a model, so they are not sent.
_MODEL_REGIONS = (
    ("conus-2023", (-125.0, 24.4, -65.0, 50.0)),
    ("alaska-2023", (-180.0, 50.5, -129.5, 72.0)),
    ("alaska-2023", (172.0, 50.5, 180.0, 54.0)),
    ("hawaii-2021", (-160.5, 18.6, -154.3, 22.5)),
    ("prvi-2025", (-68.0, 17.5, -64.4, 18.7)),
)
_WEAK_PGV_CM_S = 10.0
_DELETED = 409
_GROUND_FILES = {
    "liquefaction": ("zhu_2017_general_model.tif",),
    "landslide": ("jessee_2017_model.tif", "jessee_2018_model.tif"),
}
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@dataclass(frozen=True)
class Download:
    file_name: str
    """Made here of numbers and a hash. No word of the reply is in it."""
    content: bytes
    title: str
    url: str
    summary: str
    """What it means at the network, in a sentence."""
    ground: Mapping[str, Download] = field(default_factory=dict)
    """The maps of ground failure that go with a ShakeMap, by the option that takes each."""


class _ListedFile(NamedTuple):
    name: str
    url: str
    length: int | None
    sha256: str | None
    properties: dict[str, Any]
    """Of its product."""


def _file_name(stem: str, content: bytes, suffix: str) -> str:
    """A revised map gets a new name, so that earlier studies keep theirs."""
    return f"{stem}-{hashlib.sha256(content).hexdigest()[:8]}{suffix}"


def title_of(earthquake: ListedEarthquake) -> str:
    return tr("{0}, magnitude {1:g}, {2}", earthquake.name, earthquake.magnitude, earthquake.date or tr("scenario"))


def _detail(service: WebService, event_id: str, progress: Progress) -> tuple[Any, str]:
    """Also the catalogue that has it. Scenarios' ids mostly end in _se."""
    for catalogue in sorted(PRODUCTS, reverse=event_id.endswith("_se")):
        try:
            return service.get_json(query_url(service, catalogue, eventid=event_id), progress)[0], catalogue
        except StatusError as error:
            if error.status == _DELETED:
                text = tr(
                    "{0} has deleted the earthquake '{1}'. Take another from the list.",
                    service.host,
                    one_line(event_id),
                )
                raise InputError(text) from None
            if error.status != 404:
                raise
    raise InputError(tr("{0} has no earthquake '{1}'. Take an id from the list.", service.host, one_line(event_id)))


def _no_pgv(title: str, why: str) -> InputError:
    return InputError(tr("The ShakeMap of {0} has no usable PGV ({1}). Choose another earthquake.", title, why))


def _misses(title: str) -> InputError:
    return InputError(tr("The ShakeMap of {0} does not reach the network. Choose a nearer earthquake.", title))


def _reaches(bounds: dict[str, Any], place: LonLat) -> bool:
    """True where the product does not say."""
    try:
        west, east, south, north = (
            float(bounds[f"{end}-{axis}"]) for axis in ("longitude", "latitude") for end in ("minimum", "maximum")
        )
    except (KeyError, TypeError, ValueError):
        return True
    return south <= place[1] <= north and (place[0] - west) % 360 <= (east - west) % 360


def _pgv_at(content: bytes, suffix: str, title: str, place: LonLat) -> float:
    """In cm/s, read as a study will read it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"shakemap{suffix}")
        try:
            path.write_bytes(content)
            raster = ShakeMap(path).median("pgv")
        except OSError as error:
            raise InputError(tr("{0} cannot be written: {1}. Free some space.", path, error.strerror)) from None
        except InputError as error:
            cause = str(error).replace(str(path), tr("it")).rpartition(". ")[0]
            raise _no_pgv(title, one_line(cause)) from None
    west = raster.transform[0]
    column, row = np.floor(raster.cells(np.array([[(place[0] - west) % 360 + west, place[1]]]))[0]).astype(int)
    if not (0 <= column < raster.width and 0 <= row < raster.height):
        raise _misses(title)
    pgv = float(standard(raster.read(row, column, 1, 1), "pgv", raster.unit or "cm/s", title)[0, 0])
    if not pgv > 0:
        raise _no_pgv(title, tr("it has no value at the network"))
    return pgv


def _preferred(reply: Any, kind: str) -> dict[str, Any]:
    products = [each for each in reply["properties"]["products"].get(kind, []) if each.get("status") != "DELETE"]
    return max(products, key=lambda each: each.get("preferredWeight", 0), default={})


def _listed_file(service: WebService, reply: Any, kind: str, names: Iterable[str]) -> _ListedFile | None:
    """The first of these names that the product offers."""
    try:
        product = _preferred(reply, kind)
        contents = product.get("contents") or {}
        if not (name := next((name for name in names if name in contents), None)):
            return None
        entry = contents[name]
        length = None if entry.get("length") is None else int(entry["length"])
        return _ListedFile(name, str(entry["url"]), length, entry.get("sha256") or None, product.get("properties", {}))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise unexpected_reply(service) from None


def _content(service: WebService, file: _ListedFile, progress: Progress) -> bytes:
    stage = tr("Downloading {0:.1f} MB", file.length / MB) if file.length else tr("Downloading")
    return service.get(file.url, LARGEST_SHAKEMAP_BYTES, progress.part(0, 1, stage), file.length, file.sha256)


def _ground_failure(
    service: WebService, reply: Any, kind: str, title: str, stem: str, journal: Journal, progress: Progress
) -> Download | None:
    """The ShakeMap is of use without it, so a failure here only warns."""
    try:
        if (file := _listed_file(service, reply, "ground-failure", _GROUND_FILES[kind])) is None:
            return None
        content = _content(service, file, progress)
        if not content.startswith(_TIFF_STARTS):
            raise unexpected_reply(service)
    except InputError as error:
        journal.warn(tr("The map of {0} was not fetched. {1}", tr(kind), error))
        return None
    summary = tr("The USGS's map of {0} was fetched too. It gives the share of the ground that fails.", tr(kind))
    return Download(_file_name(f"{kind}-{stem}", content, ".tif"), content, title, file.url, summary)


def fetch_shakemap(service: WebService, event_id: str, place: LonLat, journal: Journal, progress: Progress) -> Download:
    reply, catalogue = _detail(service, event_id, progress.part(0, 0.05, tr("Asking for the ShakeMap")))
    if (earthquake := earthquake_of(reply, catalogue, place)) is None:
        raise unexpected_reply(service)
    title = title_of(earthquake)
    if (file := _listed_file(service, reply, PRODUCTS[catalogue], _SHAKEMAP_FILES)) is None:
        raise _no_pgv(title, tr("it offers no grid"))
    if not _reaches(file.properties, place):
        raise _misses(title)
    content, suffix = _content(service, file, progress.part(0.05, 0.7)), _SHAKEMAP_FILES[file.name]
    pgv = _pgv_at(content, suffix, title, place)
    progress.check()
    if pgv < _WEAK_PGV_CM_S:
        journal.warn(tr("Shaking this weak breaks few pipes. A larger or nearer earthquake would test the network."))
    stem, next_part = (
        f"{earthquake.date or 'scenario'}-M{earthquake.magnitude:.1f}",
        progress.part(0.7, 1).in_turn(1, 1),
    )
    maps = {kind: _ground_failure(service, reply, kind, title, stem, journal, next_part("")) for kind in _GROUND_FILES}
    if not (ground := {kind: each for kind, each in maps.items() if each}):
        journal.note(tr("No map of ground failure came with it. Give your own zones, if the ground can fail."))
    summary = tr("{0}: PGV is {1:.3g} cm/s in the middle of the network.", title, pgv)
    return Download(_file_name(f"shakemap-{stem}", content, suffix), content, title, file.url, summary, ground)


def hazard_model(place: LonLat) -> str | None:
    """The national model whose box holds the place."""
    lon, lat = rounded_place(place)
    boxes = (
        name for name, (west, south, east, north) in _MODEL_REGIONS if west <= lon <= east and south <= lat <= north
    )
    return next(boxes, None)


def fetch_curve(service: WebService, place: LonLat, vs30: int, journal: Journal, progress: Progress) -> Download:
    if (model := hazard_model(place)) is None:
        raise InputError(
            tr("The USGS has hazard curves for the United States only. Take a table from your national hazard model.")
        )
    lon, lat = rounded_place(place)
    if model.startswith("alaska") and lon > 0:
        # That model runs on westward past the date line, to -190.
        lon = round(lon - 360, 2)
    url = f"{service.address.rstrip('/')}/ws/nshmp/{model}/dynamic/hazard/{lon}/{lat}/{vs30}?imt=PGV"
    reply, content = service.get_json(url, progress.part(0, 1, tr("Asking for the hazard curve")))
    if isinstance(reply, dict) and reply.get("status") != "success":
        why = reply.get("message") or reply.get("response") or reply.get("status")
        raise InputError(tr("{0} has no hazard curve for this place: {1}", service.host, one_line(why)))
    name = tr("The reply of {0}", service.host)
    periods = read_published_reply(json.dumps(reply), name, Journal())
    row = min(periods.shown, key=lambda row: abs(row.years - 475))
    if "pgv" not in row.shaking:
        raise InputError(tr("{0} has no curve of PGV, which pipes need. Fetch a ShakeMap instead.", name))
    journal.note(tr("The curve holds for ground of that Vs30 in the United States. Across a border, it does not."))
    title = tr("Hazard curve {0} for a Vs30 of {1} m/s", model, vs30)
    summary = tr("{0}: PGV is {1:.3g} cm/s once in {2:,.0f} years.", title, row.shaking["pgv"].source, row.years)
    return Download(_file_name(f"hazard-{model}-vs{vs30}", content, ".json"), content, title, url, summary)
