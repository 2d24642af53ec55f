"""A guess at the counts of dry homes in each draw, without simulating it.

It only decides which draws are simulated. A poor guess costs precision, and the weights make up for it. At first it
adds up those who are dry by stopped facilities, by the mains and by their service pipes. Once some draws have been
simulated, it is a straight line through those in the same three parts.
"""

from __future__ import annotations

import numpy as np

from ..maths.arrays import total_by
from ..recovery.fault_losses import shortfall
from .dry_counts import DryCounts, angle
from .evidence import WHOLE_TOWN
from .informed import InformedDraws, InformedSystem

FIRST_ERROR = 0.15
"""Of the guess before any simulation, in radians."""
_PULL_TO_THE_SUM = 0.3
"""Keeps the line near the plain sum while there are few simulations."""
_ERRORS_BEFOREHAND = 4


def _crew_days_by(system: InformedSystem, day: float) -> float:
    """Those that may have gone into unfound damage."""
    policy = system.policy
    return float(np.maximum(day - np.maximum(policy.crews.arrival_day, system.reported.so_far.today), 0).sum())


def parts_of_guess(system: InformedSystem, drawn: InformedDraws, counts: DryCounts) -> tuple[np.ndarray, np.ndarray]:
    """As angles, in draws by counts by parts, of which the first is the sum. Then a rough length of each recovery."""
    screening, policy, customers, reported = system.screening, system.policy, system.town.customers, system.reported
    constants, times, draws = policy.constants, policy.times, drawn.counts.leaks.shape[1]
    link, draw = np.nonzero(drawn.counts.leaks + drawn.counts.breaks)
    leaks, breaks = drawn.counts.leaks[link, draw], drawn.counts.breaks[link, draw]
    days = leaks * times.leak_days[link] + breaks * times.break_days[link] + (leaks + breaks) * policy.finding_days
    loss = screening.losses.of(link, leaks * constants.leak_share, breaks)
    order = np.lexsort((-loss / np.maximum(days, 1e-9), draw))
    running = np.cumsum(days[order])
    done_after = np.empty(len(days))
    done_after[order] = running - np.r_[0, running][np.searchsorted(draw[order], draw[order])]
    work_days = total_by(draw, days, draws)
    service_days = constants.services_per_repair * constants.service_days * total_by(draw, leaks + breaks, draws)
    known_loss = screening.losses.of(reported.link, reported.leaks * constants.leak_share, reported.breaks)

    found = np.zeros((draws, len(counts), 5), np.float32)
    for row, (day, district) in enumerate(zip(counts.day.tolist(), counts.district.tolist())):
        is_there = (system.link_district == district) | (district == WHOLE_TOWN)
        people = customers.people * customers.has_water * ((customers.district == district) | (district == WHOLE_TOWN))
        of_town = people.sum() / (customers.people @ customers.has_water)
        by_routes = total_by(screening.sections.of_node, people / people.sum(), len(screening.sections)) @ (
            drawn.back_days > day
        )
        one_by_one = np.minimum(screening.dependent @ (drawn.stop_days > day), 1)
        crew_days = _crew_days_by(system, day)
        open_loss = total_by(draw, loss * (done_after > crew_days), draws) + known_loss @ (
            reported.so_far.end_day > day
        )
        repairs = (
            total_by(draw, (leaks + breaks) * is_there[link], draws)
            + (reported.leaks + reported.breaks) @ is_there[reported.link]
        )
        broken = np.minimum(
            repairs * constants.services_per_repair * constants.people_per_home / (screening.people * of_town), 1
        )
        by_services = broken * (1 - np.clip((crew_days - work_days) / np.maximum(service_days, 1e-9), 0, 1))
        by_services = np.maximum(by_services, drawn.shut_share * np.clip(1 - day / drawn.relit_days, 0, 1))
        by_mains = shortfall(open_loss)
        together = 1 - (1 - np.maximum(by_routes, one_by_one)) * (1 - by_mains) * (1 - by_services)
        found[:, row] = angle(np.c_[together, by_routes, one_by_one, by_mains, by_services])
    length = drawn.stop_days.max(axis=0, initial=0) + (work_days + service_days) / len(policy.crews)
    return found, length + drawn.relit_days * (drawn.shut_share > 0)


def learnt_guess(
    parts: np.ndarray, simulated_parts: np.ndarray, simulated: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The angles as draws by counts, and each count's error. `simulated` has the real angles of some draws."""
    angles, error = parts[:, :, 0].astype(float), np.zeros(parts.shape[1])
    for row in range(parts.shape[1]):
        known = np.c_[np.ones(len(simulated)), simulated_parts[:, row]]
        missed = simulated[:, row] - simulated_parts[:, row, 0]
        slopes = np.linalg.solve(known.T @ known + _PULL_TO_THE_SUM * np.eye(known.shape[1]), known.T @ missed)
        angles[:, row] += slopes[0] + parts[:, row] @ slopes[1:]
        squares = ((missed - known @ slopes) ** 2).sum() + _ERRORS_BEFOREHAND * FIRST_ERROR**2
        error[row] = np.sqrt(squares / (len(simulated) + _ERRORS_BEFOREHAND))
    return np.clip(angles, 0, np.pi / 2), error
