"""A typical and a bad case. Each is a real simulation, written out as points with a time span for the time slider."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.language import tr, translatable
from ...base.wording import duration
from ...geometry.search import squares_of
from ...geometry.shapes import point_wkb
from ...hydraulics.faults import REPAIRED, StopReason
from ...maths.arrays import texts, total_by
from ...recovery.course import Course, CourseLog
from ...recovery.system import Simulation
from ...results.result import Listing, Section
from ...town.town import Town
from ..simulations import Simulations

CASES = ("typical_case", "bad_case")
CASE_FIELDS = ("dry_typ", "dry_bad")
DRY = translatable("without supply")
_STOPS = {
    StopReason.DAMAGE: translatable("damaged"),
    StopReason.COLLAPSE: translatable("badly damaged"),
    StopReason.POWER: translatable("without power"),
    StopReason.VALVE: translatable("shut by its valve"),
    StopReason.SUPPLY: translatable("without its bulk supply"),
}
_TANKS = (translatable("tank empty"), translatable("tank under half full"), translatable("tank over half full"))
_TANK_EDGES = (0.05, 0.5)
_MOST_PLACES = 1500
_MOST_FRAMES = 200


class Mark(NamedTuple):
    what: str
    id: str | None
    from_day: float
    until_day: float
    xy: np.ndarray
    people: float = np.nan
    detail: str | None = None


def _runs(from_day: np.ndarray, end_day: float, values: np.ndarray) -> Iterator[tuple[float, float, float]]:
    """The start, the end and the value of each time in which it stays the same."""
    first = np.flatnonzero(np.diff(values, prepend=-1))
    return zip(from_day[first].tolist(), [*from_day[first[1:]].tolist(), end_day], values[first].tolist())


def _until_relit(back_day: np.ndarray) -> Course:
    """A node's homes are without gas until the last is relit, long after their main is whole."""
    log = CourseLog(len(back_day))
    for day in np.unique(back_day[back_day > 0]).tolist():
        log.add(day, back_day >= day)
    return log.course()


def _dry(case: Simulation, town: Town) -> Iterator[Mark]:
    """Homes whose main is dry. In a large town, neighbours share a point."""
    customers, course, xy = town.customers, case.outcome.course, town.network.node_xy
    if town.blocks:
        course = _until_relit(case.outcome.back_day)
    homes = np.flatnonzero((customers.people * customers.has_water > 0) & np.isfinite(xy).all(axis=1))
    if not len(homes) or not len(course.until_day):
        return
    group = squares_of(xy[homes], _MOST_PLACES) if len(homes) > _MOST_PLACES else np.arange(len(homes))
    spells = np.unique(np.linspace(0, len(course.until_day) - 1, _MOST_FRAMES).round().astype(int))
    first = np.unique(group, return_index=True)[1]
    is_dry = course.is_dry(len(xy))[spells][:, homes]
    people = np.array([total_by(group, customers.people[homes] * each, len(first)) for each in is_dry])
    for node, own in zip(homes[first].tolist(), people.T):
        for start, end, count in _runs(course.from_day[spells], course.until_day[-1], own):
            if count:
                yield Mark(
                    DRY, town.network.node_ids[node], start, end, xy[node], count if customers.are_people else np.nan
                )


def _work(case: Simulation, town: Town, end_day: float) -> Iterator[Mark]:
    network, faults, jobs = town.network, case.faults, case.schedule.jobs
    ids, xy = [network.pipe_ids[pipe] for pipe in network.link_pipe[faults.link]], network.link_xy[faults.link]
    repaired_day = np.minimum(np.nan_to_num(jobs.last_day(len(faults)), nan=end_day), end_day)
    for fault, day in enumerate(repaired_day.tolist()):
        yield Mark(
            translatable("break") if faults.breaks[fault] else translatable("leak"), ids[fault], 0.0, day, xy[fault]
        )
    for (fault, state_after), crew, start, end in zip(jobs.order, jobs.crew.tolist(), jobs.start_day, jobs.end_day):
        detail = (
            tr("Crew {0} repairs it", crew + 1) if state_after == REPAIRED else tr("Crew {0} shuts it off", crew + 1)
        )
        yield Mark(translatable("crew at work"), ids[fault], start, end, xy[fault], detail=detail)


def _stops(case: Simulation, town: Town) -> Iterator[Mark]:
    stops = case.faults.stops
    for facility in town.facilities:
        for row in np.flatnonzero(stops.place == facility.places[0]).tolist():
            days, xy = (stops.from_day[row], stops.until_day[row]), town.network.node_xy[facility.node]
            detail = tr(_STOPS[StopReason(stops.reason[row])])
            yield Mark(translatable("facility stopped"), facility.name, *days, xy, detail=detail)


def _tanks(case: Simulation, town: Town, end_day: float) -> Iterator[Mark]:
    """Each level is that at the end of its step."""
    course, stops, names = case.outcome.course, case.faults.stops, {each.node: each.name for each in town.facilities}
    from_day = np.r_[0, course.tank_day][:-1]
    for node, share in zip(course.tank_node.tolist(), course.tank_share.T):
        spilled_until = stops.until_day[(stops.place == node) & (stops.reason == StopReason.COLLAPSE.value)]
        level = np.searchsorted(_TANK_EDGES, share) * (from_day >= spilled_until.max(initial=0))
        for start, end, own in _runs(from_day, end_day, level):
            yield Mark(
                _TANKS[int(own)], names.get(node, town.network.node_ids[node]), start, end, town.network.node_xy[node]
            )


def _marks(case: Simulation, town: Town) -> list[Mark]:
    ends = case.outcome.day, case.outcome.course.tank_day, case.schedule.jobs.end_day
    end_day = float(np.concatenate(ends).max())
    return [*_dry(case, town), *_work(case, town, end_day), *_tanks(case, town, end_day), *_stops(case, town)]


def _stopped(marks: list[Mark]) -> str | None:
    stops = [each for each in marks if each.what == "facility stopped"]
    if (stop := max(stops, key=lambda each: each.until_day - each.from_day, default=None)) is None:
        return None
    return tr("{0}: {1} for {2}", stop.id, stop.detail, duration(stop.until_day - stop.from_day))


def cases_section(today: Simulations) -> Section:
    """Reported damage is simulated once, and that simulation stands as the typical case."""
    section, town, rows = Section(), today.system.town, []
    figures, magnitudes = today.figures(), today.system.own_draws.magnitudes(today.sample.numbers)
    for output, row in zip(CASES, today.case_rows or [0]):
        case = today.each[row]
        if marks := _marks(case, town):
            what, ids, from_day, until_day, xy, people, detail = zip(*marks)
            columns = {"what": texts(what), "id": texts(ids), "from_day": np.array(from_day, float)}
            columns.update(until_day=np.array(until_day, float), people=np.array(people, float), detail=texts(detail))
            section.table(output, columns, point_wkb(np.array(xy)), town.network.crs)
            section.views += [(output, "what")] * section.outputs[output].drawn
        of_people = {"people_out": figures["people_out"][row], "pers_days": figures["person_days"][row]}
        rows.append(
            {
                "case": translatable("typical") if output == CASES[0] else translatable("bad"),
                "sample": row + 1,
                "magnitude": magnitudes[row].round(1),
                "repairs": (case.faults.leaks + case.faults.breaks).sum(),
                "breaks": case.faults.breaks.sum(),
                "out_share": figures["people_out"][row] / today.people,
                **(of_people if today.customers.are_people else {}),
                "day_90": figures["day_90"][row],
                "stopped": _stopped(marks),
            }
        )
    section.summary["playable"] = [output for output, _ in section.views]
    if today.case_rows:
        section.rows("cases", rows)
        shown = ("case", "repairs", "out_share", *("pers_days",) * today.customers.are_people, "day_90", "stopped")
        section.listings.append(Listing("A typical and a bad case", "cases", shown))
    return section
