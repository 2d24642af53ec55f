"""What a run says about the facilities that it took, and about all that it assumed of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ..base.language import counted, listed, percent, tr
from ..base.progress import Journal
from ..inputs.constants import Constants
from ..network.model import Network
from .facility import USUAL_REPAIR_DAYS, Facility
from .facility_statements import Statement, Statements
from .source_capacity import capacity_column


def _names(facilities: Iterable[Facility]) -> str:
    return listed(each.name for each in facilities)


def report_stated(
    facilities: Sequence[Facility], statements: Statements, network: Network, stop_state: str, journal: Journal
) -> None:
    """`facilities` are those that can stop by what the user said."""
    if lasting := [network.node_ids[node] for node, own in statements.at_node.items() if own.fuel_days == math.inf]:
        journal.note(tr("{0}: no power is needed, or backup power is assumed to work and to last.", listed(lasting)))
    if not facilities:
        return
    is_damaged = [each for each in facilities if each.fragility or each.p_fail]
    if guessed := [
        each for each in is_damaged if each.repair_days and statements.at_node[each.node].repair_days is None
    ]:
        journal.note(tr("Facilities without repair_days take {0:g} days: {1}.", USUAL_REPAIR_DAYS, _names(guessed)))
    sources = (statements.classes.source.get(each.fragility.name) for each in facilities if each.fragility)
    for source in dict.fromkeys(filter(None, sources)):
        (journal.warn if "unverified" in source else journal.note)(tr("Facility curves: {0}.", source))
    count = counted(len(facilities), "node")
    journal.note(tr("{0} can stop supply, from {1} damage on: {2}.", count, stop_state, _names(facilities)))


def point_out_idle_rows(statements: Statements, network: Network, journal: Journal) -> None:
    """A row of --facilities that says nothing most often has a misnamed column."""
    if statements.own_table is None or capacity_column(statements.own_table[0]):
        return
    table_name, nodes = statements.own_table[0].name, statements.own_table[1].tolist()
    said = {network.node_ids[node]: statements.at_node.get(node, Statement()) for node in nodes}
    if silent := [name for name, own in said.items() if own == Statement()]:
        journal.warn(
            tr(
                "{0} gives no class, capacity, p_fail or down_days for {1}, so it changes nothing about how they fail.",
                table_name,
                listed(silent),
            )
        )
    if timed := [name for name, own in said.items() if own.repair_days is not None and not own.failure]:
        journal.note(
            tr(
                "{0} gives a repair time, but no class, for {1}. It counts where a forecast assumes the class.",
                table_name,
                listed(timed),
            )
        )


def report_assumed(facilities: Sequence[Facility], stop_state: str, constants: Constants, journal: Journal) -> None:
    if joined := [each for each in facilities if len(each.places) > 1 and each.can_stop]:
        journal.note(
            tr(
                "Outlets or pumps that stand together are one facility, and fail together: {0}. To keep them apart, "
                "describe each differently in --facilities.",
                "; ".join(each.name for each in joined[:10]),
            )
        )
    if classes := [
        f"{each.name} ({each.fragility.name})" for each in facilities if each.fragility and "class" in each.assumed
    ]:
        journal.note(
            tr(
                "These are assumed to be of these classes, and to stop from {0} damage on: {1}. Say otherwise with "
                "--facilities.",
                stop_state,
                listed(classes),
            )
        )
    if unpowered := [each for each in facilities if "power" in each.assumed]:
        journal.note(
            tr(
                "These are assumed to stop when the power does: {0}. A column backup or gravity says otherwise.",
                _names(unpowered),
            )
        )
    if constants.restart_share != 1 and any(each.feels_shaking and each.repair_days is None for each in facilities):
        journal.note(
            tr(
                "A damaged facility is restarted by makeshift means after about {0} of its class's repair time. A "
                "column repair_days gives its days without flow instead.",
                percent(constants.restart_share),
            )
        )
    if supplied := [each for each in facilities if "supply" in each.assumed]:
        journal.note(
            tr(
                "These are assumed to get their water through {0:g} km of mains beyond the map, which can break: {1}. "
                "A column supply_km gives the true length, or 0 for water that rises on the site.",
                supplied[0].supply_km,
                _names(supplied),
            )
        )
