"""From the user's settings to the sites at which drinking water could be handed out."""

from __future__ import annotations

from ..base.errors import InputError
from ..base.language import tr
from ..inputs.water_sites import WaterSites, read_water_sites
from ..town.town import Town
from .service import is_gas
from .study import Study


def water_sites(study: Study, town: Town) -> WaterSites | None:
    given = study.settings.services.water_points
    if not is_gas(study) and town.customers.are_people:
        return read_water_sites(given, town.sites, study.network, study.inputs)
    if given is not None:
        raise InputError(
            tr("A gas network has no water points. Leave out --water-points.")
            if is_gas(study)
            else tr("Water points are placed by the people who go dry. Give --population too.")
        )
    return None
