"""Minimal cut sets and tie sets, and the pruning of the least important pipes."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ..arrays import ratio, texts, whole
from ..errors import InputError
from ..files.backend import GisBackend
from ..language import counted, tr
from ..network.findings import pick
from ..planning.prune import Stage
from ..planning.prune import prune as prune_stages
from ..progress import Progress
from ..reliability.cuts import Cut, CutList, all_cuts, cut_off_by, likeliest_cuts, likeliest_ties
from .result import Chart, Listing, Result, Series, percent
from .study import Study

_MOST_RANKING_ROWS = 200_000


def _independent(study: Study, what: str) -> None:
    if not study.damage.independent:
        raise InputError(tr("{0} needs independent failures. Leave out the power network.", what))


def _find_cuts(study: Study, targets: list[int], progress: Progress) -> tuple[CutList, int | None]:
    """The list, and the number of all minimal cuts if that is known."""
    s, p_fail = study.settings, study.damage.p_fail
    every = all_cuts(study.graph, targets, 30_000, progress) if len(study.graph.tail) <= 300 else None
    if every is None:
        return likeliest_cuts(
            study.graph, p_fail, targets, s.max_sets or 200, s.min_probability, s.max_order, progress
        ), None
    chance = {cut: float(p_fail[sorted(cut)].prod()) for family in every.values() for cut in family if cut}
    ranked = sorted(
        (cut for cut in chance if len(cut) <= (s.max_order or len(cut))), key=lambda cut: (-chance[cut], sorted(cut))
    )
    kept = [cut for cut in ranked if chance[cut] >= s.min_probability * (1 - 1e-9)][: s.max_sets]
    return CutList(kept, chance[ranked[len(kept)]] if len(kept) < len(ranked) else 0.0), len(chance)


def _members(study: Study, sets: list[Any]) -> dict[str, np.ndarray]:
    names = texts("; ".join(study.element_names[element] for element in members) for members in sets)
    return {
        "rank": np.arange(1, len(sets) + 1),
        "order": np.array([len(members) for members in sets], int),
        "members": names,
    }


def cuts(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    study = Study(settings, backend, progress)
    study.expose()
    _independent(study, tr("Cut-set probability"))
    result, p_fail, weight, crs = study.result, study.damage.p_fail, study.weight, study.network.crs
    pipes = study.damage_fields()
    vertices = study.reliability_fields(
        study.solver.reliability(study.damage, progress.part(0.3, 0.4, tr("Reliability")))
    )
    targets = np.flatnonzero(weight).tolist()
    found, total = _find_cuts(study, targets, progress.part(0.4, 0.7, tr("Finding cuts")))
    sets: list[Cut] = found.cuts
    chance = np.array([p_fail[sorted(cut)].prod() for cut in sets], float)
    share = np.array(
        [weight[list(cut_off_by(study.graph, cut)[1])].sum() for cut in progress.part(0.7, 0.8).over(sets)], float
    )
    columns = {**_members(study, [sorted(cut) for cut in sets]), "p_cut": chance, "cut_share": share}
    columns["cut_imp"] = ratio(chance * share, (weight * vertices["p_dry"]).sum())
    result.table("cuts", columns, study.link_wkb([sorted(cut) for cut in sets]), crs)
    left_out = [tr("cuts of probability {0:.3g} or less", found.complete_above)] * bool(found.complete_above)
    left_out += [tr("cuts of more than {0} elements", settings.max_order)] * bool(
        settings.max_order and total != len(sets)
    )
    left_out += [tr("cuts that cannot fail")] * (total is None and bool((p_fail == 0).any()))
    listing = tr(
        "{0} listed{1}", counted(len(sets), "minimal cut"), tr(", of {0:,}", total) if left_out and total else ""
    )
    result.headlines.append(
        f"{listing}. " + (tr("Left out: {0}.", tr(" and ").join(left_out)) if left_out else tr("That is all of them."))
    )
    if left_out:
        study.journal.warn(
            tr(
                "The list of cuts leaves out {0}. See --max-sets, --max-order and --min-probability.",
                tr(" and ").join(left_out),
            )
        )

    most = settings.max_sets or (1000 if total is not None else 50)
    ties: list[tuple[float, int, list[int]]] = []
    stage = progress.part(0.8, 1, tr("Finding tie sets"))
    for tie in itertools.islice(likeliest_ties(study.graph, p_fail, targets, most + 1), most + 1):
        stage(len(ties) / most)
        ties.append(tie)
    more, ties = ties[most:], ties[:most]
    node_of = {vertex: node for node, vertex in enumerate(study.graph.vertex.tolist())}
    columns = {
        **_members(study, [tie[2] for tie in ties]),
        "node": texts(study.network.node_ids[node_of[tie[1]]] for tie in ties),
    }
    result.table(
        "ties",
        {**columns, "p_tie": np.array([tie[0] for tie in ties], float)},
        study.link_wkb([tie[2] for tie in ties]),
        crs,
    )
    result.headlines.append(
        tr(
            "{0} listed. {1}",
            counted(len(ties), "tie set"),
            tr("Left out: routes of probability {0:.3g} or less.", more[0][0]) if more else tr("That is all of them."),
        )
    )
    result.summary.update(
        cuts=len(sets),
        cuts_in_all=total,
        cuts_complete_above=found.complete_above,
        ties=len(ties),
        ties_complete=not more,
    )
    result.views += [("cuts", "cut_imp"), ("ties", "p_tie"), ("pipes", "p_fail"), ("nodes", "reliab")]
    result.listings.append(Listing("Most probable cuts", "cuts", tuple(result.outputs["cuts"].columns), rows=30))
    result.listings.append(Listing("Most reliable routes", "ties", tuple(result.outputs["ties"].columns), rows=10))
    return study.finish(pipes, vertices)


def prune(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    study = Study(settings, backend, progress)
    study.expose()
    _independent(study, tr("Pruning"))
    network, result, solver = study.network, study.result, study.solver
    pipes = study.damage_fields()
    vertices = study.reliability_fields(solver.reliability(study.damage, progress.quiet()))
    stages: list[Stage] = []
    stage_progress = progress.part(0.3, 1, tr("Pruning"))
    why = tr("every other pipe is either needed or without importance")
    for stage in prune_stages(network, solver, study.damage, study.weight, progress.quiet()):
        stage_progress(len(stages) / settings.steps)
        if stages and stage.served < settings.min_reliability:
            why = tr("the next would pass --min-reliability")
            break
        stages.append(stage)
        if len(stages) > settings.steps:
            why = tr("--steps allows no more")
            break
    removed = np.array([stage.removed for stage in stages[1:]], int)
    step = np.full(len(network.pipes), np.nan)
    step[removed] = np.arange(1, len(stages))
    lost = [np.nan] + [before.birnbaum[pipe] for before, pipe in zip(stages, removed)]
    served = np.array([stage.served for stage in stages])
    result.table(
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
        study.journal.note(tr("The ranking at each step lists the {0:,} most important pipes.", shown))
    ranking = {
        "step": np.repeat(np.arange(len(stages)), list(map(len, ranks))),
        "rank": np.concatenate([np.arange(1, len(r) + 1) for r in ranks]),
    }
    ranking.update(
        id=texts(pick(network.pipe_ids, np.concatenate(ranks))),
        birnbaum=np.concatenate([s.birnbaum[r] for s, r in zip(stages, ranks)]),
    )
    result.table("ranking", ranking)
    stay, last = np.flatnonzero(np.isnan(step)), stages[-1].birnbaum
    result.layer(
        "remaining",
        network.pipes.take(stay),
        pick(network.pipe_ids, stay),
        {"birnbaum": last[stay], "idle": whole(last[stay] == 0)},
    )
    study.journal.note(
        tr(
            "Pipes without any importance are marked idle, not counted as steps; "
            "a pipe that some demand cannot do without stays."
        )
    )
    result.summary.update(removed=pick(network.pipe_ids, removed), served_share_pruned=served[-1])
    result.headlines.append(
        tr("Without the {0} it is {1}; {2}.", counted(len(removed), "least important pipe"), percent(served[-1]), why)
    )
    result.charts.append(
        Chart(
            tr("Supply as pipes are removed"),
            tr("Pipes removed"),
            tr("Share of demand served"),
            [Series("served", np.arange(len(stages)), served)],
        )
    )
    result.views += [("pipes", "pruned"), ("remaining", "birnbaum"), ("nodes", "reliab")]
    result.listings.append(Listing("Removed in turn", "steps", ("step", "id", "birnbaum", "served"), rows=60))
    return study.finish({**pipes, "birnbaum": stages[0].birnbaum, "pruned": whole(step)}, vertices)
