"""The crews' work list for reported damage."""

from __future__ import annotations

import numpy as np

from ...hydraulics.faults import REPAIRED
from ...maths.arrays import ratio, texts, total_by, whole
from ...network.findings import pick
from ...recovery.system import Simulation
from ...results.result import Listing, Section, dates
from ...study.study import Study


def _by_visit(work: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A crew that goes from one leak to the next on the same pipe gets one row for them all."""
    goes_on = np.all([work[name][1:] == work[name][:-1] for name in ("rep_crew", "id", "job")], axis=0)
    goes_on &= np.isclose(work["rep_start"][1:], work["rep_end"][:-1])
    first = np.flatnonzero(np.r_[True, ~goes_on][: len(work["id"])])
    last = np.r_[first[1:], len(work["id"])][: len(first)] - 1
    visits = {name: values[last if name in ("rep_end", "rep_date") else first] for name, values in work.items()}
    visits["repairs"] = np.diff(np.r_[0, np.cumsum(work["repairs"])[last]]).round(9)
    visits["rep_order"] = np.argsort(np.argsort(visits["rep_order"])) + 1
    return visits


def jobs_section(study: Study, simulation: Simulation) -> Section:
    """`schedule` can be edited and given back as --schedule."""
    network, start_date = study.network, study.settings.schedule.start_date
    jobs = simulation.schedule.jobs
    section = Section()
    turn = np.argsort(np.argsort(jobs.start_day, kind="stable")) + 1
    link = simulation.faults.link[jobs.fault]
    mends = jobs.state_after == REPAIRED
    pipe = network.link_pipe[link[mends]]
    first, start, end, crew = np.full((4, len(network.pipes)), np.nan)
    np.fmin.at(first, pipe, turn[mends])
    np.fmin.at(start, pipe, jobs.start_day[mends])
    np.fmax.at(end, pipe, jobs.end_day[mends])
    crew[pipe] = jobs.crew[mends] + 1
    rank = np.where(np.isnan(first), np.nan, np.argsort(np.argsort(first)) + 1)
    section.pipe_fields.update(rep_order=whole(rank), rep_start=start, rep_end=end, rep_crew=whole(crew))
    spilled = total_by(simulation.faults.link, simulation.outcome.spilled_m3, network.links)
    section.pipe_fields["lost_m3"] = network.pipe_total(spilled)
    days = (jobs.end_day - jobs.start_day) * mends
    share_of_fault = np.nan_to_num(ratio(days, total_by(jobs.fault, days, len(simulation.faults))[jobs.fault]), nan=1)
    places = (simulation.faults.leaks + simulation.faults.breaks)[jobs.fault]
    names, job = texts(pick(network.link_names, link)), texts(np.where(mends, "repair", "isolate").tolist())
    work = {"rep_crew": jobs.crew + 1, "rep_order": turn, "id": names, "job": job}
    work.update(
        from_node=texts(pick(network.node_ids, network.from_node[link])),
        to_node=texts(pick(network.node_ids, network.to_node[link])),
        repairs=np.where(mends, places * share_of_fault, study.damage.repairs[link]),
        rep_start=jobs.start_day,
        rep_end=jobs.end_day,
    )
    if start_date:
        section.pipe_fields["rep_date"], work["rep_date"] = dates(start_date, end), dates(start_date, jobs.end_day)
    rows = np.lexsort((turn, jobs.crew))
    section.table("worklist", _by_visit({name: values[rows] for name, values in work.items()}))
    minutes = {"start_minute": (1440 * jobs.start_day).round(3), "end_minute": (1440 * jobs.end_day).round(3)}
    section.table("schedule", {"crew": jobs.crew + 1, "pipe": names, "job": job, **minutes})
    section.listings += [
        Listing(
            "Repair first",
            "pipes",
            ("rep_order", "id", "repairs", "rep_crew", "rep_start", "rep_end"),
            "rep_order",
            key="repair_first",
        ),
        Listing("Work list", "worklist", tuple(work)[1:], rows=2000, split="rep_crew"),
    ]
    return section
