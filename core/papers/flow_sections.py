"""Water delivered and lost, and the functional recovery curve beside the structural one."""

from __future__ import annotations

import numpy as np

from ..base.language import amount, percent, tr
from ..maths.arrays import whole
from ..results.result import Chart, Listing, Section, Series, margin_points
from .assessment import Assessment
from .flow import Delivery, Runs


def delivery_section(case: Assessment, delivery: Delivery) -> Section:
    network, runs, intact_share, section = case.network, delivery.runs, delivery.intact_share, Section()
    columns = {
        "sample": whole(runs.quake + 1),
        "day": runs.day,
        "leaks": whole(runs.leaks),
        "breaks": whole(runs.breaks),
    }
    columns.update(supply=runs.supply, lost_m3=runs.lost_m3, imbalance=runs.imbalance, served=runs.served)
    section.table("samples", {**columns, "attempts": whole(runs.attempts), "converged": whole(runs.converged)})
    day, supply, failed, first = runs.day, runs.supply, ~runs.converged, runs.day == 0
    good = first & ~failed
    mean, lost = supply[good].mean(), runs.lost_m3[good].mean()
    error = supply[good].std(ddof=1) / np.sqrt(good.sum()) if good.sum() > 1 else 0.0
    if failed.any():
        low = supply[good].sum() / first.sum()
        section.journal.warn(
            tr(
                "{0:,} of {1:,} runs did not converge or balance after retries; "
                "the samples table marks them. Means are over the rest. Whatever those runs hold, "
                "the first day's supply lies between {2} and {3}.",
                failed.sum(),
                len(day),
                percent(low),
                percent(low + (first & failed).sum() / first.sum()),
            )
        )
    if intact_share < 0.99:
        section.journal.warn(
            tr(
                "Even without damage only {0} of demand is delivered. Check heads, elevations and the demand's unit.",
                percent(intact_share),
            )
        )
    section.summary.update(
        method="sample" if first.sum() > 1 else "exact",
        samples=first.sum(),
        served_share=runs.served[first].mean(),
        supply=mean,
        supply_se=error,
        supply_intact=intact_share,
        water_lost_m3=lost,
        not_converged=failed.sum(),
        retried=(runs.attempts > 1).sum(),
        worst_imbalance=np.nanmax(np.abs(runs.imbalance)),
    )
    trust = tr(" (± {0:.2g} points, from {1:,} samples)", margin_points(error), good.sum()) if error else ""
    section.headlines.append(
        tr(
            "{0} of demand is delivered over {1:g} hours before any repair{2}, and {3} m³ of water is lost.",
            percent(mean),
            case.settings.hydraulics.hours,
            trust,
            amount(lost),
        )
    )
    section.pipe_fields["lost_m3"] = network.pipe_total(delivery.link_lost_m3)
    by_node = {"supply": delivery.node_supply, "supply_se": delivery.node_error, "press_m": delivery.node_pressure_m}
    section.row_fields.update({name: values[network.row_node] for name, values in by_node.items()})
    section.listings += [
        Listing("Worst-supplied nodes", "nodes", ("id", "dem_used", "supply", "press_m"), "supply"),
        Listing("Largest losses", "pipes", ("id", "repairs", "lost_m3"), "lost_m3", True),
    ]
    if delivery.damaged_inp:
        section.files["damaged.inp"] = delivery.damaged_inp
    return section


def functional_recovery_section(runs: Runs) -> Section | None:
    days, section = np.unique(runs.day), Section()
    if len(days) == 1:
        return None
    # Day 0 has more earthquakes than the later days; the curve keeps to those that all share.
    shared = runs.converged & (runs.quake <= runs.quake[runs.day > 0].max())
    days = days[np.isin(days, runs.day[shared])]
    on = [shared & (runs.day == day) for day in days]
    functional, structural = (np.array([values[each].mean() for each in on]) for values in (runs.supply, runs.served))
    low, high = np.array([np.percentile(runs.supply[each], [5, 95]) for each in on]).T
    section.table(
        "recovery", {"day": days, "served": structural, "supply": functional, "supply_05": low, "supply_95": high}
    )
    series = [
        Series(tr("functional: delivered"), days, functional, low, high),
        Series(tr("structural: connected"), days, structural),
    ]
    section.charts.append(Chart(tr("Functional and structural recovery"), tr("Days"), tr("Share of demand"), series))
    return section
