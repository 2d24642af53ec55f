"""Annual rates of losing supply."""

from __future__ import annotations

import numpy as np

from ..base.language import amount, percent, tr
from ..maths.arrays import ratio
from ..results.result import Chart, Listing, Section, Series
from .assessment import Assessment
from .risk import LOSS_LEVELS, Risk


def risk_section(case: Assessment, risk: Risk) -> Section:
    network, reached, rate, exceeds = case.network, case.graph.intact_tree.reached, risk.loss_rate, risk.exceedances
    section = Section(pipe_fields={"fail_rate": network.pipe_total(risk.fail_rate)})
    section.vertex_fields["loss_rate"], section.vertex_fields["loss_se"] = np.where(
        reached, [rate, risk.loss_error], np.nan
    )
    section.table("exceedance", {"lost_share": LOSS_LEVELS, "rate": exceeds, "years": ratio(1.0, exceeds)})
    shown = exceeds[1:] > 0
    series = [Series("rate", LOSS_LEVELS[1:][shown], exceeds[1:][shown])]
    section.charts.append(
        Chart(
            tr("How often a share of demand is lost"),
            tr("Share of demand lost"),
            tr("Exceedances a year"),
            series,
            "log",
        )
    )
    mean = (case.weight * rate).sum()
    rare = LOSS_LEVELS[np.argmax(exceeds <= 1 / 475)] if exceeds[-1] <= 1 / 475 else 1.0
    section.summary.update(
        method="sample",
        events=risk.events,
        samples=risk.samples,
        annual_lost_share=mean,
        annual_repairs=risk.repairs,
        lost_share_475=rare,
    )
    section.headlines.append(
        tr("The average customer loses supply to an earthquake once in {0} years.", amount(1 / mean))
        if mean
        else tr("No sampled event cut any supply.")
    )
    section.headlines.append(tr("Once in 475 years, about {0} of demand or more is lost at one time.", percent(rare)))
    section.listings.append(
        Listing("Nodes most at risk", "nodes", ("id", "dem_used", "loss_rate", "loss_se"), "loss_rate", True)
    )
    if (np.bincount(network.link_pipe) > 1).any():
        section.journal.note(tr("fail_rate of a split pipe is the sum over its stretches."))
    return section
