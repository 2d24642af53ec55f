"""Find an earthquake: list those near a network, or fetch one and save it with its source and date."""

from __future__ import annotations

import datetime
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..core.analyses.declared import FIND
from ..core.base.errors import InputError
from ..core.base.language import tr
from ..core.base.progress import Journal, Progress
from ..core.files.backend import GisBackend
from ..core.files.web import Transport, WebService
from ..core.geometry.earth import LONLAT, Plane
from ..core.hazard.usgs_files import Download, fetch_curve, fetch_shakemap, hazard_model
from ..core.hazard.usgs_search import ListedEarthquake, LonLat, rounded_place, search
from ..core.settings.finding import USGS_ADDRESS, FindSettings
from ..core.settings.groups import Settings
from ..core.study.study import Study
from .output import staged

FOLDER = "quakeline-earthquakes"
CURVE = "curve"


@dataclass(frozen=True)
class Found:
    earthquakes: list[ListedEarthquake]
    """Those likely to shake the network hardest first. None are listed when one is fetched."""
    file: Path | None
    """What was fetched: a ShakeMap for `pgv`, or a curve for `hazard`."""
    notes: list[str]
    warnings: list[str]
    liquefaction: Path | None = None
    landslide: Path | None = None
    """The USGS's maps of ground failure, where the ShakeMap has them. Each is for the option of its name."""

    @property
    def options(self) -> dict[str, Path]:
        """The fetched files, by the option of a study that takes each."""
        kind = "hazard" if self.file and self.file.suffix == ".json" else "pgv"
        files = {kind: self.file, "liquefaction": self.liquefaction, "landslide": self.landslide}
        return {name: file for name, file in files.items() if file}


def network_place(given: Mapping[str, Any], backend: GisBackend, progress: Progress) -> LonLat:
    """The middle of the network, unless a place was given. Nothing is sent."""
    values = FIND.read(given)
    if place := values["place"]:
        return (place[0] + 180) % 360 - 180, place[1]
    if all(values[name] is None for name in ("town", "pipes", "inp")):
        raise InputError(tr("There is no place to search around. Give --pipes or --place."))
    study = replace(Study.open(Settings.of(values), backend, progress), lenient=True)
    plane = None
    if values["pipes"] is not None and not isinstance(values["pipes"], list):
        # Drawn pipes have a place even where they do not yet make a network.
        pipes = study.inputs.lines(values["pipes"], "pipes", values["pipes_layer"])
        if pipes.drawn and pipes.crs:
            plane = Plane.around(study.inputs.reproject(pipes.shapes.xy, pipes.crs, LONLAT))
    if (plane := plane or study.network.plane) is None:
        raise InputError(tr("{0} has no map position. Give --crs or --place.", study.network.pipes.name))
    lon, lat = plane.lonlat(np.zeros((1, 2)))[0]
    return float(lon), float(lat)


def what_is_sent(place: LonLat, host: str) -> str:
    return tr(
        "A search or a download tells {0} what you ask for, and the place rounded to about 5 km (longitude {1:.2f}, "
        "latitude {2:.2f}). Nothing else about the network is sent.",
        host,
        *rounded_place(place),
    )


def _write(download: Download, folder: Path) -> None:
    source = {
        "title": download.title,
        "source": download.url,
        "fetched": datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds"),
        "bytes": len(download.content),
        "sha256": hashlib.sha256(download.content).hexdigest(),
        "version": __version__,
    }
    path = folder / download.file_name
    path.write_bytes(download.content)
    path.with_suffix(".source.txt").write_text(json.dumps(source, indent=1, ensure_ascii=False), encoding="utf-8")


def find(
    given: Mapping[str, Any], folder: Path, backend: GisBackend, transport: Transport, progress: Progress
) -> Found:
    values, journal = FIND.read(given), Journal()
    settings = FindSettings(**{each.name: values[each.name] for each in fields(FindSettings)})
    service = WebService((settings.usgs_address or USGS_ADDRESS).strip(), transport, settings.timeout)
    place = network_place(given, backend, progress.quiet())
    journal.note(what_is_sent(place, service.host))
    if not (wanted := (settings.fetch or "").strip()):
        earthquakes = search(service, place, settings, journal, progress)
        if hazard_model(place):
            journal.note(tr("In the United States there is a hazard curve too: --fetch curve."))
        return Found(earthquakes, None, journal.notes, journal.warnings)
    if wanted.lower() == CURVE:
        download = fetch_curve(service, place, settings.vs30, journal, progress)
    else:
        download = fetch_shakemap(service, wanted, place, journal, progress)
    downloads = {**download.ground, "file": download}
    for each in downloads.values():
        journal.note(each.summary)
    progress.check()
    # A file of the same name has the same content, so nothing is lost by replacing it.
    with staged(folder, set(), overwrite=True) as work:
        for each in downloads.values():
            _write(each, work)
    files = {name: folder.absolute() / each.file_name for name, each in downloads.items()}
    return Found([], notes=journal.notes, warnings=journal.warnings, **files)
