"""One simulation's damage in an open EPANET project, in which pipes are isolated and repaired between solves.

This is the only code that runs EPANET on a damaged network. `clock.py` takes it through time, and `steady.py` holds
it at mean demand.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..graph.forests import components
from .c_runtime import decimal_point
from .faults import ISOLATED, REPAIRED, SPILLING, Faults
from .openings import NO_GATE, Openings
from .power_pumps import PowerPumps
from .project import ATTEMPTS, PARSER, RESTART_FLOWS, Hydraulics, ModelEditor, configure, opened, solve_step
from .source_limits import SourceLimits, limit_sources
from .supplies import add_ballast, add_storage, drain_failed_tanks, relieve_inflows
from .toolkit import Reader, link_values, node_values

WITHOUT_WATER_BELOW = 0.5
"""Of its demand. The Battle of Post-Disaster Policy and Restoration (2018) draws the line there too."""
_EMPTY_WITHIN_M = 0.001


@dataclass(frozen=True)
class Solution:
    """One moment. The first four arrays have a value for each node of the network."""

    demand: np.ndarray
    delivered: np.ndarray
    """Both in m³/s."""
    share: np.ndarray
    """Of its demand that the node gets. Where it has none, the share that its pressure would give."""
    head_m: np.ndarray
    outflow: np.ndarray
    """In m³/s, for each of EPANET's nodes, which include the leaks. Negative where water enters."""
    tries: int
    """How many tries the solver took to converge; 0 if none did."""

    @property
    def converged(self) -> bool:
        return self.tries > 0


class LiveModel:
    """`segment` labels the nodes and then the links by valve segment. Without it, each pipe is isolated alone."""

    def __init__(self, editor: ModelEditor, faults: Faults, segment: np.ndarray | None) -> None:
        model = editor.model
        self.en = editor.en
        self.project = editor.project
        self.model = model
        self.editor = editor
        self.faults = faults
        self.segment = segment
        self.solves = 0
        self._capacity = limit_sources(editor)
        relieve_inflows(editor)
        add_storage(editor)
        drain_failed_tanks(editor, faults.stops)
        # A sound town cannot run dry, and without ballast it gives EPANET's own figures to the last digit.
        is_sound = not (len(faults) or len(faults.stops) or len(faults.closed))
        self._ballast = [] if editor.with_places or is_sound else add_ballast(editor)
        self.openings = Openings(editor, faults)
        self.severed = faults.breaks > 0
        """For each fault, whether it passes no water until it is repaired."""
        if model.holds_when_broken is not None:
            self.severed &= ~model.holds_when_broken[faults.link]
        self.severed |= ~model.is_pipe[faults.link]
        dry, shut = self._shut_off(np.ones(len(faults), bool), ~faults.stops.all_over)
        self.openings.add_gates(shut | dry[model.from_node] | dry[model.to_node])

        # Set by `start`.
        self.node_index = np.zeros(0, int)
        """Each node's place in EPANET's arrays."""
        self.junctions = 0
        self.elevation_m = np.zeros(0)
        self.is_store = np.zeros(0, bool)
        """Tanks and reservoirs."""
        self._feeds = model.is_source.copy()
        self._feeds[[node for node, _ in model.added_storage_m3]] = True
        self._base_demand = np.zeros(0)
        self._no_delivery_m = np.zeros(0)
        self._readers: list[Reader] = []
        self._power_pumps: PowerPumps
        self.limits: SourceLimits
        self._empty_below: dict[int, float] = {}
        """For each tank's node, a head in the model's unit."""
        self.switched: list[int] = []
        """The links that a control, rule or pattern works."""
        self._ballast_index = np.zeros(0, int)

        # Set by `apply`.
        self.part = np.zeros(0, int)
        """A label for each node; nodes that open pipes join share one."""
        self.fed = np.zeros(0, bool)
        """Whether a node's part holds a source with water in it."""
        self._applied: tuple[np.ndarray, np.ndarray, np.ndarray | None] | None = None
        self._running = np.zeros(0, bool)
        """Whether each node is a source that has not stopped."""
        self._empty: list[int] = []
        self._closed = np.zeros(0, bool)
        self._spilling = np.zeros(len(faults), bool)
        self._emitters = np.zeros(self.openings.junction.shape)
        self._has_shut_openings = False
        self._stopped_inflow = np.zeros(len(model.node_ids), bool)
        self._idle_openings = np.zeros(0, int)
        self.blocked = np.zeros(0, bool)
        self._wet_when: dict[tuple[int, ...], np.ndarray] = {}

    def start(self, stand_ins: dict[int, int] | None = None) -> None:
        """Open the solver, after the last edit. `stand_ins` are the junctions that have taken the place of tanks."""
        en, project, model = self.en, self.project, self.model
        self.node_index = np.array([en.getnodeindex(project, name) - 1 for name in model.node_ids])
        for node, junction in (stand_ins or {}).items():
            self.node_index[node] = junction - 1
            self._feeds[node] = False
        self.junctions = en.getcount(project, en.NODECOUNT) - en.getcount(project, en.TANKCOUNT)
        self.elevation_m = node_values(en, project, en.ELEVATION)[self.node_index] * model.metres
        self.is_store = self.node_index >= self.junctions
        self._feeds |= self.is_store
        self._ballast_index = np.array([self.editor.node(name) - 1 for name in self._ballast], int)
        self._base_demand = node_values(en, project, en.BASEDEMAND)[self.node_index]
        self._no_delivery_m = np.where(self.is_store, -np.inf, self.elevation_m + model.pressures_m[0])
        quantities = (en.FULLDEMAND, en.DEMANDFLOW, en.DEMAND, en.HEAD)
        self._readers = [Reader(en, project, "node", code) for code in quantities]
        self._power_pumps = PowerPumps(en, project, self.openings.link_index)
        self.limits = SourceLimits(en, project, self._capacity)
        is_tank = node_values(en, project, en.TANKDIAM)[self.node_index] * self.is_store > 0
        lowest_m = self.elevation_m + node_values(en, project, en.MINLEVEL)[self.node_index] * model.metres
        tanks = np.flatnonzero(is_tank).tolist()
        self._empty_below = {node: (lowest_m[node] + _EMPTY_WITHIN_M) / model.metres for node in tanks}
        is_controlled = link_values(en, project, en.LINK_INCONTROL)[self.openings.link_index - 1] != 0
        follows_pattern = link_values(en, project, en.LINKPATTERN)[self.openings.link_index - 1] != 0
        self.switched = np.flatnonzero(is_controlled | follows_pattern).tolist()
        en.openH(project)
        self.rewind()

    def rewind(self) -> None:
        """Back to hour 0, with the model's own tank levels and every gate open."""
        self._power_pumps.hold_off(np.zeros(0, bool))
        self.en.initH(self.project, RESTART_FLOWS)
        self._closed = np.zeros(self.en.getcount(self.project, self.en.LINKCOUNT) + 1, bool)

    def _shut_off(self, isolated: np.ndarray, stopped: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes, and the links, that these isolated faults and stopped facilities leave without water."""
        nodes = len(self.model.node_ids)
        off = np.zeros(nodes + len(self.model.link_ids), bool)
        if self.segment is None:
            off[nodes + self.faults.link[isolated]] = True
        else:
            off[self.segment[nodes + self.faults.link[isolated]]] = True
            off = off[self.segment]
        off[self.faults.stops.place[stopped]] = True
        off[nodes + self.faults.closed] = True
        return off[:nodes], off[nodes:]

    def apply(self, state: np.ndarray, stopped: np.ndarray, closed: np.ndarray | None = None) -> None:
        """Give each fault this `FaultState`, stop the facilities of these spells, and close any further links."""
        model, link = self.model, self.faults.link
        dry, shut = self._shut_off(state == ISOLATED, stopped)
        if closed is not None:
            shut |= closed
        torn = self.severed & (state != REPAIRED)
        blocked = shut | model.always_closed | dry[model.from_node] | dry[model.to_node]
        blocked[link[torn]] = True
        self.part = components(len(dry), model.from_node[~blocked], model.to_node[~blocked])
        self._applied = state.copy(), stopped, closed
        self._running = self._feeds & ~dry
        self._empty = self._empty_tanks()
        self.fed = self._holding_water(self.part)
        self.blocked = blocked
        self._wet_when = {}
        # Open pipes in a part without water make EPANET's equations singular, so they are closed too.
        end_closed = shut | ~self.fed[np.array([model.from_node, model.to_node])]
        is_drained = end_closed[:, link].all(axis=0)
        self._set_gates(end_closed, torn, is_drained)
        self._set_emitters((state == SPILLING) & ~is_drained)
        self._stop_inflows(dry)
        self.limits.open()
        if len(self._power_pumps.links):
            self._power_pumps.hold_off(self._idle_power_pumps(blocked, self._spilling))

    @property
    def gives_water(self) -> np.ndarray:
        """Whether each node is a source that runs, other than an empty tank."""
        found = self._running.copy()
        found[self._empty] = False
        return found

    def switches(self) -> list[tuple[float, float]]:
        """The status and setting of each switched link."""
        en, indices = self.en, self.openings.link_index[self.switched].tolist()
        return [
            (en.getlinkvalue(self.project, n, en.STATUS), en.getlinkvalue(self.project, n, en.SETTING)) for n in indices
        ]

    def set_switches(self, wanted: Sequence[Sequence[float]]) -> None:
        en, indices = self.en, self.openings.link_index[self.switched].tolist()
        for index, now, (status, setting) in zip(indices, self.switches(), wanted):
            if now != (status, setting):
                # A pump's speed, or a valve's setting, also starts it.
                code, value = (en.SETTING, setting) if status and setting > 0 else (en.STATUS, min(status, 1))
                en.setlinkvalue(self.project, index, *((en.STATUS, status) if self._is_pipe(index) else (code, value)))

    def _is_pipe(self, index: int) -> bool:
        return bool(self.en.getlinktype(self.project, index) == self.en.PIPE)

    def _empty_tanks(self) -> list[int]:
        en, index = self.en, self.node_index
        return [
            node
            for node, head in self._empty_below.items()
            if en.getnodevalue(self.project, int(index[node]) + 1, en.HEAD) < head
        ]

    def _holding_water(self, part: np.ndarray) -> np.ndarray:
        """Whether each node's part has a source that gives water."""
        has_source = np.zeros(len(part), bool)
        has_source[part[self.gives_water]] = True
        return has_source[part]

    def _close_drained_parts(self) -> None:
        """EPANET needs ten times as long, or fails, where a part's last tank has run dry and its pipes are open."""
        before, self._empty = self._empty, self._empty_tanks()
        if self._applied and self._empty != before and (self._holding_water(self.part) != self.fed).any():
            self.apply(*self._applied)

    def _set_gates(self, end_closed: np.ndarray, torn: np.ndarray, is_drained: np.ndarray) -> None:
        en, openings, link = self.en, self.openings, self.faults.link
        closed = np.zeros(len(self._closed), bool)
        closed[openings.gates[end_closed]] = True
        closed[openings.gap[openings.of_fault[torn | is_drained]]] = True
        closed[openings.gates[0, link[torn & ~self.model.is_pipe[link]]]] = True
        closed[NO_GATE] = False
        for index in np.flatnonzero(closed != self._closed).tolist():
            en.setlinkvalue(self.project, index, en.STATUS, en.CLOSED if closed[index] else en.OPEN)
        self._closed = closed

    def _set_emitters(self, spilling: np.ndarray) -> None:
        self._spilling, self._has_shut_openings = spilling, False
        self._set_coefficients(self.openings.emitters(spilling))

    def _set_coefficients(self, emitters: np.ndarray) -> None:
        en, junction = self.en, self.openings.junction
        has_changed = emitters != self._emitters
        for node, coefficient in zip(junction[has_changed].tolist(), emitters[has_changed].tolist()):
            en.setnodevalue(self.project, node, en.EMITTER, coefficient)
        self._emitters = emitters
        # EPANET goes on reporting the last flow of an emitter that has been taken away.
        self._idle_openings = np.concatenate([junction[(junction > 0) & (emitters == 0)] - 1, self._ballast_index])

    def _stop_inflows(self, dry: np.ndarray) -> None:
        """A well given as a negative demand would go on pumping."""
        stopped = dry & (self._base_demand < 0)
        for node in np.flatnonzero(stopped != self._stopped_inflow).tolist():
            demand = 0.0 if stopped[node] else float(self._base_demand[node])
            self.en.setnodevalue(self.project, int(self.node_index[node]) + 1, self.en.BASEDEMAND, demand)
        self._stopped_inflow = stopped

    def _idle_power_pumps(self, blocked: np.ndarray, spilling: np.ndarray) -> np.ndarray:
        """Those that are shut off, have nothing to draw on, or have nowhere to send water."""
        model, pumps = self.model, self._power_pumps.links
        passes = ~blocked
        passes[pumps] = False
        part = components(len(self.fed), model.from_node[passes], model.to_node[passes])
        leaking = self.faults.link[spilling]
        takes_water = np.zeros(len(part), bool)
        takes_water[part[(self._base_demand > 0) | self.is_store]] = True
        takes_water[
            part[np.concatenate([model.from_node[leaking], model.to_node[leaking], model.from_node[pumps]])]
        ] = True
        is_idle = blocked[pumps] | ~self.fed[model.from_node[pumps]] | ~takes_water[part[model.to_node[pumps]]]
        return is_idle & ~model.never_opens[pumps]

    def wet(self) -> np.ndarray:
        """Whether water can reach each node, past the tanks that are empty and the pumps and valves that are off.

        Where it cannot, EPANET still leaves a pressure on low ground, at which a node without demand looks supplied.
        """
        en, model, index = self.en, self.model, self.openings.link_index
        off = [link for link in self.switched if en.getlinkvalue(self.project, int(index[link]), en.STATUS) == 0]
        key = (*self._empty, -1, *off)
        if key not in self._wet_when:
            passes = ~self.blocked
            passes[off] = False
            part = components(len(self.fed), model.from_node[passes], model.to_node[passes]) if off else self.part
            self._wet_when[key] = self._holding_water(part)
        return self._wet_when[key]

    def _step(self) -> int:
        """An opening takes no water in. With hundreds at about no pressure, EPANET switches them on and off for ever.

        Then they may take it in for a while, which solves smoothly, and those that do are shut until none is left.
        Shutting one only lowers the pressures, so none has to be opened again.
        """
        en, project = self.en, self.project
        if not self._emitters.any():
            return solve_step(en, project)
        if solve_step(en, project, ATTEMPTS[:1]):
            return 1
        en.setoption(project, en.EMITBACKFLOW, 1)
        while tries := solve_step(en, project, ATTEMPTS[:2]):
            pressure = node_values(en, project, en.PRESSURE)[self.openings.junction - 1]
            if not (sucking := (self._emitters > 0) & (pressure < 0)).any():
                break
            self._set_coefficients(self._emitters * ~sucking)
        en.setoption(project, en.EMITBACKFLOW, 0)
        self._has_shut_openings = True
        return 1 + tries if tries else solve_step(en, project, ATTEMPTS[1:])

    def solve(self) -> Solution:
        """Pressure-driven demand after Wagner et al. (1988), with pressures in m:

        share = sqrt((pressure - no_delivery) / (full_delivery - no_delivery)), held between 0 and 1
        """
        model, node = self.model, self.node_index
        self.solves += 1
        if self._has_shut_openings:
            self._set_emitters(self._spilling)
        self._close_drained_parts()
        self._power_pumps.before_solving()
        tries = self.limits.solve(self._step)
        if self._power_pumps.restart_stalled():
            tries = self.limits.solve(self._step)
        demand, drawn, outflow, head = [read() for read in self._readers]
        # For tanks and reservoirs EPANET gives whatever was in its memory, which can be NaN.
        demand[self.junctions :] = 0
        drawn[self.junctions :] = 0
        outflow[self._idle_openings] = 0
        demand = np.maximum(demand[node] * model.m3_per_s, 0)
        delivered = np.minimum(np.maximum(drawn[node] * self.fed * model.m3_per_s, 0), demand)
        head_m = head[node] * model.metres
        low_m, full_m = model.pressures_m
        share = np.sqrt(np.minimum(np.maximum(head_m - self._no_delivery_m, 0) / (full_m - low_m), self.fed))
        if not demand.any() or (2 * delivered < demand).any():
            share *= self.wet()
        np.divide(delivered, demand, out=share, where=demand > 0)
        return Solution(demand, delivered, share, head_m, outflow * model.m3_per_s, tries)

    def _shared_out(self, outflow: np.ndarray, area_m2: np.ndarray) -> np.ndarray:
        junction, of_fault = self.openings.junction, self.openings.of_fault
        spill = (np.maximum(outflow[junction - 1], 0) * (junction > 0)).sum(axis=0)
        return spill[of_fault] * area_m2 / np.maximum(np.bincount(of_fault, area_m2), 1e-30)[of_fault]

    def spills(self, outflow: np.ndarray) -> np.ndarray:
        """What each fault spills at this moment, from the outflow of EPANET's nodes and in its unit."""
        return self._shared_out(outflow, self.openings.fault_m2 * self._spilling)

    def spilled(self, outflow: np.ndarray) -> np.ndarray:
        """The same from the outflow over a whole run. A pipe's spill is shared among its faults by their sizes."""
        return self._shared_out(outflow, self.openings.fault_m2)

    def saved(self, folder: Path) -> bytes:
        """An .inp file of the state that was last applied."""
        en = self.en
        for index in np.flatnonzero(self._closed).tolist():
            en.setlinkvalue(self.project, index, en.INITSTATUS, en.CLOSED)
        with PARSER, decimal_point():
            en.saveinpfile(self.project, str(folder / "damaged.inp"))
        return (folder / "damaged.inp").read_bytes()


@contextmanager
def live_model(
    model: Hydraulics, faults: Faults, segment: np.ndarray | None = None, with_places: bool = False
) -> Iterator[LiveModel]:
    """`with_places` gives the leaks coordinates, for a model that is to be saved."""
    en: Any
    with opened(model) as (en, project):
        editor = ModelEditor(en, project, model, configure(en, project, model), with_places)
        live = LiveModel(editor, faults, segment)
        try:
            yield live
        finally:
            en.closeH(project)
