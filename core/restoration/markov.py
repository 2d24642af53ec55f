"""Yamada & Noda's recovery as a Markov process: each day, each link loses one damaged place with that day's rate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import tr

LAST_DAY = 730


@dataclass(frozen=True)
class Markov:
    rates: np.ndarray
    """For day 1, day 2 and so on; the last holds from then on."""

    @classmethod
    def parse(cls, text: str) -> Markov:
        """'0.2:5,0.5' is 0.2 for five days and then 0.5."""
        rates: list[float] = []
        try:
            for part in text.split(","):
                rate, _, days = part.partition(":")
                rates += [float(rate)] * min(int(days or 1), LAST_DAY)
        except ValueError:
            rates = []
        if not rates or not all(0 <= rate <= 1 for rate in rates) or rates[-1] == 0:
            raise InputError(
                tr(
                    "--markov-rates is '{0}'. Give rates from 0 to 1 with their days, such as 0.2:5,0.5, "
                    "ending above 0.",
                    text,
                )
            )
        return cls(np.array(rates))

    def rate(self, day: int) -> float:
        return float(self.rates[min(day, len(self.rates)) - 1])

    def days(self, places: np.ndarray, poisson: bool) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Day, expected places left and the probability of any, until the latter is under 0.0001 on every link.

        `places` is each link's known count, or the mean of a Poisson count.
        """
        done: np.ndarray = np.ones(1)
        exceeds: list[np.ndarray] = []
        left: list[np.ndarray] = []
        term, tail, surplus = np.exp(-places), -np.expm1(-places), places.astype(float)
        for day in range(LAST_DAY + 1):
            # With `day` steps taken: P(count > day) and E[(count - day)+].
            if not exceeds or exceeds[-1].max() > 1e-14:
                exceeds.append(tail if poisson else (places > day).astype(float))
                left.append(surplus if poisson else np.maximum(places - day, 0))
                term = term * places / (day + 1)
                surplus, tail = np.maximum(surplus - tail, 0), np.maximum(tail - term, 0)
            p_damaged = sum(chance * values for chance, values in zip(done, exceeds))
            yield day, np.asarray(sum(chance * values for chance, values in zip(done, left))), np.minimum(p_damaged, 1)
            if np.max(p_damaged) < 1e-4:
                return
            done = np.convolve(done, [1 - self.rate(day + 1), self.rate(day + 1)])

    def steps_by(self, rng: np.random.Generator, links: int, days: np.ndarray) -> np.ndarray:
        """Sampled numbers of places that each link could have mended by each of the days: links by days."""
        rates = [self.rate(day) for day in range(1, int(days.max()) + 1)]
        return np.c_[np.zeros(links, int), np.cumsum(rng.random((links, len(rates))) < rates, axis=1)][
            :, days.astype(int)
        ]
