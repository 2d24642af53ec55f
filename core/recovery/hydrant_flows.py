"""What every hydrant gives in one state of the network, from a few flow tests.

    flow = (pressure to spare / resistance) ^ (1 / 1.852)

One solve gives every node's pressure to spare, and settles those that have none. A node's resistance is guessed from
the routes that are open, as a multiple of that which was found without damage. Some tests, spread over the town, then
correct the guesses of the nodes whose pressure they draw down. Last, the hydrants are ranked by their guess over their
need, and those nearest to the line between pass and fail are tested themselves. No guess depends on the need, so a
greater need never passes more. Where the hydrants are few, all are tested.

A hydrant in the middle of a main draws on the stronger end, and on the other for what that has from elsewhere.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..graph.resistance import Resistances
from ..hydraulics.flow_test import EXPONENT, FlowTests
from ..inputs.hydrants import Hydrants

_AT_A_SUPPLY = 1e3
"""The conductance of a tank or works itself."""
_NEARNESS_POWER, _WEIGHT_OF_GUESS = 4, 0.05
"""A test counts for another node by this power of how far it draws that one down, beside the first guess's weight."""
_LEAST_OF_GUESS = 0.3
"""No tests of other nodes lower a resistance below this share of its first guess."""


@dataclass(frozen=True)
class Routing:
    """All that the guesses need of the network without damage."""

    resistances: Resistances
    of_link: np.ndarray
    factor: np.ndarray
    """For each node: its real resistance over that of `Resistances`, which overrates loops."""


class FlowTestCounts(NamedTuple):
    spread: int
    close: int


def _flow(surplus_m: np.ndarray, resistance: np.ndarray) -> np.ndarray:
    return (surplus_m / np.maximum(resistance, 1e-9)) ** (1 / EXPONENT)


def _resistance(surplus_m: np.ndarray | float, m3_per_s: np.ndarray | float) -> np.ndarray:
    return np.asarray(surplus_m / np.maximum(m3_per_s, 1e-9) ** EXPONENT)


class HydrantFlows:
    """`spare_m3_per_s` is what each tank could give beyond its present outflow, for as long as a fire lasts."""

    def __init__(
        self,
        tests: FlowTests,
        hydrants: Hydrants,
        routing: Routing,
        tank_node: np.ndarray,
        spare_m3_per_s: np.ndarray,
        progress: Progress,
    ) -> None:
        self._tests, self._hydrants, self._routing = tests, hydrants, routing
        self._spare, self._progress, nodes = spare_m3_per_s, progress, len(tests.surplus_m)
        self.has_pressure = tests.surplus_m > 0
        self._open = np.flatnonzero(np.isin(np.arange(nodes), hydrants.ends) & self.has_pressure)
        self.by_routes = np.ones(nodes)
        if len(self._open):
            conductance = tests.is_open / routing.of_link
            self.by_routes = routing.resistances.to_supplies(conductance, _AT_A_SUPPLY * tests.is_supply)
        self._first_guess = self.by_routes * routing.factor
        self.resistance = self._first_guess.copy()
        self._misses, self._weights = np.zeros(nodes), np.full(nodes, _WEIGHT_OF_GUESS)
        self.is_tested, self._closeness = np.zeros(nodes, bool), np.zeros(nodes)
        self._lasting, self._first_empty = np.full(nodes, np.inf), np.full(nodes, -1)
        """For each node: the flow at which a tank would just run out, and which tank that is."""
        for tank in np.argsort(-spare_m3_per_s).tolist():
            own = (tests.live.part == tests.live.part[tank_node[tank]]) & np.isfinite(spare_m3_per_s[tank])
            self._lasting[own], self._first_empty[own] = spare_m3_per_s[tank], tank

    def _test(self, node: int, corrects_others: bool) -> None:
        self._progress(self.is_tested.sum() / len(self._open))
        tests, found = self._tests, self._tests.at(node)
        resistance, told = _resistance(tests.surplus_m[node], found.m3_per_s), np.array([node])
        if corrects_others and found.m3_per_s > 0:
            closeness = np.clip(found.drop_m / tests.surplus_m[node], 0, 1) * ~self.is_tested
            weight = closeness**_NEARNESS_POWER
            self._misses += weight * closeness * (resistance - self._first_guess[node])
            self._weights += weight
            corrected = np.maximum(
                self._first_guess + self._misses / self._weights, _LEAST_OF_GUESS * self._first_guess
            )
            self.resistance = np.where(self.is_tested, self.resistance, corrected)
            told = np.r_[node, np.flatnonzero(closeness > self._closeness + 1e-3)]
            self._closeness = np.maximum(self._closeness, closeness)
        self.resistance[node], self.is_tested[node] = resistance, True
        drawn = found.tank_outflows - tests.tank_outflows
        lasting = np.where(drawn > 1e-6, self._spare / np.maximum(drawn, 1e-6) * found.m3_per_s, np.inf)
        self._lasting[told], self._first_empty[told] = lasting.min(initial=np.inf), np.r_[lasting, np.inf].argmin()

    def test_spread(self, count: int) -> None:
        """Each at a strong node of the part that the earlier ones have told least about."""
        for _ in range(count):
            left = self._open[~self.is_tested[self._open]]
            if not len(left):
                break
            if len(self._open) <= count:
                self._test(left[0], corrects_others=False)
                continue
            left = left[np.argsort(self.resistance[left], kind="stable")]
            doubt = np.cumsum((1 - self._closeness[left]) ** 2 + 1e-9)
            place = (0.3 + 0.382 * self.is_tested.sum()) % 1
            self._test(left[np.searchsorted(doubt, place * doubt[-1])], corrects_others=True)

    @property
    def at_once(self) -> np.ndarray:
        """For each hydrant, what a flow test would show."""
        tests, hydrants = self._tests, self._hydrants
        ends, live, along = hydrants.ends, tests.live, np.array([hydrants.along, 1 - hydrants.along])
        resistance = np.where(live.is_store, 0, np.where(tests.surplus_m > 0, self.resistance, np.inf))[ends]
        ground_m = np.where(live.is_store[ends], live.elevation_m[ends].min(axis=0), live.elevation_m[ends])
        of_main = np.where(hydrants.link < 0, 0, self._routing.of_link[hydrants.link])
        head_m = tests.head_m[ends]
        surplus_m = np.maximum(((head_m - ground_m) * along[::-1].clip(1e-9)).sum(axis=0) - tests.residual_m, 0)
        # A node without pressure to spare may lie on a hill. The pipe then leads no further, so far as we can tell.
        order, column = np.argsort(resistance, axis=0, kind="stable"), np.arange(len(hydrants))
        (strong, weak), (to_strong, to_weak) = resistance[order, column], of_main * along[order, column]
        from_elsewhere = np.maximum(_flow(surplus_m, weak) - _flow(surplus_m, strong + of_main), 0)
        both = _flow(surplus_m, strong + to_strong) + _flow(surplus_m, _resistance(surplus_m, from_elsewhere) + to_weak)
        is_wet = np.where(hydrants.link < 0, ~live.is_store[ends[0]], tests.is_open[hydrants.link])
        return np.minimum(both, _flow(surplus_m, strong)) * is_wet

    def found(self, counts: FlowTestCounts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each hydrant: `at_once`, the flow at which a tank would just run out, and which tank that is."""
        hydrants, is_few = self._hydrants, len(self._open) <= sum(counts)
        self.test_spread(sum(counts) if is_few else counts.spread)
        flow = self.at_once
        if not is_few and counts.close:
            margin = flow / hydrants.needed_m3_per_s
            ranked = np.argsort(-margin, kind="stable")[: np.count_nonzero(margin)]
            line, half = np.count_nonzero(margin >= 1), counts.close // (2 + 2 * (hydrants.link >= 0).any())
            close = ranked[max(line - half, 0) : line + half]
            for node in np.intersect1d(hydrants.ends[:, close], self._open[~self.is_tested[self._open]]).tolist():
                self._test(node, corrects_others=False)
            flow[close] = self.at_once[close]
        nearer = np.where(hydrants.along > 0.5, hydrants.ends[1], hydrants.ends[0])
        return flow, self._lasting[nearer], self._first_empty[nearer]
