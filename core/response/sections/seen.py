"""The map of what has been seen: the reported damage, and the state of each facility."""

from __future__ import annotations

import numpy as np

from ...base.language import translatable
from ...files import schema
from ...geometry.shapes import point_wkb
from ...maths.arrays import largest_by, texts, total_by
from ...network.findings import pick
from ...results.result import Section
from ..evidence import Downtime
from ..informed import InformedSystem

REPORTED = "reported"
REPAIRED, STOPPED = translatable("repaired"), translatable("facility stopped")
RUNNING, NOT_SEEN = translatable("facility running"), translatable("facility not seen")


def whereabouts(system: InformedSystem, links: np.ndarray) -> dict[str, np.ndarray]:
    """The street and the district of each, as far as they are known."""
    network, names, found = system.town.network, system.town.districts.names, {}
    if column := network.pipes.find_label(schema.STREET):
        found["street"] = texts(network.pipes.labels(column))[network.link_pipe[links]]
    if names:
        found["district"] = texts([None, *names])[system.link_district[links]]
    return found


def reported_section(system: InformedSystem) -> Section:
    """A point for each pipe with reported damage, by what is most pressing on it."""
    network, faults, section = system.town.network, system.reported, Section()
    words = np.array([REPAIRED, "leak", "break", "crew at work"])
    state = np.where(faults.is_finished, 0, np.where(np.isfinite(faults.so_far.start_day), 3, 1 + (faults.breaks > 0)))
    links, place = np.unique(faults.link, return_inverse=True)
    if len(links):
        columns = {
            "id": texts(pick(network.link_names, links)),
            "what": texts(words[largest_by(place, state, len(links)).astype(int)].tolist()),
            "repairs": total_by(place, (faults.leaks + faults.breaks) * ~faults.is_finished, len(links)),
        }
        section.table(
            REPORTED, {**columns, **whereabouts(system, links)}, point_wkb(network.link_xy[links]), network.crs
        )
        section.views.append((REPORTED, "what"))
    if system.evidence.unplaced is not None:
        section.outputs["unplaced"], section.computed["unplaced"] = system.evidence.unplaced, []
    return section


def _state(seen: Downtime | None, today: float) -> str:
    return NOT_SEEN if seen is None or seen.is_overdue else STOPPED if seen.is_out(today) else RUNNING


def facilities_section(system: InformedSystem) -> Section:
    network, facilities, evidence = system.town.network, system.town.facilities, system.evidence
    section = Section(views=[("facilities", "what")])
    states = [_state(evidence.facilities.get(row), evidence.today) for row in range(len(facilities))]
    columns = {"id": [each.name for each in facilities], "facility": [each.kind for each in facilities], "what": states}
    section.table("facilities", columns, point_wkb(network.node_xy[[each.node for each in facilities]]), network.crs)
    section.summary["stopped"] = [each.title for each, state in zip(facilities, states) if state == STOPPED]
    section.summary["not_seen"] = [each.title for each, state in zip(facilities, states) if state == NOT_SEEN]
    section.summary["power_is_off"] = any(seen.is_out(evidence.today) for seen in evidence.power.values())
    return section
