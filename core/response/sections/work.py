"""For operations: each crew's jobs for the next day, and the mains to search."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from ...forecast.sections.work_list import jobs_section
from ...inputs.calendar import Calendar
from ...maths.arrays import texts, total_by, whole
from ...network.findings import pick
from ...network.model import Network
from ...recovery.jobs import Jobs
from ...recovery.system import Simulation
from ...results.result import Listing, Section
from ...study.study import Study
from ..informed import InformedSystem
from ..search import Search
from ..work_so_far import WorkSoFar
from .seen import whereabouts

_MOST_MAINS = 200
_LEAST_UNFOUND = 1e-4
_WORTH_A_SEARCH = 0.5
"""With fewer unfound repairs than this in the whole town, no crew is sent to search."""
_MAINS_FOR_A_CREW = 6
_SHEET_DAYS = 1.0
_MOST_JOBS_LISTED = 2000


def _mains_to_search(search: Search, network: Network) -> list[list[int]]:
    """The links of each, with the longest first."""
    is_worth = total_by(search.main, search.unfound, len(search.loss)) > _LEAST_UNFOUND
    mains = np.flatnonzero(is_worth)[:_MOST_MAINS].tolist()
    by_length = np.argsort(-np.nan_to_num(network.link_km), kind="stable")
    return [by_length[search.main[by_length] == main].tolist() for main in mains]


def search_section(system: InformedSystem, search: Search) -> Section:
    network, section = system.town.network, Section()
    mains = _mains_to_search(search, network)
    first = np.array([links[0] for links in mains], int)
    columns = {
        "rank": np.arange(1, len(mains) + 1),
        "id": texts(pick(network.link_names, first)),
        **whereabouts(system, first),
        "len_km": np.array([network.link_km[links].sum() for links in mains]),
        "unfound": np.array([search.unfound[links].sum() for links in mains]),
        "p_unfound": search.chance[search.main[first]],
        "at_stake": search.loss[search.main[first]],
        "p_wet": search.p_wet[first],
        "members": texts(", ".join(pick(network.link_names, np.array(links))) for links in mains),
    }
    section.table("search", columns, network.link_wkb(mains), network.crs)
    rank = np.where(search.unfound > 0, search.main + 1.0, np.nan)
    section.pipe_fields.update(
        unfound=network.pipe_total(search.unfound),
        srch_order=whole(-network.pipe_largest(-np.nan_to_num(rank, nan=np.inf))),
    )
    section.listings.append(
        Listing(
            "Mains to search next",
            "search",
            tuple(name for name in columns if name != "at_stake"),
            rows=20,
        )
    )
    section.views += [("search", "rank")] * bool(mains)
    return section


def _still_to_do(simulation: Simulation, today: float) -> Simulation:
    jobs = simulation.schedule.jobs
    is_open = ~simulation.faults.is_finished[jobs.fault] & (jobs.end_day > today)
    kept = Jobs(*(getattr(jobs, each.name)[is_open] for each in fields(Jobs)))
    return replace(simulation, schedule=replace(simulation.schedule, jobs=kept))


def _searches(system: InformedSystem, search: Search, free_day: np.ndarray) -> dict[str, np.ndarray]:
    """Crews that run out of reported damage within the day take the first mains of the search by turns."""
    network, today = system.town.network, system.evidence.today
    idle = np.flatnonzero(free_day < today + _SHEET_DAYS)[: _MOST_MAINS * (search.unfound.sum() >= _WORTH_A_SEARCH)]
    link = np.array([links[0] for links in _mains_to_search(search, network)[: _MAINS_FOR_A_CREW * len(idle)]], int)
    crew = np.resize(idle, len(link))
    return {
        "rep_crew": crew + 1,
        "id": texts(pick(network.link_names, link)),
        "job": texts(["search"] * len(link)),
        "from_node": texts(pick(network.node_ids, network.from_node[link])),
        "to_node": texts(pick(network.node_ids, network.to_node[link])),
        "rep_start": np.maximum(free_day[crew], today),
    }


def work_section(
    study: Study,
    system: InformedSystem,
    known: Simulation,
    arrival_day: np.ndarray,
    search: Search,
    work: WorkSoFar,
    calendar: Calendar,
) -> Section:
    """`known` has the reported damage alone, and `arrival_day` its crews. `schedule` has all the jobs that are left."""
    network, today = study.network, system.evidence.today
    known = _still_to_do(known, today)
    section, jobs = jobs_section(study, known), known.schedule.jobs
    del section.pipe_fields["lost_m3"]
    free_day = arrival_day.astype(float)
    np.maximum.at(free_day, jobs.crew % len(free_day), jobs.end_day)
    repairs, searches = section.outputs["worklist"], _searches(system, search, free_day)
    repairs = repairs.take(np.flatnonzero(repairs.columns["rep_start"] < today + _SHEET_DAYS))
    rows = {
        name: np.r_[own, searches.get(name, np.full(len(searches["id"]), np.nan))]
        for name, own in repairs.columns.items()
    }
    order = np.argsort(rows["rep_crew"], kind="stable")
    rows = {name: own[order] for name, own in rows.items()}
    link_of = {name: link for link, name in enumerate(network.link_names)}
    names = {number: work.crew_name(number - 1) for number in set(rows["rep_crew"].tolist())}
    rows.update(rep_order=whole(rows["rep_order"].astype(float)), crew=texts(map(names.get, rows["rep_crew"].tolist())))
    words = np.where(known.faults.breaks[jobs.fault] > 0, "break", "leak").tolist()
    word_of = dict(zip(zip((jobs.crew + 1).tolist(), jobs.start_day.tolist()), words))
    visits = zip(rows["rep_crew"].tolist(), rows["rep_start"].tolist(), rows["job"])
    rows["what"] = texts(None if job == "search" else word_of[crew, day] for crew, day, job in visits)
    rows.update(whereabouts(system, np.array([link_of[name] for name in rows["id"]], int)))
    if calendar.start:
        rows.update(
            {
                name: texts(map(calendar.time, rows[day].tolist()))
                for name, day in (("starts", "rep_start"), ("ends", "rep_end"))
            }
        )
    section.table("worklist", rows)
    shown = (
        "crew",
        "job",
        "what",
        "id",
        "street",
        "district",
        "from_node",
        "to_node",
        "repairs",
        "rep_start",
        "rep_end",
    )
    columns = tuple(name for name in shown if name in rows)
    section.listings[:] = [Listing("Work list", "worklist", columns, rows=_MOST_JOBS_LISTED)]
    return section
