"""What a study is about: the utility, its pipes and the earthquake."""

from __future__ import annotations

import datetime

import numpy as np

from ...files import schema
from ...maths.arrays import total_by
from ...results.names import earthquake_name, material_names
from ...results.result import Listing, Section
from ...study.service import is_gas
from ...study.study import Study


def subject_section(study: Study) -> Section:
    network, section = study.network, Section()
    counts = ~network.unbuilt & ~network.disused & ~network.is_fitting[network.link_pipe]
    kinds, kind = np.unique(material_names(study)[network.link_pipe], return_inverse=True)
    km, repairs = (
        total_by(kind, np.nan_to_num(each) * counts, len(kinds)) for each in (network.link_km, study.damage.repairs)
    )
    rows = np.argsort(-km, kind="stable")[: max(int((km > 0).sum()), 1)]
    section.table("by_material", {"material": kinds[rows], "len_km": km[rows], "repairs": repairs[rows]})
    section.listings.append(Listing("Pipes by material", "by_material", ("material", "len_km", "repairs"), rows=30))
    pgv = study.earthquake.pieces.values.get("pgv")
    s = study.settings.shaking
    maps = {"liquefaction": s.liquefaction, "landslide": s.landslide, "pgd": s.pgd, "fault_offset": s.fault_offset}
    ground = {kind: source is not None for kind, source in maps.items()}
    section.summary.update(
        utility=study.settings.goals.utility,
        fluid="gas" if is_gas(study) else "water",
        earthquake=earthquake_name(study),
        date=datetime.date.today().isoformat(),
        street_field=network.pipes.find_label(schema.STREET),
        sources=int(network.is_source.sum()),
        pgv_range=None if pgv is None else [pgv.min(), pgv.max()],
        ground_failure=[kind for kind, is_given in ground.items() if is_given],
        currency=study.settings.benefit.currency,
    )
    return section
