"""Edits to an open EPANET project, made once, that let damage be switched on and off between solves.

A leak is an emitter on a new junction in the middle of its pipe. A break has two, one on each torn end, with a short
pipe between them that is closed until the repair. All the faults of one pipe share that one opening, which narrows as
they are repaired. A gate is a plain pipe whose status we may set freely.
"""

from __future__ import annotations

import numpy as np

from .faults import Faults
from .project import ModelEditor
from .toolkit import link_values

NO_GATE = 0
"""EPANET numbers its nodes and links from 1."""
_GAPS_IN_A_PIPE = 1000
"""The piece between a break's torn ends is this many times shorter than its pipe."""


class Openings:
    """All indices are EPANET's."""

    def __init__(self, editor: ModelEditor, faults: Faults) -> None:
        en, project, model = editor.en, editor.project, editor.model
        self._editor = editor
        self.link_index = np.array([en.getlinkindex(project, name) for name in model.link_ids])
        is_pipe = np.array([en.getlinktype(project, index) == en.PIPE for index in self.link_index.tolist()])
        is_controlled = link_values(en, project, en.LINK_INCONTROL)[self.link_index - 1] != 0
        self._is_switched = is_pipe & is_controlled
        is_own_gate = is_pipe & ~is_controlled & ~model.always_closed
        self.gates = np.tile(self.link_index * is_own_gate, (2, 1))
        """For each link of the network, the pipe that closes its start, and the one that closes its end."""
        self.link, self.of_fault = np.unique(faults.link, return_inverse=True)
        """The link of each opening, and the opening of each fault."""
        self.gap = np.full(len(self.link), NO_GATE)
        """For each opening with a break, the piece between its torn ends."""
        self.junction = np.zeros((2, len(self.link)), int)
        """For each opening, the junctions that spill. Leaks alone have only the first."""
        # However many faults it has, a pipe spills no more than through both ends of a break.
        self._widest_m2 = 2 * model.bore_m2[self.link]
        leaks_m2 = model.leak_m2[faults.link] * faults.leaks * faults.leak_share
        self.fault_m2 = np.where(faults.breaks > 0, self._widest_m2[self.of_fault], leaks_m2)
        has_break = np.bincount(self.of_fault, faults.breaks, len(self.link)) > 0
        for opening in np.flatnonzero(model.is_pipe[self.link] & ~model.always_closed[self.link]).tolist():
            self._cut(opening, int(self.link[opening]), has_break[opening])
        self._emitter_per_m2 = (
            editor.emitter_per_m2 * (self.junction > 0) / np.maximum((self.junction > 0).sum(axis=0), 1)
        )

    def emitters(self, is_spilling: np.ndarray) -> np.ndarray:
        """The emitter coefficient of each of `junction`, while these faults spill."""
        area_m2 = np.bincount(self.of_fault, self.fault_m2 * is_spilling, len(self.link))
        return np.minimum(area_m2, self._widest_m2) * self._emitter_per_m2

    def _cut(self, opening: int, link: int, has_break: bool) -> None:
        editor = self._editor
        en, project = editor.en, editor.project
        index = int(self.link_index[link])
        start, end = editor.end_names(link)
        ground, place = editor.middle(link)
        length, diameter, roughness = (
            en.getlinkvalue(project, index, code) for code in (en.LENGTH, en.DIAMETER, en.ROUGHNESS)
        )
        name, self.junction[0, opening] = editor.junction(ground, place)
        if self._is_switched[link]:
            # Nobody has said at which end its valve is, so it stands in the middle, with damage on both sides.
            self.gates[0, link] = editor.pipe(start, name, length / 2, diameter, roughness)
            name, beyond_valve = editor.junction(ground, place)
            en.setlinknodes(project, index, int(self.junction[0, opening]), beyond_valve)
            en.setlinkvalue(project, index, en.LENGTH, length / _GAPS_IN_A_PIPE)
        else:
            en.setlinknodes(project, index, editor.node(start), int(self.junction[0, opening]))
            en.setlinkvalue(project, index, en.LENGTH, length / 2)
        if has_break or self._is_switched[link]:
            near_end = name
            name, self.junction[1, opening] = editor.junction(ground, place)
            self.gap[opening] = editor.pipe(near_end, name, length / _GAPS_IN_A_PIPE, diameter, roughness)
        self.gates[1, link] = editor.pipe(name, end, length / 2, diameter, roughness)

    def add_gates(self, links: np.ndarray) -> None:
        """Put a gate in series with each marked link that has none: controls would reopen a pump or valve itself."""
        editor = self._editor
        en, project, model = editor.en, editor.project, editor.model
        for link in np.flatnonzero(links & (self.gates[0] == NO_GATE) & ~model.always_closed).tolist():
            index = int(self.link_index[link])
            start = editor.end_names(link)[0]
            name, junction = editor.junction(en.getnodevalue(project, editor.node(start), en.ELEVATION))
            en.setlinknodes(project, index, junction, en.getlinknodes(project, index)[1])
            self.gates[0, link] = editor.stub(start, name)
            if self.gates[1, link] == NO_GATE:
                self.gates[1, link] = self.gates[0, link]
