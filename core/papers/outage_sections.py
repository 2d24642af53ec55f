"""Unavailable time, user-days and what measures would save."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.language import tr
from ..base.wording import duration, rounded
from ..files import schema
from ..maths.arrays import ratio, texts
from ..network.columns import feature_ids
from ..reliability.sampling import Z_95
from ..results.result import Chart, Listing, Section, Series
from .assessment import Assessment
from .caveat import connection_caveat
from .layers import row_demand
from .outage import Diagram, DistrictOutages, Outages


def outage_section(case: Assessment, outages: Outages, by_formulas: np.ndarray) -> Section:
    network, found, user_days, users, section = (
        case.network,
        outages.found,
        outages.user_days,
        outages.users.sum(),
        Section(),
    )
    section.pipe_fields["down_days"] = network.pipe_total(found.element_days)
    section.vertex_fields.update(down_days=found.days, down_se=found.error, down_sp=by_formulas, p_long=found.p_longer)
    with np.errstate(invalid="ignore"):
        section.row_fields["user_days"] = row_demand(case) * found.days[case.graph.vertex[network.row_node]]
    section.summary.update(
        method="sample" if found.samples else "exact",
        samples=found.samples,
        user_days=user_days,
        user_days_se=found.user_days_error,
        mean_down_days=ratio(user_days, users),
    )
    text = tr(
        "If no repair had to wait for a crew, supply would be out for {0} on average. restore counts that wait too.",
        duration(user_days / (users or 1)),
    )
    if network.demand_unit == "people":
        error = tr(" (± {0})", rounded(Z_95 * found.user_days_error, 1)) if found.samples else ""
        text += tr(" That is {0} user-days{1}.", rounded(user_days), error)
    section.headlines.append(text)
    section.headlines.append(connection_caveat(case.study))
    section.journal.note(
        tr(
            "Unavailable time is that of the quickest route to reopen, "
            "with its repairs done one after another and no wait for a crew. Users are the demand, "
            "in its own unit. p_long is for more than {0:g} days.",
            case.settings.outage.longer_than,
        )
    )
    columns = ("id", "dem_used", "down_days", "down_sp", "p_long")
    section.listings.append(Listing("Longest outages", "nodes", columns, "down_days", True))
    return section


def diagram_section(case: Assessment, diagram: Diagram) -> Section | None:
    network, graph, steps, node, section = case.network, case.graph, diagram.steps, diagram.node, Section()
    if not steps:
        return None
    node_of = {vertex: number for number, vertex in enumerate(graph.vertex.tolist())}
    names = [
        case.element_names[e]
        if e >= 0
        else tr("mesh up to {0}", network.node_ids[node_of[v]] if v in node_of else tr("a facility"))
        for v, e, _, _ in steps
    ]
    added, users = np.array([step[2:] for step in steps]).T
    section.table("diagram", {"id": texts(names), "down_days": added, "users": users, "user_days": added * users})
    section.summary.update(diagram_node=network.node_ids[node], diagram_user_days=(added * users).sum())
    series = Series("users", np.r_[0, np.cumsum(added)], np.r_[users, 0], steps=True)
    section.charts.append(
        Chart(
            tr("Users by time on the way to {0}", network.node_ids[node]),
            tr("Unavailable time (days)"),
            tr("Users who depend on the step"),
            [series],
        )
    )
    return section


def districts_section(districts: DistrictOutages) -> Section:
    table, section = districts.table, Section(views=[("districts", "user_days")])
    values = {"dem_used": districts.users, "user_days": districts.user_days}
    values["down_days"] = ratio(districts.user_days, districts.users)
    section.layer("districts", table, feature_ids(table, table.find(schema.DISTRICT_NAME)), values)
    section.listings.append(Listing("Districts", "districts", ("id", *values), "user_days", True, 40))
    return section


def measures_section(before: Outages, measures: Mapping[str, Outages]) -> Section | None:
    if not measures:
        return None
    section, lost = Section(), np.array([after.user_days for after in measures.values()])
    error = np.hypot(before.found.user_days_error, [after.found.user_days_error for after in measures.values()])
    columns = {"measure": list(measures), "user_days": lost, "saved": before.user_days - lost, "saved_se": error}
    section.table("measures", columns)
    section.listings.append(Listing("Measures compared", "measures", tuple(columns)))
    bars = [Series("saved", list(map(tr, measures)), columns["saved"])]
    section.charts.append(Chart(tr("Measures compared"), tr("Measure"), tr("User-days saved"), bars, "bar"))
    return section
