"""Gas: supply by connection, with blocks that are shut off and homes that must be relit.

A home loses gas if its block is shut off, or if damage leaves it without a route to a source. It is ready to be relit
once it has a route again and, in a block that was shut off, once every leak in that block is repaired.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.progress import Progress
from ..hydraulics.faults import Faults
from ..maths.arrays import largest_by, ratio, total_by
from ..settings.effort import OrderSearch, StepSizes
from ..town.blocks import Blocks
from .connection import Connection
from .jobs import Schedule
from .outage import LAST_DAY, Outcome
from .policy import Policy
from .relighting import Fitters, relit
from .service_pipes import BrokenServices


@dataclass(frozen=True)
class Gas(Connection):
    blocks_of_town: Blocks

    def _block_of(self, faults: Faults) -> np.ndarray:
        """Two rows, for the two ends of each fault's main."""
        return self.blocks_of_town.of_node[np.array([self.pipework.from_node, self.pipework.to_node])[:, faults.link]]

    def _by_block(self, faults: Faults, values: np.ndarray, otherwise: float) -> np.ndarray:
        """From a value for each block that is shut off to one for each node."""
        found = np.full(len(self.blocks_of_town), otherwise)
        found[faults.shut_off.block] = values
        return found[self.blocks_of_town.of_node]

    def _whole_day(self, faults: Faults, repaired_day: np.ndarray) -> np.ndarray:
        """For each node: when it has a route and, if its block was shut off, that block has no leak left."""
        shut, count = faults.shut_off, len(self.blocks_of_town)
        sound_day = largest_by(self._block_of(faults).ravel(), np.tile(repaired_day, 2), count, 0.0)[shut.block]
        whole_day = np.maximum(self._back_day(faults, repaired_day), self._by_block(faults, sound_day, 0.0))
        return np.minimum(whole_day, self._by_block(faults, shut.relit_day, np.inf)) * self._is_served

    @property
    def _is_served(self) -> np.ndarray:
        """All nodes that have gas without an earthquake, but for the sources."""
        return self.customers.has_water & ~((self.pipework.is_works | self.pipework.is_tank) & (self.demand == 0))

    def _waiting(self, faults: Faults, policy: Policy, whole_day: np.ndarray) -> BrokenServices:
        blocks, shut, customers = self.blocks_of_town, faults.shut_off, self.customers
        seen_day, known_day = (
            self._by_block(faults, shut.seen_day, -1.0),
            self._by_block(faults, shut.relit_day, np.inf),
        )
        ready_day = np.minimum(np.maximum(whole_day, seen_day), LAST_DAY + 1)
        is_without = self._is_served & ((whole_day > 0) | (seen_day >= 0))
        homes = np.where(customers.is_site, np.maximum(blocks.homes, 1), blocks.homes) * is_without
        node = np.flatnonzero(is_without & np.isinf(known_day))
        node = node[np.lexsort((blocks.of_node[node], ~customers.is_site[node], ready_day[node]))]
        found = BrokenServices()
        if homes[node].any():
            fitters = Fitters.of(policy, blocks.homes.sum(), homes.sum())
            found = relit(node, homes[node], ready_day[node], fitters, policy)
        known = np.flatnonzero(is_without & np.isfinite(known_day))
        until_day = np.r_[found.until_day, known_day[known]].clip(max=LAST_DAY + 1)
        order = np.argsort(until_day, kind="stable")
        order = order[until_day[order] > 0]
        return BrokenServices(
            np.r_[found.node, known][order], np.r_[found.share, np.ones(len(known))][order], until_day[order]
        )

    def simulate(
        self, faults: Faults, policy: Policy, schedule: Schedule, steps: StepSizes, progress: Progress
    ) -> Outcome:
        whole_day = self._whole_day(faults, self._repaired_day(schedule, faults, policy))
        waiting = self._waiting(faults, policy, whole_day)
        outcome = self._played(faults, whole_day, steps, progress, waiting)
        back_day = np.maximum(outcome.back_day, largest_by(waiting.node, waiting.until_day, len(whole_day), 0.0))
        return replace(outcome, back_day=back_day.clip(max=LAST_DAY))

    def recover(
        self, faults: Faults, policy: Policy, steps: StepSizes, search: OrderSearch, progress: Progress
    ) -> tuple[Schedule, Outcome]:
        """Crews may also go block by block, first to that with most homes for the work. The better order is kept."""
        found = [super().recover(faults, policy, steps, search, progress)]
        if len(faults) and len(faults.shut_off.block) > 1:
            blocks, block = self.blocks_of_town, self._block_of(faults)
            work_days = total_by(block.ravel(), np.tile(faults.repair_days, 2), len(blocks))
            homes = blocks.homes_in * np.isin(np.arange(len(blocks)), faults.shut_off.block)
            schedule = self._plan(faults, policy, progress, np.nan_to_num(ratio(homes, work_days))[block].max(axis=0))
            found.append((schedule, self.simulate(faults, policy, schedule, steps, progress)))
        return min(found, key=lambda each: each[1].dry_days @ self.customers.priority)
