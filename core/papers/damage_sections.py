"""Expected and reported damage."""

from __future__ import annotations

import numpy as np

from ..base.language import amount, counted, percent, tr
from ..earthquake.earthquake import shaking_columns
from ..earthquake.reported import Reports
from ..forecast.sections.recovery import only_the_reports
from ..results.result import Section
from .assessment import Assessment
from .caveat import connection_caveat


def damage_section(case: Assessment, headline: bool = False) -> Section:
    network, damage, fields = case.network, case.damage, shaking_columns(case.study.earthquake.pieces, case.network)
    if fields:
        fields["k_used"] = case.study.pipes.k
    fields.update(repairs=network.pipe_total(damage.repairs), breaks=network.pipe_total(damage.breaks))
    fields["p_fail"] = network.pipe_chance(damage.p_damaged)
    built = ~network.unbuilt
    repairs, breaks = damage.repairs[built].sum(), damage.breaks[built].sum()
    text = tr("About {0} repairs are expected, {1} of them breaks.", amount(repairs), amount(breaks))
    summary = {"expected_repairs": repairs, "expected_breaks": breaks}
    return Section(summary=summary, headlines=[text] if headline else [], pipe_fields=fields)


def reported_section(case: Assessment, reports: Reports, breaks: np.ndarray) -> Section:
    """The open reports, with these breaks on each link. A report is no probability, so there is no p_fail."""
    section = damage_section(case)
    del section.pipe_fields["p_fail"]
    section.pipe_fields["breaks"], section.summary["expected_breaks"] = case.network.pipe_total(breaks), breaks.sum()
    section.headlines.append(only_the_reports())
    if reports.unplaced:
        section.outputs["unplaced"], section.computed["unplaced"] = reports.unplaced, []
        section.headlines.append(tr("{0} could not be put on a pipe.", counted(len(reports.unplaced), "damage report")))
    return section


def supply_now_section(case: Assessment, stops: np.ndarray, fed: np.ndarray) -> Section:
    share, open_repairs = case.weight[fed].sum(), amount(case.damage.repairs.sum())
    return Section(
        summary={"method": "exact", "served_share": share},
        headlines=[
            tr(
                "{0} reported repairs are open, and {1} of demand has a route to a source.",
                open_repairs,
                percent(share),
            ),
            connection_caveat(case.study),
        ],
        pipe_fields={"p_fail": case.network.pipe_chance(stops.astype(float))},
        vertex_fields={"reliab": fed.astype(float), "reliab_se": np.zeros(len(fed))},
    )
