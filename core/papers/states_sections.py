"""Damage states from 0 to 4."""

from __future__ import annotations

from ..base.language import percent, tr
from ..results.result import Chart, Listing, Section, Series
from .assessment import Assessment
from .states import DamageStates


def states_section(case: Assessment, states: DamageStates) -> Section:
    scheme, found, wanted = case.settings.states.scheme, states.vertex, case.weight > 0
    chances = {} if states.chances is None else {f"p_state{s}": chance for s, chance in enumerate(states.chances)}
    section = Section(pipe_fields={"state": case.network.pipe_largest(states.element)})
    section.vertex_fields.update(state=found, **chances)
    if chances:
        bars = [Series("share", list("01234"), [(case.weight * chance).sum() for chance in chances.values()])]
        section.charts.append(Chart(tr("Demand by minimax state"), tr("State"), tr("Share of demand"), bars, "bar"))
    mean, worst = (case.weight[wanted] * found[wanted]).sum(), found[wanted].max()
    counts = {name: count for name, count in (("samples", states.samples), ("ties", states.ties)) if count is not None}
    section.summary.update(counts, method=states.method, scheme=scheme)
    section.summary.update(network_state=states.network, mean_state=mean, worst_state=worst)
    if chances:
        none, worst_share = ((case.weight * chances[f"p_state{state}"]).sum() for state in (0, 4))
        text = tr(
            "{0} of demand is expected to have damage on every route, and {1} to be inoperative (state 4).",
            percent(1 - none),
            percent(worst_share),
        )
        section.headlines.append(text + tr(" The states that follow are medians, which hide smaller chances."))
    section.headlines += [
        tr(
            "By {0}, demand is in damage state {1:.3g} on average and {2:.3g} at worst, on a scale of 0 to 4.",
            scheme,
            mean,
            worst,
        ),
        tr("With the routes to all demand pooled, as Panoussis does, the network's state is {0:.4g}.", states.network),
    ]
    section.listings.append(Listing("Worst nodes", "nodes", ("id", "dem_used", "state", *chances), "state", True))
    return section
