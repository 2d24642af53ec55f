"""The simulations of one system, and their figures. Every mean over them goes through their weights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..maths.weights import Weights
from ..recovery.outage import Outcome
from ..recovery.system import Simulation, System
from ..town.town import Customers
from .sampling import Sample

_CURVE_POINTS = 200


@dataclass(frozen=True)
class Simulations:
    """Figures have a value for each simulation, unless they are called a mean."""

    system: System
    sample: Sample
    each: list[Simulation]

    def __len__(self) -> int:
        return len(self.each)

    @property
    def weights(self) -> Weights:
        return self.sample.weights

    @property
    def customers(self) -> Customers:
        return self.system.town.customers

    @property
    def outcomes(self) -> list[Outcome]:
        return [each.outcome for each in self.each]

    def of(self, figure: Callable[[Outcome], object]) -> np.ndarray:
        return np.array([figure(outcome) for outcome in self.outcomes])

    def means(self, figure: Callable[[Outcome], object]) -> np.ndarray:
        return self.weights.means(self.of(figure))

    @property
    def people(self) -> float:
        """All who have supply without an earthquake; about 1 where they are shares."""
        return float(self.customers.people @ self.customers.has_water)

    @property
    def lost_days(self) -> np.ndarray:
        return self.of(lambda outcome: outcome.lost_days)

    @property
    def person_days(self) -> np.ndarray:
        return self.of(lambda outcome: outcome.dry_days @ self.customers.people)

    @property
    def worth_days(self) -> np.ndarray:
        """The loss that projects are chosen to cut: by people where they are counted, and else by demand."""
        if self.customers.are_people:
            return self.of(lambda outcome: outcome.dry_days @ self.customers.worth)
        return self.of(lambda outcome: outcome.worth_days)

    @property
    def people_out(self) -> np.ndarray:
        """At the worst time."""
        return self.of(lambda outcome: outcome.people_out.sum(axis=1).max())

    def day_from(self, share: float) -> np.ndarray:
        """The day from which this share of the people has water for good."""
        return self.of(lambda outcome: outcome.day_from(share, self.people))

    def typical_and_bad_day_90(self) -> tuple[float, float]:
        """Nine in ten have water by the first with even odds, and by the second in nine outcomes of ten."""
        day_90 = self.day_from(0.9)
        with np.errstate(invalid="ignore"):
            return self.weights.reached_by(day_90, 0.5), float(self.band(day_90)[1])

    def figures(self) -> dict[str, np.ndarray]:
        """Those of the headlines."""
        return {
            "lost_days": self.lost_days,
            "people_out": self.people_out,
            "person_days": self.person_days,
            "day_90": self.day_from(0.9),
        }

    def mean_figures(self) -> dict[str, float]:
        return {name: self.weights.mean(values) for name, values in self.figures().items()}

    def typical_figures(self) -> dict[str, float]:
        """Medians. An outage is nearly all or nothing, so its mean may be like no outcome at all."""
        return {name: self.weights.reached_by(values, 0.5) for name, values in self.figures().items()}

    @property
    def case_rows(self) -> list[int]:
        """The typical simulation, and the bad one, which one outcome in ten is worse than. A single one is neither."""
        return [self.weights.row_at(self.person_days, share) for share in (0.5, 0.9)] if len(self) > 1 else []

    @property
    def p_town_dry(self) -> float:
        """The chance that over half the people are without water at one time."""
        return min(self.weights.mean(self.people_out > (0.5 + 1e-9) * self.people), 1.0)

    @property
    def mean_dry_days(self) -> np.ndarray:
        """For each node."""
        return self.means(lambda outcome: outcome.dry_days)

    @property
    def chance_out(self) -> np.ndarray:
        """For each node, the chance that it is without water at some time."""
        return self.means(lambda outcome: outcome.back_day > 0)

    @property
    def days(self) -> np.ndarray:
        """Where to draw the curves: every change of one simulation, or for many, most closely at the start."""
        if len(self) == 1:
            return self.outcomes[0].day
        last_day = max(outcome.day[-1] for outcome in self.outcomes)
        return np.unique(last_day * np.linspace(0, 1, _CURVE_POINTS + 1) ** 2)

    def served_on(self, days: np.ndarray) -> np.ndarray:
        """Simulations by days."""
        return self.of(lambda outcome: outcome.served[np.searchsorted(outcome.day, days, "right") - 1])

    def people_out_on(self, days: np.ndarray) -> np.ndarray:
        """Simulations by days by districts."""
        return self.of(lambda outcome: outcome.people_out[np.searchsorted(outcome.day, days, "right") - 1])

    def few(self, count: int) -> Simulations:
        """Some that stand for all."""
        sample, rows = self.sample.few(count)
        return Simulations(self.system, sample, [self.each[row] for row in rows])

    def band(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Eight outcomes in ten lie between these."""
        return self.weights.quantile(values, 0.1), self.weights.quantile(values, 0.9)

    def curve_band(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for each day. A town is nearly all dry or all wet, so one simulation could flip an end.

        Each end is therefore the mean over the ranks within its own standard error, as a smoothed quantile is.
        """
        error = min(np.sqrt(0.1 * 0.9 / self.weights.effective), 0.1)
        return self.weights.quantile(values, 0.1, error), self.weights.quantile(values, 0.9, error)

    def repairs_band(self) -> tuple[np.ndarray, np.ndarray]:
        """The same for the number of repairs. That needs no recovery, so it comes from many more draws."""
        if len(self) > 1 and not self.weights.drawn:
            return self.band(np.array([(each.faults.leaks + each.faults.breaks).sum() for each in self.each]))
        system, effort, in_use = self.system, self.system.effort, ~np.asarray(self.system.damage.closed)
        draws = (
            1 if len(self) == 1 else int(np.clip(effort.most_repair_cells / len(system.closed), *effort.repair_draws))
        )
        counts = map(system.counts, system.batches(self.sample.numbers[0] + np.arange(draws)))
        repairs = np.concatenate([(each.leaks + each.breaks)[in_use].sum(axis=0) for each in counts])
        return np.quantile(repairs, 0.1), np.quantile(repairs, 0.9)


def scaled(theirs: float, ours_on_the_same: float, ours: float) -> float:
    """A mean that is known on a few simulations only, corrected by how our own on those differs from ours on all."""
    return theirs * (ours / ours_on_the_same if 0 < ours_on_the_same < np.inf and ours < np.inf else 1)
