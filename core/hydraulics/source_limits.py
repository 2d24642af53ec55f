"""The most that each source gives, as a flow control valve in front of its reservoir."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Callable

import numpy as np

from .project import ModelEditor

_IN_EACH_STEP = 0.6
_WITHIN = 1.001


def _name_behind(node: int) -> str:
    return f"~QLsource{node}"


def limit_sources(editor: ModelEditor) -> dict[str, float]:
    """EPANET's reservoirs give any flow. One with a capacity is put behind a flow control valve.

    The junction after the valve takes over its name and its pipes, so that all later edits find it. Returns each
    valve's capacity in the model's unit, by its name.
    """
    en, project, model = editor.en, editor.project, editor.model
    capacity = {}
    for node, m3_per_s in model.capacity_m3_per_s:
        name, behind = model.node_ids[node], _name_behind(node)
        if en.getnodetype(project, editor.node(name)) != en.RESERVOIR:
            continue
        links = np.flatnonzero((model.from_node == node) | (model.to_node == node))
        ends = np.unique(np.r_[node, model.from_node[links], model.to_node[links]]).tolist()
        ground = min(en.getnodevalue(project, editor.node(model.node_ids[end]), en.ELEVATION) for end in ends)
        en.setnodeid(project, editor.node(name), behind)
        en.setnodevalue(project, en.addnode(project, name, en.JUNCTION), en.ELEVATION, ground)
        # EPANET refuses such a valve right beside a reservoir.
        inlet = editor.junction(ground)[0]
        for index in (en.getlinkindex(project, model.link_ids[link]) for link in links.tolist()):
            old, new = editor.node(behind), editor.node(name)
            en.setlinknodes(project, index, *(new if end == old else end for end in en.getlinknodes(project, index)))
        stub = editor.stub(behind, inlet)
        valve = en.addlink(project, behind, en.FCV, inlet, name)
        en.setlinkvalue(project, valve, en.DIAMETER, en.getlinkvalue(project, stub, en.DIAMETER))
        capacity[behind] = m3_per_s / model.m3_per_s
        en.setlinkvalue(project, valve, en.INITSETTING, capacity[behind])
    return capacity


class SourceLimits:
    """Where hundreds of breaks draw on a valve that holds back most of their flow, EPANET loses its way.

    So after each change to the network the valves start open, and those that pass too much are closed in steps.
    """

    def __init__(self, en: Any, project: Any, capacity: dict[str, float]) -> None:
        self._en, self._project = en, project
        self._capacity = {en.getlinkindex(project, name): most for name, most in capacity.items()}
        self._in_force = dict(self._capacity)
        self._valve_of = dict(zip(capacity, self._capacity))

    def open(self) -> None:
        self._in_force = dict(self._capacity)
        for valve in self._capacity:
            self._en.setlinkvalue(self._project, valve, self._en.STATUS, self._en.OPEN)

    def lift_unreached(self, nodes: Iterable[int]) -> None:
        """Until the next change, those of these sources that give less than their most have no limit."""
        for valve in filter(None, (self._valve_of.get(_name_behind(node)) for node in nodes)):
            if _WITHIN * self._en.getlinkvalue(self._project, valve, self._en.FLOW) < self._capacity[valve]:
                self._in_force.pop(valve, None)
                self._en.setlinkvalue(self._project, valve, self._en.STATUS, self._en.OPEN)

    def solve(self, step: Callable[[], int]) -> int:
        """`step` solves the network as it stands, and returns what `solve_step` does."""
        en, project = self._en, self._project
        tries, setting = step(), dict.fromkeys(self._in_force, np.inf)
        while True:
            flows = {valve: en.getlinkvalue(project, valve, en.FLOW) for valve in setting}
            too_much = [
                valve for valve, most in self._in_force.items() if min(flows[valve], setting[valve]) > _WITHIN * most
            ]
            if not too_much:
                return tries
            for valve in too_much:
                setting[valve] = max(_IN_EACH_STEP * min(flows[valve], setting[valve]), self._capacity[valve])
                en.setlinkvalue(project, valve, en.SETTING, setting[valve])
            tries = step()
