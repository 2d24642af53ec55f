"""A town, read and checked: all that a recovery needs to know of it. It holds no settings, files or journal."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..hydraulics.clock import HOUR_S
from ..inputs.districts import Districts
from ..maths.arrays import total_by
from ..network.model import Network
from ..network.people import Sites
from .blocks import Blocks
from .facility import Facility
from .mains import Mains


@dataclass(frozen=True)
class Customers:
    """Arrays have a value for each node."""

    counted: np.ndarray
    """1 where its demand counts in the supply lost, else 0."""
    priority: np.ndarray
    """What the crews weigh: shares of mean demand, with each critical site raised above all ordinary customers."""
    worth: np.ndarray
    """What projects are chosen by: shares of the people, with each critical site counting as several customers."""
    worth_people: float
    """As how many people all of those count together."""
    people: np.ndarray
    are_people: bool
    """Where nobody has counted them, `people` holds shares of the demand."""
    is_site: np.ndarray
    """Whether a critical site is there."""
    district: np.ndarray
    has_water: np.ndarray
    """Without an earthquake. The others are left out of who loses it."""

    @property
    def districts(self) -> int:
        return int(self.district.max()) + 1

    def people_by_district(self, count: int | None = None) -> np.ndarray:
        """Those who have water without an earthquake. `count` takes in any last districts that have no node."""
        return total_by(self.district, self.people * self.has_water, count or self.districts)


WEEK_HOURS = 7 * 24


@dataclass(frozen=True)
class Undamaged:
    """The network on an ordinary fortnight."""

    served: np.ndarray
    """The share of demand delivered, for each hour."""
    has_water: np.ndarray
    """Whether each node has it throughout, once the model's rules have started its pumps."""
    start_up_s: np.ndarray
    """How long that takes for each node. Until then its being dry is not the earthquake's doing."""
    demand: np.ndarray
    """Each node's mean, in m³/s."""
    peak_supply: np.ndarray
    """The most that each node gives, in m³/s."""
    empty_tanks: np.ndarray
    """The nodes of those that are empty at the end."""
    tiny_tanks: np.ndarray
    unsure_share: float
    """Of the time, without a converged answer."""

    def served_at(self, seconds: int) -> float:
        hour = seconds // HOUR_S
        return float(self.served[hour if hour < WEEK_HOURS else WEEK_HOURS + hour % WEEK_HOURS])


@dataclass(frozen=True)
class Town:
    network: Network
    mains: Mains | None
    undamaged: Undamaged | None
    """These two are None where supply goes by connection."""
    demand: np.ndarray
    """Each node's mean. At the tap it is in m³/s."""
    customers: Customers
    sites: Sites
    districts: Districts
    facilities: tuple[Facility, ...]
    blocks: Blocks | None = None
    """For gas."""

    @property
    def at_tap(self) -> bool:
        return self.mains is not None

    def with_facility(self, row: int, **values: Any) -> Town:
        """With these values at one of its facilities."""
        changed = replace(self.facilities[row], **values)
        return replace(self, facilities=(*self.facilities[:row], changed, *self.facilities[row + 1 :]))
