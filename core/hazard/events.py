"""Sets of earthquakes with annual rates, and their shaking at a network's sites."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files import schema
from ..files.backend import as_path
from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry import search
from ..geometry.earth import Plane
from ..maths.arrays import stream
from ..settings.option import Source
from .fields import CorrelatedField
from .ground_motion import MODELS
from .realizations import event_weights
from .sources import RuptureSet

_STREAM = 11
_FARTHEST_SITE_KM = 10.0


@dataclass(frozen=True)
class Drawn:
    """Events drawn from a source model. Large, near ones are drawn more often than they occur, and weigh less."""

    model: str
    sources: list[RuptureSet]
    source: np.ndarray
    magnitude: np.ndarray
    place: np.ndarray
    annual_rate: np.ndarray
    field: CorrelatedField
    vs30: np.ndarray
    points_km: np.ndarray
    scatter: bool

    def shaking(self, events: np.ndarray, measures: list[str], rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Points by events. PGA and PGV share their residuals."""
        model = MODELS[self.model]
        between, within = (
            rng.standard_normal(len(events)) * self.scatter,
            self.field.draw(rng, len(events)) * self.scatter,
        )
        found = {measure: np.empty(within.shape) for measure in measures}
        for column, event in enumerate(events):
            ruptures = self.sources[self.source[event]]
            km = ruptures.distances(self.points_km, model.to_rupture, self.place[event])[:, 0]
            for measure, values in found.items():
                motion = model.predict(
                    measure, replace(ruptures.rupture, magnitude=self.magnitude[event]), km, self.vs30
                )
                values[:, column] = np.exp(
                    motion.ln_median + motion.tau * between[column] + motion.phi * within[:, column]
                )
        return found


def draw_events(
    model: str,
    sources: list[RuptureSet],
    count: int,
    points_km: np.ndarray,
    vs30: np.ndarray,
    field: CorrelatedField,
    seed: int,
    scatter: bool,
) -> Drawn:
    rng, motion = stream(seed, _STREAM), MODELS[model]
    centre, speed = points_km.mean(axis=0, keepdims=True), float(np.median(vs30))
    distances = [ruptures.distances(centre, motion.to_rupture)[0] for ruptures in sources]

    def damage(source: int, magnitude: float, km: np.ndarray) -> np.ndarray:
        rupture = replace(sources[source].rupture, magnitude=magnitude)
        return np.exp(1.5 * motion.predict(motion.measures[0], rupture, km, speed).ln_median)

    kinds = [
        (number, m, rate)
        for number, own in enumerate(sources)
        for m, rate in zip(own.rupture.magnitude, own.annual_rates)
    ]
    odds = np.array(
        [
            rate * damage(number, m, distances[number][:: len(distances[number]) // 500 + 1]).mean()
            for number, m, rate in kinds
        ]
    )
    if not odds.sum() > 0:
        raise InputError(tr("Every source has a rate of 0. Give at least one a rate."))
    odds /= odds.sum()
    kind = np.minimum(np.searchsorted(np.cumsum(odds), (np.arange(count) + rng.random(count)) / count), len(odds) - 1)
    source, magnitude, rate = np.array(kinds)[kind].T
    place, rate = np.zeros(count, int), rate / (odds[kind] * count)
    for value in np.unique(kind):
        own = np.flatnonzero(kind == value)
        chance = damage(kinds[value][0], kinds[value][1], distances[kinds[value][0]])
        chance /= chance.sum()
        place[own] = rng.choice(len(chance), len(own), p=chance)
        rate[own] /= chance[place[own]] * len(chance)
    return Drawn(model, sources, source.astype(int), magnitude, place, rate, field, vs30, points_km, scatter)


@dataclass(frozen=True)
class Given:
    """Ground-motion fields as OpenQuake exports them. A site that an event does not list was not shaken."""

    annual_rate: np.ndarray
    start: np.ndarray
    site: np.ndarray
    values: dict[str, np.ndarray]
    point_site: np.ndarray

    def shaking(self, events: np.ndarray, measures: list[str], rng: np.random.Generator) -> dict[str, np.ndarray]:
        found = {}
        for measure in measures:
            at_sites = np.zeros((max(self.site.max(), self.point_site.max()) + 1, len(events)))
            for column, event in enumerate(events):
                rows = slice(self.start[event], self.start[event + 1])
                at_sites[self.site[rows], column] = self.values[measure][rows]
            found[measure] = at_sites[self.point_site]
        return found


def read_fields(
    fields: Table,
    site_mesh: Source,
    years: float,
    measures: list[str],
    points_km: np.ndarray,
    plane: Plane,
    inputs: Inputs,
) -> Given:
    sites = inputs.table(site_mesh, "sites")
    key = fields.need(
        ["custom_site_id", "site_id", "sid"] if sites.find(["custom_site_id"]) else ["site_id", "sid", "custom_site_id"]
    )
    number = {name: row for row, name in enumerate(sites.ids(sites.need([key, "site_id", "custom_site_id"])))}
    names = fields.ids(key)
    if set(names) - set(number):
        raise InputError(
            tr(
                "{0} names sites that {1} lacks: {2}. Export both from one run.",
                fields.name,
                sites.name,
                listed(set(names) - set(number)),
            )
        )
    site = np.array([number[name] for name in names])
    ids, event = np.unique([str(name) for name in fields.ids(fields.need(schema.EVENT_ID))], return_inverse=True)
    if len(np.unique(event * len(sites) + site)) < len(site):
        raise InputError(tr("{0} has a site twice in one event. Export it again.", fields.name))
    order = np.argsort(event, kind="stable")
    values = {m: fields.numbers(fields.need([f"gmv_{m.upper()}", m]), 0, required=True)[order] for m in measures}
    lonlat = np.column_stack([sites.numbers(sites.need([name]), -360, 360, required=True) for name in ("lon", "lat")])
    site_km = plane.metres(lonlat) / 1000
    nearest, km = search.nearest(points_km, site_km, site_km, progress=inputs.progress)
    if np.median(km) > _FARTHEST_SITE_KM:
        raise InputError(
            tr(
                "Most of the network is over {0:g} km from any site of {1}. Compute fields that cover it.",
                _FARTHEST_SITE_KM,
                sites.name,
            )
        )
    (inputs.journal.warn if km.max() > 2 else inputs.journal.note)(
        tr("Each place takes the nearest site of {0}, up to {1:.2g} km away.", sites.name, km.max())
    )
    inputs.journal.note(
        tr("{0}: {1:,} events in {2:g} years; PGV in cm/s and PGA in g.", fields.name, event.max() + 1, years)
    )
    start = np.searchsorted(event[order], np.arange(event.max() + 2))
    return Given(
        event_weights(ids.tolist(), as_path(site_mesh)[0], inputs) / years, start, site[order], values, nearest
    )
