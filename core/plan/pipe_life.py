"""What each pipe costs on ordinary days, and when it is due for renewal anyway."""

from __future__ import annotations

import datetime
from dataclasses import dataclass

import numpy as np

from ..base.language import tr
from ..files.published import published
from ..files.schema import Column
from ..study.study import Study

_BREAKS_A_YEAR = Column("breaks_per_year breaks_a_year breaks_yr annual_breaks", taken_for="everyday breaks a year")
_DUE_YEAR = Column("due_year renewal_year renew_year replacement_year", taken_for="year due for renewal")
_NEW_MATERIAL = "ductile iron"


@dataclass(frozen=True)
class PipeLife:
    """Arrays have a value for each pipe."""

    breaks_avoided: np.ndarray
    """The everyday breaks a year that a new pipe would not have."""
    years_to_renewal: np.ndarray
    """Infinite where none is due. Renewing sooner gains only until then, and costs only the bringing forward."""


def read_pipe_life(study: Study) -> PipeLife:
    network, stated_per_km_year = study.network, study.settings.benefit.everyday_breaks
    # Proposed pipes, pumps and valves have no everyday breaks to avoid.
    km = np.nan_to_num(network.pipe_total(network.link_km)) * ~network.is_new * ~network.is_fitting
    table = published("everyday_breaks")
    rate = dict(zip(map(str, table.ids("material")), table.numbers("breaks_per_km_year").tolist()))
    of_material = [
        next((rate[name] for name in rate if str(material).startswith(name)), rate["all"])
        for material in published("materials").ids("material")
    ]
    usual_per_km_year = np.array(of_material)[study.materials.row]
    breaks = km * (usual_per_km_year if stated_per_km_year is None else stated_per_km_year)
    if stated_per_km_year != 0:
        counted = network.pipes.read_numbers(_BREAKS_A_YEAR, low=0)
        breaks = np.where(np.isnan(counted), breaks, counted)
        if stated_per_km_year is None and np.isnan(counted).any():
            study.journal.note(
                tr(
                    "Everyday breaks follow a US survey, by material, and are partly unverified. Give your own as a "
                    "column breaks_per_year, or with --everyday-breaks."
                )
            )
    due_year = network.pipes.read_numbers(_DUE_YEAR, low=1900, high=2500)
    years = np.nan_to_num(np.maximum(due_year - datetime.date.today().year, 1), nan=np.inf)
    return PipeLife(np.maximum(breaks - km * rate[_NEW_MATERIAL], 0), years)
