"""Today's `System`: the network on an ordinary day, who it serves, and the damage that it faces."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, counted, listed, percent, tr
from ..base.progress import Progress
from ..earthquake.draws import Earthquakes
from ..graph.elimination import Elimination
from ..hydraulics.clock import TINY_TANK_M3, Clock
from ..hydraulics.faults import Faults
from ..hydraulics.live import live_model
from ..hydraulics.supplies import ENDLESS_M3
from ..network.checks import fed_before, rounded_up
from ..network.demand import stated_priority
from ..network.findings import pick
from ..network.model import graph_of
from ..network.people import Sites
from ..recovery.connection import Connection
from ..recovery.mains import Mains, SupplyRoutes, solve_cost
from ..recovery.outage import Customers
from ..recovery.step_sizes import EXACT, USUAL
from ..recovery.survey import rough_harm
from ..recovery.system import System
from ..recovery.tap import Tap
from ..recovery.timeline import WEEK_HOURS, Undamaged, simulate_undamaged
from .realistic import made_realistic
from .recovery_inputs import RecoveryInputs
from .study import Study

_RUNS_DRY_BELOW = 0.9
"""Of the supply in the first hour."""
_MOST_UNSURE_UNDAMAGED = 0.05
"""Of the time. A model that is worse than this without damage cannot be trusted with it."""
# In solves times their cost, for trying orders through time: some seconds for a real work list, and a moment otherwise.
_SEARCH_FOR_REPORTS = 1.5e7
_SEARCH_FOR_A_SAMPLE = 3e5
# The most damaged pipes for which that is done. With more, a moment finds nothing better.
_SEARCHED_FOR_REPORTS = 50
_SEARCHED_FOR_A_SAMPLE = 4


def _counted(study: Study) -> np.ndarray:
    """1 for each node whose demand counts in the loss."""
    return (study.demand > 0 if len(study.targets) else np.ones(len(study.network.node_ids))).astype(float)


def _priority(study: Study, demand: np.ndarray, sites: Sites) -> np.ndarray:
    """A critical site counts as at least a usual customer, however little it draws."""
    s, network = study.settings.priority, study.network
    weight = demand.copy()
    weight[sites.node] = s.critical_weight * np.maximum(demand[sites.node], demand[demand > 0].mean())
    weight *= stated_priority(s, network)
    if not weight.sum() > 0:
        raise InputError(tr("{0}: every node with demand has priority 0. Raise one.", network.nodes.name))
    return weight / weight.sum()


def _customers(study: Study, given: RecoveryInputs, demand: np.ndarray, has_water: np.ndarray) -> Customers:
    network = study.network
    people = demand / demand.sum() if given.people is None else given.people * _counted(study)
    is_site = np.isin(np.arange(len(people)), given.sites.node)
    if len(without := np.flatnonzero(~has_water & ((people > 0) | is_site))):
        share = people[without].sum() / people.sum()
        if share >= 1:
            raise InputError(tr("Nobody has supply even without damage. Check the sources in {0}.", network.nodes.name))
        (study.journal.alert if share > 0.01 else study.journal.warn)(
            tr(
                "{0} with {1} of the customers lack supply at times even without damage, and are left out of who "
                "loses it: {2}.",
                counted(len(without), "node"),
                percent(share),
                listed(pick(network.node_ids, without)),
            )
        )
    return Customers(
        counted=_counted(study),
        priority=_priority(study, demand, given.sites),
        worth=_priority(study, people, given.sites),
        people=people,
        is_site=is_site,
        are_people=given.people is not None,
        district=given.districts.of_node,
        has_water=has_water,
    )


def _ordinary_days(study: Study, mains: Mains, progress: Progress) -> Undamaged:
    unbuilt = np.flatnonzero(study.network.unbuilt)
    with live_model(mains.model, Faults(closed=unbuilt)) as live:
        return simulate_undamaged(Clock(live), _counted(study), progress)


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
    counts = _counted(study)
    if not found.demand @ counts > 0:
        raise InputError(tr("{0} has no demand in its hydraulic model. Give the nodes that count some.", name))
    advice = tr("Check heads, elevations, the tanks' sizes and the demand's unit, or run the model in EPANET.")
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


def _tap(study: Study, given: RecoveryInputs, mains: Mains, routes: SupplyRoutes, progress: Progress) -> Tap:
    mains, undamaged = _with_lasting_tanks(study, mains, progress)
    _check_undamaged(study, mains.model.name, undamaged)
    customers = _customers(study, given, undamaged.demand * _counted(study), undamaged.has_water)
    if mains.is_city:
        study.journal.note(tr("On a network this large, repairs are ordered several at a time, by estimate."))
    effort = study.settings.schedule.effort
    search = (_SEARCH_FOR_REPORTS if study.reports else _SEARCH_FOR_A_SAMPLE) * effort
    unbuilt = study.network.unbuilt
    return Tap(
        mains=mains,
        routes=routes,
        customers=customers,
        undamaged=undamaged,
        tree=mains.feed_tree(unbuilt),
        harm=rough_harm(mains, routes.hanging(customers.worth * customers.has_water), np.flatnonzero(unbuilt)),
        searched_up_to=_SEARCHED_FOR_REPORTS if study.reports or effort > 1 else _SEARCHED_FOR_A_SAMPLE,
        search_solves=int(search / solve_cost(study.network.links)),
    )


def _connection(study: Study, given: RecoveryInputs, routes: SupplyRoutes, progress: Progress) -> Connection:
    built = graph_of(
        study.network, study.damage.facilities.node, study.damage.with_changes(closed=study.network.unbuilt).closed
    )
    customers = _customers(study, given, study.demand, built.intact_tree.reached[built.vertex])
    return Connection(routes, Elimination(routes.graph, progress.quiet()), study.demand, customers)


def _in_whole_repairs(study: Study, earthquakes: Earthquakes) -> Earthquakes:
    reports = earthquakes.reported
    if reports is None:
        return earthquakes
    whole = reports.whole()
    if abs(whole.breaks.sum() - reports.breaks.sum()) >= 0.5:
        study.journal.alert(
            tr(
                "At the tap a pipe is broken or not, so {0} of the reported repairs count as breaks, not {1}. Say "
                "which are, with --breaks-field.",
                amount(whole.breaks.sum()),
                amount(reports.breaks.sum()),
            )
        )
    return replace(earthquakes, reported=whole)


def ideal_system(study: Study, given: RecoveryInputs, progress: Progress) -> System:
    """Only what the user described can fail, all is known, and crews start at once. Proposed pipes are closed."""
    unbuilt = study.network.unbuilt
    routes = SupplyRoutes(
        graph_of(study.network, study.damage.facilities.node, study.damage.closed),
        study.damage.facilities.node,
        np.flatnonzero(unbuilt),
    )
    earthquakes = Earthquakes(study.damage, study.settings.sampling.seed, study.reports)
    if given.mains is None:
        return System(earthquakes, _connection(study, given, routes, progress), given.response, unbuilt)
    earthquakes = _in_whole_repairs(study, earthquakes)
    tap = _tap(study, given, given.mains, routes, progress)
    return System(earthquakes, tap, given.response, unbuilt, pace=EXACT if study.reports else USUAL)


def under_its_conditions(study: Study, given: RecoveryInputs, ideal: System) -> System:
    if given.constants is None:
        return ideal
    mains = ideal.service.mains if isinstance(ideal.service, Tap) else None
    return made_realistic(study, ideal, mains, given.constants, given.pga_g)


def todays_system(study: Study, given: RecoveryInputs, progress: Progress) -> System:
    return under_its_conditions(study, given, ideal_system(study, given, progress))
