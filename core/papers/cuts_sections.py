"""Cut sets, tie sets and pruning."""

from __future__ import annotations

import numpy as np

from ..base.language import counted, percent, tr
from ..maths.arrays import ratio, texts, whole
from ..network.findings import pick
from ..results.result import Chart, Listing, Section, Series
from .assess import Served
from .assessment import Assessment
from .cuts import Cuts, Pruning, Ties

_MOST_RANKING_ROWS = 200_000


def _members(case: Assessment, sets: list[list[int]]) -> dict[str, np.ndarray]:
    names = texts("; ".join(case.element_names[element] for element in members) for members in sets)
    return {
        "rank": np.arange(1, len(sets) + 1),
        "order": np.array([len(members) for members in sets], int),
        "members": names,
    }


def cuts_section(case: Assessment, cuts: Cuts, served: Served) -> Section:
    network, most_members, listed_cuts = case.network, case.settings.cuts.max_order, len(cuts.members)
    section = Section(
        summary={"cuts": listed_cuts, "cuts_in_all": cuts.total, "cuts_complete_above": cuts.complete_above}
    )
    columns = {**_members(case, cuts.members), "p_cut": cuts.chance, "cut_share": cuts.share}
    columns["cut_imp"] = ratio(cuts.chance * cuts.share, (case.weight * served.reliability.p_dry).sum())
    section.table("cuts", columns, network.link_wkb(cuts.members), network.crs)
    section.listings.append(Listing("Most probable cuts", "cuts", tuple(columns), rows=30))
    kinds = []
    if cuts.complete_above:
        kinds.append(tr("cuts of probability {0:.3g} or less", cuts.complete_above))
    if most_members and cuts.total != listed_cuts:
        kinds.append(tr("cuts of more than {0} elements", most_members))
    if cuts.total is None and (case.damage.p_fail == 0).any():
        kinds.append(tr("cuts that cannot fail"))
    left_out = tr(" and ").join(kinds)
    of_all = tr(", of {0:,}", cuts.total) if left_out and cuts.total else ""
    rest = tr("Left out: {0}.", left_out) if left_out else tr("That is all of them.")
    section.headlines.append(tr("{0} listed{1}", counted(listed_cuts, "minimal cut"), of_all) + f". {rest}")
    if left_out:
        section.journal.warn(
            tr("The list of cuts leaves out {0}. See --max-sets, --max-order and --min-probability.", left_out)
        )
    return section


def ties_section(case: Assessment, ties: Ties) -> Section:
    network, more = case.network, ties.likeliest_left_out
    section = Section(summary={"ties": len(ties.members), "ties_complete": more is None})
    nodes = texts(network.node_ids[node] for node in ties.node)
    columns = {**_members(case, ties.members), "node": nodes, "p_tie": ties.chance}
    section.table("ties", columns, network.link_wkb(ties.members), network.crs)
    section.listings.append(Listing("Most reliable routes", "ties", tuple(columns), rows=10))
    rest = tr("That is all of them.") if more is None else tr("Left out: routes of probability {0:.3g} or less.", more)
    section.headlines.append(tr("{0} listed. {1}", counted(len(ties.members), "tie set"), rest))
    return section


def pruning_section(case: Assessment, pruning: Pruning) -> Section:
    network, stages, section = case.network, pruning.stages, Section()
    why = {
        None: tr("every other pipe is either needed or without importance"),
        "min_reliability": tr("the next would pass --min-reliability"),
        "steps": tr("--steps allows no more"),
    }[pruning.stopped_by]
    removed = np.array([stage.removed for stage in stages[1:]], int)
    step = np.full(len(network.pipes), np.nan)
    step[removed] = np.arange(1, len(stages))
    lost = [np.nan] + [before.birnbaum[pipe] for before, pipe in zip(stages, removed)]
    served = np.array([stage.served for stage in stages])
    section.table(
        "steps",
        {
            "step": np.arange(len(stages)),
            "id": texts([None, *pick(network.pipe_ids, removed)]),
            "birnbaum": np.array(lost),
            "served": served,
        },
    )
    shown = max(_MOST_RANKING_ROWS // len(stages), 1)
    ranks = [np.argsort(-stage.birnbaum, kind="stable")[: min((stage.birnbaum > 0).sum(), shown)] for stage in stages]
    if shown < len(network.pipes):
        section.journal.note(tr("The ranking at each step lists the {0:,} most important pipes.", shown))
    ranking = {
        "step": np.repeat(np.arange(len(stages)), list(map(len, ranks))),
        "rank": np.concatenate([np.arange(1, len(r) + 1) for r in ranks]),
    }
    ranking.update(
        id=texts(pick(network.pipe_ids, np.concatenate(ranks))),
        birnbaum=np.concatenate([s.birnbaum[r] for s, r in zip(stages, ranks)]),
    )
    section.table("ranking", ranking)
    stay, last = np.flatnonzero(np.isnan(step)), stages[-1].birnbaum
    section.layer(
        "remaining",
        network.pipes.take(stay),
        pick(network.pipe_ids, stay),
        {"birnbaum": last[stay], "idle": whole(last[stay] == 0)},
    )
    section.journal.note(
        tr(
            "Pipes without any importance are marked idle, not counted as steps; "
            "a pipe that some demand cannot do without stays."
        )
    )
    section.summary.update(removed=pick(network.pipe_ids, removed), served_share_pruned=served[-1])
    section.headlines.append(
        tr("Without the {0} it is {1}; {2}.", counted(len(removed), "least important pipe"), percent(served[-1]), why)
    )
    section.charts.append(
        Chart(
            tr("Supply as pipes are removed"),
            tr("Pipes removed"),
            tr("Share of demand served"),
            [Series("served", np.arange(len(stages)), served)],
        )
    )
    section.listings.append(Listing("Removed in turn", "steps", ("step", "id", "birnbaum", "served"), rows=60))
    section.pipe_fields.update(birnbaum=stages[0].birnbaum, pruned=whole(step))
    return section
