"""The same timeline where service is a route to a source: for gas, and for water without EPANET."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..graph.elimination import BOTTLENECK, Elimination
from ..hydraulics.live import MENDED, Faults
from ..restoration.crews import Problem
from ..restoration.islands import DryIslands
from ..restoration.optimise import quick_order
from .account import LAST_DAY, Account, Customers, Outcome
from .jobs import Events, Plan, Response, assign


@dataclass(frozen=True)
class Connection:
    """A damaged pipe carries nothing until it is mended."""

    elimination: Elimination
    facility_node: np.ndarray
    demand: np.ndarray
    customers: Customers

    def element_days(self, faults: Faults, link_days: np.ndarray) -> np.ndarray:
        days = np.zeros(self.elimination.graph.elements)
        stopped = np.flatnonzero(np.isin(self.facility_node, faults.facility_node))
        days[len(days) - len(self.facility_node) + stopped] = faults.facility_days
        days[faults.link] = link_days
        days[faults.closed] = 1e6 * LAST_DAY
        return days

    def back_day(self, faults: Faults, mended_day: np.ndarray) -> np.ndarray:
        """For each node."""
        back = self.elimination.solve(self.element_days(faults, mended_day)[:, None], BOTTLENECK)[:, 0]
        return np.where(self.customers.has_water, back[self.elimination.graph.vertex], 0)

    def play(self, faults: Faults, response: Response, plan: Plan, progress: Progress) -> Outcome:
        back = self.back_day(faults, Events.of(plan.jobs, faults, response, plan.found_day).mended_s / 86400)
        account, demand = Account(self.customers, len(faults)), self.demand * self.customers.has_water
        for day in np.unique(np.minimum(back[back > 0], LAST_DAY)).tolist():
            progress.check()
            fed = (back < day).astype(float)
            account.add(day - account.now_day, float(demand @ fed / demand.sum()), fed)
        return account.outcome(recovered=bool(back.max() <= LAST_DAY))

    def recover(self, faults: Faults, response: Response, progress: Progress) -> tuple[Plan, Outcome]:
        graph, known = self.elimination.graph, np.zeros(len(faults))
        weight = graph.weigh(self.customers.priority * self.customers.has_water)
        days, links = self.element_days(faults, faults.repair_days), graph.elements - len(self.facility_node)
        islands = DryIslands.of(Problem(self.elimination, weight, days, links, response.crews))
        order = quick_order(islands, faults.link, progress.quiet())
        order = np.searchsorted(faults.link, order[np.isin(order, faults.link)])
        jobs = assign([(fault, MENDED) for fault in order.tolist()], faults, response, known)
        mended_day = Events.of(jobs, faults, response, known).mended_s / 86400
        back = self.back_day(faults, mended_day)
        gain = np.array([self.customers.priority[back == day].sum() for day in mended_day])
        plan = Plan(jobs, known, gain)
        return plan, self.play(faults, response, plan, progress)
