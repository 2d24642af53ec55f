"""Node reliability, pipe importance and redundancy."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from ..base.language import percent, tr
from ..base.wording import share_of
from ..network.findings import pick
from ..results.result import Chart, Listing, Section, Series, margin_points
from .assess import Measures, ModelOutcome, RedundancyIndex, Served, Sweep
from .assessment import Assessment
from .caveat import connection_caveat

_CHART_PIPES = 12


def served_section(case: Assessment, served: Served, headline: bool = True) -> Section:
    found, section = served.reliability, Section()
    section.summary.update(
        method=served.method,
        samples=found.samples,
        served_share=served.share,
        served_share_se=served.error,
        served_share_intact=served.intact_share,
    )
    if headline:
        sampled = tr("± {0:.2g} points, from {1:,} samples", margin_points(served.error), found.samples)
        trust = {"exact": tr("exact"), "bound": tr("a lower bound")}.get(served.method, sampled)
        whom = tr("the targets' demand") if len(case.study.targets) else tr("demand")
        section.headlines.append(
            tr("{0} of {1} is expected to stay connected to a source ({2}).", percent(served.share), whom, trust)
        )
        section.headlines.append(connection_caveat(case.study))
    if served.intact_share < 1 - 1e-9:
        section.headlines.append(tr("{0} has no supply even before the earthquake.", percent(1 - served.intact_share)))
    section.vertex_fields.update(
        reliab=1 - found.p_dry, reliab_se=found.error, reliab_lo=found.low, reliab_hi=found.high, p_dry=found.p_dry
    )
    return section


def served_range_section(shares: tuple[float, float] | None) -> Section | None:
    if shares is None:
        return None
    text = tr("Across published repair-rate models, {0} to {1} stays connected.", *map(share_of, shares))
    return Section(summary={"served_share_range": shares}, headlines=[text])


def importance_section(case: Assessment, importance: Measures) -> Section:
    network, values, how = case.network, importance.values, importance.fussell_method
    section = Section(summary={"importance_samples": importance.samples, "fussell_method": how})
    journal, birnbaum = section.journal, values["birnbaum"]
    section.listings += [
        Listing(
            "Pipes that matter most", "pipes", ("id", "len_km", "p_fail", "birnbaum", "critical"), "birnbaum", True
        ),
        Listing("Worst-served nodes", "nodes", ("id", "dem_used", "reliab", "back_day"), "reliab"),
    ]
    if importance.samples:
        journal.note(
            tr("Importance is estimated from {0:,} samples; --importance-samples changes that.", importance.samples)
        )
    if how == "none":
        journal.note(
            tr(
                "Fussell-Vesely is left empty: with one-way links or facilities it needs all minimal cuts, "
                "which are too many."
            )
        )
    elif how != case.solver.name:
        journal.note(tr("Fussell-Vesely is sampled in the part by which it exceeds criticality."))
    split = np.flatnonzero(np.bincount(network.link_pipe)[network.link_pipe] > 1)
    if len(split):
        journal.note(tr("A split pipe's importance is that of the whole pipe; the output 'stretches' has each part's."))
        if importance.summed_pipes:
            journal.note(
                tr(
                    "For the {0:,} least important split pipes it is estimated from their parts.",
                    importance.summed_pipes,
                )
            )
        own = {
            "id": pick(network.link_names, split),
            "len_km": network.link_km[split],
            "p_fail": case.damage.p_damaged[split],
        }
        wkb = network.link_wkb([[link] for link in split.tolist()])
        section.table("stretches", {**own, **{name: v[split] for name, v in values.items()}}, wkb, network.crs)
    top = np.argsort(-birnbaum, kind="stable")[:_CHART_PIPES]
    names = pick(case.element_names, top)
    bars = [
        Series(tr("its reliability at {0}", level), names, 100 * (values[field][top] - importance.served_share))
        for level, field in ((0.9, "sens_09"), (0.1, "sens_01"))
    ]
    section.charts.append(
        Chart(
            tr("Sensitivity to the most important links"),
            tr("Link"),
            tr("Change in demand served (points)"),
            bars,
            "bar",
        )
    )
    section.pipe_fields.update(importance.pipe_values)
    return section


def sweep_section(case: Assessment, sweep: Sweep) -> Section:
    section, names = Section(), pick(case.element_names, sweep.elements)
    for label, values in ((tr("Birnbaum importance"), sweep.birnbaum), (tr("Criticality"), sweep.critical)):
        series = [Series(name, sweep.lost, own) for name, own in zip(names, values.T)]
        section.charts.append(Chart(tr("{0} as damage grows", label), tr("System unreliability"), label, series))
    return section


def redundancy_section(case: Assessment, index: RedundancyIndex) -> Section:
    section = Section(vertex_fields={"redund": index.by_count, "redund_pat": index.by_pattern})
    how = tr("estimated from {0:,} samples", index.samples) if index.samples else tr("exact")
    rest = "." if case.damage.independent else tr(", and takes failures as independent.")
    section.journal.note(tr("The redundancy index is {0}{1}", how, rest))
    return section


def models_section(case: Assessment, outcomes: list[ModelOutcome]) -> Section:
    section = Section()
    section.journal.note(
        tr("Results use {0}; the comparison applies each model to the median shaking.", case.study.pipes.model.name)
    )
    section.rows("models", list(map(asdict, outcomes)))
    section.listings.append(Listing("Repair-rate models compared", "models", tuple(section.computed["models"])))
    bars = [Series("repairs", [each.model for each in outcomes], [each.repairs for each in outcomes])]
    section.charts.append(Chart(tr("Repairs by model"), tr("Model"), tr("Expected repairs"), bars, "bar"))
    return section
