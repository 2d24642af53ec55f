"""The water that arrives in sampled or reported earthquakes, before any repair and as they are done."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, tr
from ..base.progress import Progress
from ..earthquake.reported import Reports
from ..files import schema
from ..hydraulics.project import check_model
from ..hydraulics.snapshot import DamageState, damaged_inp, simulate
from ..hydraulics.toolkit import toolkit
from ..maths.arrays import ratio
from ..parallel.pool import pool_of
from ..restoration.markov import LAST_DAY, Markov
from ..restoration.unrepaired import FlowCases, Worklist, run_case
from ..town.hydraulic_model import hydraulic_model
from ..town.valve_segments import valve_segments
from .assessment import Assessment
from .restore import schedule_repairs

_CURVE_POINTS = 8


@dataclass(frozen=True)
class Runs:
    """A value for each hydraulic run. Those that depend on its flows are NaN where it did not converge."""

    quake: np.ndarray
    day: np.ndarray
    leaks: np.ndarray
    breaks: np.ndarray
    imbalance: np.ndarray
    attempts: np.ndarray
    converged: np.ndarray
    supply: np.ndarray
    lost_m3: np.ndarray
    served: np.ndarray


@dataclass(frozen=True)
class Delivery:
    """Means are over the converged runs before any repair."""

    runs: Runs
    intact_share: float
    node_supply: np.ndarray
    node_error: np.ndarray
    node_pressure_m: np.ndarray
    link_lost_m3: np.ndarray
    reported_breaks: np.ndarray | None
    damaged_inp: bytes | None


def _repairs(
    case: Assessment, observed: Reports | None, progress: Progress
) -> tuple[Worklist | Markov | None, np.ndarray]:
    """How damage is repaired, and the days after day 0 on which to look."""
    s = case.settings
    if s.flow.recovery == "none":
        return None, np.zeros(0)
    if s.flow.recovery == "markov":
        markov = Markov.parse(s.markov.markov_rates)
        most = (observed.leaks + observed.breaks).max() if observed else case.damage.repairs.max()
        last = next((day for day, _, p in markov.days(np.array([most]), not observed) if p[0] < 0.01), LAST_DAY)
        return markov, np.unique(np.ceil(np.linspace(0, last, _CURVE_POINTS + 1)))[1:]
    # Water is lost through leaks too, so here the crews mend everything.
    mending = case.with_damage(replace(case.damage, breaks_only=False))
    birnbaum = mending.solver.importance(case.damage, case.priority, progress.quiet(), 2000).birnbaum
    schedule = schedule_repairs(mending, birnbaum)
    order, problem = schedule.order(s.schedule.strategy, progress), schedule.problem
    last = problem.crews.work(order, problem.days[order])[0].max(initial=0) * (1 + 1e-9 if observed else 1.3)
    return Worklist(order, problem.crews, schedule.times), np.unique(np.linspace(0, last, _CURVE_POINTS + 1))[1:]


def _cases(case: Assessment, progress: Progress) -> FlowCases:
    s, network, inputs = case.settings.hydraulics, case.network, case.inputs
    observed = case.reports.whole() if case.reports else None
    model = hydraulic_model(s, case.settings.network, network, case.study.materials, inputs)
    check_model(model)
    isolate = s.isolate or ("none" if s.valves is None else "breaks")
    segment = None if s.valves is None else valve_segments(network, inputs.points(s.valves, "valves"), inputs)
    case.journal.note(
        tr("No damaged pipe is isolated, so all leak until repaired.")
        if isolate == "none"
        else tr(
            "Pipes with {0} are isolated at once{1}",
            tr("breaks") if isolate == "breaks" else tr("any damage"),
            tr(", by their valve segment.") if s.valves is not None else ".",
        )
    )
    case.journal.note(
        tr(
            "Damage, and stopped facilities, stay as they are for all {0:g} hours of a run; "
            "repairs show in the recovery curve.",
            s.hours,
        )
    )
    repairs, days = _repairs(case, observed, progress.part(0.3, 0.35, tr("Planning the repairs")))
    quakes = 1 if observed else case.settings.flow.samples
    curve_quakes = min(quakes, case.settings.flow.curve_samples)
    cases = [(quake, 0.0) for quake in range(quakes)] + [(quake, day) for quake in range(curve_quakes) for day in days]
    if len(days):
        case.journal.note(
            tr(
                "Each point of the curves is {0:g} hours from the tanks' initial levels, "
                "with the damage left on that day, over {1}.",
                s.hours,
                counted(curve_quakes, "earthquake"),
            )
        )
    earthquakes = replace(case.earthquakes, reported=observed)
    return FlowCases(model, earthquakes, isolate, segment, repairs, np.array(cases))


def _require_water(case: Assessment) -> None:
    if case.settings.hydraulics.fluid == "gas":
        raise InputError(
            tr(
                "flow models water with EPANET. A gas network needs a compressible-flow solver; assess, "
                "restore, outage and retrofit work for gas."
            )
        )
    toolkit()
    if "gas" in case.network.pipes.words(case.network.pipes.find(schema.FLUID)):
        raise InputError(
            tr(
                "{0} is a gas network, and flow models water only. Use assess, restore, outage or retrofit.",
                case.network.pipes.name,
            )
        )


def simulate_delivery(case: Assessment, progress: Progress) -> Delivery:
    _require_water(case)
    job, network, nodes = _cases(case, progress), case.network, len(case.network.node_ids)
    intact = simulate(job.model, DamageState.intact(job.model))
    if not intact.converged or not intact.wanted.sum():
        raise InputError(
            tr(
                "{0} has no demand, or does not converge even without damage. Check the model in EPANET.",
                network.pipes.name,
            )
        )
    counts = case.demand > 0 if len(case.study.targets) else np.ones(nodes, bool)
    wanted = (intact.wanted * counts).sum()
    if not wanted:
        raise InputError(tr("The targets have no demand in the hydraulic model. Choose nodes that draw water."))
    share_sum, square_sum, pressure_sum = np.zeros((3, nodes))
    lost_sum, rows = np.zeros(network.links), []
    pool = pool_of(case.settings.pool, len(job.cases) * network.links > 50_000)
    pieces = pool.run(run_case, job, len(job.cases), case.journal, progress.part(0.35, 1, tr("Hydraulics")))
    for (_, day), piece in zip(job.cases, pieces):
        supply, served = (
            (volume * counts).sum() / wanted for volume in (piece["delivered"], piece["joined"] * intact.wanted)
        )
        rows.append([*piece["figures"], supply, piece["lost"].sum(), served])
        if piece["figures"][-1] and day == 0:
            share = ratio(piece["delivered"], piece["wanted"])
            share_sum, square_sum = share_sum + share, square_sum + share**2
            pressure_sum, lost_sum = pressure_sum + piece["pressure"], lost_sum + piece["lost"]
    (quake, day), (leaks, breaks, imbalance, attempts, converged, supply, lost_m3, served) = (
        job.cases.T,
        np.array(rows).T,
    )
    imbalance, supply, lost_m3 = np.where(converged, [imbalance, supply, lost_m3], np.nan)
    good = int(converged[day == 0].sum())
    if not good:
        raise InputError(
            tr(
                "No damaged run of {0} converged, even when retried. Try --isolate breaks, "
                "or check the model's controls.",
                network.pipes.name,
            )
        )
    return Delivery(
        Runs(quake, day, leaks, breaks, imbalance, attempts, converged > 0, supply, lost_m3, served),
        float((intact.delivered * counts).sum() / wanted),
        share_sum / good,
        np.sqrt(np.maximum(square_sum / good - (share_sum / good) ** 2, 0) / max(good - 1, 1)),
        pressure_sum / good,
        lost_sum / good,
        job.earthquakes.reported.breaks if job.earthquakes.reported else None,
        damaged_inp(job.model, job.state(0, 0)) if case.settings.flow.save_inp else None,
    )
