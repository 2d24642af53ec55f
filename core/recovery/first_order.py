"""The order of repairs at the tap, without any hydraulic solve: the most supply for the work comes first.

A repair gains the customers that it lets water through to, and a part of the flow or spill of its own pipe. A break
behind another is of use only once that is repaired, which Horn's rule allows for. A critical site weighs more than all
ordinary customers together, so the breaks on its way come first.

Where the damage is known, `repair_order.py` and `order_search.py` then look for a better order.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np

from ..hydraulics.faults import ISOLATED, REPAIRED, Faults
from ..maths.arrays import largest_by, total_by
from ..restoration.horn import horn
from ..town.town import Customers
from .fault_losses import LossPerFault, shortfall
from .jobs import Job
from .policy import Policy
from .sections import Blockage

_THINNEST_MM, _USUAL_MM = 25.0, 200.0
_LEAK_FELT = 0.5
"""Leaks share the pressure that there is, so each spills less than it would alone."""


def _feeding_sections(blockage: Blockage, cost: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """For each section: that before it on its cheapest way from a works or else a tank, or -1; and whether that way
    needs no repair.
    """
    sections = blockage.sections
    feeding, is_reached, is_wet = np.full(len(sections), -1), [False] * len(sections), np.zeros(len(sections), bool)
    needs_repair = np.isin(np.arange(len(sections)), blockage.blocked_sections)
    for sources in (sections.works, sections.tanks):
        queue = sorted((cost[section], section, -1) for section in sources)
        while queue:
            so_far, section, before = heapq.heappop(queue)
            if not is_reached[section]:
                is_reached[section], feeding[section] = True, before
                is_wet[section] = before < 0 or (is_wet[before] and not needs_repair[before])
                for other in sections.beyond[section]:
                    if not is_reached[other]:
                        heapq.heappush(queue, (so_far + cost[other], other, section))
    return feeding, is_wet


def _spill_gain(faults: Faults, policy: Policy, losses: LossPerFault) -> np.ndarray:
    """For each fault, the share of supply that it spills while it has water."""
    all_days = policy.work_days(faults).sum() / len(policy.crews)
    # A break spills until it is found, but no longer than until the network is valved off.
    share_spilling = 1.0 if policy.isolate == "none" else min(policy.valved_off_day / (all_days or 1), 1)
    by_leaks = _LEAK_FELT * losses.of_leaks(faults.link, faults.leaks * faults.leak_share)
    return shortfall(np.where(faults.breaks > 0, share_spilling * losses.by_open_break[faults.link], by_leaks))


def _rates(turns: Sequence[int], gain: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Each section's gain for a day's work. One that only opens the way to better ones shares their rate."""
    groups: list[tuple[float, float, list[int]]] = []
    for section in turns:
        own_gain, own_days, members = gain[section], days[section], [section]
        while groups and own_gain * groups[-1][1] > groups[-1][0] * own_days:
            earlier = groups.pop()
            own_gain, own_days, members = earlier[0] + own_gain, earlier[1] + own_days, earlier[2] + members
        groups.append((own_gain, own_days, members))
    rate = np.zeros(len(gain))
    for own_gain, own_days, members in groups:
        rate[members] = own_gain / own_days if own_days else np.inf
    return rate


def first_order(
    faults: Faults,
    policy: Policy,
    blockage: Blockage,
    losses: LossPerFault,
    customers: Customers,
    diameter_mm: np.ndarray,
) -> tuple[list[Job], np.ndarray]:
    """The jobs in order, and for each fault the share of supply that its repair is expected to bring back."""
    sections, blocks, count = blockage.sections, blockage.blocks, len(blockage.sections)
    section, work_days = sections.of_link[faults.link], policy.work_days(faults)
    priority = customers.priority * customers.has_water
    of_the_town, spill = priority[~customers.is_site].sum(), _spill_gain(faults, policy, losses)

    # Of two routes that take as long, the larger main will carry more.
    cost = total_by(section, blocks * work_days / np.maximum(diameter_mm[faults.link], _THINNEST_MM), count)
    feeding, is_wet = _feeding_sections(blockage, (cost + blockage.opens_day / _USUAL_MM).tolist())
    # Damage in a dry section spills nothing yet. Letting water into it only makes its large leaks urgent.
    carries = shortfall(np.maximum(losses.by_break - losses.hanging, 0)[faults.link] + spill * is_wet[section])
    gain = total_by(sections.of_node, priority, count) + of_the_town * largest_by(
        section[blocks], carries[blocks], count, 0.0
    )
    days = total_by(section, work_days * np.where(blocks, 1, spill * ~is_wet[section]), count)
    # In Horn's tree, vertex 0 stands for the sources.
    turns = [
        vertex - 1 for vertex in horn([0, *(feeding + 1).tolist()], [0.0, *days.tolist()], [0.0, *gain.tolist()])[1]
    ]

    section_rate = _rates(turns, gain, days)[section]
    leak_rate = of_the_town * spill / np.maximum(work_days, 1e-9)
    rate = np.where(blocks, section_rate, np.minimum(leak_rate, section_rate))
    ranked = np.lexsort((~blocks, np.argsort(turns)[section], -rate)).tolist()
    by_crews = policy.isolated_by_crews(faults)
    order = [(fault, ISOLATED) for fault in ranked if by_crews[fault]] + [(fault, REPAIRED) for fault in ranked]
    return order, np.minimum(np.nan_to_num(rate, posinf=0) * work_days, 1)
