"""What a study will assume for the choices that are left empty."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.progress import Journal
from ...core.base.wording import rounded
from ...core.network.people import find_people
from ...core.plan.prices import LEAST_MONEY, has_own_costs
from ...core.restoration.resources import find_crews
from ...core.study.study import Study
from .form import Form


@dataclass(frozen=True)
class Assumed:
    crews: str = ""
    population: str = ""
    budget_unit: str = ""


def assumed(study: Study) -> Assumed:
    """On a worker's thread, from the study of a check."""
    s, network, inputs = study.settings, study.network, replace(study.inputs, journal=Journal())
    try:
        crews = len(find_crews(s.crews, s.repair_time.hours_per_day, network, inputs))
        people = find_people(s.people, network, inputs)
        most_km = max(np.nansum(network.link_km[~network.disused]), LEAST_MONEY)
        unit = tr("money, as your costs") if has_own_costs(study) else tr("km up to {0:,.0f}, money above", most_km)
    except InputError:
        return Assumed()
    counted = tr("unknown: shares only") if people is None else tr("{0}, from your layers", rounded(people.sum(), 3))
    return Assumed(tr("{0}, by length of pipe", crews), counted, unit)


def show_hints(form: Form, found: Assumed) -> None:
    if form.values.get("depots") or form.values.get("crew_days"):
        found = replace(found, crews=tr("see depots and first days"))
    if form.analysis.name != "study":
        found = replace(found, budget_unit="")
    for name, words in vars(found).items():
        if name in form.editors:
            form.editors[name].hint(words)
