"""A gas outage in homes, blocks and fitters."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...base.errors import present
from ...base.language import counted, tr
from ...base.wording import headcount, with_range
from ...maths.arrays import texts, whole
from ...results.result import Listing, Section
from ..gas import fitters_in, homes_without
from ..simulations import Simulations


def what_gas_leaves_out() -> str:
    return tr("Pressure and ignition are not modelled. The days rest on a thin record of five earthquakes.")


def _blocks(section: Section, found: Simulations) -> float:
    """Returns the mean number that are shut off."""
    town = found.system.town
    blocks = present(town.blocks)
    homes = blocks.homes_in
    rows, numbers = np.flatnonzero(homes > 0), np.arange(len(blocks))
    chance = found.weights.means([np.isin(numbers, each.faults.shut_off.block) for each in found.each]).clip(0, 1)
    made = np.cumsum(homes[len(town.districts.names) + 1 :] > 0).tolist()
    names = texts([None, *town.districts.names, *(tr("Block {0}", number) for number in made)][: len(blocks)])
    columns = {"id": names, "homes": homes, "p_shut": chance, "dry_days": blocks.mean_of(found.mean_dry_days)}
    section.table("blocks", {name: each[rows] for name, each in columns.items()})
    section.listings.append(Listing("Blocks", "blocks", tuple(columns), "dry_days", True, 25))
    with_homes = texts(name if own else None for name, own in zip(names, homes))
    section.row_fields["block"] = with_homes[blocks.of_node[town.network.row_node]]
    section.summary.update(blocks=len(rows), blocks_made=blocks.made, homes=homes.sum())
    return float(chance[rows].sum())


def _measures(section: Section, found: Simulations, tried: Mapping[str, Simulations]) -> None:
    each = {tr("today"): found, **tried}.items()
    columns = {
        "measure": texts(name for name, _ in each),
        "homes_out": np.array([own.weights.mean(homes_without(own)) for _, own in each]),
        "fitters": whole(np.array([own.weights.mean(fitters_in(own)) for _, own in each]).round()),
        "dry_days": np.array([own.weights.mean(own.person_days) / own.people for _, own in each]),
        "day_90_typ": np.array([own.typical_and_bad_day_90()[0] for _, own in each]),
    }
    section.table("gas_measures", columns)
    section.listings.append(Listing("What would shorten the outage", "gas_measures", tuple(columns)))


def gas_section(found: Simulations, tried: Mapping[str, Simulations]) -> Section | None:
    """`tried` are the measures that were simulated, by their names."""
    if found.system.town.blocks is None:
        return None
    section, homes = Section(), homes_without(found)
    shut, s = _blocks(section, found), section.summary
    low, high = map(float, found.band(homes))
    s.update(blocks_shut=shut, homes_out=found.weights.mean(homes), homes_out_low=low, homes_out_high=high)
    s.update(homes_out_typical=found.weights.reached_by(homes, 0.5), fitters=found.weights.mean(fitters_in(found)))
    with np.errstate(invalid="ignore"):
        s["days_to_100_low"], s["days_to_100_high"] = map(float, found.band(found.day_from(1)))
    if tried:
        _measures(section, found, tried)
    text = tr(
        "Blocks shut off: {0} of {1}. Homes that lose gas: {2} of {3}.",
        headcount(shut),
        s["blocks"],
        with_range(s["homes_out"], (low, high) if len(found) > 1 else None, headcount),
        headcount(s["homes"]),
    )
    if s["homes_out"] >= 0.5:
        fitters = counted(round(s["fitters"]), "fitter") if found.system.policy.fitters else None
        fitters = fitters or tr("about {0} fitters, who are assumed to come", headcount(s["fitters"]))
        text += tr(" Each is visited twice, to close its meter and to relight it, by {0}.", fitters)
    section.headlines.append(text)
    return section
