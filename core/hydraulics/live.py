"""One earthquake's damage, cut into an open project so that it can be shut and mended between solves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..graph.forests import components
from .project import Editor, Hydraulics, configure, solve_step
from .toolkit import Reader, link_values, node_values

SPILLING, SHUT, MENDED = range(3)
_STALLED = 1


@dataclass(frozen=True)
class Faults:
    """The damaged links of one earthquake, and the facilities that it stops."""

    link: np.ndarray
    leaks: np.ndarray
    breaks: np.ndarray
    repair_days: np.ndarray
    facility_node: np.ndarray
    facility_days: np.ndarray
    closed: np.ndarray
    """Links that carry no water throughout, such as proposed ones that are not built."""

    def __len__(self) -> int:
        return len(self.link)

    @classmethod
    def none(cls, closed: np.ndarray) -> Faults:
        empty = np.zeros(0, int)
        return cls(empty, empty, empty, 1.0 * empty, empty, 1.0 * empty, closed)


@dataclass(frozen=True)
class Solution:
    """For each node of the network, in m³/s and m."""

    wanted: np.ndarray
    delivered: np.ndarray
    share: np.ndarray
    """Of its demand. Where there is none, the share that the pressure would give."""
    head_m: np.ndarray
    outflow: np.ndarray
    """For each of EPANET's nodes, which include the openings."""
    converged: bool


class LiveModel:
    """Each fault lies in the middle of its pipe. `segment` labels the nodes and then the links, by valve segment."""

    def __init__(self, en: Any, project: Any, model: Hydraulics, faults: Faults, segment: np.ndarray | None) -> None:
        self.en, self.project, self.model, self.faults, self.segment = en, project, model, faults, segment
        self.model_seconds = en.gettimeparam(project, en.DURATION)
        self.pressure_per_m = configure(en, project, model)
        self.editor = Editor(en, project, model, self.pressure_per_m)
        self.link_index = np.array([en.getlinkindex(project, name) for name in model.link_ids])
        is_plain = np.array([en.getlinktype(project, index) == en.PIPE for index in self.link_index.tolist()])
        self._is_plain = is_plain & (link_values(en, project, en.LINK_INCONTROL)[self.link_index - 1] == 0)
        # For each link, the pipes that close its start and its end; 0 where nothing may.
        self.gates = np.tile(self.link_index * (self._is_plain & ~model.always_closed), (2, 1))
        self._cut_gate = np.zeros(len(faults), int)
        self.openings = np.zeros((2, len(faults)), int)
        self._emitters = np.zeros((2, len(faults)))
        for fault in np.flatnonzero(model.is_pipe[faults.link] & ~model.always_closed[faults.link]).tolist():
            self._cut(fault)
        holds = np.zeros(len(faults), bool) if model.holds_when_broken is None else model.holds_when_broken[faults.link]
        self.severed = (faults.breaks > 0) & ~holds
        self.severed |= ~model.is_pipe[faults.link]
        dry, shut = self._shut_off(np.ones(len(faults), bool), np.ones(len(faults.facility_node), bool))
        self.add_gates(shut | dry[model.from_node] | dry[model.to_node])
        self.solves = 0

    def _cut(self, fault: int) -> None:
        en, project, model, editor = self.en, self.project, self.model, self.editor
        link = int(self.faults.link[fault])
        index, (names, ground, _) = int(self.link_index[link]), editor.ends(link)
        length, *size = (en.getlinkvalue(project, index, code) for code in (en.LENGTH, en.DIAMETER, en.ROUGHNESS))
        name, self.openings[0, fault] = editor.junction(sum(ground) / 2)
        en.setlinknodes(project, index, editor.node(names[0]), int(self.openings[0, fault]))
        en.setlinkvalue(project, index, en.LENGTH, length / 2)
        if self.faults.breaks[fault]:
            near, (name, self.openings[1, fault]) = name, editor.junction(sum(ground) / 2)
            self._cut_gate[fault] = editor.pipe(near, name, length / 1000, size[0], size[1])
            self._emitters[:, fault] = model.bore_m2[link] * editor.coefficient
        else:
            area = min(model.leak_m2[link] * self.faults.leaks[fault], 2 * model.bore_m2[link])
            self._emitters[0, fault] = area * editor.coefficient
        self.gates[1, link] = editor.pipe(name, names[1], length / 2, size[0], size[1])

    def add_gates(self, links: np.ndarray) -> None:
        """Controls would reopen a pump or valve, so these links get a plain pipe in series."""
        en, project, editor = self.en, self.project, self.editor
        for link in np.flatnonzero(links & (self.gates[0] == 0) & ~self.model.always_closed).tolist():
            index = int(self.link_index[link])
            start = self.model.node_ids[self.model.from_node[link]]
            name, junction = editor.junction(en.getnodevalue(project, editor.node(start), en.ELEVATION))
            en.setlinknodes(project, index, junction, en.getlinknodes(project, index)[1])
            self.gates[0, link] = editor.stub(start, name)
            self.gates[1, link] = self.gates[1, link] or self.gates[0, link]

    def start(self, stand_ins: dict[int, int] | None = None) -> None:
        """After the last edit. `stand_ins` are the junctions that have taken the place of tanks."""
        en, project = self.en, self.project
        self.node_index = np.array([en.getnodeindex(project, name) - 1 for name in self.model.node_ids])
        self._feeds = self.model.is_source.copy()
        for node, junction in (stand_ins or {}).items():
            self.node_index[node], self._feeds[node] = junction - 1, False
        self.junctions = en.getcount(project, en.NODECOUNT) - en.getcount(project, en.TANKCOUNT)
        self.elevation_m = node_values(en, project, en.ELEVATION)[self.node_index] * self.model.metres
        self.is_store = self.node_index >= self.junctions
        self._base_demand = node_values(en, project, en.BASEDEMAND)[self.node_index]
        self._feeds |= self.is_store
        self._spilling = np.zeros(len(self.faults), bool)
        self._stopped_inflow = np.zeros(len(self.node_index), bool)
        self._no_delivery_m = np.where(self.is_store, -np.inf, self.elevation_m + self.model.pressures_m[0])
        self._readers = [
            Reader(en, project, "node", code) for code in (en.FULLDEMAND, en.DEMANDFLOW, en.DEMAND, en.HEAD)
        ]
        self._power_pumps = (np.flatnonzero(link_values(en, project, en.PUMP_POWER)) + 1).tolist()
        en.openH(project)
        self.rewind()

    def rewind(self) -> None:
        self.en.initH(self.project, 10)
        self._closed = np.zeros(self.en.getcount(self.project, self.en.LINKCOUNT) + 1, bool)

    def _shut_off(self, shut: np.ndarray, stopped: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes and links without water because of these shut faults and stopped facilities."""
        nodes = len(self.model.node_ids)
        off = np.zeros(nodes + len(self.model.link_ids), bool)
        if self.segment is None:
            off[nodes + self.faults.link[shut]] = True
        else:
            off[self.segment[nodes + self.faults.link[shut]]] = True
            off = off[self.segment]
        off[self.faults.facility_node[stopped]] = off[nodes + self.faults.closed] = True
        return off[:nodes], off[nodes:]

    def apply(self, state: np.ndarray, stopped: np.ndarray, closed: np.ndarray | None = None) -> None:
        """`state` is SPILLING, SHUT or MENDED for each fault; `closed` marks further links."""
        en, project, model, link = self.en, self.project, self.model, self.faults.link
        dry, shut = self._shut_off(state == SHUT, stopped)
        if closed is not None:
            shut |= closed
        cut = self.severed & (state != MENDED)
        blocked = shut | model.always_closed | dry[model.from_node] | dry[model.to_node]
        blocked[link[cut]] = True
        self.part = components(len(dry), model.from_node[~blocked], model.to_node[~blocked])
        has_source = np.zeros(len(dry), bool)
        has_source[self.part[self._feeds & ~dry]] = True
        self.fed = has_source[self.part]
        self._fed_factor = self.fed * model.m3_per_s
        # Open pipes in a part without water make EPANET's equations singular, so they are closed too.
        end_closed = shut | ~self.fed[np.array([model.from_node, model.to_node])]
        gates = np.zeros(len(self._closed), bool)
        gates[self.gates[end_closed]] = True
        gates[self._cut_gate[cut | end_closed[:, link].all(axis=0)]] = True
        gates[self.gates[0, link[cut & ~model.is_pipe[link]]]] = True
        gates[0] = False
        for index in np.flatnonzero(gates != self._closed).tolist():
            en.setlinkvalue(project, index, en.STATUS, en.CLOSED if gates[index] else en.OPEN)
        spilling = (state == SPILLING) & ~end_closed[:, link].all(axis=0)
        for side, fault in zip(*np.nonzero((spilling != self._spilling) & (self.openings > 0))):
            size = float(self._emitters[side, fault] * spilling[fault])
            en.setnodevalue(project, int(self.openings[side, fault]), en.EMITTER, size)
        stopped_inflow = dry & (self._base_demand < 0)
        for node in np.flatnonzero(stopped_inflow != self._stopped_inflow).tolist():
            inflow = 0.0 if stopped_inflow[node] else float(self._base_demand[node])
            en.setnodevalue(project, int(self.node_index[node]) + 1, en.BASEDEMAND, inflow)
        self._closed, self._spilling, self._stopped_inflow = gates, spilling, stopped_inflow
        # EPANET goes on reporting the last flow of an emitter that has been taken away.
        self._idle_openings = self.openings[(self.openings > 0) & ~spilling] - 1

    def _restart_pumps(self) -> bool:
        """Once a pump of constant power has had no flow, EPANET would leave it off for good."""
        en, project = self.en, self.project
        stalled = [pump for pump in self._power_pumps if en.getlinkvalue(project, pump, en.PUMP_STATE) == _STALLED]
        for pump in stalled:
            speed = en.getlinkvalue(project, pump, en.SETTING)
            en.setlinkvalue(project, pump, en.STATUS, en.CLOSED)
            en.setlinkvalue(project, pump, en.SETTING, speed)
        return bool(stalled)

    def solve(self) -> Solution:
        en, project, model, node = self.en, self.project, self.model, self.node_index
        self.solves += 1
        converged = solve_step(en, project)[1] > 0
        if self._power_pumps and self._restart_pumps():
            converged = solve_step(en, project)[1] > 0
        wanted, drawn, outflow, head = [read() for read in self._readers]
        # For tanks and reservoirs EPANET gives whatever was in its memory, which can be NaN.
        wanted[self.junctions :] = drawn[self.junctions :] = outflow[self._idle_openings] = 0
        wanted = np.maximum(wanted[node] * model.m3_per_s, 0)
        delivered = np.minimum(np.maximum(drawn[node] * self._fed_factor, 0), wanted)
        head_m, (low, full) = head[node] * model.metres, model.pressures_m
        share = np.sqrt(np.minimum(np.maximum(head_m - self._no_delivery_m, 0) / (full - low), self.fed))
        np.divide(delivered, wanted, out=share, where=wanted > 0)
        return Solution(wanted, delivered, share, head_m, outflow * model.m3_per_s, converged)

    def spills(self, outflow: np.ndarray) -> np.ndarray:
        """Each fault's part in it."""
        return (np.maximum(outflow[self.openings - 1], 0) * (self.openings > 0)).sum(axis=0)
