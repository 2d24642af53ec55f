"""What it means to have supply. `Tap` takes it as water at the tap, and `Connection` as any route to a source."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Callable, ClassVar, Protocol

import numpy as np

from ..base.progress import Progress
from ..hydraulics.faults import Faults
from ..settings.effort import OrderSearch, StepSizes
from ..settings.timeline import ServiceName
from ..town.town import Customers
from .fault_losses import LossPerFault
from .jobs import Schedule
from .marginal_loss import LossRates
from .outage import Outcome
from .pipework import Pipework
from .policy import Policy


class Service(Protocol):
    """It is derived from a town and the links that are built, by `System.service`, and never changed."""

    name: ClassVar[ServiceName]

    @property
    def customers(self) -> Customers: ...

    @property
    def pipework(self) -> Pipework: ...

    @property
    def losses(self) -> LossPerFault: ...

    @property
    def demand_m3_per_day(self) -> float:
        """It turns spilled m³ into days of supply. Infinite by connection, where nothing spills."""

    @property
    def cost_per_repair(self) -> float:
        """The computer's time for each repair of a simulation, in that of solving one link."""

    def sound_pipes(self, faults: Faults) -> AbstractContextManager[Callable[[np.ndarray], np.ndarray]]:
        """Who is left dry by stopped facilities alone: a function from a mask of `faults.stops` to one of nodes."""

    def blocks(self, faults: Faults, policy: Policy) -> np.ndarray:
        """For each fault, whether its main passes nothing until it is repaired."""

    def surveyed(self, faults: Faults, policy: Policy, search: OrderSearch, progress: Progress) -> Faults:
        """The same faults, with the leaks marked that the utility would isolate."""

    def recover(
        self, faults: Faults, policy: Policy, steps: StepSizes, search: OrderSearch, progress: Progress
    ) -> tuple[Schedule, Outcome]:
        """Plan the repairs of faults that are already `surveyed`, and simulate them."""

    def simulate(
        self, faults: Faults, policy: Policy, schedule: Schedule, steps: StepSizes, progress: Progress
    ) -> Outcome:
        """Simulate repairs that are already planned."""

    def loss_rates(self, faults: Faults, policy: Policy) -> LossRates:
        """The share of supply that one more fault on each link would take away, along this recovery."""
