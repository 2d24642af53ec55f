"""The earthquakes of the user's source model or ground-motion fields, as they shake the network."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files.inputs import Inputs
from ..geometry.earth import LONLAT, Plane
from ..geometry.shapes import LINE, POINT, POLYGON
from ..hazard.events import Drawn, Given, draw_events, read_fields
from ..hazard.fields import RANGE_KM, CorrelatedField
from ..hazard.ground_motion import MODELS
from ..hazard.sites import vs30_at
from ..hazard.sources import RuptureSet, read_sources
from ..network.supply import metres
from ..settings.hazard import GroundMotionSettings, SeismicitySettings
from .study import Study


def source_model(settings: SeismicitySettings, inputs: Inputs, plane: Plane) -> list[RuptureSet]:
    """One set for each point or area, and for a fault one for each length of rupture. `risk` reads them here too."""
    if not settings.source_model:
        raise InputError(tr("There are no seismic sources. Give --source-model: points, polygons or fault traces."))
    tables = [inputs.placed(source, "sources", POINT, LINE, POLYGON) for source in settings.source_model]
    return [ruptures for table in tables for ruptures in read_sources(table, plane, inputs, settings.source_spacing)]


def warn_outside_model_range(
    settings: GroundMotionSettings, sources: list[RuptureSet], sites_km: np.ndarray, vs30: np.ndarray, inputs: Inputs
) -> None:
    model, corners = MODELS[settings.model], np.array([sites_km.min(axis=0), sites_km.max(axis=0)])
    farthest = max(ruptures.distances(corners, model.to_rupture).max() for ruptures in sources)
    model.report(np.concatenate([ruptures.rupture.magnitude for ruptures in sources]), farthest, vs30, inputs.journal)


def events_at(study: Study, xy: np.ndarray, measures: list[str]) -> Drawn | Given:
    """The earthquakes of the study's source model or fields, as they shake these places."""
    settings, s, inputs, network = study.settings, study.settings.events, study.inputs, study.network
    points_km = metres(network, inputs, xy) / 1000
    if network.plane is None or np.isnan(points_km).any():
        raise InputError(
            tr("A set of earthquakes needs a position for every pipe of {0}. Run check.", network.pipes.name)
        )
    if s.gmf is not None:
        if settings.seismicity.source_model or s.gmf_sites is None or s.years is None:
            raise InputError(
                tr(
                    "--gmf needs --gmf-sites (the site mesh) and --years (the time that the events span), "
                    "and no --source-model."
                )
            )
        return read_fields(
            inputs.table(s.gmf, "gmf"),
            s.gmf_sites,
            s.years,
            measures,
            points_km,
            network.plane,
            inputs,
        )
    sources, vs30 = (
        source_model(settings.seismicity, inputs, network.plane),
        vs30_at(inputs.reproject(xy, network.crs, LONLAT), settings.ground_motion, inputs),
    )
    warn_outside_model_range(settings.ground_motion, sources, points_km, vs30, inputs)
    range_km = settings.scatter.correlation_range or RANGE_KM[measures[0]]
    study.journal.note(
        tr(
            "{0:,} events were drawn from the source model, {1}",
            s.events,
            tr("with median shaking only.")
            if s.median_only
            else tr("with between-event residuals and within-event ones correlated over {0:g} km.", range_km),
        )
    )
    return draw_events(
        settings.ground_motion.model,
        sources,
        s.events,
        points_km,
        vs30,
        CorrelatedField(points_km, range_km, inputs.progress),
        settings.sampling.seed,
        not s.median_only,
    )


def measures_of_events(study: Study) -> list[str]:
    """Which of pgv and pga the fields hold, or the ground-motion model gives."""
    s = study.settings
    if s.events.gmf is None:
        return [each for each in ("pgv", "pga") if each in MODELS[s.ground_motion.model].measures]
    table = study.inputs.table(s.events.gmf, "gmf")
    return [each for each in ("pgv", "pga") if table.find([f"gmv_{each.upper()}", each])]
