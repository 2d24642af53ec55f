"""Pumps that a model gives by their power alone.

Their head is power / (weight of water x flow), which has no limit as the flow falls to nothing. So EPANET cannot solve
one that works against a closed pipe, and it has to be switched off, as an operator would.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .toolkit import link_values

_STALLED = 1
"""EPANET's pump state "closed for now"."""


class PowerPumps:
    def __init__(self, en: Any, project: Any, link_index: np.ndarray) -> None:
        self._en = en
        self._project = project
        self.links = np.flatnonzero(link_values(en, project, en.PUMP_POWER)[link_index - 1])
        """In the network."""
        self._index = link_index[self.links].tolist()
        controls = range(1, en.getcount(project, en.CONTROLCOUNT) + 1) if self._index else ()
        self._controlled = {control: en.getcontrol(project, control)[1] for control in controls}
        self._held_off: set[int] = set()

    def hold_off(self, off: np.ndarray) -> None:
        """Keep the marked ones off, whatever their controls say, and start those that were kept off until now."""
        en, project = self._en, self._project
        held_off = {pump for pump, marked in zip(self._index, off) if marked}
        for control, link in self._controlled.items():
            if link in held_off ^ self._held_off:
                en.setcontrolenabled(project, control, int(link not in held_off))
        for pump in self._held_off - held_off:
            en.setlinkvalue(project, pump, en.STATUS, en.OPEN)
        self._held_off = held_off

    def before_solving(self) -> None:
        """A rule may have started one again."""
        for pump in self._held_off:
            self._en.setlinkvalue(self._project, pump, self._en.STATUS, self._en.CLOSED)

    def restart_stalled(self) -> bool:
        """Once such a pump has had no flow, EPANET would leave it off for good."""
        en, project = self._en, self._project
        stalled = [pump for pump in self._index if en.getlinkvalue(project, pump, en.PUMP_STATE) == _STALLED]
        for pump in stalled:
            speed = en.getlinkvalue(project, pump, en.SETTING)
            en.setlinkvalue(project, pump, en.STATUS, en.CLOSED)
            en.setlinkvalue(project, pump, en.SETTING, speed)
        return bool(stalled)
