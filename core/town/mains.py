"""The mains as a recovery at the tap needs them: the hydraulic model, and what it says of each node and link."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from ..hydraulics.faults import Faults
from ..hydraulics.live import LiveModel, live_model
from ..hydraulics.project import GRAVITY, Hydraulics, opened

CITY_LINKS = 30_000
"""Above this, repairs are ordered several at a time, mostly by estimate."""
_FRICTION_FACTOR = 0.02
"""Darcy's, for a usual main. Conveyance only ranks candidates, so one value serves all."""
_USUAL_LENGTH_M = 100
_THINNEST_M = 0.01


@dataclass(frozen=True)
class Mains:
    model: Hydraulics
    segment: np.ndarray | None
    """The valve segment of each node and then each link, where valves are known."""
    is_tank: np.ndarray
    is_inflow: np.ndarray
    """These two for each node. An inflow is a well that the model gives as a negative demand."""
    is_pump: np.ndarray
    length_m: np.ndarray
    diameter_mm: np.ndarray
    conveyance: np.ndarray
    """These four for each link. With a head loss of h metres, it carries this times sqrt(h), in m³/s."""

    @classmethod
    def of(cls, model: Hydraulics, segment: np.ndarray | None, bore_m2: np.ndarray, length_m: np.ndarray) -> Mains:
        """By Darcy-Weisbach with an exit loss: conveyance = area x sqrt(2 g / (1 + f L / D))."""
        diameter_m = np.sqrt(4 * bore_m2 / np.pi)
        length_m = np.nan_to_num(length_m, nan=_USUAL_LENGTH_M)
        losses = 1 + _FRICTION_FACTOR * length_m / np.maximum(diameter_m, _THINNEST_M)
        conveyance = np.pi / 4 * diameter_m**2 * np.sqrt(2 * GRAVITY / losses)
        with opened(model) as (en, project):
            nodes = [en.getnodeindex(project, name) for name in model.node_ids]
            links = [en.getlinkindex(project, name) for name in model.link_ids]
            return cls(
                model=model,
                segment=segment,
                is_tank=np.array([en.getnodetype(project, node) == en.TANK for node in nodes]),
                is_inflow=np.array([en.getnodevalue(project, node, en.BASEDEMAND) < 0 for node in nodes]),
                is_pump=np.array([en.getlinktype(project, link) == en.PUMP for link in links]),
                length_m=length_m,
                diameter_mm=(1000 * diameter_m).round(1),
                conveyance=conveyance,
            )

    def with_storage(self, node: int, added_m3: float) -> Mains:
        """Two tanks at one node are one of both volumes."""
        added = dict(self.model.added_storage_m3)
        added[node] = added.get(node, 0.0) + added_m3
        return replace(self, model=replace(self.model, added_storage_m3=tuple(sorted(added.items()))))

    def with_capacities(self, m3_per_s: Mapping[int, float]) -> Mains:
        limits = (*self.model.capacity_m3_per_s, *m3_per_s.items())
        return replace(self, model=replace(self.model, capacity_m3_per_s=limits))

    @property
    def is_city(self) -> bool:
        return len(self.diameter_mm) > CITY_LINKS

    def damaged(self, faults: Faults) -> AbstractContextManager[LiveModel]:
        return live_model(self.model, faults, self.segment)
