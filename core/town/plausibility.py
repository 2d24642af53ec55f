"""What an engineer would check in a model before using it. An absurd figure is an alert, with its likeliest cause."""

from __future__ import annotations

import numpy as np

from ..base.language import amount, listed, tr
from ..base.progress import Journal
from ..network.findings import pick
from ..network.model import Network
from .layout import Layout

# The limits are wide: each is passed by a wrong unit, and hardly by a real town.
_USUAL_DAYS_OF_STORAGE = 1 / 144, 15
_MOST_PRESSURE_M = 160.0
_MOST_VELOCITY_M_S = 5.0
_GRAVE_SHARE = 0.25


def check_storage(layout: Layout, journal: Journal) -> None:
    stored_m3 = sum(tank.holds_m3(tank.highest_m) for tank in layout.tanks.values() if tank)
    daily_m3 = 86.4 * layout.demand_l_per_s.sum()
    if not (stored_m3 and daily_m3):
        return
    days = stored_m3 / daily_m3
    if days > _USUAL_DAYS_OF_STORAGE[1]:
        cause = tr("Most likely their sizes are in feet or gallons, or the demand is in a larger unit.")
    elif days < _USUAL_DAYS_OF_STORAGE[0]:
        cause = tr(
            "Most likely their volumes are in megalitres or million gallons, or the demand is in a smaller unit."
        )
    else:
        return
    journal.alert(
        tr(
            "The tanks hold {0} days of demand, which is unusual. {1} Give the unit in --corrections.",
            amount(days),
            cause,
        )
    )


def check_pressures(network: Network, pressure_m: np.ndarray, demand: np.ndarray, journal: Journal) -> None:
    """Without damage, with all demand drawn. `demand` is that of the nodes which a source reaches."""
    for is_absurd, cause in (
        (pressure_m > _MOST_PRESSURE_M, tr("heads are in feet, or elevations or a reducing valve are missing")),
        (pressure_m < 0, tr("elevations are in feet, a head is a pressure, a pump is missing, or demand is too large")),
    ):
        nodes = np.flatnonzero(is_absurd & (demand > 0))
        if demand[nodes].sum() > _GRAVE_SHARE * demand.sum():
            journal.alert(
                tr(
                    "Without damage, the pressure is about {0} m at {1}, which is absurd. Most likely {2}. Correct "
                    "the input, or give the unit in --corrections.",
                    amount(np.median(pressure_m[nodes])),
                    listed(pick(network.node_ids, nodes), 3),
                    cause,
                )
            )


def check_velocities(
    layout: Layout, network: Network, head_m: np.ndarray, is_live: np.ndarray, journal: Journal
) -> None:
    """By Hazen-Williams, v = 0.849 C (D / 4)^0.63 S^0.54 in m and s, in the pipes of `is_live`."""
    fall_m = head_m[network.from_node] - head_m[network.to_node]
    slope = np.where(network.one_way, np.maximum(fall_m, 0), np.abs(fall_m)) / np.maximum(layout.length_m, 1)
    velocity = 0.849 * layout.roughness * (layout.diameter_mm / 4000) ** 0.63 * slope**0.54
    if len(links := np.flatnonzero(is_live & (velocity > _MOST_VELOCITY_M_S))):
        links = links[np.argsort(-velocity[links], kind="stable")]
        journal.alert(
            tr(
                "Without damage, water runs at up to {0} m/s, in {1}, which is absurd. Most likely the demand or the "
                "diameters are in another unit, or a valve between two pressure zones is missing. Correct the layer, "
                "or give the unit in --corrections.",
                amount(velocity[links[0]]),
                listed(pick(network.link_names, links), 3),
            )
        )
