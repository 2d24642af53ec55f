"""A live model at mean demand with its tanks empty: the state that repairs are planned on.

An empty tank passes on what reaches it and no more, so it becomes a junction. Its controls see it at its lowest level.
"""

from __future__ import annotations

import numpy as np

from ..graph.forests import breadth_first
from .live import LiveModel, Solution
from .openings import NO_GATE
from .project import Hydraulics, require_pressure, solve_step
from .toolkit import link_values, node_values, patterns, set_pattern

_NUDGE_M = 0.5
"""The rise in required pressure by which `demand_sensitivity` is measured."""
_ACCURACY = 1e-4
"""Finer than EPANET's usual, since repairs are ranked on small differences between solves."""
_MOST_PEAK_FACTOR = 2.0
"""A pattern that peaks higher belongs to one customer, and not to the town."""
_JUST_ABOVE_EMPTY = 1e-4


def refillable_tanks(model: Hydraulics, is_tank: np.ndarray) -> np.ndarray:
    """Those that another source can reach. The others are all that their zone has, and stay sources."""
    forward = ~model.never_opens
    back = forward & ~model.never_reverses
    tail = np.r_[model.from_node[forward], model.to_node[back]]
    head = np.r_[model.to_node[forward], model.from_node[back]]
    return is_tank & breadth_first(len(is_tank), tail, head, np.flatnonzero(model.is_source & ~is_tank)).reached


class SteadyModel:
    def __init__(self, live: LiveModel, tanks_empty: bool = True) -> None:
        en, project, model = live.en, live.project, live.model
        self.live = live
        self._run_all_pumps()
        self.peak_factor = self._flatten_patterns()
        is_tank = np.array([en.getnodetype(project, live.editor.node(name)) == en.TANK for name in model.node_ids])
        emptied = refillable_tanks(model, is_tank) & tanks_empty
        stand_ins = {node: self._empty(node) for node in np.flatnonzero(emptied).tolist()}
        en.setoption(project, en.ACCURACY, min(en.getoption(project, en.ACCURACY), _ACCURACY))
        self._multiplier = en.getoption(project, en.DEMANDMULT)
        live.start(stand_ins)

    def _run_all_pumps(self) -> None:
        """Take them off their timetables, and start those that stand by."""
        en, project, link_index = self.live.en, self.live.project, self.live.openings.link_index
        for index in range(en.getcount(project, en.CONTROLCOUNT), 0, -1):
            kind, link = en.getcontrol(project, index)[:2]
            if kind in (en.TIMER, en.TIMEOFDAY) and en.getlinktype(project, link) == en.PUMP:
                en.deletecontrol(project, index)
        for index in np.flatnonzero(link_values(en, project, en.LINKPATTERN)).tolist():
            en.setlinkvalue(project, index + 1, en.LINKPATTERN, 0)
        starts_closed = link_values(en, project, en.INITSTATUS)[link_index - 1] == en.CLOSED
        for index in link_index[starts_closed & ~self.live.model.never_opens].tolist():
            en.setlinkvalue(project, index, en.INITSTATUS, en.OPEN)
            # A closed pump's speed is 0. Opened at that speed it has no flow, at which some curves cannot be solved.
            if en.getlinktype(project, index) == en.PUMP and not en.getlinkvalue(project, index, en.INITSETTING):
                en.setlinkvalue(project, index, en.INITSETTING, 1.0)

    def _flatten_patterns(self) -> float:
        """Set each pattern to its mean. Returns the peak demand over the mean."""
        en, project = self.live.en, self.live.project
        peak_factor = 1.0
        for index, factors in enumerate(patterns(en, project), 1):
            if len(factors) and factors.mean():
                peak_factor = max(peak_factor, min(factors.max() / factors.mean(), _MOST_PEAK_FACTOR))
                set_pattern(en, project, index, [float(factors.mean())])
        return peak_factor

    def _empty(self, node: int) -> int:
        """Move this tank's pipes to a new junction at its top water level. Returns the junction."""
        en, project, model, editor = self.live.en, self.live.project, self.live.model, self.live.editor
        name = model.node_ids[node]
        bottom, lowest, highest = (
            en.getnodevalue(project, editor.node(name), code) for code in (en.ELEVATION, en.MINLEVEL, en.MAXLEVEL)
        )
        other, junction = editor.junction(bottom + highest)
        tank = editor.node(name)
        en.setnodevalue(project, tank, en.TANKLEVEL, lowest + _JUST_ABOVE_EMPTY)
        touching = (model.from_node == node) | (model.to_node == node)
        openings = self.live.openings
        for index in {*openings.link_index[touching].tolist(), *openings.gates[:, touching].ravel().tolist()} - {
            NO_GATE
        }:
            ends = [junction if end == tank else end for end in en.getlinknodes(project, index)]
            en.setlinknodes(project, index, *ends)
        en.setlinkvalue(project, editor.stub(name, other), en.INITSTATUS, en.CLOSED)
        return junction

    def scale_demand(self, factor: float) -> None:
        self.live.en.setoption(self.live.project, self.live.en.DEMANDMULT, self._multiplier * factor)

    def solve(self, state: np.ndarray, stopped: np.ndarray, closed: np.ndarray | None = None) -> Solution:
        """Takes what `LiveModel.apply` does. A solve that fails is tried again from EPANET's first guess."""
        self.live.apply(state, stopped, closed)
        solution = self.live.solve()
        if not solution.converged:
            self.live.rewind()
            self.live.apply(state, stopped, closed)
            solution = self.live.solve()
        return solution

    def demand_sensitivity(self) -> np.ndarray:
        """For each of EPANET's nodes, the share of a litre put in there that customers would get, at the last solve.

        Asking for a little more pressure takes water from each customer by their sensitivity to it. The equations are
        symmetric, so the rise in head that follows is that share, for all nodes from one solve.
        """
        live = self.live
        en, project = live.en, live.project
        before = node_values(en, project, en.HEAD)
        require_pressure(en, project, live.model, live.editor.pressure_per_m, _NUDGE_M)
        solve_step(en, project)
        live.solves += 1
        require_pressure(en, project, live.model, live.editor.pressure_per_m)
        return np.clip((node_values(en, project, en.HEAD) - before) * live.model.metres / _NUDGE_M, 0, 1)
