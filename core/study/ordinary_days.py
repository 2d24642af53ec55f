"""The town on an ordinary fortnight, without damage: whether its model works, and what it delivers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, percent, tr
from ..base.progress import Progress
from ..hydraulics.clock import TINY_TANK_M3, Clock
from ..hydraulics.faults import Faults
from ..hydraulics.live import live_model
from ..hydraulics.supplies import ENDLESS_M3
from ..network.checks import fed_before, rounded_up
from ..network.findings import pick
from ..recovery.timeline import simulate_undamaged
from ..town.assumed_hydraulics import pump_points_advice
from ..town.mains import Mains
from ..town.town import WEEK_HOURS, Undamaged
from .study import Study

_RUNS_DRY_BELOW = 0.9
"""Of the supply in the first hour."""
_MOST_UNSURE_UNDAMAGED = 0.05
"""Of the time. A model that is worse than this without damage cannot be trusted with it."""


def counted_nodes(study: Study) -> np.ndarray:
    """1 for each node whose demand counts in the loss."""
    return (study.demand > 0 if len(study.targets) else np.ones(len(study.network.node_ids))).astype(float)


def _ordinary_days(study: Study, mains: Mains, progress: Progress) -> Undamaged:
    unbuilt = np.flatnonzero(study.network.unbuilt)
    with live_model(mains.model, Faults(closed=unbuilt)) as live:
        return simulate_undamaged(Clock(live), counted_nodes(study), progress)


def _with_lasting_tanks(study: Study, mains: Mains, progress: Progress) -> tuple[Mains, Undamaged]:
    """A model of one moment may take a tank as its boundary. Over days that would run dry, so it is made endless."""
    found = _ordinary_days(study, mains, progress)
    fails_later = found.served[-WEEK_HOURS:].mean() < _RUNS_DRY_BELOW * found.served[0]
    if not (fails_later and len(found.empty_tanks)):
        return mains, found
    study.journal.alert(
        tr(
            "{0}: {1} would run dry even without damage, so the level there is held, as in a reservoir. That hides "
            "any loss from running dry. Add the works or pump that fills it.",
            mains.model.name,
            listed(pick(study.network.node_ids, found.empty_tanks)),
        )
    )
    for node in found.empty_tanks.tolist():
        mains = mains.with_storage(node, ENDLESS_M3)
    mains = replace(mains, is_tank=mains.is_tank & ~np.isin(np.arange(len(mains.is_tank)), found.empty_tanks))
    return mains, _ordinary_days(study, mains, progress)


def _check_undamaged(study: Study, name: str, found: Undamaged) -> None:
    counts = counted_nodes(study)
    if not found.demand @ counts > 0:
        raise InputError(tr("{0} has no demand in its hydraulic model. Give the nodes that count some.", name))
    advice = pump_points_advice(study.network)
    advice = advice or tr(
        "Check heads, elevations, the tanks' sizes and the demand's unit, or run the model in EPANET."
    )
    if study.demand[~fed_before(study.network)].sum() > 0.01 * study.demand.sum():
        advice = tr("Some demand has no route to a source; check shows where.")
        if snap_m := study.findings.proposed_snap_m:
            advice += tr(" Gaps in the drawing would close with --snap {0:g}.", rounded_up(snap_m))
    elif len(found.tiny_tanks):
        advice = tr(
            "These tanks hold under {0:g} m³: {1}. Check their diameters, and that a volume curve has the level first.",
            TINY_TANK_M3,
            listed(pick(study.network.node_ids, found.tiny_tanks)),
        )
        study.journal.alert(advice)
    if found.unsure_share > _MOST_UNSURE_UNDAMAGED:
        raise InputError(tr("{0} does not converge even without damage. {1}", name, advice))
    share = found.served[-WEEK_HOURS:].mean()
    if share < 0.5:
        was_better_at_first = found.served[:24].mean() > share + 0.1
        why = tr(" Its tanks run dry, and nothing refills them.") if was_better_at_first else ""
        raise InputError(
            tr(
                "{0} fails even without damage: it delivers {1} of its demand.{2} {3}",
                name,
                percent(share),
                why,
                advice,
            )
        )
    if share < 0.99:
        study.journal.alert(
            tr(
                "Even without damage only {0} of demand is delivered, and loss is counted from there. {1}",
                percent(share),
                advice,
            )
        )


def prove_undamaged(study: Study, mains: Mains, progress: Progress) -> tuple[Mains, Undamaged]:
    mains, undamaged = _with_lasting_tanks(study, mains, progress)
    _check_undamaged(study, mains.model.name, undamaged)
    return mains, undamaged
