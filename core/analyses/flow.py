"""Hydraulic serviceability, and the functional recovery curve beside the structural one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import ratio, stream
from ..damage.model import Damage, Quakes
from ..errors import InputError
from ..files.backend import GisBackend
from ..hydraulics.model import hydraulic_model
from ..hydraulics.simulation import DamageState, Hydraulics, connected, damaged_inp, simulate
from ..hydraulics.toolkit import toolkit
from ..hydraulics.valves import valve_segments
from ..language import counted, tr
from ..pool import Piece
from ..progress import Progress
from ..reliability.outage import RepairTimes, facility_days
from ..restoration.crews import Crews, reopening
from ..restoration.markov import Markov
from .repair_inputs import load_damage
from .result import Chart, Listing, Result, Series, amount, percent
from .risk import pool_of
from .schedule import Schedule
from .study import Study

_STREAM = 13
_CURVE_POINTS = 8


@dataclass(frozen=True)
class _Job:
    model: Hydraulics
    damage: Damage
    observed: Quakes | None
    isolate: str
    segment: np.ndarray | None
    order: np.ndarray
    crews: Crews
    times: RepairTimes
    markov: Markov | None
    cases: np.ndarray
    """Rows of earthquake and day. The first of an earthquake is day 0."""
    seed: int

    def harm(self, quake: int, day: float) -> DamageState:
        """What is still unrepaired on a day."""
        rng, links = stream(self.seed, _STREAM, quake), len(self.model.link_ids)
        found = self.observed or self.damage.sample(rng, 1)
        leaks, breaks = found.leaks[:, 0].astype(int), found.breaks[:, 0].astype(int)
        stopped = facility_days(self.damage, found, rng)[:, 0] > day
        if day and self.markov:
            steps = self.markov.steps_by(rng, links, np.array([day]))[:, 0]
            leaks, breaks = np.maximum(leaks - np.maximum(steps - breaks, 0), 0), np.maximum(breaks - steps, 0)
        elif day:
            open_ = reopening(self.crews, self.order, self.times.of(found.leaks, found.breaks), links)[:, 0] > day
            leaks, breaks = leaks * open_, breaks * open_
        isolated = {"none": leaks < 0, "breaks": breaks > 0, "all": leaks + breaks > 0}[self.isolate]
        dry = np.zeros(len(self.model.node_ids), bool)
        if self.segment is not None:
            shut = np.isin(self.segment, self.segment[len(dry) :][isolated])
            dry, isolated = shut[: len(dry)], shut[len(dry) :]
        dry[self.damage.facilities.node[stopped]] = True
        return DamageState(leaks, breaks, isolated, dry)


def _case(job: _Job, number: int) -> Piece:
    quake, day = job.cases[number]
    harm = job.harm(int(quake), day)
    flows = simulate(job.model, harm)
    stops = harm.breaks + harm.leaks * (not job.damage.breaks_only)
    figures = [harm.leaks.sum(), harm.breaks.sum(), flows.imbalance, flows.attempts, flows.converged]
    by_node = {"wanted": flows.wanted, "delivered": flows.delivered, "pressure": flows.pressure_m}
    return {
        **by_node,
        "lost": flows.lost,
        "joined": connected(job.model, replace(harm, breaks=stops)),
        "figures": np.array(figures, float),
    }


def _whole_counts(observed: Quakes) -> Quakes:
    """Rounded as running totals, so that a pipe's count survives being spread over its stretches."""
    total = np.diff(np.floor(np.cumsum(observed.leaks + observed.breaks, axis=0) + 0.5), axis=0, prepend=0)
    breaks = np.minimum(np.round(observed.breaks), total)
    return replace(observed, leaks=total - breaks, breaks=breaks)


def _job(study: Study, progress: Progress) -> _Job:
    s = study.settings
    mode, observed = load_damage(study)
    observed = observed and _whole_counts(observed)
    model = hydraulic_model(study.network, study.inp, study.exposure.materials, s, study.inputs)
    isolate = s.isolate or ("none" if s.valves is None else "breaks")
    segment = (
        None
        if s.valves is None
        else valve_segments(study.network, study.inputs.points(s.valves, "valves"), study.inputs)
    )
    study.journal.note(
        tr("No damaged pipe is isolated, so all leak until repaired.")
        if isolate == "none"
        else tr(
            "Pipes with {0} are isolated at once{1}",
            tr("breaks") if isolate == "breaks" else tr("any damage"),
            tr(", by their valve segment.") if s.valves is not None else ".",
        )
    )
    study.journal.note(
        tr(
            "Damage, and stopped facilities, stay as they are for all {0:g} hours of a run; "
            "repairs show in the recovery curve.",
            s.hours,
        )
    )
    quakes, days = (1 if observed else s.samples), np.zeros(0)
    job = _Job(
        model,
        study.damage,
        observed,
        isolate,
        segment,
        np.zeros(0, int),
        Crews(np.zeros(1)),
        RepairTimes(days, days),
        None,
        days,
        s.seed,
    )
    if s.recovery == "markov":
        job = replace(job, markov=Markov.parse(s.markov_rates))
        most = (observed.leaks + observed.breaks).max() if observed else study.damage.repairs.max()
        last = next(
            (day for day, _, p in Markov.parse(s.markov_rates).days(np.array([most]), not observed) if p[0] < 0.01), 730
        )
        days = np.unique(np.ceil(np.linspace(0, last, _CURVE_POINTS + 1)))[1:]
    elif s.recovery == "schedule":
        # Water is lost through leaks too, so here the crews mend everything.
        damage, study.damage = study.damage, replace(study.damage, breaks_only=False)
        birnbaum = study.solver.importance(damage, study.priority, progress.quiet(), 2000).birnbaum
        schedule, study.damage = Schedule(study, mode, observed, birnbaum), damage
        order = schedule.order(s.strategy, progress)
        job = replace(job, order=order, crews=schedule.crews, times=schedule.times)
        last = schedule.crews.work(order, schedule.problem.days[order])[0].max(initial=0)
        days = np.unique(np.linspace(0, last * (1 + 1e-9 if observed else 1.3), _CURVE_POINTS + 1))[1:]
    curve_quakes = min(quakes, s.curve_samples)
    cases = [(quake, 0.0) for quake in range(quakes)] + [(quake, day) for quake in range(curve_quakes) for day in days]
    if len(days):
        study.journal.note(
            tr(
                "Each point of the curves is {0:g} hours from the tanks' initial levels, "
                "with the damage left on that day, over {1}.",
                s.hours,
                counted(curve_quakes, "earthquake"),
            )
        )
    return replace(job, cases=np.array(cases))


def flow(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    if settings.fluid == "gas":
        raise InputError(
            tr(
                "flow models water with EPANET. A gas network needs a compressible-flow solver; assess, "
                "restore, outage and retrofit work for gas."
            )
        )
    toolkit()
    study = Study(settings, backend, progress)
    if "gas" in study.network.pipes.words(study.network.pipes.find(["fluid", "medium", "commodity", "utility"])):
        raise InputError(
            tr(
                "{0} is a gas network, and flow models water only. Use assess, restore, outage or retrofit.",
                study.network.pipes.name,
            )
        )
    job = _job(study, progress.part(0.3, 0.35, tr("Planning the repairs")))
    network, result, nodes = study.network, study.result, len(study.network.node_ids)
    nothing = np.zeros(network.links, int)
    intact = simulate(job.model, DamageState(nothing, nothing, nothing > 0, np.zeros(nodes, bool)))
    if not intact.converged or not intact.wanted.sum():
        raise InputError(
            tr(
                "{0} has no demand, or does not converge even without damage. Check the model in EPANET.",
                network.pipes.name,
            )
        )
    counts = study.demand > 0 if len(study.targets) else np.ones(nodes, bool)
    wanted = (intact.wanted * counts).sum()
    if not wanted:
        raise InputError(tr("The targets have no demand in the hydraulic model. Choose nodes that draw water."))
    sums, rows = (
        {
            name: np.zeros(size)
            for name, size in (("share", nodes), ("square", nodes), ("pressure", nodes), ("lost", network.links))
        },
        [],
    )
    pool = pool_of(settings, len(job.cases) * network.links > 50_000)
    for (quake, day), piece in zip(
        job.cases, pool.run(_case, job, len(job.cases), study.journal, progress.part(0.35, 1, tr("Hydraulics")))
    ):
        leaks, breaks, imbalance, attempts, converged = piece["figures"]
        figures = {
            "supply": (piece["delivered"] * counts).sum() / wanted,
            "lost_m3": piece["lost"].sum(),
            "imbalance": imbalance,
        }
        rows.append(
            {
                "sample": int(quake) + 1,
                "day": day,
                "leaks": int(leaks),
                "breaks": int(breaks),
                **{k: v if converged else np.nan for k, v in figures.items()},
            }
        )
        rows[-1].update(
            served=(piece["joined"] * counts * intact.wanted).sum() / wanted,
            attempts=int(attempts),
            converged=int(converged),
        )
        if converged and day == 0:
            share = ratio(piece["delivered"], piece["wanted"])
            for name, values in (
                ("share", share),
                ("square", share**2),
                ("pressure", piece["pressure"]),
                ("lost", piece["lost"]),
            ):
                sums[name] += values
    result.rows("samples", rows)
    good = _summarise(study, job, float((intact.delivered * counts).sum() / wanted))
    supply = sums["share"] / good
    error = np.sqrt(np.maximum(sums["square"] / good - supply**2, 0) / max(good - 1, 1))
    if settings.save_inp:
        result.files["damaged.inp"] = damaged_inp(job.model, job.harm(0, 0))
    result.views += [("nodes", "supply"), ("nodes", "press_m"), ("pipes", "lost_m3")]
    result.listings.append(Listing("Worst-supplied nodes", "nodes", ("id", "dem_used", "supply", "press_m"), "supply"))
    result.listings.append(Listing("Largest losses", "pipes", ("id", "repairs", "lost_m3"), "lost_m3", True))
    pipes = {**study.damage_fields(), "lost_m3": network.pipe_total(sums["lost"] / good)}
    if job.observed:
        del pipes["p_fail"]
        pipes["breaks"] = network.pipe_total(job.observed.breaks[:, 0])
        result.summary["expected_breaks"] = job.observed.breaks.sum()
    by_node = {"supply": supply, "supply_se": error, "press_m": sums["pressure"] / good}
    return study.finish(pipes, {}, **{name: values[network.row_node] for name, values in by_node.items()})


def _summarise(study: Study, job: _Job, intact_share: float) -> int:
    """Returns the number of first-day samples that converged."""
    result, table = study.result, study.result.outputs["samples"]
    day, supply, served, sample = (table.numbers(name) for name in ("day", "supply", "served", "sample"))
    failed, first = table.numbers("converged") == 0, day == 0
    good = first & ~failed
    if not good.any():
        raise InputError(
            tr(
                "No damaged run of {0} converged, even when retried. Try --isolate breaks, "
                "or check the model's controls.",
                study.network.pipes.name,
            )
        )
    mean, lost = supply[good].mean(), table.numbers("lost_m3")[good].mean()
    error = supply[good].std(ddof=1) / np.sqrt(good.sum()) if good.sum() > 1 else 0.0
    if failed.any():
        low = supply[good].sum() / first.sum()
        study.journal.warn(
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
        study.journal.warn(
            tr(
                "Even without damage only {0} of demand is delivered. Check heads, elevations and the demand's unit.",
                percent(intact_share),
            )
        )
    result.summary.update(
        method="sample" if first.sum() > 1 else "exact",
        samples=first.sum(),
        served_share=served[first].mean(),
        supply=mean,
        supply_se=error,
    )
    result.summary.update(
        supply_intact=intact_share,
        water_lost_m3=lost,
        not_converged=failed.sum(),
        retried=(table.numbers("attempts") > 1).sum(),
    )
    result.summary["worst_imbalance"] = np.nanmax(np.abs(table.numbers("imbalance")))
    trust = tr(" (± {0:.2g} points, from {1:,} samples)", 196 * error, good.sum()) if error else ""
    result.headlines.append(
        tr(
            "{0} of demand is delivered over {1:g} hours before any repair{2}, and {3} m³ of water is lost.",
            percent(mean),
            job.model.hours,
            trust,
            amount(lost),
        )
    )
    days = np.unique(day)
    if len(days) > 1:
        on = [(day == each) & ~failed & (sample <= sample[~first].max()) for each in days]
        days, on = days[[each.any() for each in on]], [each for each in on if each.any()]
        functional, structural = (np.array([values[each].mean() for each in on]) for values in (supply, served))
        low, high = np.array([np.percentile(supply[each], [5, 95]) for each in on]).T
        result.table(
            "recovery", {"day": days, "served": structural, "supply": functional, "supply_05": low, "supply_95": high}
        )
        series = [
            Series(tr("functional: delivered"), days, functional, low, high),
            Series(tr("structural: connected"), days, structural),
        ]
        result.charts.append(Chart(tr("Functional and structural recovery"), tr("Days"), tr("Share of demand"), series))
    return int(good.sum())
