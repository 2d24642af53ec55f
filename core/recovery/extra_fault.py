"""The share of supply that one more leak or break on each link would take away, by steady solves along a recovery."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..hydraulics.faults import ISOLATED, REPAIRED, SPILLING, Faults
from ..hydraulics.live import Solution
from ..hydraulics.project import GRAVITY
from ..hydraulics.steady import SteadyModel
from ..hydraulics.toolkit import link_values
from ..town.mains import Mains
from ..town.town import Customers
from .events import Events
from .marginal_loss import LossRates, moments
from .policy import Policy
from .routes import SupplyRoutes

_PROBED_AT_LOSS = (1, 0.5, 0.1)
"""Links are probed when the loss has fallen to these shares of the first, and once more at the end."""
_MOST_SOLVED = 200
"""Links that get a solve of their own at each of those moments. The others are estimated."""
_NO_HARM = 1e-6


class _ExtraFault:
    """`state` and `stopped` are as `LiveModel.apply` takes them. Harm is a share of supply, for each link."""

    def __init__(self, steady: SteadyModel, mains: Mains, priority: np.ndarray) -> None:
        self._steady = steady
        self._live = steady.live
        self._mains = mains
        self._priority = priority
        self._ends = np.array([mains.model.from_node, mains.model.to_node])
        self._can_fail = mains.model.is_pipe & ~mains.model.never_opens

    def supply(self, state: np.ndarray, stopped: np.ndarray, closed: np.ndarray | None = None) -> float:
        """NaN where the solver fails."""
        found = self._steady.solve(state, stopped, closed)
        return float(self._priority @ found.share) if found.converged else np.nan

    def _outflow_harm(self, now: Solution, area_m2: np.ndarray, sensitivity: np.ndarray) -> np.ndarray:
        """An orifice's flow, area x sqrt(2 g pressure), over the demand, times the demand sensitivity at the link."""
        pressure_m = (np.maximum(now.head_m - self._live.elevation_m, 0) * self._live.fed)[self._ends].mean(axis=0)
        return area_m2 * np.sqrt(2 * GRAVITY * pressure_m) / now.demand.sum() * sensitivity[self._ends].mean(axis=0)

    def _solve_largest(self, guess: np.ndarray, harm_of: Callable[[int], float]) -> tuple[np.ndarray, np.ndarray]:
        """The links with the largest guesses, and their solved harm."""
        guess = guess * self._can_fail
        links = np.argsort(-guess, kind="stable")[:_MOST_SOLVED]
        links = links[guess[links] > _NO_HARM]
        harm = np.array([harm_of(link) for link in links.tolist()])
        return links[np.isfinite(harm)], np.maximum(harm[np.isfinite(harm)], 0)

    def of_leak(self, state: np.ndarray, stopped: np.ndarray) -> np.ndarray:
        now = self._steady.solve(state, stopped)
        sensitivity = self._steady.demand_sensitivity()[self._live.node_index]
        harm = self._outflow_harm(now, self._mains.model.leak_m2 * self._live.faults.leak_share, sensitivity)
        return np.minimum(harm, self._priority @ now.share) * now.converged

    def of_isolation(self, state: np.ndarray, stopped: np.ndarray, hanging: np.ndarray) -> np.ndarray:
        """Links that carry most are solved. The others harm only those who hang on them alone."""
        live, segment = self._live, self._mains.segment
        before = self.supply(state, stopped)
        flow = np.abs(link_values(live.en, live.project, live.en.FLOW))[live.openings.link_index - 1]
        links = np.arange(len(flow))

        def harm_of(link: int) -> float:
            closed = links == link
            if segment is not None:
                inside = segment == segment[len(live.fed) + link]
                closed = inside[len(live.fed) :] | inside[self._ends].any(axis=0)
            return before - self.supply(state, stopped, closed)

        solved, harm = self._solve_largest(flow, harm_of)
        found = np.minimum(hanging, np.nan_to_num(before))
        found[solved] = harm
        return found

    def of_open_break(self, state: np.ndarray, stopped: np.ndarray) -> np.ndarray:
        """A break that still spills draws on both end nodes, each through half of its pipe."""
        live, en, project = self._live, self._live.en, self._live.project
        area_m2 = np.minimum(self._mains.conveyance / np.sqrt(GRAVITY), self._mains.model.bore_m2)
        before = self.supply(state, stopped)
        spill = self._outflow_harm(self._steady.solve(state, stopped), 2 * area_m2, np.ones(len(live.fed)))
        guess = np.nan_to_num(before) * spill / (1 + spill)

        def harm_of(link: int) -> float:
            nodes = [int(live.node_index[node]) + 1 for node in self._ends[:, link] if not live.is_store[node]]
            own = [en.getnodevalue(project, node, en.EMITTER) for node in nodes]
            for node, size in zip(nodes, own):
                en.setnodevalue(project, node, en.EMITTER, size + area_m2[link] * live.editor.emitter_per_m2)
            after = self.supply(state, stopped, np.arange(len(guess)) == link)
            for node, size in zip(nodes, own):
                en.setnodevalue(project, node, en.EMITTER, size)
            return before - after

        solved, harm = self._solve_largest(guess, harm_of)
        # The smaller breaks are guessed, by how the guess did on the smaller half of those that were solved.
        half = len(solved) // 2
        found = guess * (min(harm[half:].sum() / guess[solved[half:]].sum(), 1) if len(solved) else 0)
        found[solved] = harm
        return found


def loss_rates_at_tap(
    mains: Mains, routes: SupplyRoutes, customers: Customers, faults: Faults, policy: Policy, events: Events
) -> LossRates:
    days, states = moments(events)
    at_hour_0 = states[0]
    # The time before isolation is counted apart, by `by_open_break`.
    least_state = np.where(policy.gets_isolated(faults), ISOLATED, SPILLING)
    states = [(np.maximum(state, least_state), stopped) for state, stopped in states]
    with mains.damaged(faults) as live:
        live.openings.add_gates(np.ones(len(mains.model.is_pipe), bool))
        extra = _ExtraFault(SteadyModel(live), mains, customers.worth)
        supply = np.array([extra.supply(*each) for each in states])
        known = np.isfinite(supply)
        loss = np.zeros(len(days))
        if known.any():
            loss = np.maximum(supply[known][-1] - np.interp(days, days[known], supply[known]), 0)
        probed = sorted({len(days) - 1, *(int(np.argmax(loss <= share * loss[0])) for share in _PROBED_AT_LOSS)})
        by_leak, by_break = [], []
        for state, stopped in (states[moment] for moment in probed):
            if policy.isolate == "none":
                by_break.append(extra.of_open_break(state, stopped))
            else:
                blocked = (state == ISOLATED) | (live.severed & (state != REPAIRED))
                hanging = routes.cut_off(customers.worth * customers.has_water, faults, blocked, stopped)[1]
                by_break.append(extra.of_isolation(state, stopped, hanging))
            by_leak.append(by_break[-1] if policy.isolate == "all" else extra.of_leak(state, stopped))
        by_open_break = np.zeros((2, len(mains.model.is_pipe)))
        if policy.isolate_days:
            by_open_break[0] = extra.of_open_break(*at_hour_0)
        if policy.finding_days:
            by_open_break[1] = extra.of_open_break(*states[-1])
    return LossRates(days, loss, np.array(probed), np.array(by_leak), np.array(by_break), by_open_break)
