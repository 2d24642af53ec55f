"""What it means to have supply. `Tap` takes it as water at the tap, and `Connection` as any route to a source."""

from __future__ import annotations

from typing import ClassVar, Protocol

from ..base.progress import Progress
from ..hydraulics.faults import Faults
from ..settings.timeline import ServiceName
from .jobs import Response, Schedule
from .marginal_loss import LossRates
from .outage import Customers, Outcome


class Service(Protocol):
    name: ClassVar[ServiceName]

    @property
    def customers(self) -> Customers: ...

    @property
    def demand_m3_per_day(self) -> float:
        """What spills are set against. Infinite where nothing spills."""

    @property
    def cost_per_repair(self) -> float:
        """The computer's time for each repair of a simulation, in that of solving one link."""

    def surveyed(self, faults: Faults, response: Response) -> Faults:
        """The same faults, with the leaks marked that the utility would isolate."""

    def recover(self, faults: Faults, response: Response, progress: Progress) -> tuple[Schedule, Outcome]:
        """Plan the repairs, and simulate them."""

    def simulate(self, faults: Faults, response: Response, schedule: Schedule, progress: Progress) -> Outcome:
        """Simulate repairs that are already planned."""

    def order_suits_any_crews(self, faults: Faults, response: Response) -> bool:
        """Whether `recover` would put the jobs in the same order for another number of crews."""

    def loss_rates_suit_any_crews(self, faults: Faults) -> bool:
        """Whether the `loss_rates` of one crew can be stretched in time to fit any number."""

    def loss_rates(self, faults: Faults, response: Response) -> LossRates:
        """What one more fault on each link would take away, along this recovery."""
