"""Thousands of earthquakes, thinned to the few that a study can simulate.

Events are put in order of their expected repairs and cut into strata. One of each stratum is kept, with a chance in
proportion to its rate times its repairs, and weighs its rate over that chance (Horvitz & Thompson). So yearly repairs
are those of the whole set, and no other yearly figure is biased.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..hazard.events import Drawn, Given
from ..hazard.hazard_file import EventFile
from ..maths.arrays import stream
from ..network.model import require_lengths
from .seismicity import events_at, measures_of_events
from .study import Study

MOST_EVENTS = 100
_STREAM = 31
_VALUES_IN_A_BATCH = 2**20
# An event that spares the pipes may still stop a facility, so it keeps this share of the mean event's chance.
_LEAST_SIZE = 1e-6


@dataclass(frozen=True)
class Event:
    years: float
    """The return period of its expected repairs."""
    rate: float
    shaking: dict[str, np.ndarray]
    """By measure, at each of the set's places."""
    magnitude: float | None


@dataclass(frozen=True)
class EventSet:
    name: str
    xy: np.ndarray
    """Places along the pipes, in the network's CRS."""
    events: list[Event]
    """The weakest first."""

    def nearest(self, years: float) -> Event:
        return min(self.events, key=lambda event: abs(np.log(event.years / years)))


def thinned(rate: np.ndarray, repairs: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The events that are kept, weakest first, and the yearly rate that each stands for."""
    order = np.argsort(repairs, kind="stable")
    if len(order) <= MOST_EVENTS:
        return order, rate[order]
    size = repairs[order] + _LEAST_SIZE * np.average(repairs, weights=rate)
    yearly = rate[order] * size
    # Days without water grow about as the square of the repairs, so great events get finer strata.
    importance = sum(each / each.sum() for each in (yearly, yearly * size)) / 2
    stratum = np.minimum((np.cumsum(importance) - importance / 2) * MOST_EVENTS, MOST_EVENTS - 1).astype(int)
    strata = np.split(np.arange(len(order)), np.flatnonzero(np.diff(stratum)) + 1)
    kept = np.array([rng.choice(own, p=yearly[own] / yearly[own].sum()) for own in strata])
    return order[kept], np.array([yearly[own].sum() for own in strata]) / size[kept]


def _batches(
    study: Study, events: Drawn | Given, measures: list[str], places: int
) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray]]]:
    """The same shaking each time, so that it need not be held for every event."""
    count, size = len(events.annual_rate), int(np.clip(_VALUES_IN_A_BATCH // places, 1, 500))
    for start in study.progress.quiet().over(range(0, count, size)):
        rows = np.arange(start, min(start + size, count))
        yield rows, events.shaking(rows, measures, stream(study.settings.sampling.seed, _STREAM, start))


def _with_events(study: Study, file: EventFile) -> Study:
    """A study whose settings are as `risk` would have them."""
    s = study.settings
    if file.fields:
        s = replace(s, events=file.fields, seismicity=replace(s.seismicity, source_model=None))
    else:
        s = replace(s, events=replace(s.events, gmf=None), seismicity=replace(s.seismicity, source_model=[file.table]))
    return replace(study, settings=s, given_network=study.network)


def read_event_set(study: Study, file: EventFile) -> EventSet:
    name, network, pipes, pieces = file.table.name, study.network, study.pipes, study.ground
    require_lengths(network)
    study = _with_events(study, file)
    curve, xy, measures = pipes.curve, pieces.middle, measures_of_events(study)
    if curve is None or curve.measure not in measures:
        needed = curve.measure.upper() if curve else "PGV"
        raise InputError(tr("{0} has no {1}, which the repair rate needs. Compute fields of {1}.", name, needed))
    events = events_at(study, xy, measures)
    by_shaking = pipes.by_shaking(pieces)
    repairs = np.concatenate(
        [
            by_shaking(shaking[curve.measure]).sum(axis=0)
            for _, shaking in _batches(study, events, [curve.measure], len(xy))
        ]
    )
    if not repairs.any():
        raise InputError(tr("No earthquake of {0} damages the network. Check that they lie in one region.", name))
    rate = events.annual_rate
    kept, kept_rate = thinned(rate, repairs, stream(study.settings.sampling.seed, _STREAM + 1))
    found = {
        int(rows[column]): {measure: values[:, column].copy() for measure, values in shaking.items()}
        for rows, shaking in _batches(study, events, measures, len(xy))
        for column in np.flatnonzero(np.isin(rows, kept))
    }
    if len(kept) < len(rate):
        study.journal.note(
            tr(
                "{0}: {1:,} events were thinned to {2}, weighted so that they bring the same yearly repairs.",
                name,
                len(rate),
                len(kept),
            )
        )
    if isinstance(events, Drawn):
        study.journal.note(
            tr(
                "Another draw of events would change yearly repairs by about {0:.0%}. Stated errors leave that out.",
                max(np.std(rate * repairs) / np.mean(rate * repairs) / np.sqrt(len(rate)), 0.01),
            )
        )
    return EventSet(
        name,
        xy,
        [
            Event(
                years=float(1 / rate[repairs >= repairs[event]].sum()),
                rate=float(weight),
                shaking=found[event],
                magnitude=float(events.magnitude[event]) if isinstance(events, Drawn) else None,
            )
            for event, weight in zip(kept.tolist(), kept_rate)
        ],
    )
