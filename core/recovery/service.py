"""What it means to have supply. `Tap` takes it as water at the tap, and `Connection` as any route to a source."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Callable, ClassVar, Protocol

import numpy as np

from ..base.progress import Progress
from ..hydraulics.faults import Faults
from ..settings.timeline import ServiceName
from .jobs import Response, Schedule
from .marginal_loss import LossRates
from .outage import Customers, Outcome
from .screening import LossPerFault
from .step_sizes import StepSizes


class Service(Protocol):
    name: ClassVar[ServiceName]

    @property
    def customers(self) -> Customers: ...

    @property
    def demand_m3_per_day(self) -> float:
        """It turns spilled m³ into days of supply. Infinite by connection, where nothing spills."""

    @property
    def cost_per_repair(self) -> float:
        """The computer's time for each repair of a simulation, in that of solving one link."""

    @property
    def harm(self) -> LossPerFault:
        """A rough measure of what damage to each link does, for choosing which simulations to run."""

    def sound_pipes(self, faults: Faults) -> AbstractContextManager[Callable[[np.ndarray], np.ndarray]]:
        """Who is left dry by stopped facilities alone: a function from a mask of `faults.stops` to one of nodes."""

    def surveyed(self, faults: Faults, response: Response, pace: StepSizes, progress: Progress) -> Faults:
        """The same faults, with the leaks marked that the utility would isolate."""

    def recover(
        self, faults: Faults, response: Response, pace: StepSizes, progress: Progress
    ) -> tuple[Schedule, Outcome]:
        """Plan the repairs of faults that are already `surveyed`, and simulate them."""

    def simulate(
        self, faults: Faults, response: Response, schedule: Schedule, pace: StepSizes, progress: Progress
    ) -> Outcome:
        """Simulate repairs that are already planned."""

    def order_suits_any_crews(self, faults: Faults, response: Response) -> bool:
        """Whether `recover` would put the jobs in the same order for another number of crews."""

    def loss_rates_suit_any_crews(self, faults: Faults, response: Response) -> bool:
        """Whether the `loss_rates` of one crew can be stretched in time to fit any number."""

    def loss_rates(self, faults: Faults, response: Response) -> LossRates:
        """The share of supply that one more fault on each link would take away, along this recovery."""
