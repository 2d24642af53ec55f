"""The system, given what has been seen. Its simulations are the study's, with the known facts in place of chance.

Each draw has a weight, by how well it fits the reports and the facilities. The counts of dry homes need a simulation,
so `update.py` weighs by those.

The models can be badly wrong about one town. So once there is evidence to overrule them, one town in a hundred is far
more or less damaged than they allow, and one in a hundred has lost its bulk supply whatever the shaking was. Such
towns are drawn often, and weighted down, so that the evidence can find them. Both shares are assumed.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..earthquake.draws import DamageCounts, MeanRepairs
from ..forecast.screening import Screening, guessed_shut_off, stopped_for
from ..hydraulics.faults import Faults
from ..maths.draws import Draws
from ..parallel.cache import Cache
from ..recovery.system import Scenario, System
from .evidence import Evidence
from .stopped import fates_as_seen, stops_as_seen
from .unfound import Findability
from .work_so_far import WorkSoFar, work_so_far

_SURPRISE = 0.01
_SURPRISING_SPREAD = 2.0
"""Of the severity in those towns, in its usual standard deviations."""
_LOST_SUPPLY_DAYS = (0.5, 120.0)
"""Each doubling between these is as likely as any other."""
_DRAWN_WIDELY, _DRAWN_SPREAD = 0.35, 1.8
"""This share of the severities is drawn with this spread."""
_MOST_SEVERITY = 5.0
_GUESS_OF_REPORTS = 0.25
"""How far, in natural logarithms, a draw's reports may lie from those of a town whose facilities all run."""
_DRAWN_WITHOUT_SUPPLY = 0.1
_LOST_SUPPLY, _WIDELY = 63, 65
"""Keep these random numbers apart."""


@dataclass(frozen=True)
class InformedDraws:
    counts: DamageCounts
    """Its leaks and breaks are the unfound ones."""
    means: MeanRepairs
    """Theirs."""
    stop_days: np.ndarray
    back_days: np.ndarray
    """For each facility, and for each of the screening's sections."""
    ln_weight: np.ndarray
    shut_share: np.ndarray
    relit_days: np.ndarray
    """For gas: the share of the homes that is shut off, and roughly when the last is relit."""


@dataclass(frozen=True)
class InformedSystem(System):
    evidence: Evidence = field(default_factory=Evidence)
    reported: Faults = field(default_factory=Faults)

    @classmethod
    def of(cls, system: System, evidence: Evidence) -> tuple[InformedSystem, WorkSoFar]:
        work = work_so_far(evidence, system.policy)
        parts = system.town, work.policy, system.vulnerability, system.draws, system.closed, system.effort
        return cls(*parts, upgrade=system.upgrade, evidence=evidence, reported=work.faults), work

    @property
    def screening(self) -> Screening:
        return self._kept("screening", lambda: Screening(self, Cache({}), any_can_stop=True))

    @property
    def link_district(self) -> np.ndarray:
        """A link between two districts goes with one of them."""
        network, district = self.town.network, self.town.customers.district
        return np.maximum(district[network.from_node], district[network.to_node])

    @cached_property
    def _findability(self) -> Findability:
        section = self.screening.sections.of_link
        return Findability(
            self.evidence, self.damage, self.town.network, self.link_district, section, self.policy.constants
        )

    def _severities(self, numbers: np.ndarray, slowness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each draw's, and the ln of how much likelier it is than it was to be drawn.

        Most are drawn near the severity that would give as many reports as there are, at the draw's own slowness.
        """
        scatter, reports = self.policy.constants.town_scatter, self._findability.shown
        usual, near, precision = self.draws.town_severity(numbers), np.zeros(len(numbers)), 0.0
        if reports > 0.5 and scatter:
            expected = np.maximum(self._findability.usual_reports(slowness), 1e-9)
            precision = scatter**2 / (1 / reports + _GUESS_OF_REPORTS**2)
            near = np.clip(
                (np.log(reports / expected) / scatter + scatter / 2) * precision / (1 + precision),
                -_MOST_SEVERITY,
                _MOST_SEVERITY,
            )
        is_wide = Draws(self.draws.seed, (_WIDELY,), numbers).uniform(np.arange(1))[0] < _DRAWN_WIDELY
        spread = (1 + precision) ** -0.5
        severity = np.where(is_wide, _DRAWN_SPREAD * usual, near + spread * usual)

        def density(middle: np.ndarray | float, spread: float) -> np.ndarray:
            return np.exp(-(((severity - middle) / spread) ** 2) / 2) / spread

        surprise = _SURPRISE * bool(self.evidence.counts or self.evidence.found)
        prior = (1 - surprise) * density(0, 1) + surprise * density(0, _SURPRISING_SPREAD)
        drawn = _DRAWN_WIDELY * density(0, _DRAWN_SPREAD) + (1 - _DRAWN_WIDELY) * density(near, spread)
        return np.clip(severity, -_MOST_SEVERITY, _MOST_SEVERITY), np.log(prior / drawn)

    def _lost_supply(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        """Its days, as facilities by draws, and the ln of each draw's weight for it."""
        is_fed_from_outside = np.array([each.kind in ("works", "well") for each in self.town.facilities], bool)[:, None]
        if not self.evidence.counts:
            return np.zeros((len(is_fed_from_outside), len(numbers))), 0.0
        whether, how_long = Draws(self.draws.seed, (_LOST_SUPPLY,), numbers).uniform(np.arange(2))
        (least, most), is_lost = _LOST_SUPPLY_DAYS, whether < _DRAWN_WITHOUT_SUPPLY
        weight = np.where(is_lost, _SURPRISE / _DRAWN_WITHOUT_SUPPLY, (1 - _SURPRISE) / (1 - _DRAWN_WITHOUT_SUPPLY))
        return is_fed_from_outside * is_lost * least * (most / least) ** how_long, np.log(weight)

    def drawn(self, numbers: np.ndarray) -> InformedDraws:
        draws, slowness = self.own_draws, self.policy.slowness_at(self.draws.search_slowness(numbers))
        severities, ln_weight_of_severity = self._severities(numbers, slowness)
        draws = replace(draws, severities=severities) if self.evidence.tells_of_damage else draws
        growth, ln_pga = draws.residuals(numbers)
        lost_supply_days, ln_weight = self._lost_supply(numbers)
        fates = fates_as_seen(draws, numbers, ln_pga, lost_supply_days, self.evidence)
        days = fates.restart_days, fates.power_days, fates.supply_days
        stop_days = stopped_for(self, *days)
        back_days = self.screening.back_days(stop_days)
        own = draws.mean_repairs(numbers, growth)
        smooth = draws.mean_repairs(numbers, growth, in_patches=False) if self.damage.patches else own
        unfound = self._findability.given(own, smooth, back_days, slowness)
        leaks, breaks = draws.on_pipes(numbers, unfound.means, unfound.torn)
        in_use = ~np.asarray(self.damage.closed)[:, None]
        shut_share, relit_days = guessed_shut_off(self, numbers)
        return InformedDraws(
            shut_share=shut_share,
            relit_days=relit_days,
            counts=DamageCounts(leaks * in_use, breaks * in_use, fates.state, *days),
            means=(unfound.means[0] * in_use, (unfound.means[1] + unfound.torn) * in_use),
            stop_days=stop_days,
            back_days=back_days,
            ln_weight=ln_weight + ln_weight_of_severity + fates.ln_likelihood + unfound.ln_likelihood,
        )

    def counts(self, numbers: np.ndarray) -> DamageCounts:
        return self.drawn(numbers).counts if self.evidence.tells_of_damage else super().counts(numbers)

    def is_shut_off(self, numbers: np.ndarray) -> np.ndarray:
        found = super().is_shut_off(numbers)
        if known := self.evidence.shut_off:
            found[:] = np.isin(np.arange(len(found)), known.block)[:, None]
        return found

    def _with_what_is_known(self, scenario: Scenario, with_unfound: bool = True) -> Scenario:
        reported, drawn, policy = self.reported, scenario.faults, scenario.policy
        arrays = {
            name: np.r_[getattr(reported, name), getattr(drawn, name)[: len(drawn) * with_unfound]]
            for name in ("link", "leaks", "breaks", "repair_days")
        }
        stops = stops_as_seen(drawn.stops, self.town.facilities, self.evidence)
        constants = policy.constants
        service_days = (reported.leaks + reported.breaks).sum() * constants.services_per_repair * constants.service_days
        work_days = policy.work_days_in_all * with_unfound + reported.repair_days.sum() + service_days
        faults = replace(
            drawn, **arrays, stops=stops, so_far=reported.so_far, shut_off=self.evidence.shut_off or drawn.shut_off
        )
        return replace(scenario, faults=faults, policy=replace(policy, work_days_in_all=float(work_days)))

    def scenarios(self, numbers: np.ndarray) -> list[Scenario]:
        return [self._with_what_is_known(each) for each in super().scenarios(numbers)]

    def of_the_reports_alone(self, number: int) -> Scenario:
        """That simulation without its unfound damage, which no crew can be sent to."""
        return self._with_what_is_known(super().scenarios(np.array([number]))[0], with_unfound=False)
