"""Projects that now exist. They are the same measures as those that a plan buys, so they have the same effect."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.language import amount, counted, tr
from ..base.progress import Journal
from ..inputs.measures import MeasureRow, placeholder, read_built
from ..recovery.system import System
from ..study.study import Study
from .measures.anchoring import Anchoring, FacilityUpgrade
from .measures.backbone import Backbone
from .measures.crews import USUAL_START_DAY, CrewAgreement
from .measures.generator import Generator
from .measures.measure import Measure, Place, with_measures
from .measures.new_pipe import NewPipe
from .measures.offers import facility_named
from .measures.pipe_class import PipeClass
from .measures.renewal import Renewal, pipes_named
from .measures.storage import Storage, storage_node
from .measures.tank_valve import TankValve
from .prices import facility_offers

_LENGTHS_AGREE = 0.02


def _size(row: MeasureRow, of: str, journal: Journal) -> float:
    if np.isfinite(row.size):
        return row.size
    size = (placeholder(row.kind, of) or {})["size"]
    text = tr("{0}: a {1} without a size is taken to have {2:g} days of fuel, or crews. Fill in a column 'size'.")
    journal.alert(text.format(row.table.name, row.kind, size))
    return size


def _pipes(study: Study, row: MeasureRow) -> list[int]:
    """A shapefile cuts a long list of ids short, which the project's length gives away."""
    network = study.network
    if not row.where:
        raise row.fault(tr("it names no pipes. Give their ids in a column 'members'."))
    pipes = pipes_named(row, network)
    km = np.nansum(network.pipe_total(network.link_km)[pipes])
    if abs(km - row.length_km) > _LENGTHS_AGREE * row.length_km:
        raise row.fault(
            tr(
                "its pipes are {0} km long, but its len_km is {1}. A shapefile cuts long lists of ids short, so give "
                "the projects as GeoPackage or CSV. If only these pipes were built, empty len_km.",
                amount(km),
                amount(row.length_km),
            )
        )
    return pipes


def _at_facility(study: Study, system: System, row: MeasureRow, name: str, terms: dict[str, Any]) -> Measure:
    number = facility_named(system.town, name, row, of_any_kind=row.action == FacilityUpgrade.action)
    facility = system.town.facilities[number]
    terms = {**terms, "place": Place(node=facility.node), "facility": number}
    if row.action == FacilityUpgrade.action:
        return FacilityUpgrade(**terms, factor=facility_offers(study, system.damage)[1][number])
    if row.kind == "generator":
        return Generator(**terms, size=_size(row, facility.kind, study.journal))
    return Anchoring(**terms) if row.kind == "anchoring" else TankValve(**terms)


def _measures(study: Study, system: System, row: MeasureRow) -> Iterator[Measure]:
    network = study.network
    terms: dict[str, Any] = {"name": row.name, "place": Place(), "cost": row.cost, "spend": 0.0}
    if row.kind in ("renewal", "backbone"):
        kind = Renewal if row.kind == "renewal" else Backbone
        upgrade = study.replacement if kind is Renewal else study.pipes.resistant_replacement
        free = np.zeros(len(network.pipes))
        pipe = PipeClass(upgrade.only(~network.unbuilt), network.link_pipe, free, free, 0.0, 0.0, False)
        yield replace(kind.of(pipe, _pipes(study, row), row.name), cost=row.cost)
    elif row.kind == "new-pipe":
        yield NewPipe(**{**terms, "place": Place(pipes=tuple(_pipes(study, row)))})
    elif row.kind == "storage":
        yield Storage(**{**terms, "place": Place(node=storage_node(system.town, row))}, size=row.size)
    elif row.kind == "crews":
        day = float(np.nan_to_num(row.day, nan=USUAL_START_DAY))
        yield CrewAgreement(**terms, size=_size(row, "", study.journal), start_day=day)
    elif not row.where:
        raise row.fault(tr("it names no facility. Give its id in a column 'members'."))
    else:
        share = {**terms, "cost": row.cost / len(row.where)}
        yield from (_at_facility(study, system, row, name, share) for name in row.where)


def find_built(study: Study, system: System) -> list[Measure]:
    rows = read_built(study.settings.projects.built, study.inputs)
    if rows:
        study.journal.note(
            tr(
                "Taken as built: {0} of {1}. The figures by connection count only the renewed pipes among them.",
                counted(len(rows), "project"),
                rows[0].table.name,
            )
        )
    return [measure for row in rows for measure in _measures(study, system, row)]


def with_built(system: System, built: Sequence[Measure]) -> System:
    """Under other conditions a town may have other facilities, so each is looked up again by its node."""
    number_at = {each.node: number for number, each in enumerate(system.town.facilities)}
    own: list[Any] = [each for each in built if not hasattr(each, "facility") or each.place.node in number_at]
    return with_measures(
        system,
        (replace(each, facility=number_at[each.place.node]) if hasattr(each, "facility") else each for each in own),
    )


def is_among(measure: Measure, built: Sequence[Measure]) -> bool:
    def is_the_same(other: Measure) -> bool:
        ours, theirs = (np.nan_to_num([each.size, getattr(each, "start_day", 0.0)]) for each in (measure, other))
        return (measure.kind, measure.place) == (other.kind, other.place) and np.allclose(ours, theirs, rtol=1e-3)

    return any(map(is_the_same, built))
